"""Applied Biosystems' SDS, for the 7900HT: the results of a relative quantification. Others are as QuantStudio's."""

from dataclasses import replace

from poolwise.reading.lab.instruments import quantstudio

PROFILE = replace(
    quantstudio.PROFILE,
    name="SDS",
    marks="well|pos sample detector task ct",
    columns={**quantstudio.PROFILE.columns, "well": "well pos", "sample": "sample", "experiment": "plateid plate"},
)
