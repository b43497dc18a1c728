"""From a graph, options and a programme to the totals of simulated terms."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from poolwise.errors import InputError, rounded
from poolwise.graph import ContactGraph
from poolwise.kernels import THREADS, Stream, random_state
from poolwise.outbreaks.layouts import Layout
from poolwise.outbreaks.loads import courses_of
from poolwise.outbreaks.rounds import Bench, Test
from poolwise.terms.options import TermOptions
from poolwise.terms.play import Rules, Term, World, play_terms
from poolwise.terms.programmes import Programme
from poolwise.terms.spread import Spread, scale_spread
from poolwise.terms.totals import TOTALS

PERSON_DAYS_PER_SLICE = 50_000_000
GROUP_RUNS_PER_SLICE = 20_000
WORTH_A_NOTE = 0.85  # of the infections that were asked for


def _spread(graph: ContactGraph, options: TermOptions) -> tuple[np.ndarray, Spread]:
    """With each course's cumulative infectiousness."""
    courses = courses_of(options.courses)
    cumulative = np.maximum(courses.log_loads - options.infectious_above, 0).cumsum(axis=1, dtype=np.float32)
    infectiousness, chances = cumulative[:, -1].astype(float), courses.chances(options.symptomatic)
    if options.reproduction and not infectiousness @ chances:
        raise InputError(
            f"No viral load is above 10^{options.infectious_above:g}, so no case could spread. Lower that level.",
            field="infectious_above",
        )
    return cumulative, scale_spread(graph.adjacency.data, graph.size, infectiousness, chances, options.reproduction)


def _relative_risk(graph: ContactGraph) -> np.ndarray:
    risk = np.ones(graph.size)
    risk[graph.numbers(graph.risk)] = list(graph.risk.values())
    return risk / risk.mean()


def notes_on_shortfalls(graph: ContactGraph, options: TermOptions) -> list[str]:
    """Nobody is infected twice, so few contacts or uneven risks give fewer infections than the options seem to say."""
    notes, reached = [], _spread(graph, options)[1].reached
    if 0 < reached < WORTH_A_NOTE * options.reproduction:
        notes.append(
            f"People have so few contacts that one case would infect {rounded(reached)}, not {options.reproduction:g}. "
            "If the file lacks contacts, testing prevents more than is shown."
        )
    escape = (1 - options.imports) ** options.days
    uneven, even = (1 - escape ** _relative_risk(graph)).sum(), (1 - escape) * graph.size
    if uneven < WORTH_A_NOTE * even:
        notes.append(
            f"Risks are so uneven that infection from outside reaches {rounded(uneven)} people, against "
            f"{rounded(even)} with equal risks. Check the highest risks in the file."
        )
    return notes


def build_world(graph: ContactGraph, options: TermOptions, group_of: np.ndarray) -> World:
    courses, links = courses_of(options.courses), graph.adjacency
    cumulative, spread = _spread(graph, options)
    return World(
        starts=links.indptr,
        contacts=links.indices,
        cumulative_strength=np.empty(0) if graph.strength is None else np.append(0, spread.strengths.cumsum()),
        cumulative_risk=_relative_risk(graph).cumsum() if graph.risk else np.empty(0),
        hazard=spread.hazard,
        outside_hazard=abs(float(np.log1p(-options.imports))),
        copies=np.ascontiguousarray(courses.copies),  # another order would compile the kernel again
        cumulative_infectiousness=np.ascontiguousarray(cumulative),
        symptom_day=courses.symptom_day,
        with_symptoms=courses.with_symptoms,
        symptomatic=float(options.symptomatic),
        open_days_before=np.append(0, np.cumsum(options.calendar().is_open)),
        isolation_days=options.isolation_days,
        round_days=options.round_days,
        group_of=group_of,
    )


def play(world: World, layout: Layout, programme: Programme, options: TermOptions, runs: range) -> Iterator[np.ndarray]:
    """Yield totals by run, group and `TOTALS`, a slice of the runs at a time."""
    rules, state = _rules(world, layout, programme, options), random_state(options.seed, Stream.TERMS)
    test = Test(1.0, float(options.false_positive_rate), float(options.detection_limit), retests_like_a_site=True)
    groups, person_days = len(rules.first_round), len(layout.position_of) * options.days
    step = THREADS * max(1, min(PERSON_DAYS_PER_SLICE // person_days, GROUP_RUNS_PER_SLICE // groups))
    spaces = [
        (Bench.for_layout(layout, test, state.copy(), options.attendance), Term.for_world(world, layout, rules))
        for _ in range(THREADS)
    ]

    def play_part(space: tuple[Bench, Term], numbers: np.ndarray) -> np.ndarray:
        totals = np.zeros((len(numbers), groups, len(TOTALS)))
        if len(numbers):
            play_terms(world, layout, rules, *space, state[0], int(numbers[0]), totals)
        return totals

    with ThreadPoolExecutor(THREADS) as threads:
        for first in runs[::step]:
            yield from threads.map(
                play_part, spaces, np.array_split(range(first, min(first + step, runs.stop)), THREADS)
            )


def _rules(world: World, layout: Layout, programme: Programme, options: TermOptions) -> Rules:
    """The members of a pool share its test."""
    is_testing_day = np.zeros(options.days, bool)
    is_testing_day[options.calendar().testing_days(programme.timetable)] = True
    chance = 1 - (1 - float(options.attendance)) ** np.arange(layout.size.max() + 1)
    group_of = world.group_of if len(world.group_of) else np.zeros(len(layout.position_of), int)
    group_at, is_tested = np.empty(len(layout.pool_at), int), layout.position_of >= 0
    group_at[layout.position_of[is_tested]] = group_of[is_tested]
    groups, shares = group_of.max() + 1, np.repeat(chance[layout.size] / layout.size, layout.size)
    samples = np.bincount(group_at, minlength=groups) * float(options.attendance)
    first_round = np.column_stack([samples, np.bincount(group_at[layout.seated], shares, groups)])
    return Rules(is_testing_day, programme.hold, first_round, chance)
