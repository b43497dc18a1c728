"""Illumina's Eco: the table of results."""

from poolwise.reading.lab.instruments.profile import Profile

PROFILE = Profile(
    "Eco",
    "well assayname assayrole",
    {
        "well": "well",
        "sample": "samplename",
        "target": "assayname",
        "ct": "cq",
        "call": "call",
        "type": "assayrole",
        "omit": "exclude",
    },
    blank_is_flat=True,
)
