"""Bio-Rad's CFX Maestro, CFX Manager and iQ5: Quantification Cq Results, Quantification Summary, or End Point."""

from poolwise.reading.lab.instruments.profile import Profile

PROFILE = Profile(
    "Bio-Rad CFX",
    "well fluor content|identifier",
    {
        "well": "well",
        "sample": "sample identifier",
        "target": "target",
        "dye": "fluor",
        "ct": "cq ct thresholdcyclect",
        "call": "call",
        "type": "content type",
    },
    descriptions="calltype iscontrol",
    blank_is_flat=True,
)
