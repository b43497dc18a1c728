"""Records with risk columns: an invented lab's, and the cross-validation of a real survey."""

import csv
import datetime as dt
import io

import numpy as np
from scipy.special import expit

import poolwise
from tests.support.histories import FIRST_DATE

FOLDS = 5


def lab_day(number, people, seed=0):
    """New people each day. Symptoms multiply the odds by 20, and being over 60 by 3; the rest is noise."""
    rng = np.random.default_rng([seed, number])
    has_symptoms, age = rng.random(people) < 0.1, rng.integers(5, 95, people)
    is_positive = rng.random(people) < expit(-4.8 + 3 * has_symptoms + 1.1 * (age > 60))
    return [
        {
            "date": str(FIRST_DATE + dt.timedelta(number)),
            "person": f"D{number}-{one}",
            "symptoms": "yes" if has_symptoms[one] else "no",
            "age": "" if rng.random() < 0.05 else str(age[one]),
            "colour": str(rng.choice(["red", "green", "blue", "grey", ""])),
            "height": f"{rng.normal(170, 10):.1f}",
            "result": "positive" if is_positive[one] else "negative",
        }
        for one in range(people)
    ]


def lab_days(dates, people, seed=0):
    return [row for number in range(dates) for row in lab_day(number, people, seed)]


def as_text(rows, without=()):
    text = io.StringIO()
    writer = csv.DictWriter(text, [name for name in rows[0] if name not in without], extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def written(path, rows, without=()):
    path.write_text(as_text(rows, without), "utf-8")
    return path


def dorfman_tests(pools, rows):
    """Counted here, with nothing of the product."""
    cases = {row["person"] for row in rows if row["result"] == "positive"}
    assert sorted(person for pool in pools for person in pool) == sorted(row["person"] for row in rows)
    return sum(1 + (len(pool) if len(pool) > 1 and cases.intersection(pool) else 0) for pool in pools)


def cross_validated(rows, folder, seed, alone_if=None, **options):
    """Tests per person, when each fifth of the households is planned from the results of the others."""
    homes = sorted({row["household"] for row in rows})
    fold_of = dict(zip(homes, np.random.default_rng(seed).permutation(len(homes)) % FOLDS, strict=True))
    tests = 0
    for fold in range(FOLDS):
        held = [row for row in rows if fold_of[row["household"]] == fold]
        others = [row for row in rows if fold_of[row["household"]] != fold]
        unused = rows[0].keys() - {"person", "household", *options.get("risk_from", ())}
        today = _as_households(written(folder / "today.csv", held, unused), options.get("risk_from"))
        if options.get("risk_from"):
            learning = {"past_results": written(folder / "past.csv", others)}
        else:
            learning = {
                "prevalence": np.mean([row["result"] == "positive" for row in others if row.get(alone_if) != "yes"])
            }
        alone = [row["person"] for row in held if alone_if and row[alone_if] == "yes"]
        plan = poolwise.plan(today, alone=alone, effort="quick", seed=seed, **learning, **options)
        tests += dorfman_tests(plan.pools, held)
    return tests / len(rows)


def _as_households(path, risk_from):
    """A care home is far larger than the other households, and the reader asks about that."""
    try:
        return poolwise.read(path, risk_from=risk_from)
    except poolwise.AmbiguousFileError as question:
        (confirmed,) = (one.options for one in question.rivals if "confirmed" in one.options.get("layout", ()))
        return poolwise.read(path, risk_from=risk_from, **confirmed)


def with_noise(rows, seed):
    rng = np.random.default_rng(seed)
    return [
        row | {"coin": rng.choice(["yes", "no"]), "letter": rng.choice(list("abcdefghijkl")), "amount": rng.normal()}
        for row in rows
    ]
