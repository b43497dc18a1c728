"""Behaves as Opentrons' cherrypicking protocol does: one `transfer` for each row, with tips in every free slot."""

import csv
import io

metadata = {"apiLevel": "2.3"}
SETTINGS = {}  # filled in before it runs


def run(protocol):
    deck = {}

    def well_of(row, side):
        slot = int(row[f"{side} Slot"])
        if slot not in deck:
            deck[slot] = protocol.load_labware(row[f"{side} Labware"], slot)
        return deck[slot][row[f"{side} Well"]]

    rows = list(csv.DictReader(io.StringIO(SETTINGS["worklist"])))
    moves = [(row, well_of(row, "Source"), well_of(row, "Dest")) for row in rows]
    tip_racks = [protocol.load_labware(SETTINGS["tips"], slot) for slot in range(1, 12) if slot not in deck]
    pipette = protocol.load_instrument(SETTINGS["pipette"], "right", tip_racks=tip_racks)
    for done, (row, tube, well) in enumerate(moves):
        if done == 0 or not SETTINGS["keeps_tip"]:
            if done and done % (96 * len(tip_racks)) == 0:
                protocol.pause("Out of tips")
                pipette.reset_tipracks()
            pipette.pick_up_tip()
        height = float(row["Source Aspiration Height Above Bottom (in mm)"])
        pipette.transfer(float(row["Volume (in ul)"]), tube.bottom(height), well, new_tip="never")
        if not SETTINGS["keeps_tip"]:
            pipette.drop_tip()
