"""Applied Biosystems' QuantStudio, ViiA 7, StepOne, 7500 and 7900: the Results section or sheet."""

from poolwise.reading.lab.instruments.profile import Profile

PROFILE = Profile(
    "QuantStudio or 7500",
    "well samplename task",
    {
        "well": "wellposition well",
        "sample": "samplename",
        "target": "targetname detectorname detector",
        "dye": "reporter",
        "ct": "ct crt cq",
        "call": "call",
        "type": "task",
        "omit": "omit filtered",
    },
    counts_along_rows=True,
)
