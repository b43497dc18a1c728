"""Hologic's Panther: the export for a lab's information system, which has calls and no Ct."""

from poolwise.reading.lab.instruments.profile import Profile

PROFILE = Profile(
    "Panther",
    "specimenbarcode analyte interpretation2 interpretation3",
    {
        "sample": "specimenbarcode",
        "target": "analyte",
        "valid": "interpretation2",
        "call": "interpretation3",
        "type": "sampletype",
        "control_name": "samplename",
        "date": "completiontimeutc",
    },
    descriptions="interpretation1",  # the light that was measured
)
