"""Small graphs, and exact answers to hold the simulations against."""

import itertools

import numpy as np
from hypothesis import strategies as st

from poolwise.graph import ContactGraph


def graph_of(people, pairs, strength=None):
    ids = [str(person) for person in range(people)]
    return ContactGraph.from_pairs(ids, np.array(list(pairs), int).reshape(-1, 2), strength and np.array(strength))


@st.composite
def graphs(draw, most=14):
    people = draw(st.integers(1, most))
    person = st.integers(0, people - 1)
    return graph_of(people, draw(st.lists(st.tuples(person, person), max_size=3 * people)))


def exact_outbreaks(graph, transmission, generations):
    """The chance of each final set of cases, as a bit mask, from one index case chosen at random."""
    escape = (1 - transmission) ** graph.adjacency.toarray()
    states = {(1 << person, 1 << person): 1 / graph.size for person in range(graph.size)}
    for _ in range(generations):
        following = {}
        for (infected, newest), chance in states.items():
            sources = [person for person in range(graph.size) if newest >> person & 1]
            safe = escape[sources].prod(axis=0)
            exposed = [person for person in range(graph.size) if not infected >> person & 1 and safe[person] < 1]
            for hits in itertools.product((0, 1), repeat=len(exposed)):
                new = sum(hit << person for hit, person in zip(hits, exposed, strict=True))
                weight = np.prod([1 - safe[p] if hit else safe[p] for hit, p in zip(hits, exposed, strict=True)])
                following[infected | new, new] = following.get((infected | new, new), 0) + chance * weight
        states = following
    final = np.zeros(2**graph.size)
    for (infected, _), chance in states.items():
        final[infected] += chance
    return final


def exact_pool_costs(graph, transmission=0.1, generations=2):
    """Expected tests of every possible pool, by bit mask."""
    final, masks = exact_outbreaks(graph, transmission, generations), np.arange(2**graph.size)
    positive = (masks[:, None] & masks > 0) @ final
    sizes = np.bitwise_count(masks)
    return np.where(sizes > 1, 1 + sizes * positive, 1.0)


def exhaustive_optimum(costs, limit):
    best = np.zeros(len(costs))
    for everyone in range(1, len(costs)):
        lowest, pool, best[everyone] = everyone & -everyone, everyone, np.inf
        while pool:
            if pool & lowest and pool.bit_count() <= limit:
                best[everyone] = min(best[everyone], costs[pool] + best[everyone ^ pool])
            pool = (pool - 1) & everyone
    return best[-1]
