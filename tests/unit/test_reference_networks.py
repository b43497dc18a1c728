"""Published networks, against the paper's figures and an independent scorer."""

import runpy

import networkx as nx
import pytest

import poolwise
from poolwise.statistics import graph_statistics
from poolwise.studies.paper import small_world
from tests.support.lengths import long


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("email-Eu-core.txt", (1005, 19, 16_064)),
        ("polblogs.gml", (1490, 266, 16_715)),
        ("facebook_combined.txt", (4039, 0, 88_234)),
        ("primary-school.gexf", (236, 0, 5899)),
    ],
)
def test_files_read_as_published(shared, name, counts):
    report = poolwise.read(shared / "graphs" / name).report
    assert (report.people, report.isolated, report.contacts) == counts


@pytest.mark.parametrize(
    ("name", "percents"),
    [
        ("email-Eu-core.txt", [2.63, 5.15, 7.42, 9.62, 11.68]),
        ("polblogs.gml", [1.91, 3.77, 5.56, 7.21, 8.78]),
        ("clean/small-world.csv", [1.26, 2.51, 3.75, 4.95, 6.13]),
    ],
)
def test_prevalence_matches_the_paper(shared, name, percents):
    options = {"method": "random", "pool_size": 10, "index_cases": range(1, 6), "drop_isolated": True, "runs": 100_000}
    rows = poolwise.study(shared / "graphs" / name, **options).rows
    # The paper's own 10,000 runs have a standard error of about 0.05 points.
    assert [100 * row.prevalence for row in rows] == pytest.approx(percents, abs=0.12)


@pytest.mark.parametrize(
    ("name", "index_cases", "random", "hierarchical"),
    [
        ("small-world", 3, 0.413, 0.363),
        ("email", 3, 0.587, 0.489),
        ("polblogs", 3, 0.497, 0.395),
        ("facebook", 3, 0.336, 0.210),
        ("primary-school", 1, 0.776, 0.679),
    ],
)
def test_pools_of_ten_match_the_reference(shared, name, index_cases, random, hierarchical):
    options = {"method": ["random", "hierarchical"], "pool_size": 10, "index_cases": index_cases, "runs": 50_000}
    rows = poolwise.study(shared / f"graphs/clean/{name}.csv", **options).rows
    assert [row.tests_per_person for row in rows] == pytest.approx([random, hierarchical], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "index_cases", "limit", "target"),
    [
        long("small-world", 3, 10, 0.339),
        long("email", 3, 10, 0.420),
        long("polblogs", 3, 10, 0.362),
        long("polblogs", 3, 32, 0.360),
        long("facebook", 3, 10, 0.205),
        long("facebook", 3, 32, 0.179),
        ("primary-school", 1, 10, 0.595),
    ],
)
def test_optimized_meets_its_targets_by_the_independent_scorer(shared, tmp_path, name, index_cases, limit, target):
    check_plan(shared, tmp_path, name, target, index_cases=index_cases, max_pool_size=limit)


def check_plan(shared, tmp_path, name, target, **options):
    contacts = shared / f"graphs/clean/{name}.csv"
    plan = poolwise.plan(contacts, **options)
    (tmp_path / "plan.csv").write_text(plan.to_csv())
    scored = runpy.run_path(shared / "tools/score.py")["score"](contacts, tmp_path / "plan.csv", options["index_cases"])
    assert scored["tests_per_person"] <= target
    assert scored["largest_pool"] <= options["max_pool_size"]
    assert plan.tests_per_person == pytest.approx(scored["tests_per_person"], abs=0.004)


def test_statistics_match_networkx():
    graph = nx.disjoint_union(nx.karate_club_graph(), nx.path_graph(3))
    found = graph_statistics(poolwise.read(graph).graph)
    assert found.clustering == pytest.approx(nx.average_clustering(graph))
    assert found.path_length == pytest.approx(nx.average_shortest_path_length(nx.karate_club_graph()))
    assert (found.diameter, found.components, found.density, found.sampled) == (5, 2, nx.density(graph), False)


def test_the_generated_small_world_is_like_the_papers():
    found = graph_statistics(small_world())
    assert (found.mean_degree, found.clustering) == (30, pytest.approx(0.1133, abs=0.01))


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "index_cases", "limit", "design", "target"),
    [
        ("small-world", 3, 10, "three-stage", 0.290),
        ("small-world", 3, 10, "overlapping", 0.301),
        ("email", 3, 10, "three-stage", 0.380),
        ("email", 3, 10, "overlapping", 0.401),
        ("polblogs", 3, 32, "three-stage", 0.307),
        ("polblogs", 3, 32, "overlapping", 0.330),
        ("primary-school", 1, 10, "three-stage", 0.569),
    ],
)
def test_the_designs_meet_their_targets_by_the_independent_scorer(
    shared, tmp_path, name, index_cases, limit, design, target
):
    check_plan(shared, tmp_path, name, target, index_cases=index_cases, max_pool_size=limit, design=design)
