"""The instruments whose exports are known. A new one needs a `Profile`, and a place in this list."""

from poolwise.reading.lab.instruments import (
    agilent,
    cfx,
    design_and_analysis,
    diomni,
    eco,
    lightcycler,
    panther,
    quantstudio,
    rotor_gene,
    sds,
    smartcycler,
)

PROFILES = [
    *(one.PROFILE for one in (quantstudio, design_and_analysis, cfx, diomni, sds, lightcycler, panther)),
    *(one.PROFILE for one in (rotor_gene, smartcycler, eco, agilent)),
    lightcycler.CROSSING_POINTS,
]
