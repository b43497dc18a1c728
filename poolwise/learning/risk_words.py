"""What a model of risk learned, in plain sentences. They count people, and name none."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from poolwise.errors import counted, listed
from poolwise.learning.flags import Flags
from poolwise.learning.levels import FEWEST_ROWS, OTHER
from poolwise.learning.records import Records
from poolwise.learning.risk_model import FEWEST_CASES, RiskModel, has_enough

LEVELS_TOLD = 3
WORTH_TELLING = 1.25  # as a ratio of chances
TOO_GOOD = 0.8  # of what there is to explain
NEARLY_ALWAYS = 0.95


def on_no_model(records: Records | None, columns: Sequence[str]) -> str:
    start = f"Risk from {listed(columns, 20)} was not used"
    if records is None:
        return f"{start}: no earlier result has {'these columns' if len(columns) > 1 else 'that column'}."
    if not has_enough(records):
        return f"{start}: it takes {FEWEST_CASES} positives and as many negatives, and {_basis(records)}."
    return f"{start}: it did not beat equal risks on held-out records, where {_basis(records)}."


def on_model(model: RiskModel) -> list[str]:
    records = model.records
    sentences = [
        f"Learned risk from {listed(list(model.effects), 20)}, where {_basis(records)}. On held-out records, the "
        f"riskiest tenth had {model.riskiest_cases:.0%} of the cases. That holds only if these columns are known "
        "before the result."
    ]
    if model.explained > TOO_GOOD:
        sentences.append("Check the risk columns: they all but give the result, so one was likely filled in after it.")
    elif sure := [column for column in model.effects if _is_nearly_always_positive(records, column)]:
        sentences.append(
            f"Check {listed(sure)}: a value of it is nearly always positive. Was it noted after the result?"
        )
    sentences += [_on_column(model, column) for column in model.effects]
    if idle := [column for column in records.levels if column not in model.effects]:
        sentences.append(f"Not used, as it added nothing on held-out records: {listed(idle, 20)}.")
    return sentences + on_unreadable(records)


def on_unreadable(records: Records) -> list[str]:
    sentences = []
    for column, levels in records.levels.items():
        people = records.counts.people @ records.marks[column]
        if OTHER in levels.words and people[levels.words[OTHER]] > records.counts.people.sum() / 2:
            sentences.append(f"Check {column!r}: most of its values are neither numbers nor words that come again.")
    return sentences


def on_unseen(model: RiskModel, values: Mapping[str, Sequence[str]]) -> list[str]:
    """Often a file spells its values differently from the past results."""
    sentences = []
    for column in model.effects:
        levels, counts = model.records.levels[column], Counter(values[column])
        unseen = Counter({value: count for value, count in counts.items() if levels.is_new(value)})
        if unseen.total() >= min(FEWEST_ROWS, len(values[column]) / 20):
            common = [value or "a blank" for value, count in unseen.most_common(3) if count >= FEWEST_ROWS]
            such_as = f", such as {listed(common)}" if common else ""
            sentences.append(
                f"Check {column!r}: for {counted(unseen.total(), 'person', 'people')} it has a value that past results "
                f"seldom or never had{such_as}. They get its mean risk."
            )
    return sentences


def on_flags(model: RiskModel, flags: Flags) -> list[str]:
    return [f"{column!r} is {' or '.join(model.records.levels[column].names(own))}" for column, own in flags.items()]


def _is_nearly_always_positive(records: Records, column: str) -> bool:
    people, cases = (one @ records.marks[column] for one in records.counts)
    return bool(((people >= 2 * FEWEST_CASES) & (cases >= NEARLY_ALWAYS * people)).any())


def _basis(records: Records) -> str:
    cases, people = (int(one.sum()) for one in (records.counts.cases, records.counts.people))
    return f"{cases:,} of {counted(people, 'result')} on {counted(records.dates, 'date')} were positive"


def _on_column(model: RiskModel, column: str) -> str:
    """Words are set against the commonest. Numbers are parted in two, where their risk differs most."""
    levels, marks, counts = model.records.levels[column], model.records.marks[column], model.records.counts
    people, cases, chance = counts.people @ marks, counts.cases @ marks, model.chances_by_level(column)
    base, others = [int(people.argmax())], [[word] for word in range(levels.bands, levels.count)]
    if levels.bands > 1:
        base, riskier = _parted(chance[: levels.bands], people[: levels.bands])
        others.append(riskier)

    def ratio(own: list[int]) -> float:
        return float(np.average(chance[own], weights=people[own]) / np.average(chance[base], weights=people[base]))

    def seen(own: list[int]) -> str:
        """A small count could point to someone."""
        positive = f"{cases[own].sum():,.0f}" if cases[own].sum() >= FEWEST_ROWS else f"under {FEWEST_ROWS}"
        return f"{levels.names(own)[0]} ({positive} positive of {people[own].sum():,.0f})"

    others = [own for own in others if people[own].any() and abs(np.log(ratio(own))) >= np.log(WORTH_TELLING)]
    told = sorted(others, key=lambda own: -abs(np.log(ratio(own))))[:LEVELS_TOLD]
    if not told:
        return f"{column!r} makes a small difference."
    parts = (f"{seen(own)} is {_times(ratio(own))} to be positive" for own in told)
    return f"In {column!r}, against {seen(base)}: {'; '.join(parts)}."


def _parted(chance: np.ndarray, people: np.ndarray) -> list[list[int]]:
    """The safer bands, and then the riskier."""
    share = people.cumsum()[:-1] / people.sum()
    excess = (people * (chance - np.average(chance, weights=people))).cumsum()[:-1]
    split = int(np.argmax(excess**2 / (share * (1 - share))))
    below, above = list(range(split + 1)), list(range(split + 1, len(chance)))
    return [below, above] if excess[split] < 0 else [above, below]


def _times(ratio: float) -> str:
    factor, direction = (ratio, "as") if ratio > 1 else (1 / ratio, "less")
    return f"{factor:,.{0 if factor >= 10 else 1}f} times {direction} likely"
