"""Lists of transfers, in the forms that pipetting robots read."""

from collections.abc import Sequence

from poolwise.errors import InputError
from poolwise.lab.plates import number_down_columns
from poolwise.lab.robot import Robot, load_names
from poolwise.lab.volumes import Transfer, opentrons_pipetting, tecan_pipetting
from poolwise.writing.spreadsheets import csv_lines

PLATE_SLOT = 1
RACKS_PER_DECK = 5  # each rack of samples uses up one of tips
_SLOTS = 11  # of an OT-2
_TIPS_IN_A_RACK = 96
_OPENTRONS_COLUMNS = (
    *("Source Labware", "Source Slot", "Source Well", "Source Aspiration Height Above Bottom (in mm)"),
    *("Dest Labware", "Dest Slot", "Dest Well", "Volume (in ul)"),
)


def decks(transfers: Sequence[Transfer]) -> list[dict[str, int]]:
    """Each load of an Opentrons deck: the slot of each rack."""
    racks = sorted({transfer.rack for transfer in transfers})
    return [
        {rack: slot for slot, rack in enumerate(racks[first : first + RACKS_PER_DECK], PLATE_SLOT + 1)}
        for first in range(0, len(racks), RACKS_PER_DECK)
    ]


def tips_on_deck(slots: dict[str, int]) -> int:
    """The protocol fills every slot but the plate's and the racks' with tips, and pauses for more when they run out."""
    return (_SLOTS - 1 - len(slots)) * _TIPS_IN_A_RACK


def opentrons_csv(transfers: Sequence[Transfer], slots: dict[str, int], robot: Robot, plate_wells: int) -> bytes:
    """For the cherrypicking protocol, and one of the `decks`. None is written unless all can be run."""
    volumes = opentrons_pipetting(transfers, robot, plate_wells).volumes
    rack, plate = load_names(robot, plate_wells)
    rows = (
        (
            *(rack, slots[one.rack], one.position, f"{robot.aspiration_height:g}"),
            *(plate, PLATE_SLOT, one.well, f"{volumes[one.share]:g}"),
        )
        for one in transfers
        if one.rack in slots
    )
    return "".join(csv_lines(_OPENTRONS_COLUMNS, rows)).encode()


def tecan_gwl(transfers: Sequence[Transfer], plate: str, robot: Robot, plate_wells: int) -> bytes:
    """Aspirate, dispense, and a fresh tip for every sample. Racks and the plate go by their labels."""
    if any(one.rack == plate for one in transfers):
        raise InputError(f"A rack is called {plate!r}, as the plate is. Scan it under another id.")
    volumes = tecan_pipetting(transfers, robot, plate_wells).volumes
    lines = []
    for one in transfers:
        volume = volumes[one.share]
        lines += [
            f"A;{one.rack};;;{number_down_columns(one.position, robot.rack_wells)};;{volume:.2f};;;;",
            f"D;{plate};;;{number_down_columns(one.well, plate_wells)};;{volume:.2f};;;;",
            "W1;",
        ]
    return "".join(f"{line}\r\n" for line in lines).encode("latin-1")
