"""The kernel that plays terms. It works from events, so a run costs per infection, and not per person and day.

Every chance is drawn for its own person or day. So under every programme a run has the same cases from outside,
and a person has the same course and the same tries at their contacts.
"""

import math
from typing import NamedTuple

import numpy as np

from poolwise.kernels import bits_at, fraction_at, inline, kernel, wide
from poolwise.outbreaks.cascade import person_at
from poolwise.outbreaks.layouts import Layout
from poolwise.outbreaks.loads import NEVER
from poolwise.outbreaks.rounds import CALLED, MOST_ROUNDS, Bench, clear, followed_up, has_come, play_rounds
from poolwise.terms.totals import (
    AT_HOME,
    BUSIEST,
    FALSE_POSITIVES,
    FOUND,
    INFECTIONS,
    SAMPLES,
    TESTS,
    WAITED,
    WRONG_NEGATIVES,
)  # fmt: skip

CASES, OLDEST_CASE, AWAY, EVENTS, FREE_EVENT = range(5)  # counts
PEOPLE_STREAM, OUTSIDE_STREAM, ERROR_STREAM, ATTENDANCE_STREAM = range(4)
NONE = -1

PERSON = np.dtype([("home_until", "i2"), ("told", "i2"), ("is_infected", "u1")], align=True)
CASE = np.dtype(
    [
        *(("key", "u8"), ("spent", "f8"), ("gap_scale", "f8")),
        *((name, "i4") for name in ("person", "position", "course", "draws", "contact", "next")),
        *(("began", "i2"), ("age", "i2")),
    ],
    align=True,
)
TRY = np.dtype([("case", "i4"), ("target", "i4")])
GOING_HOME = np.dtype([("person", "i4"), ("until", "i4"), ("next", "i4")])


class World(NamedTuple):
    """What every programme shares."""

    starts: np.ndarray
    contacts: np.ndarray
    cumulative_strength: np.ndarray  # over all contacts; empty when they are equal
    cumulative_risk: np.ndarray  # with a mean step of 1; empty when risk is equal
    hazard: float  # of infecting an ordinary contact, for a unit of infectiousness
    outside_hazard: float
    copies: np.ndarray  # by course and age
    cumulative_infectiousness: np.ndarray  # the same
    symptom_day: np.ndarray
    with_symptoms: int  # the first so many courses
    symptomatic: float
    open_days_before: np.ndarray  # by day, and for the term's end
    isolation_days: int
    round_days: int
    group_of: np.ndarray  # by person; empty if totals are not split


class Rules(NamedTuple):
    """One programme, and its first round when nobody is at home."""

    is_testing_day: np.ndarray
    hold: bool
    first_round: np.ndarray  # by group: samples and tests
    chance_of_a_tube: np.ndarray  # that any of so many members attends


class Term(NamedTuple):
    """The state of one run."""

    people: np.ndarray
    cases: np.ndarray
    tries_on: np.ndarray  # by day, the first of a chain of cases
    tries: np.ndarray
    going_home: np.ndarray
    going_home_on: np.ndarray  # by day, the first of a chain of those events
    away: np.ndarray  # those at home who may give samples again
    members: np.ndarray  # by pool, those who are not away
    first_round: np.ndarray
    loaded: np.ndarray
    lab_tests: np.ndarray  # by day
    counts: np.ndarray

    @classmethod
    def for_world(cls, world: World, layout: Layout, rules: Rules) -> "Term":
        people, days = len(layout.position_of), len(rules.is_testing_day)
        # For one person: symptoms, and a result and a hold from each day's sample.
        pending = 1 + 2 * (MOST_ROUNDS * world.round_days + 1)
        return cls(
            people=np.empty(people, PERSON),
            cases=np.empty(people, CASE),
            tries_on=np.empty(days, np.int32),
            tries=np.empty(people, TRY),
            going_home=np.empty(people * pending, GOING_HOME),
            going_home_on=np.empty(days, np.int32),
            away=np.empty(people, np.int32),
            members=np.empty_like(layout.size),
            first_round=np.empty_like(rules.first_round),
            loaded=np.empty(people, np.int32),
            lab_tests=np.empty(days + MOST_ROUNDS * world.round_days),
            counts=np.empty(5, np.int64),
        )


class Run(NamedTuple):
    world: World
    layout: Layout
    rules: Rules
    bench: Bench
    term: Term
    totals: np.ndarray  # by group


@inline
def _group(run: Run, person: int) -> int:
    return wide(run.world.group_of[person]) if len(run.world.group_of) else 0


@inline
def _is_at_home(run: Run, person: int, day: int) -> bool:
    return run.term.people[np.uint32(person)].home_until > day


@inline
def _send_home(run: Run, person: int, day: int, until: int) -> None:
    term = run.term
    if day >= len(term.going_home_on):
        return
    place = term.counts[FREE_EVENT]
    if place == NONE:
        place = term.counts[EVENTS]
        term.counts[EVENTS] += 1
    else:
        term.counts[FREE_EVENT] = term.going_home[place].next
    event = term.going_home[place]
    event.person, event.until, event.next = person, until, term.going_home_on[day]
    term.going_home_on[day] = place


@inline
def _count_in_pool(run: Run, pool: int, change: int) -> None:
    """Its planned members share its test, so a group's part does not depend on who left last."""
    layout, term, chance = run.layout, run.term, run.rules.chance_of_a_tube
    tests = chance[term.members[pool] + change] - chance[term.members[pool]]
    term.members[pool] += change
    if not len(run.world.group_of):
        term.first_round[0, TESTS] += tests
    elif tests:
        for seat in range(layout.starts[pool], layout.starts[pool + 1]):
            member = wide(run.bench.person_at[layout.seated[seat]])
            term.first_round[_group(run, member), TESTS] += tests / layout.size[pool]


@inline
def _count_in(run: Run, person: int, position: int, change: int) -> None:
    """Add a person to the first round, or with -1 take them out."""
    layout = run.layout
    run.bench.away[position] = change < 0
    run.term.first_round[_group(run, person), SAMPLES] += change * run.bench.attendance
    _count_in_pool(run, wide(layout.pool_at[position]), change)
    if len(layout.second_at) and layout.second_at[position] != layout.pool_at[position]:
        _count_in_pool(run, wide(layout.second_at[position]), change)


@kernel
def _go_home(run: Run, day: int) -> None:
    term, open_before = run.term, run.world.open_days_before
    while term.going_home_on[day] != NONE:
        place = term.going_home_on[day]
        event = term.going_home[place]
        person, until = wide(event.person), min(event.until, len(term.going_home_on))
        term.going_home_on[day], event.next = event.next, term.counts[FREE_EVENT]
        term.counts[FREE_EVENT] = place
        since = max(day, term.people[person].home_until)
        if until > since:
            run.totals[_group(run, person), AT_HOME] += open_before[until] - open_before[since]
            term.people[person].home_until = until
        position = wide(run.layout.position_of[person])
        if position >= 0 and not run.bench.away[position]:
            _count_in(run, person, position, -1)
            term.away[term.counts[AWAY]] = person
            term.counts[AWAY] += 1


@inline
def _come_back(run: Run, day: int) -> None:
    """A case that was found gives no more samples. A false positive does, or errors would seem to save money."""
    term, still_away = run.term, 0
    for person in term.away[: term.counts[AWAY]]:
        if term.people[person].told <= day:
            continue
        if _is_at_home(run, wide(person), day):
            term.away[still_away] = person
            still_away += 1
        else:
            _count_in(run, wide(person), wide(run.layout.position_of[person]), 1)
    term.counts[AWAY] = still_away


@inline
def _take_samples(run: Run, day: int) -> int:
    """List those that have a load in `loaded`, and return how many there are."""
    term, bench, copies, count = run.term, run.bench, run.world.copies, 0
    while term.counts[OLDEST_CASE] < term.counts[CASES]:
        if day - term.cases[term.counts[OLDEST_CASE]].began < copies.shape[1]:
            break
        term.counts[OLDEST_CASE] += 1
    for number in range(term.counts[OLDEST_CASE], term.counts[CASES]):
        case = term.cases[number]
        load = copies[np.uint32(case.course), np.uint32(day - case.began)]
        if load > 0 and case.position >= 0 and has_come(bench, case.position):
            bench.copies[np.uint32(case.position)], term.loaded[count] = load, case.position
            count += 1
    return count


@inline
def _act_on_result(run: Run, position: int, day: int) -> None:
    bench, round_days, person = run.bench, run.world.round_days, wide(run.bench.person_at[position])
    own, totals = run.term.people[person], run.totals[_group(run, person)]
    known = day + bench.last_round[position] * round_days
    totals[TESTS] += bench.share[position]
    if run.rules.hold and bench.last_round[position] > 1:
        _send_home(run, person, day + bench.waits_from[position] * round_days, known)
    if bench.own_result[position] != CALLED:
        return
    if own.told == NEVER and bench.copies[position] == 0:
        totals[FALSE_POSITIVES] += 1
        _send_home(run, person, known, known + run.world.isolation_days)
        return
    if own.told == NEVER:
        totals[FOUND] += 1
        totals[WAITED] += known - day
    if known < own.told:
        own.told = known
        _send_home(run, person, known, known + run.world.isolation_days)


@kernel
def _test(run: Run, key: np.uint64, day: int) -> None:
    """The first round counts its mean samples and tubes. Absences are drawn only in pools that could be positive."""
    term, bench = run.term, run.bench
    bench.state[0] = bits_at(bits_at(key, ERROR_STREAM), day)
    bench.state[1] = bits_at(bits_at(key, ATTENDANCE_STREAM), day)
    _come_back(run, day)
    for group in range(len(run.totals)):
        run.totals[group, SAMPLES] += term.first_round[group, SAMPLES]
        run.totals[group, TESTS] += term.first_round[group, TESTS]
        term.lab_tests[day] += term.first_round[group, TESTS]
    loaded = term.loaded[: _take_samples(run, day)]
    play_rounds(run.layout, bench, loaded)
    for round in range(2, MOST_ROUNDS + 1):
        term.lab_tests[day + (round - 1) * run.world.round_days] += bench.later_tests[round]
    for position in followed_up(bench):
        _act_on_result(run, wide(position), day)
    for position in loaded:
        if bench.copies[position] >= bench.test.detection_limit and bench.own_result[position] != CALLED:
            run.totals[_group(run, wide(bench.person_at[position])), WRONG_NEGATIVES] += 1
    clear(bench, loaded)


@inline
def _plan_next_try(run: Run, number: int) -> None:
    """Tries are a Poisson process along a case's infectiousness. Each picks a contact by its strength."""
    world, term = run.world, run.term
    case = term.cases[number]
    cumulative, age = world.cumulative_infectiousness[case.course], case.age
    case.spent -= math.log(fraction_at(case.key, case.draws)) * case.gap_scale
    if case.spent >= cumulative[-1]:
        return
    while cumulative[age] <= case.spent:
        age += 1
    day = case.began + age
    if day >= len(term.tries_on):
        return
    start, end, share = world.starts[case.person], world.starts[case.person + 1], fraction_at(case.key, case.draws + 1)
    place = start + int(share * (end - start))
    if len(world.cumulative_strength):
        strength = world.cumulative_strength
        place = start + person_at(
            strength[start + 1 : end + 1], strength[start] + share * (strength[end] - strength[start])
        )
    case.age, case.draws, case.contact = age, case.draws + 2, place
    case.next, term.tries_on[day] = term.tries_on[day], number


@inline
def _infect(run: Run, key: np.uint64, person: int, day: int) -> None:
    world, term = run.world, run.term
    if term.people[person].is_infected:
        return
    number, term.people[person].is_infected = term.counts[CASES], 1
    term.counts[CASES] += 1
    run.totals[_group(run, person), INFECTIONS] += 1
    case, own_key = term.cases[number], bits_at(bits_at(key, PEOPLE_STREAM), person)
    if fraction_at(own_key, 0) < world.symptomatic:
        case.course = int(fraction_at(own_key, 1) * world.with_symptoms)
        onset = day + world.symptom_day[case.course]
        _send_home(run, person, onset, onset + world.isolation_days)
    else:
        case.course = world.with_symptoms + int(fraction_at(own_key, 1) * (len(world.copies) - world.with_symptoms))
    case.key, case.draws, case.spent, case.age, case.began = own_key, 2, 0.0, 0, day
    case.person, case.position = person, run.layout.position_of[person]
    start, end, strength = world.starts[person], world.starts[person + 1], world.cumulative_strength
    rate = world.hazard * (strength[end] - strength[start] if len(strength) else end - start)
    if rate > 0:
        case.gap_scale = 1 / rate
        _plan_next_try(run, number)


@inline
def _take_tries(run: Run, day: int) -> int:
    """Empty the day's chain into `tries`, and return how many there are."""
    term, count = run.term, 0
    while term.tries_on[day] != NONE:
        case, one = term.cases[term.tries_on[day]], term.tries[count]
        one.case, one.target = term.tries_on[day], run.world.contacts[case.contact]
        term.tries_on[day], count = case.next, count + 1
    return count


@kernel
def _spread(run: Run, key: np.uint64, day: int) -> None:
    """In passes, since a large site outgrows the cache, and a short loop can wait for many reads at once."""
    world, term = run.world, run.term
    is_open = world.open_days_before[day + 1] > world.open_days_before[day]
    while term.tries_on[day] != NONE:
        tries = term.tries[: _take_tries(run, day)]
        for one in tries:
            _plan_next_try(run, wide(one.case))
        for one in tries:
            source, target = wide(term.cases[one.case].person), wide(one.target)
            if is_open and not _is_at_home(run, source, day) and not _is_at_home(run, target, day):
                _infect(run, key, target, day)


@kernel
def _infect_from_outside(run: Run, key: np.uint64, day: int) -> None:
    """A Poisson process along the people, each as wide as their risk."""
    days_key, risk = bits_at(bits_at(key, OUTSIDE_STREAM), day), run.world.cumulative_risk
    point, draw = 0.0, 0
    while True:
        point -= math.log(fraction_at(days_key, draw)) / run.world.outside_hazard
        if point >= len(run.term.people):
            return
        _infect(run, key, person_at(risk, point) if len(risk) else int(point), day)
        draw += 1


@inline
def _begin(run: Run) -> None:
    term = run.term
    for person in term.people:
        person.home_until, person.told, person.is_infected = 0, NEVER, 0
    for pool, size in enumerate(run.layout.size):
        term.members[pool] = size
    for group in range(len(run.totals)):
        for total in (SAMPLES, TESTS):
            term.first_round[group, total] = run.rules.first_round[group, total]
    term.tries_on[:] = term.going_home_on[:] = NONE
    run.bench.away[:] = 0
    term.lab_tests[:] = 0
    term.counts[:] = 0
    term.counts[FREE_EVENT] = NONE


@kernel
def play_terms(
    world: World,
    layout: Layout,
    rules: Rules,
    bench: Bench,
    term: Term,
    seed: np.uint64,
    first: int,
    totals: np.ndarray,
) -> None:
    """Add to `totals`, by run, group and total. The order of a day is here."""
    for number in range(len(totals)):
        run, key = Run(world, layout, rules, bench, term, totals[number]), bits_at(seed, first + number)
        _begin(run)
        for day, is_testing_day in enumerate(rules.is_testing_day):
            _go_home(run, day)
            if is_testing_day:
                _test(run, key, day)
                _go_home(run, day)  # on results that take no time
            _spread(run, key, day)
            _infect_from_outside(run, key, day)
        for tests in term.lab_tests:
            totals[number, 0, BUSIEST] = max(totals[number, 0, BUSIEST], tests)
