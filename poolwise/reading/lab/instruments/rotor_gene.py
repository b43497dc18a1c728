"""Qiagen's and Corbett's Rotor-Gene: the analysed data, which has a table for each channel and page."""

from poolwise.reading.lab.instruments.profile import Profile

PROFILE = Profile(
    "Rotor-Gene",
    "no name type ct",
    {"well": "no", "sample": "name", "type": "type", "ct": "ct"},
    blank_is_flat=True,
    dye_in_title=r"Cycling(?: [A-Z])?\.(?P<dye>[^(]+?) *(?:\((?:Page \d+|(?P<page>.+))\))?$",
)
