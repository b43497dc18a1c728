"""From a graph and a user's assumptions to outbreaks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaincinv

from poolwise.errors import InputError
from poolwise.graph import ContactGraph
from poolwise.kernels import Stream, random_state
from poolwise.options import Scenario
from poolwise.outbreaks.cascade import (
    GAP_TABLE_BITS,
    LONGEST_GAP,
    Cascade,
    draw_outbreaks,
    measure_reach,
    new_scratch,
)

CALIBRATION_RUNS = 200_000
CALIBRATION_CASES = 50_000_000
SWINGS = 512
CASES_PER_BATCH = 1 << 18


@dataclass(frozen=True)
class Outbreaks:
    """A batch of outbreaks: run `i` infected `cases[ends[i - 1]:ends[i]]`."""

    cases: np.ndarray
    ends: np.ndarray


def relative_risk(graph: ContactGraph) -> np.ndarray:
    risk = np.ones(graph.size)
    risk[graph.numbers(graph.risk)] = list(graph.risk.values())
    return risk


def build_cascade(
    graph: ContactGraph, scenario: Scenario, seed: int, tested: np.ndarray | None = None, runs: int = CALIBRATION_RUNS
) -> Cascade:
    """Set up the model. A prevalence is met among the `tested` people, by default everyone."""
    risk = relative_risk(graph)
    if (scenario.index_cases or 0) > graph.size:
        raise InputError(
            f"There are {scenario.index_cases:,} index cases but only {graph.size:,} people.",
            field="index_cases",
        )
    gap_scale, gap_table, thinning = _gaps(graph, scenario.transmission)
    cascade = Cascade(
        starts=graph.adjacency.indptr,
        contacts=graph.adjacency.indices,
        generations=scenario.generations,
        gap_scale=gap_scale,
        gap_table=gap_table,
        thinning=thinning,
        index_cases=scenario.index_cases or 0,
        index_rate=0.0,
        swings=_swings(scenario.swing),
        cumulative_risk=np.cumsum(risk) if graph.risk else np.empty(0),
    )
    if scenario.prevalence is None:
        return cascade
    sources = np.arange(graph.size, dtype=np.int32) if tested is None else np.sort(tested)
    return cascade._replace(index_rate=_index_rate(cascade, risk, sources, scenario, seed, runs))


def simulate(cascade: Cascade, runs: int, state: np.ndarray) -> Iterator[Outbreaks]:
    """Yield `runs` outbreaks in batches. Each batch reuses the memory of the one before."""
    scratch = new_scratch(cascade, state)
    cases = np.empty(CASES_PER_BATCH + len(scratch.infected), np.int32)
    ends = np.empty(4096, np.int64)
    while runs:
        drawn = draw_outbreaks(cascade, scratch, cases, ends[:runs])
        yield Outbreaks(cases[: ends[drawn - 1]], ends[:drawn])
        runs -= drawn


@lru_cache(maxsize=64)
def _swings(swing: float) -> np.ndarray:
    """Quantiles of a gamma distribution with mean 1."""
    if swing**2 <= 1e-9:
        return np.empty(0)
    quantiles = gammaincinv(swing**-2, (np.arange(SWINGS) + 0.5) / SWINGS).clip(1e-200)
    return quantiles / quantiles.mean()


def _gap_scale(transmission: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", over="ignore"):
        return np.minimum(1 / np.abs(np.log1p(-transmission)), LONGEST_GAP**2)


def _gaps(graph: ContactGraph, transmission: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if graph.strength is None:
        scale = _gap_scale(np.full(graph.size, float(transmission)))
        edges = np.linspace(0, 1, 2**GAP_TABLE_BITS + 1).clip(1e-300)
        gaps = np.minimum(-np.log(edges) * scale[0], 2**30).astype(np.int32)
        # A cell that spans two gap lengths is marked, and the kernel takes the logarithm instead.
        table = np.where((gaps[:-1] == gaps[1:]) & (gaps[1:] < 2**30), gaps[1:], -1).astype(np.int32)
        return scale, table, np.empty(0)
    chance = 1 - (1 - transmission) ** graph.adjacency.data
    owner = np.repeat(np.arange(graph.size), graph.degree)
    strongest = np.zeros(graph.size)
    np.maximum.at(strongest, owner, chance)
    return _gap_scale(strongest), np.empty(0, np.int32), chance / strongest[owner].clip(1e-300)


def _index_rate(
    cascade: Cascade, risk: np.ndarray, tested: np.ndarray, scenario: Scenario, seed: int, wanted: int
) -> float:
    """Find the rate of index cases that gives the scenario's prevalence.

    Contacts are symmetric, so those who could infect a person are distributed like those that person
    would infect (reverse-reachable sets). One sample of them then gives the prevalence at every rate.
    """
    scratch = new_scratch(cascade, random_state(seed, Stream.CALIBRATION))
    shuffled = np.random.default_rng([seed, Stream.CALIBRATION]).permutation(tested)
    sources = np.resize(shuffled, max(1, wanted // len(tested)) * len(tested))
    reach = np.empty(len(sources))
    pilot = min(256, len(sources))
    measure_reach(cascade, scratch, sources[:pilot], np.ones_like(risk), reach)
    runs = int(np.clip(CALIBRATION_CASES * wanted / CALIBRATION_RUNS / reach[:pilot].mean(), pilot, len(sources)))
    measure_reach(cascade, scratch, sources[:runs], risk, reach)
    reaches, counts = np.unique(reach[:runs], return_counts=True)

    def excess(log_rate: float) -> float:
        hazard, variance = np.exp(log_rate) * reaches, scenario.swing**2
        hazard = np.log1p(variance * hazard) / variance if variance > 1e-9 else hazard
        return -np.expm1(-hazard) @ counts / runs - (scenario.prevalence or 0)

    return float(np.exp(brentq(excess, -60, 90)))


def pilot_cases(cascade: Cascade, seed: int) -> float:
    """Roughly how many cases an outbreak has, to size the work."""
    runs = 200
    batches = simulate(cascade, runs, random_state(seed, Stream.CALIBRATION, 1))
    return sum(len(batch.cases) for batch in batches) / runs
