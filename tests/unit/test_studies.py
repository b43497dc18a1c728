import networkx as nx
import pytest

import poolwise
from poolwise.charts.costs import study_charts
from poolwise.options import StudyOptions
from poolwise.studies.study import Study
from tests.support.graphs import exact_pool_costs, graph_of

NETWORK = poolwise.read(nx.powerlaw_cluster_graph(300, 5, 0.5, seed=1)).graph


def test_every_combination_is_scored_on_the_same_outbreaks():
    rows = poolwise.study(NETWORK, method=["hierarchical", "random"], index_cases=[1, 3], pool_size=[5, 10]).rows
    assert len({(row.method, row.index_cases, row.pool_size) for row in rows}) == 8
    assert len({(row.index_cases, row.prevalence) for row in rows}) == 2
    for row in rows:
        assert row.low < row.tests_per_person < row.high < row.tests_p95 / 300
        assert (row.saving_over_random > 0) if row.method == "hierarchical" else (row.saving_over_random == 0)
        assert row.iid_tests_per_person == pytest.approx(1 + 1 / row.pool_size - (1 - row.prevalence) ** row.pool_size)


def test_a_row_does_not_depend_on_its_neighbours():
    shared = {"index_cases": 2, "sensitivity": 0.9, "runs": 2000}
    (alone,) = poolwise.study(NETWORK, method="random", pool_size=10, **shared).rows
    assert alone in poolwise.study(NETWORK, method=["hierarchical", "random"], pool_size=[4, 10], **shared).rows
    assert alone.missed_cases > 0 == alone.false_positives


def test_the_interval_covers_the_exact_cost_95_times_in_100():
    graph = graph_of(8, nx.cycle_graph(8).edges)
    exact = exact_pool_costs(graph)[[0b1111, 0b11110000]].sum() / 8
    pools = [range(4), range(4, 8)]
    rows = [
        poolwise.study(graph, plan=pools, index_cases=1, runs=1000, seed=seed, pool_size=4).rows[0]
        for seed in range(100)
    ]
    assert 89 <= sum(row.low <= exact <= row.high for row in rows) <= 99


def test_shards_give_the_same_numbers_in_any_order():
    study = Study(graph_of(10, [(0, 1)]), StudyOptions(method=["random"], pool_size=[5], runs=1_200_001))
    plans = [study.make_pools(number) for number in range(len(study.recipes))]
    backwards = [study.score_shard(number, plans) for number in reversed(range(study.shard_count))]
    assert [shard[0].runs for shard in backwards] == [200_001, 500_000, 500_000]
    assert backwards[1] != backwards[2]
    assert study.summarise(plans, reversed(backwards)) == study.run()


def test_a_finished_plan_is_scored_under_its_own_assumptions_unless_told_otherwise():
    plan = poolwise.plan(NETWORK, index_cases=2, transmission=0.2, effort="quick")
    (own,) = poolwise.study(NETWORK, plan=plan, runs=40_000).rows
    (other,) = poolwise.study(NETWORK, plan=plan, prevalence=0.01).rows
    assert (own.method, own.tests_per_person) == ("stored", pytest.approx(plan.tests_per_person, abs=0.005))
    assert (other.index_cases, other.transmission) == (None, 0.2)


def test_three_stages_save_tests_on_large_pools():
    two, three = (
        poolwise.study(NETWORK, method="hierarchical", pool_size=16, design=design).rows[0].tests_per_person
        for design in ("dorfman", "three-stage")
    )
    assert three < 0.8 * two


def test_robustness_shows_where_a_tuned_plan_loses():
    result = poolwise.study(NETWORK, prevalence=0.1, robustness=True, effort="quick")
    saving = {row.target_prevalence: row.saving_over_random for row in result.rows if row.varied == "prevalence"}
    missing = [row for row in result.rows if row.varied == "missing_contacts"]
    assert saving[0.005] < 0 < saving[0.1]
    assert [row.missing_contacts for row in missing] == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert missing[-1].tests_per_person > result.rows[0].tests_per_person
    assert set(study_charts(result)) == {"prevalence", "transmission", "generations", "missing_contacts"}


def test_the_headline_names_the_rounds_the_price_and_the_cases_missed():
    shared = {"method": "random", "pool_size": 9, "index_cases": 3, "runs": 2000}
    result = poolwise.study(NETWORK, design="three-stage", sensitivity=0.9, test_price=25, sample_price=2, **shared)
    (row,) = result.rows
    assert row.money == pytest.approx(300 * (25 * row.tests_per_person + 2))
    assert f"takes 3 rounds, costs {row.money:,.0f} a day, and misses {row.missed_cases:.3g} of" in result.verdict
    assert "only because the test is taken to be perfect" in poolwise.study(NETWORK, **shared).verdict


@pytest.mark.parametrize("design", ["dorfman", "three-stage"])
def test_with_viral_loads_a_strong_case_is_never_missed_and_a_weak_one_is_in_a_large_pool(design):
    def missed(log_load, pool_size):
        options = {"method": "random", "design": design, "index_cases": 1, "runs": 200, "pool_size": pool_size}
        result = poolwise.study(graph_of(36, []), viral_loads=True, courses=[{"loads": [log_load]}], **options)
        return result.rows[0].missed_cases

    assert (missed(8, 12), missed(4, 9), missed(4, 12)) == (0, 0, 1)


@pytest.mark.parametrize(
    ("options", "field"),
    [({"viral_loads": True, "sensitivity": 0.9}, "sensitivity"), ({"detection_limit": 50}, "viral_loads")],
)
def test_an_assay_is_a_sensitivity_or_a_detection_limit(options, field):
    with pytest.raises(poolwise.InputError) as refusal:
        poolwise.study(NETWORK, **options)
    assert refusal.value.field == field
