"""Simulate a queue of arriving groups."""

import numpy as np
from scipy.special import stdtrit

from poolwise.progress import Progress, silent
from poolwise.theory.designs import dorfman_cost
from poolwise.theory.line import Line
from poolwise.theory.options import SimulationOptions
from poolwise.theory.results import SimulatedLine

FEWEST_QUEUES = 100
LONGEST_QUEUE = 200_000


def draw_queue(options: SimulationOptions, people: int, rng: np.random.Generator) -> np.ndarray:
    """Return who is positive among the first `people` in a queue that starts with a new group."""
    line = Line.of(options)
    if options.histogram is not None:
        weights = np.array(options.histogram)
        sizes = 1 + rng.choice(len(weights), people, p=weights / weights.sum())
    elif options.sizes == "fixed":
        sizes = np.full(people, int(options.group_size or 1))
    else:
        sizes = rng.geometric(max(1 - line.omega, 1e-15), people).clip(max=people)
    sizes = sizes[: np.searchsorted(sizes.cumsum(), people) + 1]
    chance = rng.choice(line.positive, len(sizes), p=line.shares)
    return rng.random(people) < np.repeat(chance, sizes)[:people]


def simulate_line(options: SimulationOptions, progress: Progress = silent) -> SimulatedLine:
    """Pool neighbours in many independent queues; their spread gives the interval."""
    rng, line, size = np.random.default_rng(options.seed), Line.of(options), options.pool_size
    queues = max(FEWEST_QUEUES, options.people // LONGEST_QUEUE)
    pools = max(1, options.people // queues // size)
    costs, prevalences = np.empty(queues), np.empty(queues)
    for queue in range(queues):
        positive = draw_queue(options, pools * size, rng).reshape(pools, size)
        costs[queue] = 1 / size + (size > 1) * positive.any(axis=1).mean()
        prevalences[queue] = positive.mean()
        progress(queue / queues)
    margin = stdtrit(queues - 1, 0.975) * costs.std(ddof=1) / np.sqrt(queues)
    return SimulatedLine(
        pool_size=size,
        prevalence=prevalences.mean(),
        tests_per_person=costs.mean(),
        low=costs.mean() - margin,
        high=costs.mean() + margin,
        iid_tests_per_person=dorfman_cost(line.prevalence, size),
        closed_form=line.costs(size)[-1] if options.sizes == "geometric" else None,
    )
