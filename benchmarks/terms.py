"""What programmes prevent, terms a second beside Covasim, and how time and memory grow."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import covasim
import numpy as np

import poolwise
from benchmarks.measuring import header, in_fresh_process, row, seconds
from benchmarks.reference import campus
from poolwise.terms.model import build_world, play
from poolwise.terms.options import TermOptions
from poolwise.terms.study import TermStudy
from poolwise.terms.totals import INFECTIONS

WARM = "import poolwise; from poolwise.warm_up import warm_up, warm_up_terms; warm_up(); warm_up_terms()"
WEEKLY = TermOptions.parse({"every": 7, "design": "dorfman", "max_pool_size": 10, "hold": False})
PERSON_RUNS, TURNS = 10_000_000, 9
PEER_BETA = 0.0065  # gives about as many infections as ours, which we pay for and Covasim hardly does


def ours(contacts: Path, programme: int) -> Callable[[], tuple[float, float]]:
    """What measures the seconds and infections of one term. Making the pools is not counted."""
    study = TermStudy(poolwise.read(contacts).graph, WEEKLY)
    chosen, people = study.programmes[programme], study.graph.size
    layout = study.make_pools(study.recipes.index(chosen.pools)).layout(people)
    world, runs = build_world(study.graph, WEEKLY, study.group_of), PERSON_RUNS // people

    def infections() -> float:
        return sum(part[..., INFECTIONS].sum() for part in play(world, layout, chosen, WEEKLY, range(runs))) / runs

    mean = infections()
    return lambda: (seconds(infections) / runs, mean)


def peer(people: int) -> tuple[float, float]:
    """The same, with a single test for everyone each week. Making the population is not counted."""
    tests = np.where(np.arange(WEEKLY.days + 1) % 7, 0, people)
    weekly = covasim.test_num(daily_tests=tests, symp_test=1, test_delay=1)  # the fastest of its ways to do this
    settings = {"pop_size": people, "n_days": WEEKLY.days, "pop_infected": 0, "n_imports": people * WEEKLY.imports}
    sims = [
        covasim.Sim(settings, beta=PEER_BETA, use_waning=False, rand_seed=seed, interventions=weekly, verbose=0)
        for seed in range(6)
    ]
    times = [seconds(sim.initialize().run, repeats=1) for sim in sims]
    return min(times), float(np.mean([sim.summary["cum_infections"] for sim in sims]))


def programmes(contacts: Path) -> None:
    prices = {"test_price": 25, "sample_price": 2}
    weekly = poolwise.term(contacts, every=7, design=["dorfman", "three-stage"], max_pool_size=10, **prices).rows
    rival = next(one for one in weekly if one.design == "dorfman" and not one.hold)
    search = poolwise.term(contacts, budget=rival.money, **prices)
    header("programme", "tests", "money", "infections", "days at home")
    for one in (*weekly, search.rows[search.recommended]):
        row(one.programme, *(f"{figure:,.0f}" for figure in (one.tests, one.money, one.infections, one.days_at_home)))
    print(f"The last row is the advice: {1 - one.infections / rival.infections:.1%} fewer infections.", *search.advice)


def beside_covasim(contacts: Path, people: int) -> None:
    header(f"weekly testing of {people:,}", "infections", "terms a second", "times Covasim")
    theirs, infections = peer(people)
    row(f"Covasim {covasim.__version__}, singly", f"{infections:,.0f}", 1 / theirs, "")
    for programme, name in ((1, "singly"), (2, "in pools of 10")):
        own, infections = ours(contacts, programme)()
        row(f"Poolwise, {name}", f"{infections:,.0f}", f"{1 / own:,.0f}", f"{theirs / own:,.0f}")


def with_more_people(campuses: dict[int, Path]) -> None:
    """The sizes take turns, since what else uses the processor's cache slows the largest most."""
    header("people, in pools of 10", "µs a term", "against the row above", "in the worst turn")
    measures = [ours(contacts, 2) for contacts in campuses.values()]
    turns = np.array([[measure()[0] for measure in measures] for _ in range(TURNS)])
    usual, worst = np.median(turns, axis=0), (turns[:, 1:] / turns[:, :-1]).max(axis=0)
    for place, people in enumerate(campuses):
        growth = (usual[place] / usual[place - 1], worst[place - 1]) if place else ("", "")
        row(f"{people:,}", f"{usual[place] * 1e6:,.0f}", *growth)


def whole_studies(contacts: Path) -> None:
    header("work, for 1,000 people", "seconds", "peak MiB", "time, against a plan")
    plan = None
    for name, call in (
        ("a normal plan", "plan(graph)"),
        ("the default comparison", "term(graph, test_price=25, sample_price=2, budget=75_000)"),
        ("weekly single tests, 10,000 runs", "term(graph, every=7, design='single', runs=10**4)"),
        ("the same, 1,000,000 runs", "term(graph, every=7, design='single', runs=10**6)"),
    ):
        taken, peak = in_fresh_process(f"{WARM}; graph = poolwise.read({str(contacts)!r})", f"poolwise.{call}")
        plan = plan or taken
        row(name, taken, round(peak), taken / plan)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        campuses = {people: campus(people, Path(folder)) for people in (1000, 10_000, 100_000)}
        programmes(campuses[1000])
        whole_studies(campuses[1000])
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        beside_covasim(campuses[10_000], 10_000)
        with_more_people(campuses)
