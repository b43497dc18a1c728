"""Estimate prevalence, and omega, from results."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv, chdtri, xlogy

from poolwise.errors import InputError
from poolwise.options import LARGEST_POOL
from poolwise.theory.line import MEASURED_OMEGA, Line
from poolwise.theory.options import PoolCountsOptions
from poolwise.theory.results import HistoryEstimate, PrevalenceEstimate

FEWEST_OF_EACH_RESULT = 10
POSTERIOR_DRAWS = 20_000
OMEGA_LEEWAY = 0.25  # on any one day, omega may be this much of the way nearer to 1


def exact_interval(positives: int, total: int) -> tuple[float, float]:
    """The 95% Clopper-Pearson interval of a share."""
    low = betaincinv(positives, total - positives + 1, 0.025) if positives else 0.0
    high = betaincinv(positives + 1, total - positives, 0.975) if positives < total else 1.0
    return float(low), float(high)


def independent_samples(size: np.ndarray, omega: float) -> np.ndarray:
    """What a pool is worth, if each sample only repeats its neighbour with chance `omega`."""
    return 1 + (1 - omega) * (size - 1)


def prevalence_from_pools(options: PoolCountsOptions) -> PrevalenceEstimate:
    """Maximum likelihood, with an exact interval for equal sizes and a likelihood-ratio one for mixed."""
    estimate = prevalence_allowing_for(options, options.omega)
    if options.omega:
        assumed = f"This assumes a perfect assay, and that cases share pools as in a line with ω = {options.omega:g}."
        estimate.notes.append(f"{assumed} The interval allows for less clustering, and for more.")
    else:
        clustered = prevalence_allowing_for(options, MEASURED_OMEGA)
        estimate.notes.append(
            "This assumes independent samples and a perfect assay, so it runs low for pools of classmates or "
            f"households. For those, give ω: at {MEASURED_OMEGA:g} the estimate is {clustered.prevalence:.2%} "
            f"({clustered.low:.2%} to {clustered.high:.2%})."
        )
    if sum(options.positive_pools) == sum(options.pools):
        estimate.notes.append("Every pool was positive, so only the lower end of the interval says anything.")
    return estimate


def prevalence_allowing_for(counts: PoolCountsOptions, omega: float) -> PrevalenceEstimate:
    """Pools alone cannot show how cases cluster, so the interval runs from none of that to more than `omega`."""
    estimate = _at_omega(counts, omega)
    if omega:
        estimate.low = _at_omega(counts, 0).low
        estimate.high = _at_omega(counts, omega + OMEGA_LEEWAY * (1 - omega)).high
    return estimate


def _at_omega(counts: PoolCountsOptions, omega: float) -> PrevalenceEstimate:
    sizes, pools, positive = np.array([counts.pool_size, counts.pools, counts.positive_pools], float)
    sizes = independent_samples(sizes, omega)
    used = np.unique(sizes[pools > 0])
    if len(used) == 1:
        shares = np.array([positive.sum() / pools.sum(), *exact_interval(positive.sum(), pools.sum())])
        (best, low, high), interval = 1 - (1 - shares) ** (1 / used[0]), "clopper-pearson"
    else:
        (best, low, high), interval = _likelihood_ratio(sizes, pools, positive), "likelihood-ratio"
    return PrevalenceEstimate(prevalence=best, low=low, high=high, interval=interval)


def _likelihood_ratio(sizes: np.ndarray, pools: np.ndarray, positive: np.ndarray) -> tuple[float, float, float]:
    # Work on log(-log(1 - prevalence)), which keeps tiny and near-1 values apart.
    lowest, highest = -60.0, 6.0
    negative_people = (pools - positive) @ sizes

    def likelihood(x: float) -> float:
        return xlogy(positive, -np.expm1(-np.exp(x) * sizes)).sum() - np.exp(x) * negative_people

    def gradient(x: float) -> float:
        hazard = np.exp(x) * sizes
        return positive @ (sizes * np.exp(-hazard) / -np.expm1(-hazard)) - negative_people

    best = lowest if not positive.any() else highest if not negative_people else brentq(gradient, lowest, highest)
    floor = likelihood(best) - chdtri(1, 0.05) / 2

    def bound(end: float) -> float:
        return end if best == end else brentq(lambda x: likelihood(x) - floor, best, end)

    def prevalence(x: float) -> float:
        return 0.0 if x == lowest else float(-np.expm1(-np.exp(x)))

    return prevalence(best), prevalence(bound(lowest)), prevalence(bound(highest))


def estimate_line(results: Sequence[bool] | np.ndarray, max_pool_size: int = LARGEST_POOL) -> HistoryEstimate:
    """Fit the paper's two-type line to individual results in arrival order.

    The results then form a Markov chain that turns positive with chance a = (1 - omega) * prevalence
    and negative with chance b = (1 - omega) * (1 - prevalence). Intervals come from the Jeffreys
    posterior of a and b, so the one for prevalence is wider when positives come in runs.
    """
    history = np.asarray(results, bool)
    people, positives = len(history), int(history.sum())
    if not people:
        raise InputError("The history has no results.")
    omega = omega_low = omega_high = None
    notes = []
    if min(positives, people - positives) < FEWEST_OF_EACH_RESULT:
        low, high = exact_interval(positives, people)
        line = Line.of_two_types((positives + 0.5) / (people + 1))
        notes.append(
            f"Too few {'positives' if 2 * positives < people else 'negatives'} to estimate omega: it takes at "
            f"least {FEWEST_OF_EACH_RESULT}. The interval and the size assume independent samples."
        )
    else:
        stay_negative, to_positive, to_negative, stay_positive = np.bincount(
            2 * history[:-1] + history[1:], minlength=4
        )
        rng = np.random.default_rng(0)
        a = rng.beta(to_positive + 0.5, stay_negative + 0.5, POSTERIOR_DRAWS)
        b = rng.beta(to_negative + 0.5, stay_positive + 0.5, POSTERIOR_DRAWS)
        low, high = np.quantile(a / (a + b), [0.025, 0.975])
        omega_low, omega_high = np.quantile(1 - a - b, [0.025, 0.975]).clip(0, 1)
        fitted = stay_positive / (stay_positive + to_negative) - to_positive / (to_positive + stay_negative)
        omega = max(fitted, 0.0)
        line = Line.of_two_types(positives / people, omega)
    size = line.best_size(max_pool_size)
    if size == 1:
        notes.append("Do not pool: testing everyone singly takes no more tests.")
    return HistoryEstimate(
        people=people,
        positives=positives,
        prevalence=positives / people,
        prevalence_low=low,
        prevalence_high=high,
        omega=omega,
        omega_low=omega_low,
        omega_high=omega_high,
        pool_size=size,
        tests_per_person=line.costs(size)[-1],
        notes=notes,
    )
