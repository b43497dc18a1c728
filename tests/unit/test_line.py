import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import poolwise
from poolwise.studies.paper import LINE_EXAMPLE, LINE_TABLES, printed_for
from poolwise.theory.advice import sweep
from poolwise.theory.arrivals import simulate_line
from poolwise.theory.designs import dorfman_cost
from poolwise.theory.line import Line
from poolwise.theory.options import SimulationOptions, SweepOptions
from poolwise.theory.regular_matrix import break_even_omega, regular_matrix

fractions = st.floats(0, 1)
sizes = st.integers(2, 40)


@st.composite
def lines(draw):
    types = draw(st.lists(st.tuples(st.floats(0.01, 1), fractions), min_size=1, max_size=5))
    shares, positive = np.array(types).T
    return Line(shares / shares.sum(), positive, draw(fractions))


@given(lines(), sizes)
def test_theorem_1_groups_never_cost_more_than_independent_samples(line, size):
    assert line.costs(size)[-1] <= dorfman_cost(line.prevalence, size) + 1e-12


@given(lines(), sizes, fractions)
def test_theorem_2_cost_falls_with_omega(line, size, omega):
    less, more = (Line(line.shares, line.positive, value) for value in sorted((omega, line.omega)))
    assert more.costs(size)[-1] <= less.costs(size)[-1] + 1e-12


@given(lines(), sizes)
def test_theorem_3_is_the_matrix_product(line, size):
    p = line.omega * np.eye(len(line.shares)) + (1 - line.omega) * line.shares
    r = np.diag(1 - line.positive)
    product = (line.shares @ r @ np.linalg.matrix_power(p @ r, size - 1)).sum()
    assert line.costs(size)[-1] == pytest.approx((size + 1) / size - product)


@given(lines(), sizes)
def test_theorem_4_bounds_the_cost_and_two_types_reach_it(line, size):
    assert line.lower_bound(size) <= line.costs(size)[-1] + 1e-12
    assert Line.of_two_types(line.prevalence, line.omega).costs(size)[-1] == pytest.approx(line.lower_bound(size))


def test_the_sweep_reproduces_the_papers_tables(shared):
    with (shared / "reference/line-tables.csv").open() as file:
        printed = [{name: float(value) for name, value in row.items()} for row in csv.DictReader(file)]
    # At 7% the paper prints 5 as the best size for independent samples; it is 4.
    at_five = {row.omega: row for row in sweep(SweepOptions(prevalence=[0.07], pool_size=5)).rows}
    rows = sweep(SweepOptions()).rows
    assert len(rows) == len(printed) == 100
    for row, expected in zip(rows, printed, strict=True):
        found = row.model_dump()
        if row.prevalence == 0.07:
            assert row.dorfman_size == 4
            found |= at_five[row.omega].model_dump(include={"dorfman_size", "cost_at_dorfman_size", "percent_of_iid"})
            del expected["best_percent_of_iid"]
            if row.omega == 0:
                expected |= {"best_size": 4, "cost_at_best_size": 0.5019}
        for name, value in expected.items():
            assert found[name] == pytest.approx(value, abs=0.0501 if "percent" in name else 0.0000501), (name, row)


def test_dorfman_meets_the_matrix_at_the_break_even_omega():
    omega = break_even_omega(0.03, 100)
    assert 0.4 < omega < 0.5
    assert Line.of_two_types(0.03, omega).costs(100).min() == pytest.approx(regular_matrix(0.03)[0], abs=1e-5)


@pytest.mark.parametrize(
    ("options", "size", "cost", "note"),
    [
        ({"prevalence": 0}, 1000, 0.001, "limit of 1000"),
        ({"prevalence": 1e-9}, 1000, 0.001001, "limit of 1000"),
        ({"prevalence": 1}, 1, 1, "Do not pool"),
        ({"prevalence": 0.35}, 1, 1, "Do not pool"),
        ({"prevalence": 0.5, "sensitivity": 0.8}, 1, 1, "Do not pool"),
        ({"prevalence": 0.1, "omega": 1, "max_pool_size": 50}, 50, 0.12, "limit of 50"),
    ],
)
def test_edge_values(options, size, cost, note):
    advice = poolwise.line(**options)
    assert (advice.pool_size, advice.tests_per_person) == (size, pytest.approx(cost))
    assert note in " ".join(advice.notes)
    assert "NaN" not in advice.model_dump_json()


@pytest.mark.parametrize(
    "arrivals",
    [
        {"prevalence": 0.04, "omega": 0.6},
        {"prevalence": 0.04, "omega": 1},
        {
            "group_size": 4,
            "group_types": [{"share": s, "prevalence": p} for s, p in ((0.7, 0), (0.2, 0.1), (0.1, 0.5))],
        },
    ],
)
def test_the_simulator_agrees_with_the_closed_form(arrivals):
    found = simulate_line(SimulationOptions(**arrivals, people=500_000))
    assert abs(found.tests_per_person - found.closed_form) < found.high - found.low


def test_fixed_groups_that_fill_pools_cost_one_pool_each():
    found = simulate_line(SimulationOptions(prevalence=0.1, sizes="fixed", group_size=5, pool_size=5, people=500_000))
    assert found.tests_per_person == pytest.approx(0.2 + 0.1, abs=0.004)


@given(st.lists(st.integers(0, 9), min_size=1, max_size=6).filter(any), st.integers(2, 12))
def test_theorem_1_holds_for_any_household_sizes(histogram, size):
    found = simulate_line(SimulationOptions(prevalence=0.05, histogram=histogram, pool_size=size, people=20_000))
    assert found.tests_per_person < found.iid_tests_per_person + (found.high - found.low)


def test_the_values_shown_as_printed_are_the_papers(shared):
    with (shared / "reference/line-tables.csv").open() as file:
        rows = [{name: float(value) for name, value in row.items()} for row in csv.DictReader(file)]
    (printed,) = (row for row in rows if LINE_EXAMPLE.items() <= row.items())
    assert all(printed[column] == value for column, value in LINE_TABLES.values())
    facebook = printed_for(poolwise.read(shared / "graphs/facebook_combined.txt").graph)
    assert (facebook.figure, "a part of" in facebook.caveat) == (8, True)
