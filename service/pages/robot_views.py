"""What a plate's page says of each robot: how to run its worklist, or why there is none."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from poolwise.errors import InputError
from poolwise.lab import worklists
from poolwise.lab.volumes import Tip, opentrons_pipetting, tecan_pipetting
from service.lab.plate_files import PlateWork


class DeckView(NamedTuple):
    slots: dict[str, int]
    tips_used: int
    tips_held: int
    plate_slot: int = worklists.PLATE_SLOT


class RobotView(NamedTuple):
    tip: Tip | None = None
    volumes: Collection[float] = ()
    decks: Sequence[DeckView] = ()
    obstacle: str | None = None
    setting: str | None = None  # of the lab, if changing one would lift the obstacle


def opentrons_view(work: PlateWork) -> RobotView:
    try:
        tip, volumes = opentrons_pipetting(work.transfers, work.lab, work.wells)
    except InputError as error:
        return RobotView(obstacle=str(error), setting=error.field)
    decks = [
        DeckView(slots, sum(one.rack in slots for one in work.transfers), worklists.tips_on_deck(slots))
        for slots in worklists.decks(work.transfers)
    ]
    return RobotView(tip, set(volumes.values()), decks)


def tecan_view(work: PlateWork) -> RobotView:
    try:
        worklists.tecan_gwl(work.transfers, work.label, work.lab, work.wells)
    except InputError as error:
        return RobotView(obstacle=str(error), setting=error.field)
    tip, volumes = tecan_pipetting(work.transfers, work.lab, work.wells)
    return RobotView(tip, set(volumes.values()))
