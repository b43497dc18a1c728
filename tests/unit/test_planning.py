import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import poolwise
from tests.support.graphs import exact_pool_costs, exhaustive_optimum, graph_of, graphs
from tests.support.lengths import long

METHODS = ["optimized", "hierarchical", "random"]
CAVES = nx.connected_caveman_graph(30, 8)


def everyone(plan):
    return sorted(person for pool in plan.pools for person in pool)


@pytest.mark.slow
@given(graphs(25), st.sampled_from(METHODS), st.integers(1, 30), st.booleans(), st.sampled_from([0.001, 0.05, 0.5]))
def test_everyone_is_in_one_pool_of_an_allowed_size(graph, method, size, exact, prevalence):
    limit = {"pool_size" if exact else "max_pool_size": size}
    plan = poolwise.plan(graph, method=method, effort="quick", prevalence=prevalence, **limit)
    sizes = sorted(map(len, plan.pools), reverse=True)
    assert everyone(plan) == sorted(graph.people)
    assert 0 < sizes[-1] <= sizes[0] <= size
    assert not exact or set(sizes[:-1]) <= {size}


@pytest.mark.parametrize("seed", [*range(4), *map(long, range(4, 12))])
def test_optimized_finds_the_exhaustive_optimum_on_small_graphs(seed):
    people, limit, transmission = 7 + seed % 4, (3, 5, 10)[seed % 3], (0.1, 0.25)[seed % 2]
    graph = graph_of(people, nx.gnm_random_graph(people, people + seed % 5, seed).edges)
    costs = exact_pool_costs(graph, transmission)
    plan = poolwise.plan(graph, index_cases=1, max_pool_size=limit, transmission=transmission)
    found = sum(costs[sum(1 << int(person) for person in pool)] for pool in plan.pools)
    assert found == pytest.approx(exhaustive_optimum(costs, limit), rel=0.002)
    assert plan.summary.estimate.expected_tests == pytest.approx(found, rel=0.01)


def test_optimized_is_the_default_and_beats_the_others():
    graph = nx.powerlaw_cluster_graph(400, 5, 0.5, seed=1)
    default = poolwise.plan(graph, prevalence=0.05)
    costs = [poolwise.plan(graph, prevalence=0.05, method=method).tests_per_person for method in METHODS[1:]]
    assert default.summary.options.method == "optimized"
    assert default.tests_per_person + 0.01 < costs[0] < costs[1]


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_fixes_the_plan_whatever_the_order_of_rows(method):
    edges = list(CAVES.edges)
    shuffled = nx.Graph(edges[place][::-1] for place in np.random.default_rng(0).permutation(len(edges)))
    one, other = (poolwise.plan(graph, method=method, seed=5, effort="quick") for graph in (CAVES, shuffled))
    assert one.pools == other.pools
    assert one.summary == other.summary


def test_households_move_whole_as_if_told_to_stay_together():
    graph = nx.disjoint_union_all([nx.complete_graph(1 + home % 6) for home in range(120)])
    free = poolwise.plan(graph, transmission=0.4)
    told = poolwise.plan(graph, transmission=0.4, together=list(nx.connected_components(graph)))
    assert free.tests_per_person < told.tests_per_person + 0.002


def test_at_low_prevalence_no_pool_is_left_half_empty():
    assert len(poolwise.plan(CAVES, prevalence=0.001, effort="quick").pools) == 24


@pytest.mark.parametrize("method", METHODS)
def test_when_pooling_does_not_pay_everyone_is_tested_singly(method):
    plan = poolwise.plan(nx.empty_graph(60), method=method, prevalence=0.45, effort="quick")
    assert plan.tests_per_person == 1
    assert plan.summary.notes == ["Pooling does not pay here, so everyone is tested singly."]


def test_a_fixed_size_that_does_not_pay_says_so():
    assert "does not pay" in poolwise.plan(nx.empty_graph(60), prevalence=0.5, pool_size=6).summary.notes[0]


def test_a_limit_lets_random_pick_dorfmans_size():
    plan = poolwise.plan(nx.empty_graph(600), method="random", prevalence=0.1, max_pool_size=30)
    assert plan.summary.largest_pool == plan.summary.estimate.random_pool_size == 4


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [{"pool_size": 6}, {"max_pool_size": 6}])
def test_groups_stay_together(method, size):
    plan = poolwise.plan(CAVES, together=[[0, 100, 200], [200, 50], [7, 70]], method=method, effort="quick", **size)
    pool_of = {person: pool for _, pool, person, _ in plan.rows()}
    assert len({pool_of[person] for person in ("0", "100", "200", "50")}) == 1
    assert pool_of["7"] == pool_of["70"]
    assert plan.summary.largest_pool <= 6
    assert len(everyone(plan)) == 240


def test_a_group_larger_than_a_pool_is_refused():
    with pytest.raises(poolwise.InputError, match="11 people must stay together"):
        poolwise.plan(CAVES, together=[range(11)])


def test_someone_at_high_risk_is_tested_alone():
    assert ["0"] in poolwise.plan(nx.empty_graph(200), risk={0: 200}, prevalence=0.02).pools


def test_strong_contacts_share_pools_before_weak_ones():
    graph = nx.complete_graph(12)
    nx.set_edge_attributes(graph, {(a, b): 120 if a % 3 == b % 3 else 1 for a, b in graph.edges}, "minutes")
    plan = poolwise.plan(poolwise.read(graph, strength="minutes"), pool_size=4)
    assert all(len({int(person) % 3 for person in pool}) == 1 for pool in plan.pools)


def test_people_off_the_roster_still_pass_infection():
    graph = nx.Graph([(f"hub{leaf % 5}", leaf) for leaf in range(20)])
    plan = poolwise.plan(graph, roster=range(20), pool_size=4, transmission=0.7)
    assert all(len({int(person) % 5 for person in pool}) == 1 for pool in plan.pools)


def test_a_roster_may_add_strangers_and_ask_for_single_tests():
    plan = poolwise.plan(CAVES, roster=[1, 2, 3, "new"], alone=[2], effort="quick")
    assert everyone(plan) == ["1", "2", "3", "new"]
    assert ["2"] in plan.pools


def test_pools_in_contact_are_listed_next_to_each_other():
    names = np.random.default_rng(0).permutation(80)
    graph = nx.relabel_nodes(nx.caveman_graph(4, 20), dict(enumerate(names.tolist())))
    caves = [names.tolist().index(int(pool[0])) // 20 for pool in poolwise.plan(graph, pool_size=5).pools]
    assert np.count_nonzero(np.diff(caves)) == 3


def test_progress_can_stop_the_work():
    def stop(fraction):
        if fraction > 0.3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        poolwise.plan(CAVES, progress=stop)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pool_size": 5, "max_pool_size": 5}, "not both"),
        ({"index_cases": 1, "prevalence": 0.1}, "not both"),
        ({"prevalence": 2}, "prevalence: .* less than"),
        ({"transmission": float("nan")}, "transmission"),
        ({"poolsize": 4}, "poolsize"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(poolwise.InputError, match=message):
        poolwise.plan(CAVES, **options)
