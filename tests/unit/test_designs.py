"""Three rounds, and overlapping pools."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import poolwise
from service.cli import main
from tests.support.api import SCHOOL
from tests.support.graphs import (
    exact_chances,
    exact_three_stage_costs,
    exhaustive_optimum,
    graph_of,
    graphs,
    overlapping_costs,
)
from tests.support.lengths import long

DESIGNS = ["three-stage", "overlapping"]
METHODS = ["optimized", "hierarchical", "random"]
CAVES = nx.connected_caveman_graph(30, 8)
SEATS = [seat for seat in range(1, 16) if seat.bit_count() <= 2]  # one or two of four pools


def mask(people):
    return sum(1 << int(person) for person in people)


def places(plan):
    """Each person's pools, and their subpool."""
    return {
        person: (
            [at for at, pool in enumerate(plan.pools) if person in pool],
            (plan.given.subpool_of or {}).get(person),
        )
        for _, _, person, _ in plan.rows()
    }


@pytest.mark.slow
@settings(max_examples=40)
@given(
    graphs(25),
    st.sampled_from(DESIGNS),
    st.sampled_from(METHODS),
    st.integers(1, 30),
    st.booleans(),
    st.sampled_from([0.001, 0.05, 0.5]),
)
def test_everyone_has_a_place_in_pools_of_an_allowed_size(graph, design, method, size, exact, prevalence):
    limit = {"pool_size" if exact else "max_pool_size": size}
    plan = poolwise.plan(graph, design=design, method=method, effort="quick", prevalence=prevalence, **limit)
    seats = Counter(person for pool in plan.pools for person in pool)
    assert sorted(seats) == sorted(graph.people) == sorted(row[2] for row in plan.rows())
    assert max(seats.values()) <= (2 if design == "overlapping" else 1)
    assert all(0 < len(set(pool)) == len(pool) <= size for pool in plan.pools)
    assert all(seats[pool[0]] == 1 for pool in plan.pools if len(pool) == 1)
    assert not exact or sum(len(pool) < size for pool in plan.pools) <= 2 * max(seats.values()) - 1
    if design == "three-stage":
        assert [list(itertools.chain(*pool)) for pool in plan.subpools] == plan.pools


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, *map(long, range(2, 8))])
def test_three_stage_finds_the_exhaustive_optimum(seed):
    people, limit, transmission = 7 + seed % 3, (10, 5)[seed % 4 == 3], (0.05, 0.25)[seed % 2]
    graph = graph_of(people, nx.gnm_random_graph(people, people - 3 + seed % 5, seed).edges)
    chance = exact_chances(graph, transmission)
    plan = poolwise.plan(graph, design="three-stage", index_cases=1, max_pool_size=limit, transmission=transmission)
    found = len(plan.pools) + sum(
        chance[mask(pool)] * (len(pool) > 1) + len(part) * chance[mask(part)] * (len(part) > 1)
        for pool, parts in zip(plan.pools, plan.subpools, strict=True)
        for part in parts
    )
    assert found == pytest.approx(exhaustive_optimum(exact_three_stage_costs(chance), limit), rel=0.002)
    assert plan.summary.estimate.expected_tests == pytest.approx(found, rel=0.01)


def cost_with_overlap(graph, limit, transmission):
    plan = poolwise.plan(graph, design="overlapping", index_cases=1, max_pool_size=limit, transmission=transmission)
    seats = np.array([[sum(1 << pool for pool in places(plan)[person][0]) for person in graph.people]])
    (found,) = overlapping_costs(seats, exact_chances(graph, transmission), limit)
    assert plan.summary.estimate.expected_tests == pytest.approx(found, rel=0.01)
    return found


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, *map(long, range(1, 4))])
def test_overlapping_finds_the_exhaustive_optimum(seed):
    """Five pools cost five tests, so four are enough to search."""
    graph, limit = graph_of(6, nx.gnm_random_graph(6, 2 + seed, seed).edges), (3, 6)[seed % 2]
    every_plan = np.array(list(itertools.product((1, 3), *[SEATS] * 5)))
    best = overlapping_costs(every_plan, exact_chances(graph, 0.05), limit).min()
    assert best < 5.2
    assert cost_with_overlap(graph, limit, 0.05) <= best * 1.002


@pytest.mark.slow
@pytest.mark.parametrize("people", [10, long(11)])
def test_overlapping_matches_every_plan_of_four_pools_where_overlap_pays(people):
    graph = graph_of(people, [])
    every_plan = np.array(list(itertools.combinations_with_replacement(SEATS, people)))
    costs = overlapping_costs(every_plan, exact_chances(graph), 10)
    assert np.bitwise_count(every_plan[costs.argmin()]).max() == 2
    assert cost_with_overlap(graph, 10, 0.1) <= costs.min() * 1.002


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("prevalence", [long(0.001), 0.04, long(0.2), long(0.45)])
def test_no_design_is_worse_than_dorfmans(design, prevalence):
    options = {"prevalence": prevalence, "effort": "quick", "transmission": 0.5}
    plain, other = (poolwise.plan(CAVES, design=one, **options) for one in ("dorfman", design))
    assert other.tests_per_person <= 1.005 * plain.tests_per_person


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("method", ["optimized", long("hierarchical"), long("random")])
def test_groups_single_tests_and_seeds_hold(design, method):
    edges = list(CAVES.edges)
    shuffled = nx.Graph(edges[place][::-1] for place in np.random.default_rng(0).permutation(len(edges)))
    options = {"together": [[0, 100, 200], [7, 70]], "alone": [9], "max_pool_size": 20, "effort": "quick", "seed": 5}
    one, other = (poolwise.plan(graph, design=design, method=method, **options) for graph in (CAVES, shuffled))
    assert one.to_csv() == other.to_csv()
    place = places(one)
    assert (place["0"], place["7"]) == (place["100"], place["70"]) == (place["200"], place["70"])
    assert [one.pools[pool] for pool in place["9"][0]] == [["9"]]
    assert one.tests_per_person < 0.95 * poolwise.plan(CAVES, method=method, **options).tests_per_person


@pytest.mark.parametrize("design", DESIGNS)
def test_someone_at_high_risk_is_tested_alone(design):
    assert ["0"] in poolwise.plan(
        nx.empty_graph(200), design=design, risk={0: 400}, prevalence=0.02, effort="quick"
    ).pools


def test_a_study_shows_what_more_rounds_and_more_pools_miss():
    designs = ["dorfman", *DESIGNS]
    study = poolwise.study(
        nx.empty_graph(400), design=designs, method="random", prevalence=0.01, max_pool_size=20, sensitivity=0.9
    )
    assert [(row.design, row.rounds) for row in study.rows] == list(zip(designs, (2, 3, 2), strict=True))
    missed = [row.missed_cases / (400 * row.prevalence) for row in study.rows]
    assert missed[:2] == pytest.approx([1 - 0.9**2, 1 - 0.9**3], abs=0.01)
    # One pool that misses a case leaves the other unexplained, which finds most such cases again.
    assert 1 - 0.9 * 0.99 < missed[2] < 1 - 0.9**3
    assert study.rows[2].pipetting_steps > 800 > study.rows[0].pipetting_steps > 400
    assert f"{missed[1]:.1%} with three-stage" in study.trade
    assert "miss more cases" in poolwise.study(CAVES, design=designs, method="random", runs=100).trade


@pytest.mark.slow
@pytest.mark.parametrize(("design", "column"), [("three-stage", "subpool"), ("overlapping", "second_pool")])
def test_a_plans_csv_has_its_designs_column_and_reads_back(tmp_path, design, column):
    (tmp_path / "pupils.csv").write_bytes(SCHOOL)
    shared = [str(tmp_path / "pupils.csv"), "--max-pool-size", "24", "--effort", "quick"]
    made = CliRunner().invoke(main, ["plan", *shared, "--design", design])
    assert made.stdout.startswith(f"position,pool,person,label,{column}\n")
    (tmp_path / "plan.csv").write_text(made.stdout)
    scored = CliRunner().invoke(main, ["study", *shared, "--plan", str(tmp_path / "plan.csv"), "--runs", "40000"])
    cost = float(made.stderr.partition("expects ")[2].split()[0])
    assert scored.stdout.splitlines()[1].split()[0] == design
    assert float(scored.stdout.splitlines()[1].split()[5]) == pytest.approx(cost, abs=0.003)
