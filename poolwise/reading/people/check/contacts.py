"""Pairs that may be something else, and numbers that may say how long people met."""

from collections.abc import Iterator
from typing import get_args

from poolwise.reading.layout import StrengthUnit
from poolwise.reading.options import FileOptions
from poolwise.reading.people.check.finding import Change, Finding, called
from poolwise.reading.people.check.other_people import BY_GROUP
from poolwise.reading.people.propose.identity import free_columns
from poolwise.reading.people.propose.shapes import BY_CHANCE
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column, joint_variety

FEW_ROWS = 3  # so few pairs need not share anyone
_UNITS = {"count": "a number of contacts", "probability": "a probability"}


def unlike_ends(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """In contacts, the same people come at both ends. A list has each person once, beside a label or a parent."""
    table, layout = reading.table, reading.layout
    if layout.shape not in ("pairs", "log") or reading.given.source or reading.given.shape or not layout.source:
        return
    (one,), (other,) = table.named(layout.source), table.named(layout.target)
    if one.variety > 1 and other.sample and (evidence := _against_pairs(reading, one, other)):
        answers: dict[str, Change] = {
            f"Pairs of people, in {called(one, other)}": {"source": layout.source, "target": layout.target},
            "A list of people": {"shape": "membership"},
        }
        text = f"{evidence}. Are these pairs of people, or a list?"
        yield Finding("pairs", text, "source", answers | dict(list(BY_GROUP.items())[:2]), column=other)


def _against_pairs(reading: Proposal, one: Column, other: Column) -> str | None:
    table, shared, rows = reading.table, one.overlap(other), len(reading.table.grid)
    apart = f"Few of {called(other)}, such as {other.sample[0][:40]!r}, are in {called(one)} too"
    if table.has_header and (one.place, other.place) == headers.find_pair(table.columns):
        is_own = one.is_unique and rows > 1 and headers.stem(one.header) in ("person", "id", "name")
        return apart if is_own and shared < 1 / 2 else None
    is_wordy = one.kind in ("name", "word")
    if (shared <= BY_CHANCE and (table.has_header or (is_wordy and rows > 2))) or (not shared and rows > FEW_ROWS):
        return apart
    if rows <= FEW_ROWS or reading.layout.shape == "log":
        return None
    # In a tree of contacts, just the root has no row.
    is_label = 1 < other.variety <= rows / 4 and len(set(other.distinct) - set(one.distinct)) != 1
    rest = free_columns(table, reading.layout)
    if one.is_unique and (is_label or len(rest) > 1):
        return f"Each of {called(one)}, such as {one.sample[0][:40]!r}, has just one row"
    if is_wordy and (ids := [each for each in rest if each.is_unique and each.kind in ("code", "email")]):
        return f"Each row has an id of its own, such as {ids[0].sample[0][:40]!r}"
    # Small numbers in a table of data are shared by chance, and then many a row pairs someone with themselves.
    is_data = (one.codes == other.codes).mean() > 1 / 4 or joint_variety([one, other]) < rows / 3
    return (
        f"{called(one, other)} repeat the same few values"
        if rest and not is_wordy and not reading.layout.time and is_data
        else None
    )


def contacts_as_a_roster(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """With no header, a roster's id and barcode look like a pair too."""
    table, layout = reading.table, reading.layout
    ids = [
        one for one in table.all_columns()[:8] if one.is_unique and one.kind in ("whole", "code") and not one.is_counter
    ]
    is_unclear = not table.has_header and len(ids) > 1 and not reading.given.person
    if reading.setting.is_roster and (is_unclear or layout.shape in ("pairs", "log", "adjacency")):
        answers: dict[str, Change] = {}
        for one in ids or table.all_columns()[:3]:
            person = {"shape": "membership", "person": table.name_of(one)}
            for other in (each for each in ids if each is not one):
                answers[f"{called(one)} is the person, and {called(other)} the barcode"] = person | {
                    "barcode": table.name_of(other)
                }
            answers[f"{called(one)} is the person"] = person
        yield Finding("roster", "A roster is a list, not contacts. Which column names the person?", "person", answers)


def third_column_of_people(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """Time steps and row numbers look just like ids. Nobody meets themselves, as a weight would now and then."""
    table, layout = reading.table, reading.layout
    if layout.shape not in ("pairs", "log") or reading.given.source or not layout.source or len(table.columns) < 3:
        return
    (one,), (other,) = table.named(layout.source), table.named(layout.target)
    is_named = table.has_header and (one.place, other.place) == headers.find_pair(table.columns)
    for third in free_columns(table, layout)[:8]:
        is_numeric = third.kind in ("whole", "number")
        if third.kind != other.kind or not third.is_like(other) or third.meaning in ("trait", "group"):
            continue
        if is_numeric and (is_named or layout.time or (third.codes == other.codes).any()):
            continue
        shared = other.overlap(third)
        is_varied = third.kind in ("name", "code", "email") and third.variety > 0.75 * third.filled > 1
        is_like_a_log = _is_rising(one) and (one.codes == other.codes).any() and third.variety > other.variety / 2
        if (shared and (shared >= one.overlap(other) / 2 or is_like_a_log)) or (is_varied and not is_named):
            later: Change = {"source": table.name_of(other), "target": table.name_of(third)}
            steps = {f"A log of {called(other, third)}, timed by {called(one)}": later | {"time": layout.source}}
            answers: dict[str, Change] = {
                **(steps if _is_rising(one) else {}),
                f"Pairs of people, in {called(one, other)}": {"source": layout.source, "target": layout.target},
                f"Pairs of people, in {called(other, third)}": later,
                "A person and all their contacts": {"shape": "adjacency"},
            }
            text = f"{called(third)} holds people like those in {called(other)}, such as {third.sample[0][:60]!r}."
            yield Finding("pairs", f"{text} Who meets whom?", "source", answers | BY_GROUP, column=third)
            return


def ignored_numbers(reading: Proposal, options: FileOptions) -> Iterator[Finding]:
    """In a log, a row without a duration counts for seconds, so this matters. For plain pairs it is an offer."""
    table, layout = reading.table, reading.layout
    if layout.shape not in ("pairs", "log") or layout.end_time or (layout.strength and layout.strength_unit):
        return
    if layout.strength:
        column, units = table.named(layout.strength)[0], get_args(StrengthUnit)
        text = f"Is {called(column)} in minutes, seconds or hours, or is it a count or a probability?"
        yield Finding(
            "unit", text, "strength_unit", as_strength(layout.strength, units), column=column, choices=list(units)
        )
        return
    free = [one for one in free_columns(table, layout) if one.meaning not in ("id", "key", "counter", "group")]
    found = [one for one in free if is_amount(one.sample) and not (one.is_counter and len(table.grid) > FEW_ROWS)]
    ends = [one for one in free if one.kind == "time" and layout.time]
    is_told = "record_seconds" in options.model_fields_set
    stops = (layout.shape == "log" and not is_told) or (layout.shape == "pairs" and bool(options.min_minutes))
    for column in dict.fromkeys([*found, *ends][:3]):
        name = table.name_of(column)
        answers = as_strength(name, ("minutes", "seconds", "hours", "count")) if column in found else {}
        answers |= {f"{called(column)} is when the contact ended": {"end_time": name}} if column in ends else {}
        text = (
            f"{called(column)}, with values such as {column.sample[0][:30]!r}, is not used. Is it how long people met?"
        )
        is_only = len({*found, *ends}) == 1 or bool(options.min_minutes)
        yield Finding(
            f"no duration:{name}",
            text,
            "strength",
            answers,
            f"Leave out {called(column)}",
            column,
            stops=stops and is_only,
        )


def as_strength(name: str, units: tuple[str, ...]) -> dict[str, Change]:
    return {
        f"{name!r} is {_UNITS.get(unit, f'in {unit}')}": {"strength": name, "strength_unit": unit} for unit in units
    }


def is_amount(sample: list[str]) -> bool:
    numbers = [*(cells.amounts(sample) or map(cells.number, sample))]
    is_class = all(map(str.isalnum, sample)) and all(cell[-1].isupper() for cell in sample)  # 5A
    return bool(numbers) and not is_class and all(one is not None and 0 <= one < 1e8 for one in numbers)


def _is_rising(column: Column) -> bool:
    numbers = [cells.number(column.grid.values[code]) for code in column.codes[:5000].tolist()]
    return None not in numbers and numbers == sorted(numbers, key=lambda number: number or 0)
