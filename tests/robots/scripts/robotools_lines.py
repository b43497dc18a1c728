"""Have robotools make the transfers on standard input, and print its worklist or its objection."""

import json
import sys

import robotools
from robotools.liquidhandling.exceptions import VolumeViolationException
from robotools.worklists.exceptions import InvalidOperationError


def lines_of(job):
    plate = robotools.Labware("Plate1", *job["plate"], min_volume=0, max_volume=job["well_capacity"] + 1e-9)
    full = {"min_volume": 0, "max_volume": job["tube_volume"], "initial_volumes": job["tube_volume"]}
    racks = {rack: robotools.Labware(rack, *job["rack"], **full) for rack, *_ in job["transfers"]}
    worklist = robotools.EvoWorklist(auto_split=False)
    try:
        for rack, position, well, volume in job["transfers"]:
            worklist.transfer(racks[rack], padded(position), plate, padded(well), volume, on_underflow="raise")
    except (InvalidOperationError, VolumeViolationException) as error:
        return type(error).__name__
    return list(worklist)


def padded(well):
    return f"{well[0]}{int(well[1:]):02}"


print(json.dumps([lines_of(job) for job in json.load(sys.stdin)]))
