"""What a site states about its robot, and what follows for its wells and tubes."""

import re
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from poolwise.errors import InputError
from poolwise.lab.equipment import LABWARE, PipetteModel, TipType
from poolwise.options import Options

TECAN_LIMIT = 950  # µL: a 1 mL syringe, less its air gaps
USUAL_HEIGHT = 1  # mm: Opentrons' own clearance, which suits any tube
_USUAL_PLATES = {96: "nest_96_wellplate_2ml_deep", 384: "corning_384_wellplate_112ul_flat"}
_USUAL_RACKS = {
    24: "opentrons_24_tuberack_nest_2ml_screwcap",
    48: "corning_48_wellplate_1.6ml_flat",
    96: "nest_96_wellplate_2ml_deep",
}
_WELLS_IN_NAME = re.compile(r"_(\d+)_(?:wellplate|tuberack|reservoir|aluminumblock)")

LoadName = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9_.]{0,99}$")]
Volume = Annotated[float, Field(ge=1, le=100_000)]


# Whether these fit together depends on the plate, so that is checked for each worklist and never when they are loaded.
class Robot(Options):
    rack_wells: Literal[24, 48, 96] = Field(96, description="Tubes in a rack of samples.")
    pipette: PipetteModel | None = Field(
        None, description="The Opentrons' pipette. Null is a P300 GEN2, or a P20 GEN2 for wells of 200 µL or less."
    )
    tip_type: TipType = Field("filter", description="The Opentrons' tips. On a P300, filter tips hold 200 µL.")
    tecan_tip_volume: float = Field(TECAN_LIMIT, ge=1, le=TECAN_LIMIT, description="µL that a Tecan's tip can take.")
    well_volume: float | None = Field(
        None,
        ge=1,
        le=20_000,
        description="µL in each well, shared equally. Null aims at 1,000, or 100 for 384 wells, if that fits.",
    )
    max_sample_volume: Volume | None = Field(
        None, description="The most µL that one sample gives to a well. Small pools and single tests then hold less."
    )
    rack_labware: LoadName | None = Field(None, description="Opentrons' load name for a rack.")
    plate_labware: LoadName | None = Field(None, description="Opentrons' load name for a plate.")
    well_capacity: Volume | None = Field(None, description="µL that a well can hold. Needed for an unknown plate.")
    tube_volume: Volume | None = Field(None, description="µL in a sample's tube. Needed for an unknown rack.")
    tube_depth: float | None = Field(
        None, ge=1, le=200, description="Millimetres. Needed for an unknown rack, to draw from above 1 mm."
    )
    aspiration_height: float = Field(USUAL_HEIGHT, ge=0, le=150, description="Millimetres above the bottom of a tube.")


class Vessels(NamedTuple):
    """In µL."""

    well: float
    tube: float
    out_of_reach: float = 0  # of a tube, below the tip


def load_names(robot: Robot, plate_wells: int) -> tuple[str, str]:
    """Of a rack, and of the plate."""
    return robot.rack_labware or _USUAL_RACKS[robot.rack_wells], robot.plate_labware or _USUAL_PLATES[plate_wells]


def opentrons_vessels(robot: Robot, plate_wells: int) -> Vessels:
    rack, plate = load_names(robot, plate_wells)
    if not _may_have(rack, robot.rack_wells):
        raise InputError(
            f"The rack {rack} has {_wells_of(rack)} places, but the site's racks hold {robot.rack_wells}. "
            "Change the Opentrons name of a rack, or the tubes in a rack.",
            field="rack_labware",
        )
    if not _may_have(plate, plate_wells):
        raise InputError(
            f"The plate {plate} has {_wells_of(plate)} wells, but this plate has {plate_wells}. "
            "Change the Opentrons name of a plate.",
            field="plate_labware",
        )
    well, tube = _well_capacity(plate, robot), _tube_volume(rack, robot)
    return Vessels(well, tube, _out_of_reach(rack, tube, robot))


def tecan_vessels(robot: Robot, plate_wells: int) -> Vessels:
    """A Tecan's worklist names no labware, so a load name counts only where it could be of this plate or its racks."""
    if robot.plate_labware and _may_have(robot.plate_labware, plate_wells):
        well = _well_capacity(robot.plate_labware, robot)
    else:
        well = robot.well_capacity or LABWARE[_USUAL_PLATES[plate_wells]].capacity
    if robot.rack_labware and _may_have(robot.rack_labware, robot.rack_wells):
        tube = _tube_volume(robot.rack_labware, robot)
    else:
        tube = robot.tube_volume or LABWARE[_USUAL_RACKS[robot.rack_wells]].capacity
    return Vessels(well, tube)


def _wells_of(load_name: str) -> int | None:
    if load_name in LABWARE:
        return LABWARE[load_name].wells
    match = _WELLS_IN_NAME.search(load_name)
    return int(match[1]) if match else None


def _may_have(load_name: str, wells: int) -> bool:
    return _wells_of(load_name) in (None, wells)


def _well_capacity(plate: str, robot: Robot) -> float:
    if capacity := _capacity(plate, robot.well_capacity):
        return capacity
    raise InputError(f"The plate {plate} is not known. State the µL that a well can hold.", field="well_capacity")


def _tube_volume(rack: str, robot: Robot) -> float:
    if volume := _capacity(rack, robot.tube_volume):
        return volume
    raise InputError(f"The rack {rack} is not known. State the µL in a sample's tube.", field="tube_volume")


def _capacity(load_name: str, stated: float | None) -> float | None:
    """A site can lower its maker's figure, but not raise it."""
    if load_name not in LABWARE:
        return stated
    makers = LABWARE[load_name].capacity
    return min(makers, stated or makers)


def _out_of_reach(rack: str, tube_volume: float, robot: Robot) -> float:
    """As if the tube had straight sides. One that tapers leaves less."""
    height = robot.aspiration_height
    if rack in LABWARE:
        capacity, depth = LABWARE[rack].capacity, LABWARE[rack].depth
    elif robot.tube_depth:
        capacity, depth = tube_volume, robot.tube_depth
    elif height <= USUAL_HEIGHT:
        return 0
    else:
        raise InputError(
            f"The rack {rack} is not known, so a tip {height:g} mm above a tube's bottom may draw air. "
            "State the depth of a tube.",
            field="tube_depth",
        )
    below_tip = capacity * height / depth
    if below_tip >= tube_volume:
        raise InputError(
            f"A tip {height:g} mm above the bottom would draw air: a tube of {rack} is {depth:g} mm deep, and has "
            f"{tube_volume:,g} µL. Lower the millimetres above a tube's bottom.",
            field="aspiration_height",
        )
    return below_tip
