"""Any table of sample or well, target and Ct."""

from poolwise.reading.lab.instruments.profile import Profile

PROFILE = Profile(
    "table of Ct values",
    "",
    {
        "well": "wellposition well wellid wellset position pos",
        "sample": "subpoolid subpool poolid tubeid poolbarcode specimenbarcode samplebarcode tubebarcode barcode "
        "sampleid sample samplename specimenid specimen pool poolnumber tube personid person id name wellname",
        "target": "target targetname detector detectorname gene genename analyte assay marker",
        "dye": "reporter fluor fluorophore dye channel",
        "ct": "ct cq cp crt ctvalue cqvalue cpvalue cyclethreshold thresholdcycle thresholdcyclect crossingpoint",
        "call": "call result testresult interpretation outcome",
        "valid": "valid validity qc",
        "type": "task content welltype sampletype type role",
        "omit": "omit omitted exclude excluded",
        "include": "include included",
        "experiment": "experimentname experiment",
        "date": "rundate date",
    },
    blank_is_flat=True,
)
