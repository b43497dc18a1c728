"""Cepheid's SmartCycler: the Results Table."""

from poolwise.reading.lab.instruments.profile import Profile

PROFILE = Profile(
    "SmartCycler",
    "siteid sampleid sampletype",
    {"well": "siteid", "sample": "sampleid", "type": "sampletype"},
    has_a_column_for_each_dye=True,
    harmless="nd",  # no quantity was worked out, with or without a Ct
)
