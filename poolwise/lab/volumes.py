"""How much each sample gives. It must go in one stroke, or the tip would come back from the pool to the sample."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from poolwise.errors import InputError, counted
from poolwise.lab.equipment import PIPETTES, PipetteModel
from poolwise.lab.plates import is_on
from poolwise.lab.robot import Robot, Vessels, opentrons_vessels, tecan_vessels

# These hold where the site states no volume.
_USUAL_WELL_VOLUMES = {96: 1000, 384: 100}
_FULLEST_WELL = 0.9  # of its capacity, as the tip needs room too
_USUAL_SAMPLE_VOLUME = 200  # a P300's filter tip; a P1000 and a Tecan take it too
_DRAWS_FROM_A_TUBE = 5  # two pools, a retest, its repeat, and what no tip reaches

# These hold where it states no pipette.
_SMALL_WELL_VOLUME = 200  # ten samples from a P20, so the site may well have one
_P20_TIP, _P10_TIP = 20, 10


class Transfer(NamedTuple):
    rack: str
    position: str
    well: str
    share: int  # how many samples go into that well
    other_shares: tuple[int, ...] = ()  # the same for each well, off this plate, that the sample also gives to


class Tip(NamedTuple):
    """On its pipette. Volumes are in µL."""

    name: str
    least: float
    most: float
    is_assumed: bool = False
    other: str = "State another pipette or tip"  # what to do if it will not do


class Pipetting(NamedTuple):
    tip: Tip
    volumes: dict[int, float]  # µL from each sample, by how many share its well


class _TooLittleError(InputError):
    """A smaller pipette might do."""


def opentrons_pipetting(transfers: Sequence[Transfer], robot: Robot, plate_wells: int) -> Pipetting:
    vessels = opentrons_vessels(robot, plate_wells)

    def with_pipette(model: PipetteModel) -> Pipetting:
        return _pipetting(transfers, robot, plate_wells, vessels, _opentrons_tip(model, robot))

    if robot.pipette:
        return with_pipette(robot.pipette)
    if _well_volume(robot, plate_wells, vessels) <= _SMALL_WELL_VOLUME:
        return with_pipette("p20_single_gen2")
    try:
        return with_pipette("p300_single_gen2")
    except _TooLittleError:
        with suppress(InputError):
            return with_pipette("p20_single_gen2")
        raise


def tecan_pipetting(transfers: Sequence[Transfer], robot: Robot, plate_wells: int) -> Pipetting:
    tip = Tip("a Tecan's tip", 1, robot.tecan_tip_volume, other="Pipette by hand")
    return _pipetting(transfers, robot, plate_wells, tecan_vessels(robot, plate_wells), tip)


def _opentrons_tip(model: PipetteModel, robot: Robot) -> Tip:
    pipette = PIPETTES[model]
    name = f"a {pipette.name} with {robot.tip_type} tips"
    return Tip(name, pipette.least, pipette.most[robot.tip_type], is_assumed=robot.pipette is None)


def _pipetting(transfers: Sequence[Transfer], robot: Robot, plate_wells: int, vessels: Vessels, tip: Tip) -> Pipetting:
    def volume_of(share: int) -> float:
        volume = _well_volume(robot, plate_wells, vessels) / share
        if robot.well_volume is None:
            volume = _fitted(volume, robot, vessels, tip)
        return _rounded_down(min(volume, robot.max_sample_volume or volume))

    _require_on_racks(transfers, robot)
    volumes = {}
    for one in transfers:
        if one.share not in volumes:
            volumes[one.share] = volume_of(one.share)
            _require_room(one, volumes[one.share], robot, vessels, tip)
            _require_one_stroke(one, volumes[one.share], robot, tip)
    for (rack, position), shares in _shares_by_tube(transfers).items():
        _require_enough(f"{rack} {position}", [volume_of(share) for share in shares], vessels)
    return Pipetting(tip, volumes)


def _well_volume(robot: Robot, plate_wells: int, vessels: Vessels) -> float:
    return robot.well_volume or min(_USUAL_WELL_VOLUMES[plate_wells], _FULLEST_WELL * vessels.well)


def _fitted(volume: float, robot: Robot, vessels: Vessels, tip: Tip) -> float:
    """The nearest that the tip can take, and that leaves enough for retests."""
    spared = robot.max_sample_volume or min(_USUAL_SAMPLE_VOLUME, vessels.tube / _DRAWS_FROM_A_TUBE)
    may_be_a_p10 = tip.is_assumed and tip.most <= _P20_TIP
    most = _P10_TIP if may_be_a_p10 else tip.most
    return max(tip.least, min(volume, spared, most))


def _rounded_down(volume: float) -> float:
    """To hundredths, so that the shares never add up to more than the whole."""
    return math.floor(round(100 * volume, 6)) / 100


def _shares_by_tube(transfers: Sequence[Transfer]) -> dict[tuple[str, str], list[int]]:
    shares = {(one.rack, one.position): list(one.other_shares) for one in transfers}
    for one in transfers:
        shares[one.rack, one.position].append(one.share)
    return shares


def _require_on_racks(transfers: Sequence[Transfer], robot: Robot) -> None:
    for one in transfers:
        if not is_on(one.position, robot.rack_wells):
            raise InputError(
                f"Rack {one.rack!r} has a tube at {one.position}, but racks hold {robot.rack_wells}.",
                field="rack_wells",
            )


def _require_room(transfer: Transfer, volume: float, robot: Robot, vessels: Vessels, tip: Tip) -> None:
    total = round(volume * transfer.share, 2)
    if total <= vessels.well:
        return
    problem = f"Well {transfer.well} would get {total:,g} µL, but holds {vessels.well:,g}"
    if robot.well_volume:
        raise InputError(f"{problem}. Lower the µL in each well, or state a larger plate.", field="well_volume")
    raise _TooLittleError(
        f"{problem}: it has {counted(transfer.share, 'sample')}, and {tip.name} takes at least {tip.least:g} µL. "
        "State a smaller pipette or a larger plate.",
        field="plate_labware",
    )


def _require_one_stroke(transfer: Transfer, volume: float, robot: Robot, tip: Tip) -> None:
    if tip.least <= volume <= tip.most:
        return
    problem = (
        f"Each sample in {transfer.well} would give {volume:,g} µL, "
        f"but {tip.name} takes {tip.least:g} to {tip.most:,g}."
    )
    state = "State your pipette, as this one is only assumed" if tip.is_assumed else tip.other
    if volume > tip.most:
        raise InputError(
            f"{problem} A second stroke could carry the pool back to the sample. "
            f"{state}, or set the most µL from one sample to {tip.most:,g}.",
            field="pipette" if tip.is_assumed else "max_sample_volume",
        )
    if robot.max_sample_volume and robot.max_sample_volume < tip.least:
        raise _TooLittleError(f"{problem} {state}, or raise the most µL from one sample.", field="max_sample_volume")
    raise _TooLittleError(
        f"{problem} {state}, or raise the µL in each well to {tip.least * transfer.share:,g}.", field="well_volume"
    )


def _require_enough(place: str, draws: list[float], vessels: Vessels) -> None:
    total, within_reach = round(sum(draws), 2), vessels.tube - vessels.out_of_reach
    if total > within_reach:
        raise InputError(
            f"The tube at {place} would give {total:,g} µL to {counted(len(draws), 'well')} of this day, but at most "
            f"{math.floor(within_reach):,} can be drawn from it. Lower the most µL from one sample, "
            "or state a larger tube.",
            field="max_sample_volume",
        )
