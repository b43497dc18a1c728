"""Replays of recorded outbreaks, beside the sorted list and random pools; the town's forecast; and the intervals."""

import sys
from collections import defaultdict
from datetime import timedelta
from statistics import mean, median

import numpy as np

import poolwise
from benchmarks.measuring import header, row
from benchmarks.reference import reference
from poolwise.learning.clustering import fit_omega
from poolwise.learning.fit import fit_model
from poolwise.learning.lessons import FIT_DATES
from poolwise.learning.replay_counts import used_tests
from poolwise.options import PlanOptions, Spread
from poolwise.planning.planner import Planner
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.past_results import read_past_results
from poolwise.reading.options import ReadOptions
from poolwise.theory.estimates import prevalence_from_pools
from poolwise.theory.line import MEASURED_OMEGA
from poolwise.theory.options import PoolCountsOptions
from tests.support.histories import in_waves, replayed_savings, school, simulated_past

SETS = ("vo", "school-a", "school-b", "school-c", "school-d", "town")
SEEDS = range(3)


def replay(name: str) -> None:
    graph, costs = poolwise.read(reference(f"outbreaks/{name}-people.csv")), defaultdict(list)
    for seed in SEEDS:
        found = poolwise.replay(
            graph,
            reference(f"outbreaks/{name}-results.csv"),
            design=["dorfman", "three-stage"],
            effort="quick",
            seed=seed,
        )
        for one in found.rows:
            costs[one.method, one.design].append(one.tests_per_person)
    cost = {kind: mean(values) for kind, values in costs.items()}
    shown = [(method, design) for design in ("dorfman", "three-stage") for method in ("random", "sorted", "optimized")]
    two, three = cost["optimized", "dorfman"], cost["optimized", "three-stage"]
    savings = 1 - two / cost["sorted", "dorfman"], 1 - three / two
    row(name, *(f"{cost[kind]:.4f}" for kind in shown), *(f"{saving:.1%}" for saving in savings))


def forecast(name: str) -> None:
    """Fit on every second date. Plan each other date for its true prevalence, and save against random pools."""
    graph = poolwise.read(reference(f"outbreaks/{name}-people.csv")).graph
    past, _ = read_past_results(File.at(str(reference(f"outbreaks/{name}-results.csv"))), ReadOptions(), graph)
    fitted = fit_model(graph, past[::2], Spread()).transmission
    for transmission in (Spread().transmission, fitted):
        expected, real = np.zeros(2), np.zeros(2)
        for day in (day for day in past[1::2] if day.positive):
            prevalence, cases = len(day.positive) / len(day.tested), graph.numbers(day.positive)
            options = PlanOptions.parse({"prevalence": prevalence, "transmission": transmission, "effort": "quick"})
            planner = Planner(graph, options, day.tested)
            estimate = planner.estimate(pools := planner.arrange())
            even = {"method": "random", "pool_size": estimate.random_pool_size, "max_pool_size": None}
            rival = Planner(graph, options.model_copy(update=even), day.tested).arrange()
            expected += np.array([estimate.tests_per_person, estimate.random_tests_per_person]) * len(day.tested)
            real += [
                used_tests(pools.layout(graph.size), cases),
                used_tests(rival.layout(graph.size, shuffled=True), cases),
            ]
        row(f"{transmission:.3f}", *(f"{1 - planned / random:.1%}" for planned, random in (expected, real)))


def coverage(transmission: float) -> None:
    graph = school()
    pasts = (simulated_past(graph, FIT_DATES, seed, prevalence=0.04, transmission=transmission) for seed in range(100))
    fits = [fit_model(graph, past, Spread(), seed) for seed, past in enumerate(pasts)]
    row(
        transmission, median(fit.transmission for fit in fits), sum(fit.low <= transmission <= fit.high for fit in fits)
    )


def saving_coverage(rival: str) -> None:
    graph = school()
    ours = [simulated_past(graph, 2, seed, prevalence=0.04, transmission=0.2) for seed in range(200)]
    ours = [[first, second._replace(date=second.date + timedelta(7))] for first, second in ours]
    for name, pasts in (("our model", ours), ("waves", [in_waves(graph, 2, seed, 0.04) for seed in range(200)])):
        saving, low, high = replayed_savings(graph, pasts, rival)
        covered = np.mean((low <= saving.mean()) & (saving.mean() <= high))
        row(rival, name, f"{covered:.1%}", f"{np.mean(high - low) / (2 * 1.96 * saving.std()):.2f}")


def pool_prevalence(size: int) -> None:
    """From the schools' sorted pools alone, with omega fitted to the four weeks before, as a site would."""
    weeks = []
    for name in (one for one in SETS if one.startswith("school")):
        graph = poolwise.read(reference(f"outbreaks/{name}-people.csv")).graph
        past, _ = read_past_results(File.at(str(reference(f"outbreaks/{name}-results.csv"))), ReadOptions(), graph)
        pools = [pool for pool in poolwise.plan(graph, method="sorted", pool_size=size).pools if len(pool) == size]
        earlier: list[tuple[float, PoolCountsOptions]] = []
        for day in past:
            cases = [len(set(day.positive).intersection(pool)) for pool in pools]
            counts = PoolCountsOptions.parse(
                {"pool_size": size, "pools": len(pools), "positive_pools": sum(map(bool, cases))}
            )
            allowing = counts.model_copy(update={"omega": fit_omega(earlier[-4:], MEASURED_OMEGA)})
            earlier.append((share := sum(cases) / size / len(pools), counts))
            if share:
                weeks.append((share, [prevalence_from_pools(one) for one in (counts, allowing)]))
    for place, name in enumerate(("independent", "fitted omega")):
        bias = sum(found[place].prevalence for _, found in weeks) / sum(share for share, _ in weeks) - 1
        covered = sum(found[place].low <= share <= found[place].high for share, found in weeks)
        row(size, name, f"{bias:+.0%}", f"{covered} of {len(weeks)}")


if __name__ == "__main__":
    rivals = ("random", "sorted", "optimized")
    header("set", *rivals, *(f"{one}, three-stage" for one in rivals), "saving over sorted", "three-stage saves")
    for one in sys.argv[1:] or SETS:
        replay(one)
    if "town" in (sys.argv[1:] or SETS):
        header("town: transmission", "forecast saving", "real saving")
        forecast("town")
        header("true transmission", "median fit", "intervals of 100 that cover it")
        for truth in (0.03, 0.1, 0.3):
            coverage(truth)
        header("saving over", "outbreaks", "intervals that cover it", "their width, against the true spread")
        for rival in ("sorted", "random"):
            saving_coverage(rival)
        header("pools of", "prevalence from pools", "bias", "weeks covered")
        for size in (10, 25):
            pool_prevalence(size)
