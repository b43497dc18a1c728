import csv
import math

import networkx as nx
import numpy as np
import pytest
from scipy.stats import norm

import poolwise
from poolwise.options import Assay
from poolwise.theory.arrivals import draw_queue
from poolwise.theory.designs import nested_design, square_array
from poolwise.theory.dilution import study_dilution
from poolwise.theory.estimates import estimate_line, prevalence_from_pools
from poolwise.theory.line import Line
from poolwise.theory.options import DilutionOptions, PoolCountsOptions, SimulationOptions


def reference(shared, name):
    with (shared / "reference" / name).open() as file:
        return list(csv.DictReader(file))


def test_designs_match_bingroup2(shared):
    rows = reference(shared, "imperfect-assay.csv")
    assert len(rows) == 96
    for row in rows:
        prevalence, assay = (
            float(row["prevalence"]),
            Assay(sensitivity=row["sensitivity"], specificity=row["specificity"]),
        )
        sizes = [int(size) for size in row["sizes"].replace("x", ">").split(">")]
        if row["design"] == "square-array":
            design = square_array(prevalence, sizes[0], assay)
        else:
            design = nested_design(Line.of_two_types(prevalence).negative_chances(sizes[0]), sizes, assay)
        assert design.design == row["design"]
        for name in ("tests_per_person", "overall_sensitivity", "overall_specificity", "ppv", "npv"):
            assert getattr(design, name) == pytest.approx(float(row[name]), abs=1e-4), (name, row)


def test_errors_on_a_correlated_line_match_a_simulation():
    rng = np.random.default_rng(0)
    infected = draw_queue(SimulationOptions(prevalence=0.05, omega=0.7), 2_000_000, rng).reshape(-1, 8)

    def assay(truth):
        return rng.random(truth.shape) < np.where(truth, 0.9, 0.05)

    pooled = assay(infected.any(axis=1))
    called = assay(infected) & pooled[:, None]
    advice = poolwise.line(prevalence=0.05, omega=0.7, pool_size=8, sensitivity=0.9, specificity=0.95)
    assert advice.tests_per_person == pytest.approx(1 / 8 + pooled.mean(), abs=0.003)
    assert advice.ppv == pytest.approx(infected[called].mean(), abs=0.005)


def test_designs_are_ranked_within_the_limit_and_priced():
    advice = poolwise.line(
        prevalence=0.03, group_size=3, sensitivity=0.95, max_pool_size=10, test_price=20, sample_price=2
    )
    costs = [design.tests_per_person for design in advice.designs]
    assert costs == sorted(costs)
    assert {design.design: design.rounds for design in advice.designs} == {
        "single": 1,
        "dorfman": 2,
        "square-array": 2,
        "three-stage": 3,
    }
    assert max(design.pool_size for design in advice.designs) == 10
    assert advice.recommended.price_per_person == pytest.approx(2 + 20 * costs[0])


def test_prevalence_from_pools_matches_bingroup2(shared):
    for row in reference(shared, "prevalence-from-pools.csv"):
        counts = {"pool_size": row["pool_sizes"], "pools": row["pools"], "positive_pools": row["positive_pools"]}
        found = prevalence_from_pools(PoolCountsOptions(**{name: text.split() for name, text in counts.items()}))
        expected = [float(row[name]) for name in ("mle", "low", "high")]
        assert [found.prevalence, found.low, found.high] == pytest.approx(expected, abs=2e-6)
        assert found.interval == row["interval"]
        assert "runs low" in found.notes[0]


def test_mixed_pools_that_are_all_negative_or_all_positive():
    none, every = (
        prevalence_from_pools(PoolCountsOptions(pool_size=[2, 5], pools=[5, 8], positive_pools=positive))
        for positive in ([0, 0], [5, 8])
    )
    assert (none.prevalence, none.low, none.high) == (0, 0, pytest.approx(1 - math.exp(-1.9207 / 50), rel=1e-3))
    assert 0.3 < every.low < every.prevalence == every.high == 1


@pytest.mark.parametrize(("prevalence", "omega"), [(0.03, 0.5), (0.1, 0.2), (0.05, 0.8)])
def test_history_intervals_cover_the_truth(prevalence, omega):
    rng, options = np.random.default_rng(1), SimulationOptions(prevalence=prevalence, omega=omega)
    fits = [estimate_line(draw_queue(options, 4000, rng), 10) for _ in range(300)]
    assert 0.91 <= np.mean([fit.prevalence_low <= prevalence <= fit.prevalence_high for fit in fits]) <= 0.985
    assert 0.91 <= np.mean([fit.omega_low <= omega <= fit.omega_high for fit in fits]) <= 0.985


def test_a_history_with_too_few_positives_says_so():
    fit = estimate_line([False] * 200 + [True] * 3)
    assert fit.omega is None
    assert "Too few positives" in fit.notes[0]


def test_dilution_of_a_lone_case_follows_the_load_distribution():
    result = study_dilution(DilutionOptions(prevalence=1e-5, omega=0))
    for row in result.rows:
        assert row.random == pytest.approx(norm.sf(3 + math.log10(row.pool_size), 6, 2) / norm.sf(3, 6, 2), abs=0.005)
    kept = [row.pool_size for row in result.rows if row.random >= 0.9]
    assert 1 < result.largest_random_size == max(kept) < 20


@pytest.mark.parametrize("graph", [None, poolwise.read(nx.caveman_graph(6, 20)).graph])
def test_planned_pools_lose_fewer_cases_to_dilution(graph):
    result = study_dilution(DilutionOptions(max_pool_size=8, loads=[2000, 3000, 1e6]), graph)
    assert result.rows[0].planned == pytest.approx(1)
    assert result.rows[-1].planned > result.rows[-1].random + 0.1
