"""The programmes that a term study compares."""

from itertools import product
from typing import NamedTuple, get_args

from poolwise.catalogue import TRAITS, WEEKDAYS, Design
from poolwise.errors import InputError
from poolwise.terms.options import TermDesign, TermOptions
from poolwise.terms.timetable import Timetable

POOL_LIMITS = (5, 10, 20)
MOST_ROWS = 300


class Pools(NamedTuple):
    design: TermDesign
    limit: int
    is_given: bool = False


SINGLE = Pools("single", 1)


class Programme(NamedTuple):
    timetable: Timetable
    pools: Pools = SINGLE
    hold: bool = False


def in_words(programme: Programme) -> str:
    """To follow the word "test"."""
    timetable, (design, limit, is_given), hold = programme
    if not timetable.every:
        return "no testing"
    if design == "single":
        return f"{timetable}, singly"
    pools = (
        "the plan's pools" if is_given else f"{'overlapping ' if TRAITS[design].overlaps else ''}pools of up to {limit}"
    )
    subpools = " and then subpools" if design == "three-stage" else ""
    return f"{timetable} in {pools}{subpools}{', keeping a positive pool at home' if hold else ''}"


def list_programmes(options: TermOptions, given: Pools | None, people: int, together: int = 1) -> list[Programme]:
    """No testing comes first. `together` is the most people who must share a pool."""
    pools, holds = _pools(options, given, people, together), list(dict.fromkeys(options.hold or (False, True)))
    programmes = [Programme(Timetable())]
    for timetable in _timetables(options):
        programmes += [Programme(timetable), *(Programme(timetable, *rest) for rest in product(pools, holds))]
    if len(programmes) > MOST_ROWS:
        raise InputError(f"That is {len(programmes):,} programmes; the limit is {MOST_ROWS}. Compare fewer at once.")
    return programmes


def _timetables(options: TermOptions) -> list[Timetable]:
    calendar = options.calendar()
    asked = [calendar.every(days) for days in options.every or () if days]
    if options.weekdays:
        asked.append(Timetable(tuple(day for day in WEEKDAYS if day in options.weekdays)))
        if not calendar.testing_days(asked[-1]):
            raise InputError("None of those weekdays is an open day of the term.", field="weekdays")
    if options.every or options.weekdays:
        return list(dict.fromkeys(asked))
    by_days: dict[tuple[int, ...], Timetable] = {}  # in a short term, several come to the same
    for usual in (calendar.every(14), calendar.every(7), *map(calendar.times_a_week, (2, 3)), calendar.every(1)):
        by_days.setdefault(tuple(calendar.testing_days(usual)), usual)
    return [timetable for days, timetable in by_days.items() if days]


def _pools(options: TermOptions, given: Pools | None, people: int, together: int) -> list[Pools]:
    """Beside a given plan, other designs and limits are planned afresh, and only if they are asked for."""
    designs = list(dict.fromkeys(options.design or ([given.design] if given else get_args(Design))))
    if given and given.design not in designs:
        raise InputError(
            f"The plan's design is {given.design}. Leave the design out, or list it with the others.", field="design"
        )
    usual = [given.limit] if given else [max(min(limit, people), together) for limit in POOL_LIMITS]
    limits = sorted(set(options.max_pool_size or usual) - {1})
    planned = [Pools(design, limit) for design, limit in product(designs, limits) if design != "single"]
    return [given, *(one for one in planned if one[:2] != given[:2])] if given else planned
