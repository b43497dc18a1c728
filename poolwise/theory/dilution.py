"""How many cases a pool misses because it thins their viral load."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from poolwise.errors import InputError
from poolwise.graph import ContactGraph
from poolwise.kernels import Stream, random_state
from poolwise.options import PlanOptions
from poolwise.outbreaks.layouts import lay_out
from poolwise.outbreaks.model import simulate
from poolwise.planning.planner import Planner
from poolwise.progress import Progress, portion, silent
from poolwise.theory.line import MEASURED_OMEGA
from poolwise.theory.options import DilutionOptions
from poolwise.theory.results import Dilution, DilutionRow

LOAD_DRAWS = 100_000
CASES_TO_SEE = 200_000


def study_dilution(
    options: DilutionOptions, graph: ContactGraph | None = None, progress: Progress = silent
) -> Dilution:
    """Sensitivity against pool size, as a share of the cases that single tests would find.

    A pool's load is the mean of its samples' loads, and it is positive at or above the detection limit.
    Planned pools are optimized on `graph` or, without one, cut from a queue with the given omega.
    """
    rng = np.random.default_rng([options.seed, Stream.DILUTION])
    shape, largest = (options.max_pool_size, LOAD_DRAWS), options.max_pool_size
    if options.loads:
        loads = rng.choice(options.loads, shape)
    else:
        loads = 10 ** rng.normal(options.load_mean, options.load_sd, shape)
    # Row k - 1: the summed load of a detectable case and k - 1 other positives.
    summed = loads[:, loads[0] >= options.detection_limit].cumsum(axis=0)
    if not summed.size:
        raise InputError(
            "No load reaches the detection limit, even in a single test. Both are in copies per mL.",
            field="detection_limit",
        )
    rows, as_measured = [], []
    for size in range(1, largest + 1):
        detected = (summed[:size] >= size * options.detection_limit).mean(axis=1)
        random = _positives_on_line(options.prevalence, 0.0, size) @ detected
        as_measured.append(_positives_on_line(options.prevalence, MEASURED_OMEGA, size) @ detected)
        if graph is None or size == 1:
            planned = _positives_on_line(options.prevalence, options.omega, size) @ detected
        else:
            step = portion(progress, (size - 1) / largest, size / largest)
            planned = _planned_sensitivity(graph, options, size, summed, step)
        rows.append(DilutionRow(pool_size=size, random=random, planned=planned))
        progress(size / largest)

    def largest_above_floor(sensitivities: list[float]) -> int:
        return len(list(takewhile(lambda value: value >= options.sensitivity_floor - 1e-12, sensitivities)))

    return Dilution(
        rows=rows,
        sensitivity_floor=options.sensitivity_floor,
        largest_random_size=largest_above_floor([row.random for row in rows]),
        largest_planned_size=largest_above_floor([row.planned for row in rows]),
        notes=list(_assumptions(options, graph, largest_above_floor(as_measured))),
    )


def _assumptions(options: DilutionOptions, graph: ContactGraph | None, size_as_measured: int) -> Iterator[str]:
    if graph is not None:
        yield "The planned figure comes from simulated outbreaks, whose cases may share pools more than real ones do."
    elif options.omega > MEASURED_OMEGA:
        or_more = " or more" if size_as_measured == options.max_pool_size else ""
        yield (
            f"The planned figure assumes ω = {options.omega:g}, where 0.1 to 0.2 was measured in sorted lists. "
            f"At ω = {MEASURED_OMEGA:g}, planned pools can hold {size_as_measured}{or_more}."
        )
    if not options.loads:
        yield (
            f"This assumes a typical load of {10**options.load_mean:,.0f} copies per mL. Real screening loads can be "
            "far lower than the default of a million, and pools then miss more."
        )
    yield (
        "Assumes that loads are independent, that a pool has the mean load of its samples, and that the "
        "assay has a sharp detection limit. Set the loads and the limit from your lab's own data."
    )


def _positives_on_line(prevalence: float, omega: float, size: int) -> np.ndarray:
    """Entry k - 1 is the chance that a positive person's pool holds k positives."""
    shares = np.array([1 - prevalence, prevalence])
    step = omega * np.eye(2) + (1 - omega) * shares
    by_last_result = np.zeros((2, size + 1))
    by_last_result[:, 0] = shares
    for _ in range(size):
        by_last_result = step.T @ by_last_result
        by_last_result[1] = np.roll(by_last_result[1], 1)
    cases = (by_last_result.sum(axis=0) * np.arange(size + 1))[1:]
    return cases / cases.sum()


def _planned_sensitivity(
    graph: ContactGraph, options: DilutionOptions, size: int, summed: np.ndarray, progress: Progress
) -> float:
    ungrouped = ContactGraph(graph.people, graph.pairs, graph.strength, risk=graph.risk)
    planner = Planner(
        ungrouped,
        PlanOptions(pool_size=size, prevalence=options.prevalence, effort="quick", seed=options.seed),
    )
    layout = lay_out(planner.arrange(progress).pools, graph.size)
    runs = int(np.clip(CASES_TO_SEE / (options.prevalence * graph.size), 100, 10_000_000))
    cases = np.zeros((size + 1, size + 1))  # by pool size and positives in the pool
    for batch in simulate(planner.cascade, runs, random_state(options.seed, Stream.DILUTION)):
        run = np.repeat(np.arange(len(batch.ends)), np.diff(batch.ends, prepend=0))
        pool = layout.pool_at[layout.position_of[batch.cases]]
        keys, positives = np.unique(run * len(layout.size) + pool, return_counts=True)
        np.add.at(cases, (layout.size[keys % len(layout.size)], positives), positives)
    if not cases.any():
        raise InputError("The prevalence is too low to see a case on this graph.", field="prevalence")
    found = sum(
        cases[held, positives] * (summed[positives - 1] >= held * options.detection_limit).mean()
        for held, positives in np.argwhere(cases)
    )
    return float(found / cases.sum())
