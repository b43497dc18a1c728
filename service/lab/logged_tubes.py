"""Tell which of the day's tubes and samples a log's rows are about."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from poolwise.days.names import is_tube_id, short_name
from poolwise.errors import InputError, listed
from poolwise.reading.lab.made_pools import PooledSample
from service.days.changes import DayChange
from service.days.collecting import tie_barcode
from service.days.contents import seats_allowed
from service.days.identities import People, Tubes, not_here, refusal
from service.lab.arrivals import Difference
from service.storage.tables import SampleRow, TubeRow


@dataclass
class Logged:
    """One tube, as the log has it."""

    samples: list[SampleRow] = field(default_factory=list)
    good: set[SampleRow] = field(default_factory=set)  # a transfer that failed may have been tried again
    failures: dict[SampleRow, str] = field(default_factory=dict)
    wells: set[str] = field(default_factory=set)


def logged_by_name(change: DayChange, rows: Sequence[PooledSample]) -> dict[str, Logged]:
    """By the file's name for each."""
    people, problems = People(change, (row.sample for row in rows)), []
    found: dict[str, Logged] = {}
    for row in rows:
        try:
            sample = people.one(row.sample)
        except InputError as error:
            problems.append(f"line {row.line}: {error}")
            continue
        tube = found.setdefault(row.pool, Logged())
        if sample not in tube.samples:
            tube.samples.append(sample)
        if row.failure:
            tube.failures[sample] = row.failure
        else:
            tube.good.add(sample)
        tube.wells.update([row.well] if row.well else [])
    if problems:
        raise InputError(f"{refusal(problems)} Someone who is not in the plan must be added as a walk-in first.")
    change.tubes_of(sample for tube in found.values() for sample in tube.samples)
    return found


def logged_tubes(
    change: DayChange, by_name: Mapping[str, Logged], differences: list[Difference]
) -> tuple[dict[TubeRow, Logged], dict[str, Logged]]:
    """The pools, and the follow-ups by code. A new barcode goes on the pool that most of its samples were meant for."""
    known = Tubes(change, by_name)
    pools: dict[TubeRow, Logged] = {}
    follow_ups: dict[str, Logged] = {}
    of_pools, unnamed = dict(by_name), []
    for name, logged in by_name.items():
        code = known.code(name, plain_numbers=True) or ""
        tube = change.tubes.get(code)
        if tube in pools or code in follow_ups:
            raise InputError(refusal([f"{name!r} is a second name for pool {short_name(code)}"]))
        if code.startswith("R") or (tube and tube.round > 1):
            follow_ups[code] = of_pools.pop(name)
        elif tube:
            pools[tube] = logged
        elif is_tube_id(name):
            raise InputError(refusal([not_here(name, "pool")]))
        else:
            unnamed.append(name)
    _refuse_crowding(change, of_pools)
    for name in unnamed:
        samples = by_name[name].samples
        planned = Counter(tube for sample in samples for tube in change.tubes_of([sample]) if tube.round == 1)
        tube = next((one for one, _ in planned.most_common() if one not in pools and not one.barcode), None)
        if tube is None:
            tube = change.new_pool()
            differences.append(Difference(subject=name, text=f"Not in the plan. It is now pool {tube.pool}."))
        tie_barcode(change, tube, name)
        pools[tube] = by_name[name]
    return pools, follow_ups


def _refuse_crowding(change: DayChange, pools: Mapping[str, Logged]) -> None:
    names: dict[SampleRow, list[str]] = {}
    for name, logged in pools.items():
        for sample in logged.samples:
            names.setdefault(sample, []).append(name)
    crowded = {sample: found for sample, found in names.items() if len(found) > seats_allowed(change)}
    if crowded:
        raise InputError(
            refusal([f"{one.person!r} is in too many pools: {listed(found)}" for one, found in crowded.items()])
        )
