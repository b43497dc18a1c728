"""Agilent's and Stratagene's MxPro and AriaMx: the text report, or tabular results."""

from poolwise.reading.lab.instruments.profile import Profile

PROFILE = Profile(
    "MxPro or AriaMx",
    "well welltype ct|cq",
    {
        "well": "well",
        "sample": "samplename wellname",
        "target": "target assay",
        "dye": "dye",
        "ct": "ct cq",
        "type": "welltype",
    },
)
