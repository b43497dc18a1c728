"""Simulate the protocol with the settings on standard input, and print what the robot did."""

import io
import json
import sys
from pathlib import Path

from opentrons import simulate


def step_of(payload):
    step = {"action": payload["text"].split()[0]}
    if step["action"] in ("Aspirating", "Dispensing"):
        well = payload["location"].labware.as_well()
        step |= {"slot": int(well.parent.parent), "well": well.well_name, "capacity": well.max_volume}
        step |= {"volume": payload["volume"], "least": payload["instrument"].min_volume}
    return step


def steps_of(settings):
    protocol = f"{Path(__file__).with_name('protocol.py').read_text()}\nSETTINGS.update({settings!r})\n"
    log, _ = simulate.simulate(io.StringIO(protocol), "protocol.py")
    return [step_of(entry["payload"]) for entry in log]


print(json.dumps([steps_of(settings) for settings in json.load(sys.stdin)]))
