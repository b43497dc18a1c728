"""The graph experiments of Lin, Yu, Liu, Chang and Chen, and the figures that they printed."""

from typing import Any, NamedTuple

import numpy as np

from poolwise.graph import ContactGraph

PAPER_OPTIONS: dict[str, Any] = {
    "method": ["optimized", "hierarchical", "random"],
    "index_cases": [1, 2, 3, 4, 5],
    "pool_size": 10,
    "drop_isolated": True,
}
STATISTICS = ("people", "contacts", "mean_degree", "excess_degree", "clustering", "path_length", "diameter", "density")


class Printed(NamedTuple):
    """What the paper gives for one network."""

    name: str
    figure: int
    statistics: tuple[float, ...]  # Table VI, in the order of STATISTICS
    prevalence: tuple[float, ...]  # Table VII, for 1 to 5 index cases
    saving: str  # from its text; the values behind its figures are not printed
    caveat: str = ""


SMALL_WORLD = Printed(
    "small-world",
    5,
    (1000, 15_000, 30, 29.3581, 0.1133, 2.4414, 3, 0.030030),
    (0.0126, 0.0251, 0.0375, 0.0495, 0.0613),
    "10% to 13%",
    "This is another draw of the paper's random network.",
)
# By the people and contacts that the public file has, without its isolated people.
_PUBLIC = {
    (986, 16_064): Printed(
        "email-Eu-core",
        6,
        (986, 16_064, 32.5842, 73.6564, 0.4071, 2.5843, 7, 0.033080),
        (0.0263, 0.0515, 0.0742, 0.0962, 0.1168),
        "20% to 35%",
    ),
    (1224, 16_715): Printed(
        "political blogs",
        7,
        (1224, 16_715, 27.3121, 80.2587, 0.3197, 2.7467, 8, 0.022332),
        (0.0191, 0.0377, 0.0556, 0.0721, 0.0878),
        "20% to 35%",
    ),
    (4039, 88_234): Printed(
        "ego-Facebook",
        8,
        (2851, 62_318, 43.7166, 98.0664, 0.5914, 4.1353, 14, 0.015339),
        (0.0126, 0.0244, 0.0359, 0.0472, 0.0579),
        "20% to 35%",
        "The paper's Facebook network was a part of this public one, with 2,851 of its 4,039 people, so the figures "
        "differ.",
    ),
}
# The columns of a sweep that hold each of the testing line's tables, and the printed value at 1% and omega 0.5.
LINE_TABLES = {
    "I": ("cost_at_dorfman_size", 0.1493),
    "II": ("percent_of_iid", 76.3),
    "III": ("best_size", 15),
    "IV": ("cost_at_best_size", 0.1438),
    "V": ("best_percent_of_iid", 73.5),
}
LINE_EXAMPLE = {"prevalence": 0.01, "omega": 0.5}
LINE_MISPRINT = (
    "Every other cell agrees to the printed digits too, but for the rows at 7%: with omega 0 the paper prints a "
    "size of 5 and a cost of 0.5043, where the best is 4 at 0.5019."
)


def printed_for(graph: ContactGraph) -> Printed | None:
    """A network is known by its size, whatever its file is called."""
    return _PUBLIC.get((int((graph.degree > 0).sum()), len(graph.pairs)))


def small_world(people: int = 1000, degree: int = 30, rewired: float = 0.5, seed: int = 0) -> ContactGraph:
    """A ring lattice in which each contact, with chance `rewired`, moves to a random pair."""
    rng = np.random.default_rng(seed)
    ring = [(one, (one + step) % people) for one in range(people) for step in range(1, degree // 2 + 1)]
    pairs = {(min(pair), max(pair)) for pair in ring if rng.random() >= rewired}
    while len(pairs) < len(ring):
        one, other = sorted(rng.choice(people, 2, replace=False).tolist())
        pairs.add((one, other))
    return ContactGraph.from_pairs([str(person) for person in range(people)], np.array(list(pairs)))
