"""No figure flatters the planner: rivals get what a site would do unaided, and intervals mean what they say."""

import datetime as dt

import numpy as np
import pytest

import poolwise
from poolwise.days.figures import figures_of
from poolwise.learning.clustering import fit_omega
from poolwise.learning.replay_results import ReplayResult
from poolwise.theory.options import PoolCountsOptions
from tests.support.histories import in_waves, replayed_savings, school, simulated_past

QUICK = {"effort": "quick", "design": "dorfman"}
POOR_ASSAY = {"sensitivity": 0.9, "specificity": 0.98, "effort": "quick"}


@pytest.fixture(scope="module")
def graph():
    return school()


def two_dates(graph, *, stay_positive):
    first = simulated_past(graph, 1, prevalence=0.05, transmission=0)[0]
    new = [person for person in graph.people[::100] if person not in first.positive]
    second = first._replace(date=first.date + dt.timedelta(3), positive=[*new, *first.positive * stay_positive])
    return [first, second]


@pytest.mark.slow
@pytest.mark.parametrize("stay_positive", [True, False])
def test_the_replayed_list_is_the_better_of_pooling_recent_positives_or_not(graph, stay_positive):
    past = two_dates(graph, stay_positive=stay_positive)
    found = poolwise.replay(graph, past, method="sorted", prevalence=0.01, max_pool_size=5, transmission=0, **QUICK)
    ways = []
    for alone in ((), past[0].positive):
        pools = poolwise.plan(graph, alone=alone, method="sorted", prevalence=0.01, max_pool_size=5).pools
        ways.append(sum(1 + len(pool) * (len(pool) > 1) * bool({*pool} & {*past[1].positive}) for pool in pools))
    assert (ways[1] < ways[0]) == stay_positive
    assert found.dates[1].tests == min(ways)


def test_a_plans_rival_tests_recent_positives_alone_too(graph):
    past = two_dates(graph, stay_positive=True)
    listed, planned = (poolwise.plan(graph, past_results=past, method=one, **QUICK) for one in ("sorted", "optimized"))
    assert all([person] in listed.pools for person in past[1].positive)
    assert planned.summary.estimate.sorted_alone >= len(past[1].positive)
    assert planned.summary.estimate.sorted_tests_per_person == listed.tests_per_person


def test_the_list_heeds_a_stated_risk_where_that_pays(graph):
    few = graph.people[::30]
    for risk, is_alone in ((100, True), (2, False)):
        pools = poolwise.plan(graph, risk=dict.fromkeys(few, risk), method="sorted").pools
        assert all(([person] in pools) == is_alone for person in few)


@pytest.mark.slow
def test_a_design_that_fell_back_says_so_and_claims_no_more_than_plain_pools(graph):
    study = poolwise.study(graph, design=["dorfman", "overlapping"], **POOR_ASSAY)
    plain, fallen = study.rows
    assert (plain.fell_back, fallen.fell_back, fallen.tests_per_person) == (False, True, plain.tests_per_person)
    assert fallen.saving_over_sorted <= plain.saving_over_sorted
    assert fallen.saving_over_random <= plain.saving_over_random
    assert "overlapping does not pay here, and fell back on plain pools" in study.trade
    plain, fallen = (poolwise.plan(graph, design=one, **POOR_ASSAY).summary for one in ("dorfman", "overlapping"))
    assert fallen.fell_back and "A second pool does not pay" in fallen.notes[0]
    assert fallen.estimate.saving_over_sorted <= plain.estimate.saving_over_sorted
    assert fallen.estimate.saving_over_random <= plain.estimate.saving_over_random


@pytest.mark.slow
def test_the_interval_of_a_replayed_saving_covers_it_and_is_no_wider_than_it_need_be(graph):
    saving, low, high = replayed_savings(graph, [in_waves(graph, 1, seed, 0.06) for seed in range(40)], "sorted")
    assert ((low <= saving.mean()) & (saving.mean() <= high)).sum() >= 34  # under 1% of true intervals do worse
    assert np.mean(high - low) / (2 * 1.96) < 1.4 * saving.std()


def test_a_stored_replay_with_no_fair_list_asks_to_be_run_again(graph):
    found = poolwise.replay(graph, simulated_past(graph, 1), method=["random", "sorted"], **QUICK)
    stored = found.model_dump()
    stored["rows"] = [{name: one for name, one in row.items() if "_low" not in name} for row in stored["rows"]]
    assert "Replay it again" in ReplayResult(**stored).verdict and "Replay it again" not in found.verdict


def test_prevalence_from_sorted_pools_allows_for_clustering(graph):
    pools = poolwise.plan(graph, method="sorted", pool_size=10).pools
    days = []
    for day in in_waves(graph, 200, 0, 0.06):
        positive = sum(not set(pool).isdisjoint(day.positive) for pool in pools)
        days.append((len(day.positive) / graph.size, {"pool_size": 10, "pools": 30, "positive_pools": positive}))
    omega = fit_omega([(share, PoolCountsOptions(**counts)) for share, counts in days[:20]], 0)
    truth = np.array([share for share, _ in days[20:]])
    plain, allowed = ([poolwise.pool_prevalence(**counts, omega=one) for _, counts in days[20:]] for one in (0, omega))
    assert np.mean([one.prevalence for one in plain]) < 0.9 * truth.mean()
    assert np.mean([one.prevalence for one in allowed]) == pytest.approx(truth.mean(), rel=0.06)
    assert np.mean([one.low <= share <= one.high for one, share in zip(allowed, truth, strict=True)]) >= 0.95


def test_a_day_has_no_prevalence_while_most_of_its_pools_are_out():
    def prevalence(read):
        tally = {"size:10": 30, "read:10": read, "positive:10": 1, "awaiting": 30 - read, "retests out": 1}
        return figures_of(tally, 0, None).prevalence

    assert prevalence(1) is None
    assert prevalence(30) > poolwise.pool_prevalence(pool_size=10, pools=30, positive_pools=1).prevalence


@pytest.mark.parametrize("attack_rate", [1, 0.5])
def test_the_lines_lower_bound_is_for_its_own_assay(attack_rate):
    advice = poolwise.line(prevalence=0.05, omega=0.5, attack_rate=attack_rate, sensitivity=0.8, specificity=0.99)
    assert advice.lower_bound <= advice.tests_per_person
    assert (advice.lower_bound == pytest.approx(advice.tests_per_person)) == (attack_rate == 1)


def test_dilution_says_where_its_defaults_are_hopeful():
    assumed, measured = poolwise.dilution(load_mean=5), poolwise.dilution(load_mean=5, omega=0.2)
    assert f"At ω = 0.2, planned pools can hold {measured.largest_planned_size}." in assumed.notes[0]
    assert measured.largest_planned_size < assumed.largest_planned_size
    assert "far lower" in assumed.notes[1]
