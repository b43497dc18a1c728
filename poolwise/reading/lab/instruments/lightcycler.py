"""Roche's LightCycler 480: the table of Cp values, which is a file for each filter, or of crossing points."""

from dataclasses import replace

from poolwise.reading.lab.instruments.profile import Profile

PROFILE = Profile(
    "LightCycler 480",
    "pos name cp",
    {"well": "pos", "sample": "name", "ct": "cp", "include": "include"},
    blank_is_flat=True,
    dye_in_title=r"Selected Filter: *(?P<dye>[^(]+?|.+?) *(?:\(|$)",
    default_name=r"Sample (\d+)",
)
CROSSING_POINTS = replace(
    PROFILE,
    marks="position samplename crossingpoint",
    columns={
        "well": "position",
        "sample": "samplename",
        "target": "analysisname",
        "ct": "crossingpoint",
        "call": "call",
        "include": "included",
        "experiment": "experimentname",
    },
    descriptions="calcconcuncertain",
)
