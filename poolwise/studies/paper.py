"""The graph experiments of Lin, Yu, Liu, Chang and Chen."""

from typing import Any

import numpy as np

from poolwise.graph import ContactGraph

PAPER_OPTIONS: dict[str, Any] = {
    "method": ["optimized", "hierarchical", "random"],
    "index_cases": [1, 2, 3, 4, 5],
    "pool_size": 10,
    "drop_isolated": True,
}


def small_world(people: int = 1000, degree: int = 30, rewired: float = 0.5, seed: int = 0) -> ContactGraph:
    """A ring lattice in which each contact, with chance `rewired`, moves to a random pair."""
    rng = np.random.default_rng(seed)
    ring = [(one, (one + step) % people) for one in range(people) for step in range(1, degree // 2 + 1)]
    pairs = {(min(pair), max(pair)) for pair in ring if rng.random() >= rewired}
    while len(pairs) < len(ring):
        one, other = sorted(rng.choice(people, 2, replace=False).tolist())
        pairs.add((one, other))
    return ContactGraph.from_pairs([str(person) for person in range(people)], np.array(list(pairs)))
