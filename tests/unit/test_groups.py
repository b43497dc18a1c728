"""Pools that go down the sorted list, keep within groups, or keep to the last plan."""

import itertools
import math
import random

import pytest

import poolwise
from poolwise.reading.contacts import read_contacts
from poolwise.reading.files.unpack import File
from poolwise.reading.options import ReadOptions
from poolwise.reading.people.regrouping import regrouped
from tests.support.histories import school
from tests.support.lengths import long, sizes
from tests.support.school import class_list, pupils

DESIGNS = ("dorfman", "three-stage", "overlapping")


@pytest.fixture(scope="module")
def graph():
    return school()


def test_the_sorted_list_goes_by_the_widest_group_first(graph):
    classes, homes = graph.groups_of("class"), graph.groups_of("household")
    plan = poolwise.plan(graph, method="sorted")
    line = list(itertools.chain(*plan.pools))
    assert line == sorted(line, key=lambda person: (classes[person], int(homes[person][0][1:]), person))
    assert plan.summary.estimate.saving_over_sorted == 0 < plan.summary.estimate.saving_over_random


def test_a_plan_says_when_the_list_does_as_well(tmp_path, graph):
    (tmp_path / "classes.csv").write_text("person,class\n" + "".join(f"P{n},{n // 30}A\n" for n in range(120)))
    plain, linked = (poolwise.plan(one, effort="quick") for one in (tmp_path / "classes.csv", graph))
    assert "does about as well" in " ".join(plain.summary.notes)
    assert "does about as well" not in " ".join(linked.summary.notes)
    assert linked.summary.estimate.saving_over_sorted > 0.02


@pytest.mark.slow
@sizes("pupil_count", short=75, full=300)
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("method", ["optimized", "hierarchical", "sorted", "random"])
def test_no_pool_spans_two_classes(pupil_count, method, design):
    graph = school(pupil_count)
    plan = poolwise.plan(graph, method=method, design=design, within="Class", effort="quick")
    classes = graph.groups_of("class")
    assert all(len({classes[person][0] for person in pool}) == 1 for pool in plan.pools)
    assert set(itertools.chain(*plan.pools)) == set(graph.people)
    assert "Keeping each pool within one 'Class' costs" in " ".join(plan.summary.notes)


@pytest.mark.slow
@pytest.mark.parametrize("prevalence", [long(0.003), 0.02, long(0.08)])
def test_keeping_within_classes_needs_no_more_than_any_even_cut(graph, prevalence):
    plan = poolwise.plan(graph, within="class", prevalence=prevalence, effort="quick")

    def cost(pools):
        return poolwise.study(graph, plan=pools, prevalence=prevalence, runs=100_000).rows[0].tests_per_person

    def even_cut(size):
        classes = [(members, math.ceil(len(members) / size)) for members in graph.groups["class"].values()]
        return [members[at::pools] for members, pools in classes for at in range(pools)]

    assert cost(plan.pools) <= 1.002 * min(cost(even_cut(size)) for size in (4, 5, 7, 10))


def test_a_column_that_makes_no_groups_is_refused(graph):
    with pytest.raises(poolwise.InputError, match=r"no groups by 'floor'.*'household'"):
        poolwise.plan(graph, within="floor")


@pytest.mark.slow
@pytest.mark.parametrize(("design", "effort"), [("dorfman", "quick"), *(long(one, "normal") for one in DESIGNS)])
def test_people_keep_their_pool_mates_when_the_roster_changes_a_little(design, effort):
    graph = school(500, seed=2)
    people = random.Random(1).sample(graph.people, graph.size)
    first = poolwise.plan(graph, roster=people[:400], design=design, effort=effort)
    second, fresh = (
        poolwise.plan(graph, roster=people[20:420], design=design, effort=effort, seed=1, previous=last)
        for last in (first, None)
    )

    def mates(plan):
        found = {}
        for pool in plan.pools:
            for person in pool:
                found.setdefault(person, set()).update(set(pool) - {person})
        return found

    def share_kept(plan):
        before, after = mates(first), mates(plan)
        return sum(2 * len(before[one] & after[one]) > len(before[one]) for one in people[20:400]) / 380

    assert set(itertools.chain(*second.pools)) == set(people[20:420])
    assert share_kept(second) >= 0.8 > share_kept(fresh)
    assert second.tests_per_person <= 1.01 * fresh.tests_per_person


@pytest.mark.parametrize("size", [5, 60])
def test_moving_someone_gives_the_contacts_that_a_new_file_would(size):
    def read(rows):
        return read_contacts([File("list.csv", class_list(rows))], ReadOptions()).graph

    rows = pupils(classes=3, size=size)
    moved = regrouped(read(rows), {"class": {rows[0][0]: ["3B"], "new": ["4A"]}})
    fresh = read([(*rows[0][:2], "3B", rows[0][3]), *rows[1:], ("new", "Nova Quill", "4A", "")])
    assert moved.groups == fresh.groups
    assert abs(moved.adjacency - fresh.adjacency).max() < 1e-9
