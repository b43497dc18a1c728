"""Load the labware and pipettes on standard input in the simulator, and print their figures."""

import json
import sys

from opentrons import simulate

protocol = simulate.get_protocol_api("2.3")


def figures_of_labware(name):
    wells = protocol.load_labware(name, 1).wells()
    del protocol.deck[1]
    return [len(wells), min(well.max_volume for well in wells), min(well.geometry._depth for well in wells)]


def range_of(model, tips):
    pipette = protocol.load_instrument(model, "right", tip_racks=[protocol.load_labware(tips, 1)], replace=True)
    pipette.pick_up_tip()
    most = pipette.hw_pipette["working_volume"]
    pipette.drop_tip()
    del protocol.deck[1]
    return [pipette.min_volume, most]


asked = json.load(sys.stdin)
labware = {name: figures_of_labware(name) for name in asked["labware"]}
print(json.dumps({"labware": labware, "ranges": [range_of(*pair) for pair in asked["pipettes"]]}))
