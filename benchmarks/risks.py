"""Risk from columns: a real survey, cross-validated by household, and what columns of noise cost."""

import csv
import tempfile
from pathlib import Path

import numpy as np

import poolwise
from benchmarks.measuring import header, row
from benchmarks.reference import reference
from tests.support.risks import cross_validated, lab_day, lab_days, with_noise, written

SPLITS, LABS = range(10), range(100)
KNOWN, NOISE = ["age_group", "gender", "symptomatic"], ["coin", "letter", "amount"]
WAYS = {
    "the household list": {"method": "sorted"},
    "that list, with the symptomatic alone": {"method": "sorted", "alone_if": "symptomatic"},
    "optimized, by households alone": {},
    "with age, gender and symptoms": {"risk_from": KNOWN},
    "the same, and three columns of noise": {"risk_from": KNOWN + NOISE},
    "the noise alone": {"risk_from": NOISE},
}


def survey(folder: Path) -> None:
    with reference("outbreaks/vo-risk-factors.csv").open() as file:
        rows = list(csv.DictReader(file))
    costs = np.array(
        [[cross_validated(with_noise(rows, seed), folder, seed, **how) for seed in SPLITS] for how in WAYS.values()]
    )
    for name, own in zip(WAYS, costs, strict=True):
        savings = 1 - own / costs[0]
        row(name, f"{own.mean():.4f}", f"{savings.mean():.1%}", f"{savings.min():.1%} to {savings.max():.1%}")


def noise(folder: Path) -> None:
    """Risks are truly equal here, so a plan's expected tests follow from its pools' sizes, with no luck in them."""
    costs, kept = [], 0
    today = written(folder / "today.csv", lab_day(3, 1000), ("date", "result", "symptoms", "age"))
    for seed in LABS:
        records = lab_days(3, 800, seed)
        past, share = written(folder / "past.csv", records), np.mean([one["result"] == "positive" for one in records])
        learned = poolwise.plan(today, past_results=past, risk_from=["colour", "height"])
        equal = poolwise.plan(poolwise.read(today, groups=[]), prevalence=learned.summary.options.prevalence)
        kept += bool(learned.summary.learned and learned.summary.learned.used)
        costs.append([_expected_tests(one.pools, float(share)) for one in (learned, equal)])
    extra = np.divide(*np.array(costs).T) - 1
    row(f"{kept} of {len(LABS)}", f"{extra.mean():+.2%}", f"{extra.max():+.2%}")


def _expected_tests(pools: list[list[str]], share: float) -> float:
    return sum(1 + (len(pool) > 1) * len(pool) * (1 - (1 - share) ** len(pool)) for pool in pools)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        header("Vo'", "tests per person", "saving", "over the splits")
        survey(Path(name))
        header("noise kept", "extra tests, mean", "at worst")
        noise(Path(name))
