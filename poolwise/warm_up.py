"""Compile or load kernels ahead of need."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from poolwise.catalogue import Design
from poolwise.charts.network import lay_out_network
from poolwise.graph import ContactGraph
from poolwise.learning.past import TestedDay
from poolwise.learning.replay import replay_past
from poolwise.options import PlanOptions, ReplayOptions
from poolwise.planning.planner import make_plan
from poolwise.terms.options import TermOptions
from poolwise.terms.study import TermStudy


def warm_up(designs: Sequence[Design] = ("dorfman",)) -> None:
    """Other designs are compiled when they are first used, so that a new install starts sooner."""
    graph = ContactGraph.from_pairs(["a", "b", "c"], np.array([[0, 1], [1, 2]]))
    lay_out_network(graph, make_plan(graph, PlanOptions(method="hierarchical")).pools)
    for design in designs:
        make_plan(graph, PlanOptions(design=design, effort="quick"))


def warm_up_replays() -> None:
    graph = ContactGraph.from_pairs(["a", "b"], np.array([[0, 1]]))
    day = TestedDay(date(2000, 1, 1), graph.people, graph.people)
    replay_past(graph, [day], ReplayOptions(method=["sorted"], design=["dorfman"]))


def warm_up_terms() -> None:
    graph = ContactGraph.from_pairs(["a", "b"], np.array([[0, 1]]))
    TermStudy(graph, TermOptions(every=[0], runs=2)).run()
