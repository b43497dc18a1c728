"""Compile or load every kernel ahead of need."""

import numpy as np

from poolwise.charts.network import lay_out_network
from poolwise.graph import ContactGraph
from poolwise.options import PlanOptions
from poolwise.planning.planner import make_plan


def warm_up() -> None:
    graph = ContactGraph.from_pairs(["a", "b", "c"], np.array([[0, 1], [1, 2]]))
    for method in ("optimized", "hierarchical"):
        lay_out_network(graph, make_plan(graph, PlanOptions(method=method, effort="quick")).pools)
