"""One plate often has today's pools and yesterday's retests. Tell whose each named well is."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from poolwise.days.names import is_subpool, is_tube_id, own_code, site_and_date
from poolwise.errors import InputError
from poolwise.lab.interpretation import Reading, are_alike
from poolwise.lab.plates import well_name
from poolwise.lab.runs import Run
from service.days.follow_ups import due_subpools
from service.days.identities import People, Tubes
from service.days.ledger import Ledger, ledgers_around
from service.days.plan_sheets import layout_of
from service.days.tube_ids import tube_code
from service.storage.tables import SampleRow, TubeRow


@dataclass
class Shares:
    """The names that are not the day's own."""

    by_date: dict[dt.date, set[str]] = field(default_factory=dict)
    other_sites: set[str] = field(default_factory=set)

    @property
    def names(self) -> set[str]:
        return self.other_sites.union(*self.by_date.values())


def share_out(ledger: Ledger, run: Run, retests_of: dt.date | None) -> Shares:
    """An id of an old edition, or of no day that is near, is nobody's. It stays, to be refused."""
    readings: dict[str, list[Reading]] = {}
    for one in run.reactions:
        if one.role == "sample":
            readings.setdefault(one.sample, []).append(Reading(well=one.well, target=one.name, ct=one.ct))
    others = ledgers_around(ledger)
    shares = Shares()
    for name in readings:
        if (site_and_date(name) or (ledger.day.site_id,))[0] != ledger.day.site_id:
            shares.other_sites.add(name)
        elif date := other_day_of(name, others):
            shares.by_date.setdefault(date, set()).add(name)
    earlier = [other for date, other in others.items() if date < ledger.day.date]
    rest = {name: readings[name] for name in readings.keys() - shares.names}
    if retests_of and retests_of not in others:
        raise InputError(f"The site has no other day on {retests_of}, within a week.", field="retests_of")
    if retests_of:
        found = dict.fromkeys(_follow_ups(others[retests_of], rest), retests_of)
    else:
        found = _retests(ledger, earlier, rest) | _subpools(ledger, earlier, rest)
    for name, date in found.items():
        shares.by_date.setdefault(date, set()).add(name)
    return shares


def other_day_of(name: str, others: Mapping[dt.date, Ledger]) -> dt.date | None:
    """Whose current tube has this id."""
    _, date = site_and_date(name) or (None, None)
    return date if date and date in others and tube_code(others[date].plan, name, plain_numbers=False) else None


def _subpool_codes(ledger: Ledger, names: Iterable[str]) -> dict[str, str]:
    codes = {name: tube_code(ledger.plan, name, plain_numbers=False) for name in names if not is_tube_id(name)}
    return {name: code for name, code in codes.items() if code and is_subpool(code)}


def _follow_ups(other: Ledger, names: Collection[str]) -> list[str]:
    people = People(other, names)
    return [*_subpool_codes(other, names), *(name for name in names if not name.isdecimal() and people.matches(name))]


def _subpools(ledger: Ledger, earlier: list[Ledger], names: Collection[str]) -> dict[str, dt.date]:
    """Beside this day's pools, `subpool 1A` is of the one earlier day on which it is due, if it is not due on this."""
    codes, tubes = _subpool_codes(ledger, names), Tubes(ledger, names)
    has_pools = any((tubes.code(name, plain_numbers=False) or "").isdecimal() for name in names)
    if not codes or not has_pools:
        return {}
    due = {one.day.date: {tube.code for tube in due_subpools(one)} for one in (ledger, *earlier)}
    dates = {name: [date for date, found in due.items() if code in found] for name, code in codes.items()}
    return {name: found[0] for name, found in dates.items() if len(found) == 1 and found[0] != ledger.day.date}


def _retests(ledger: Ledger, earlier: list[Ledger], readings: dict[str, list[Reading]]) -> dict[str, dt.date]:
    """Beside this day's pools, a person's barcode is their retest, if just one earlier day is due that."""
    tubes, people = Tubes(ledger, readings), People(ledger, readings)
    codes = {name: tubes.code(name, plain_numbers=not people.matches(name)) or "" for name in readings}
    pools = {tube.code for tube in ledger.load_tubes(codes.values()) if tube.round == 1}
    names = [name for name in readings if name and not name.isdecimal() and not codes[name]]
    if not names or not (pools or "" in readings):
        return {}
    unnamed = {one.well for one in readings.get("", ())}
    found: dict[str, list[dt.date]] = {}
    repeated: dict[str, dt.date] = {}
    for other in earlier:
        theirs = People(other, names)
        for name in names:
            for sample in theirs.matches(name):
                if _had_these_readings(other, sample, readings[name]):
                    repeated[name] = other.day.date
                elif sample.status == "retest" or sample.reason == "missed retest":
                    found.setdefault(name, []).append(other.day.date)
    wells = {name: {one.well for one in readings[name]} for name in names}
    return repeated | {
        name: dates[0]
        for name, dates in found.items()
        if len(dates) == 1
        and name not in repeated
        and not any(_may_be_meant(ledger, sample, wells[name], pools, unnamed) for sample in people.matches(name))
    }


def _had_these_readings(other: Ledger, sample: SampleRow, readings: list[Reading]) -> bool:
    """The same plate, sent again."""
    code = own_code(sample.number)
    tests = other.tests[code] if other.load_tubes([code]) else []
    is_measured = any(one.ct is not None for one in readings) or any(well_name(one.well) for one in readings)
    return is_measured and any(are_alike(readings, [Reading(**one) for one in test.readings or ()]) for test in tests)


def _may_be_meant(ledger: Ledger, sample: SampleRow, wells: set[str], named: set[str], unnamed: set[str]) -> bool:
    """Could the name be for this day: its retest, or a pool of theirs that the run does not otherwise have?"""
    layout = layout_of(ledger.plan)

    def is_elsewhere(pool: TubeRow) -> bool:
        return pool.code in named or layout.place(pool.pool)[1] in unnamed

    pools = [tube for tube in ledger.tubes_of([sample]) if tube.round == 1]
    if any(layout.place(pool.pool)[1] in wells and not is_elsewhere(pool) for pool in pools):
        return True
    is_first_run = any(is_elsewhere(pool) and pool.result is None for pool in pools)
    is_alone = any(len(pool.people) == 1 and not is_elsewhere(pool) for pool in pools)
    return is_alone or (sample.status in ("retest", "unresolved") and not is_first_run)
