"""Optimized plans part a small group only where that saves tests, or a pool cannot hold it."""

import itertools
import random

import pytest

import poolwise
from poolwise.reading.contacts import read_contacts
from poolwise.reading.files.unpack import File
from poolwise.reading.options import ReadOptions

OPTIONS = {"within": "class", "prevalence": 0.01, "max_pool_size": 10, "effort": "quick"}
# In each class of 24, these stand on both sides of a cut of the sorted list.
TWINS = [(f"P{first}", f"P{first + 1}") for first in (7, 39, 55)]


def school(seed=0):
    home = {second: first for first, second in TWINS}
    rows = [f"P{n},{n // 24 + 1}A,H{home.get(f'P{n}', f'P{n}')[1:]}\n" for n in range(72)]
    random.Random(seed).shuffle(rows)
    return read_contacts([File("list.csv", ("id,class,household\n" + "".join(rows)).encode())], ReadOptions()).graph


def parted(pools):
    return [pair for pair in TWINS if not any(set(pair) <= set(pool) for pool in pools)]


def test_the_sorted_list_is_still_cut_wherever_a_pool_is_full():
    assert parted(poolwise.plan(school(), method="sorted", **OPTIONS).pools) == TWINS


@pytest.mark.slow
@pytest.mark.parametrize("design", ["dorfman", "three-stage", "overlapping"])
def test_siblings_in_one_class_share_a_pool(design):
    graph = school()
    plan, classes = poolwise.plan(graph, design=design, **OPTIONS), graph.groups_of("class")
    assert not parted(plan.pools)
    assert set(itertools.chain(*plan.pools)) == set(graph.people)
    assert all(len(pool) <= 10 and len({classes[person][0] for person in pool}) == 1 for pool in plan.pools)
    if plan.subpools:
        assert not parted(list(itertools.chain(*plan.subpools)))


@pytest.mark.slow
def test_a_sibling_who_was_away_rejoins_the_other():
    graph = school()
    first = poolwise.plan(graph, roster=set(graph.people) - {"P8"}, **OPTIONS)
    assert not parted(poolwise.plan(graph, previous=first, **OPTIONS).pools)


def test_a_fixed_pool_size_is_kept():
    pools = poolwise.plan(school(), **OPTIONS | {"max_pool_size": None, "pool_size": 8}).pools
    assert not parted(pools)
    assert set(map(len, pools)) == {8}


def test_a_sibling_of_high_risk_is_still_tested_alone():
    assert ["P7"] in poolwise.plan(school(), risk={"P7": 100}, **OPTIONS).pools


@pytest.mark.slow
def test_the_order_of_the_rows_does_not_matter():
    assert poolwise.plan(school(1), **OPTIONS).pools == poolwise.plan(school(2), **OPTIONS).pools
