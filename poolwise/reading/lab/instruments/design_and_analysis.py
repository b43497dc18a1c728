"""Thermo Fisher's Design & Analysis software: the Results file or sheet."""

from poolwise.reading.lab.instruments.profile import Profile

PROFILE = Profile(
    "Design & Analysis",
    "well sample target task",
    {
        "well": "wellposition well",
        "sample": "sample",
        "target": "target",
        "dye": "reporter",
        "ct": "cq ct crt",
        "call": "call",
        "type": "task",
        "omit": "omit",
    },
    counts_along_rows=True,
)
