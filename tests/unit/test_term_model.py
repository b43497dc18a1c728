"""The simulated term, against independent answers."""

import csv
import runpy
from dataclasses import replace

import numpy as np
import pytest

import poolwise
from benchmarks.reference import campus
from poolwise.days.records import Sample, Tube, TubeTest
from poolwise.days.statuses import judge
from poolwise.days.tubes import is_due
from poolwise.planning.arrangement import Arrangement
from poolwise.terms.model import build_world, play
from poolwise.terms.options import TermOptions
from poolwise.terms.programmes import Programme
from poolwise.terms.timetable import Timetable
from poolwise.terms.totals import TOTALS
from tests.support.graphs import graph_of
from tests.support.lengths import long

ALWAYS_HIGH = [{"loads": [9] * 10}]
NO_SPREAD = {"reproduction": 0, "symptomatic": 0}
GRID = np.arange(36).reshape(6, 6)
LAYOUTS = {
    "dorfman": Arrangement([*GRID[:5], GRID[5, :5], GRID[5, 5:]]),
    "three-stage": Arrangement(list(GRID.reshape(4, 9)), np.tile([0, 0, 0, 0, 1, 1, 1, 1, 2], 4)),
    "overlapping": Arrangement([*GRID, *GRID.T[:5]]),
}


def totals(graph, pools=None, timetable=None, hold=False, runs=500, by_person=False, **options):
    """Each total by run, and by person if asked."""
    asked = TermOptions.parse(options)
    world = build_world(graph, asked, np.arange(graph.size if by_person else 0, dtype=np.int32))
    pools = pools or Arrangement([]).with_singles(np.arange(graph.size))
    programme = Programme(timetable or Timetable(), hold=hold)
    played = np.concatenate(list(play(world, pools.layout(graph.size), programme, asked, range(runs))))
    return dict(zip(TOTALS, np.moveaxis(played if by_person else played[:, 0], -1, 0), strict=True))


def by_the_days_rules(pools, cases, least_share):
    """The tests that a site would use, and whom it would find. A tube shows if enough of it is infected."""

    def tested(tube):
        shows = len(tube.people & cases) >= least_share * len(tube.people)
        return replace(tube, tests=(TubeTest(1, "positive" if shows else "negative"),))

    def tube_of(name, people, **more):
        return Tube(name, frozenset(map(str, people)), sealed_size=len(people), **more)

    made = [tested(tube_of(f"P{at}", pool)) for at, pool in enumerate(pools.pools)]
    for at, parts in enumerate(pools.subpools()):
        made += [tube_of(f"P{at}-{part[0]}", part, round=2, follows=f"P{at}") for part in parts if len(part) > 1]
    made = [tested(tube) if tube.follows and is_due(tube, made) else tube for tube in made]
    samples = [Sample(str(person)) for person in GRID.flat]
    while True:
        judged = judge(samples, made, check_in=False)
        if not (due := [person for person in judged.reasons if judged.status(person) == "retest"]):
            found = {person for person in judged.reasons if judged.status(person) == "positive"}
            return sum(len(tube.tests) for tube in made), found
        made += [tested(tube_of(f"R{person}", [person], round=3)) for person in due]


@pytest.mark.parametrize("least_share", [0.001, 0.19], ids=["a perfect test", "with dilution"])
@pytest.mark.parametrize("design", LAYOUTS)
def test_with_no_spread_or_delay_each_term_uses_the_tests_of_a_sites_day(design, least_share):
    graph, pools = graph_of(36, []), LAYOUTS[design]
    options = {**NO_SPREAD, "imports": 0.12, "courses": ALWAYS_HIGH, "round_days": 0, "runs": 150, "by_person": True}
    infected = totals(graph, days=1, **options)["infections"]
    played = totals(graph, pools, Timetable(("tue",)), days=2, detection_limit=least_share * 1e9, **options)
    assert played["cases_found"].sum() > 100
    for run, row in enumerate(infected):
        tests, found = by_the_days_rules(pools, set(map(str, np.flatnonzero(row))), least_share)
        assert played["tests"][run].sum() == pytest.approx(tests, abs=1e-3)
        assert set(map(str, np.flatnonzero(played["cases_found"][run]))) == found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "every", "hold", "options"),
    [
        ("dorfman", 7, True, {"attendance": 0.8}),
        long("single", 0, False, {}),
        long("single", 7, False, {"round_days": 2, "detection_limit": 1e5, "symptomatic": 0.6}),
        long("dorfman", 3, False, {"round_days": 0, "isolation_days": 4, "reproduction": 2.5}),
        long("three-stage", 7, False, {"attendance": 0.9}),
        long("three-stage", 3, True, {"days": 40, "imports": 0.002}),
    ],
)
def test_every_total_is_within_3_percent_of_the_independent_model(
    shared, tmp_path, monkeypatch, design, every, hold, options
):
    monkeypatch.syspath_prepend(shared / "tools")
    contacts, plan, options = campus(300, tmp_path), None, {"days": 42, "imports": 0.003} | options
    if design != "single":
        plan = tmp_path / "plan.csv"
        plan.write_text(poolwise.plan(contacts, design=design, prevalence=0.01, effort="quick").to_csv())
    theirs = runpy.run_path(str(shared / "tools/term.py"))["term"](
        contacts, plan, 2000, 0, every=every, hold=hold, **options
    )
    ours = poolwise.term(contacts, plan=plan, design=design, every=every, hold=hold, runs=4000, **options).rows[-1]
    assert {name: getattr(ours, name) for name in theirs} == pytest.approx(
        {name: runs.mean() for name, runs in theirs.items()}, rel=0.03
    )


@pytest.mark.slow
def test_single_tests_leave_the_published_share_of_transmission(shared):
    """In pairs whose second person is safe from outside, that person's infections count the first's transmission."""
    people = 4000
    pairs = graph_of(people, np.arange(people).reshape(-1, 2))
    graph = replace(pairs, risk={str(person): 1e-9 for person in range(1, people, 2)})

    def passed_on(every, **options):
        played = totals(
            graph, None, Timetable(days_apart=every), runs=400, by_person=True,
            days=420, imports=0.0005, reproduction=0.06, isolation_days=30, **options,
        )["infections"]  # fmt: skip
        return played[:, 1::2].sum()

    with (shared / "reference/transmission-left.csv").open() as file:
        rows = list(csv.DictReader(file))
    untested = passed_on(0)
    left = [
        passed_on(int(row["every"]), detection_limit=row["detection_limit"], round_days=row["delay_days"]) / untested
        for row in rows
    ]
    assert left == pytest.approx([float(row["transmission_left"]) for row in rows], abs=0.02)


def test_a_contact_is_infected_in_proportion_to_its_strength():
    star = replace(graph_of(3, [(0, 1), (0, 2)], [1.0, 4.0]), risk={"1": 1e-9, "2": 1e-9})
    infected = totals(star, runs=60_000, by_person=True, days=30, imports=0.2, reproduction=0.05)["infections"].sum(0)
    assert infected[2] / infected[1] == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize("uneven", [np.append(1e6, np.ones(799)), np.random.default_rng(0).lognormal(0, 2, 800)])
def test_uneven_strengths_leave_a_case_infecting_as_many_people(uneven):
    """Only the 40 hubs are infected from outside, and each has 20 contacts who have no others."""
    pairs = [(leaf % 40, 40 + leaf) for leaf in range(800)]
    safe = {str(40 + leaf): 1e-9 for leaf in range(800)}
    equal, strong = (
        totals(replace(graph_of(840, pairs, strengths), risk=safe), imports=0.002, reproduction=0.2)["infections"]
        for strengths in (None, uneven.tolist())
    )
    assert equal.mean() > 80 and strong.mean() == pytest.approx(equal.mean(), rel=0.03)


def test_on_closed_days_nobody_meets_or_misses_a_day():
    graph = graph_of(50, [(person, (person + 1) % 50) for person in range(50)])
    options = {"days": 30, "imports": 0.01, "symptomatic": 1}
    closed, alone = totals(graph, closed="2 to 30", **options), totals(graph, reproduction=0, **options)
    assert (closed["infections"] == alone["infections"]).all()
    assert not closed["days_at_home"].any()
    assert totals(graph, **options)["infections"].sum() > closed["infections"].sum()


def test_false_positives_cost_tests_and_days_at_home_but_find_no_case():
    pools, options = Arrangement(list(GRID)), {"days": 7, "imports": 0, "false_positive_rate": 0.1, "runs": 20_000}
    played = totals(graph_of(36, []), pools, Timetable(("mon",)), **options)
    assert played["tests"].mean() == pytest.approx(6 + 36 * 0.1, rel=0.02)
    assert played["false_positives"].mean() == pytest.approx(36 * 0.1**2, rel=0.05)
    assert (played["days_at_home"] == 5 * played["false_positives"]).all()
    assert not played["cases_found"].any()


def test_a_false_positive_is_tested_again_after_their_isolation():
    options = {"days": 28, "imports": 0, "false_positive_rate": 0.3, "isolation_days": 5}
    played = totals(graph_of(36, []), Arrangement(list(GRID)), Timetable(("mon",)), **options)
    assert played["false_positives"].any() and (played["samples"] == 4 * 36).all()


def test_a_hold_keeps_a_positive_pool_at_home_from_its_result_until_their_own():
    options = {**NO_SPREAD, "days": 14, "imports": 0.02, "courses": ALWAYS_HIGH, "isolation_days": 0, "round_days": 3}
    played = totals(graph_of(36, []), Arrangement(list(GRID)), Timetable(("thu",), 2), hold=True, **options)
    assert played["days_at_home"].any()
    assert played["days_at_home"] == pytest.approx(3 * (played["tests"] - 6))
    assert (played["days_to_results"] == 6 * played["cases_found"]).all()


def test_a_case_that_dilution_hides_is_counted_as_a_wrong_negative():
    options = {**NO_SPREAD, "days": 2, "imports": 0.05, "courses": [{"loads": [3.1]}]}
    singly, pooled = (
        totals(graph_of(36, []), pools, Timetable(("tue",)), **options) for pools in (None, Arrangement(list(GRID)))
    )
    assert singly["cases_found"].any() and not singly["wrong_negatives"].any()
    assert (pooled["wrong_negatives"] + pooled["cases_found"] == singly["cases_found"]).all()
    assert pooled["wrong_negatives"].sum() > 10 * pooled["cases_found"].sum()
