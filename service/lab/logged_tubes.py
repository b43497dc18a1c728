"""Tell which of the day's tubes and samples a log's rows are about."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from poolwise.days.names import is_tube_id, short_name
from poolwise.errors import InputError, listed
from poolwise.reading.lab.made_pools import PooledSample
from service.days.changes import DayChange
from service.days.collecting import tie_barcode
from service.days.contents import seats_allowed
from service.days.identities import People, Tubes, not_here, refusal
from service.days.well_doubts import outdated_plates
from service.lab.arrivals import Difference
from service.storage.tables import SampleRow, TubeRow


@dataclass
class Logged:
    """One tube, as the log has it."""

    samples: list[SampleRow] = field(default_factory=list)
    good: set[SampleRow] = field(default_factory=set)  # by their last row, since a transfer may be tried again
    failures: dict[SampleRow, str] = field(default_factory=dict)
    well: str = ""  # that most of its rows have
    strays: set[str] = field(default_factory=set)  # other wells that its samples went into
    sources: dict[SampleRow, tuple[str, str]] = field(default_factory=dict)  # rack and position

    def fail(self, sample: SampleRow, why: str) -> None:
        self.good.discard(sample)
        self.failures[sample] = why


def logged_by_name(change: DayChange, rows: Sequence[PooledSample]) -> dict[str, Logged]:
    """By the file's name for each."""
    people, problems = People(change, (row.sample for row in rows)), []
    wells: dict[str, Counter[str]] = {}
    for row in rows:
        wells.setdefault(row.pool, Counter())[row.well] += 1
    found = {name: Logged(well=counts.most_common(1)[0][0]) for name, counts in wells.items()}
    for row in rows:
        try:
            sample = people.one(row.sample)
        except InputError as error:
            problems.append(f"line {row.line}: {error}")
            continue
        tube = found[row.pool]
        if sample not in tube.samples:
            tube.samples.append(sample)
        if row.well != tube.well:
            tube.strays.add(row.well)
            tube.fail(sample, f"{row.well}, and the rest of its pool {tube.well}")
        elif row.failure:
            tube.fail(sample, row.failure)
        else:
            tube.good.add(sample)
            tube.failures.pop(sample, None)
        if row.source:
            tube.sources[sample] = row.source
    if problems:
        raise InputError(f"{refusal(problems)} Someone who is not in the plan must be added as a walk-in first.")
    change.tubes_of(sample for tube in found.values() for sample in tube.samples)
    _check_sources(change, found.values())
    return found


def _check_sources(change: DayChange, tubes: Collection[Logged]) -> None:
    """Some robots read no barcode, and write down the one that they expect."""
    racks = {rack for tube in tubes for rack, _ in tube.sources.values()}
    racked = {(one.rack, one.position): one for one in change.samples_where(SampleRow.rack, racks)}
    if racked and not outdated_plates(change):  # or else that question settles it
        for tube in tubes:
            for sample, source in tube.sources.items():
                if racked.get(source, sample) is not sample:
                    tube.fail(sample, f"{' '.join(source)}, where the rack scan has another sample")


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
