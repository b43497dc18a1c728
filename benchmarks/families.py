"""The optimized method on generated networks of many kinds, beside the hierarchical one."""

import networkx as nx
import numpy as np

import poolwise
from benchmarks.measuring import header, row

FAMILIES = {
    "path": nx.path_graph(1000),
    "ring lattice": nx.watts_strogatz_graph(1000, 4, 0),
    "grid": nx.grid_2d_graph(32, 32),
    "tree": nx.balanced_tree(3, 6),
    "geometric": nx.random_geometric_graph(1000, 0.06, seed=1),
    "cliques of 7": nx.relaxed_caveman_graph(140, 7, 0.1, seed=1),
    "classes of 25": nx.planted_partition_graph(40, 25, 0.5, 0.002, seed=1),
    "preferential attachment": nx.barabasi_albert_graph(1000, 3, seed=1),
    "uniformly random": nx.gnm_random_graph(1000, 4000, seed=1),
}
INDEX_CASES = (3, 20)
METHODS = ("hierarchical", "optimized")

if __name__ == "__main__":
    header("network", *(f"{method}, {cases} index cases" for cases in INDEX_CASES for method in METHODS))
    for name, graph in FAMILIES.items():
        # A generator numbers its nodes in a helpful order, which real ids do not have.
        ids = np.random.default_rng(0).permutation(len(graph)).tolist()
        shuffled = nx.relabel_nodes(graph, dict(zip(graph, ids, strict=True)))
        rows = poolwise.study(shuffled, method=METHODS, index_cases=INDEX_CASES, runs=200_000).rows
        row(name, *(f"{one.tests_per_person:.4f}" for one in sorted(rows, key=lambda one: one.index_cases)))
