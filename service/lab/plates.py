"""A day's plates. Those of its pools follow from their numbers; those of follow-ups are stored when they are made."""

import datetime as dt
from dataclasses import dataclass
from itertools import count

from sqlalchemy import select

from poolwise.days.names import pool_code
from poolwise.errors import counted, listed
from poolwise.lab.plates import PlateLayout
from service.accounts import audit
from service.context import Context
from service.days.changes import DayChange
from service.days.collecting import has_samples
from service.days.follow_ups import due_tubes, samples_for
from service.days.ledger import Ledger
from service.days.plan_sheets import layout_of, site_layout
from service.days.statuses import latest_entry
from service.errors import ConflictError, NotFoundError
from service.storage.tables import PlateRow, RunRow, SampleRow, Site, TestRow, TubeRow


@dataclass(frozen=True)
class Plate:
    name: str  # 1, 2 for pools; F1, F2 for follow-ups
    layout: PlateLayout
    tubes: dict[str, str]  # the code of the tube in each well

    @property
    def is_follow_up(self) -> bool:
        return not self.name.isdecimal()


def plates_of(ledger: Ledger) -> dict[str, Plate]:
    layout = layout_of(ledger.plan)
    plates: dict[str, Plate] = {}
    pools = select(TubeRow.pool, TubeRow.well).filter_by(day_id=ledger.day.id, round=1).order_by(TubeRow.pool)
    # A pool that a log puts in another's well comes last, and takes it.
    for pool, logged_well in sorted(ledger.session.execute(pools), key=lambda row: row.well is not None):
        number, well = layout.place(pool)
        plate = plates.setdefault(str(number), Plate(str(number), layout, {}))
        if logged_well != "":
            plate.tubes[logged_well or well] = pool_code(pool)
    return plates | {row.name: _stored(row) for row in _follow_up_rows(ledger)}


def fetch_plate(ledger: Ledger, name: str) -> Plate:
    plate = plates_of(ledger).get(name.upper())
    if plate is None:
        raise NotFoundError("The day has no such plate.")
    return plate


def contents(ledger: Ledger, plate: Plate) -> dict[str, list[SampleRow]]:
    """The samples for each well that has any."""
    samples = samples_for(ledger, plate.tubes.values())
    return {well: samples[code] for well, code in plate.tubes.items() if samples.get(code)}


def open_tubes(ledger: Ledger, plate: Plate) -> list[TubeRow]:
    return [tube for tube in ledger.load_tubes(plate.tubes.values()) if tube.sealed_size is None]


def without_a_plate(ledger: Ledger) -> list[str]:
    """The follow-up tubes that are due, and not on a plate that has yet to be run."""
    session, day, waiting = ledger.session, ledger.day, set()
    were_run = set(session.scalars(select(RunRow.plate).filter_by(day_id=day.id)))
    for row in _follow_up_rows(ledger):
        if row.name not in were_run:
            since = select(TestRow.tube).where(TestRow.day_id == day.id, TestRow.id > row.after_entry)
            waiting |= set(row.tubes.values()) - set(session.scalars(since))
    return [code for code in due_tubes(ledger) if code not in waiting]


def make_follow_up_plates(context: Context, site_id: int, date: dt.date) -> list[Plate]:
    change = DayChange.begin(context, site_id, date)
    codes, layout = without_a_plate(change), site_layout(context.session.get_one(Site, site_id))
    if not codes:
        raise ConflictError("Every follow-up that is due is already on a plate.")
    numbers, wells, made = count(len(_follow_up_rows(change)) + 1), layout.free_wells, []
    shared = {
        "day_id": change.day.id,
        "layout": layout.model_dump(),
        "after_entry": latest_entry(change.session, change.day),
    }
    for first in range(0, len(codes), len(wells)):
        tubes = dict(zip(wells, codes[first:], strict=False))
        made.append(PlateRow(name=f"F{next(numbers)}", tubes=tubes, **shared))
    context.session.add_all(made)
    for subpool in change.load_tubes(codes):
        if subpool.sealed_size is None:
            change.fix_contents(subpool, "worklist")
            subpool.sealed_by = change.author
    change.finish()
    audit.record(context, f"made {counted(len(made), 'follow-up plate')} for {date}", site_id)
    return [_stored(row) for row in made]


def seal_plate(context: Context, site_id: int, date: dt.date, name: str) -> list[SampleRow]:
    """A worklist is fixed, so no later sample may count as part of this plate. Return who is left out by that."""
    change = DayChange.begin(context, site_id, date)
    plate = fetch_plate(change, name)
    tubes = change.load_tubes(plate.tubes.values())
    change.samples_in(tubes)
    if not plate.is_follow_up and not any(has_samples(change, tube) for tube in tubes):
        raise ConflictError(f"No sample of plate {plate.name} has been checked in.")
    close_to_new_pools(change, plate)
    late = []
    for tube in open_tubes(change, plate):
        late += change.fix_contents(tube, "seal")
        tube.sealed_by = change.author
    change.finish()
    audit.record(context, f"sealed plate {plate.name} for {date}", site_id)
    return late


def close_to_new_pools(change: DayChange, plate: Plate) -> None:
    if not plate.is_follow_up:
        change.day.last_pool = max(change.day.last_pool, *plate.layout.numbers_on(int(plate.name)).values())


def require_sealed(ledger: Ledger, plate: Plate) -> None:
    if pools := [tube.pool for tube in open_tubes(ledger, plate)]:
        raise ConflictError(f"Seal plate {plate.name} first. A sample could still join pool {listed(pools)}.")


def _follow_up_rows(ledger: Ledger) -> list[PlateRow]:
    return list(ledger.session.scalars(select(PlateRow).filter_by(day_id=ledger.day.id).order_by(PlateRow.id)))


def _stored(row: PlateRow) -> Plate:
    return Plate(row.name, PlateLayout(**row.layout), row.tubes)
