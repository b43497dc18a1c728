"""Pairs that may be something else, and numbers that may say how long people met."""

from collections.abc import Iterator, Sequence
from typing import get_args

from poolwise.reading.layout import StrengthUnit
from poolwise.reading.people.check.finding import Answers, Finding, called, example
from poolwise.reading.people.check.other_people import BY_GROUP
from poolwise.reading.people.propose.shapes import BY_CHANCE, are_named, is_rising, never_alike
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column, joint_variety

FEW_ROWS = 3  # so few pairs need not share anyone
_UNITS = {"count": "a number of contacts", "probability": "a probability"}


def unlike_ends(reading: Proposal) -> Iterator[Finding]:
    """In contacts, the same people come at both ends. A list has each person once, beside a label or a parent."""
    is_told = reading.given.source or reading.given.shape or reading.given.strength or reading.options.min_minutes
    if len(reading.people) == 2 and not is_told and (evidence := _against_pairs(reading, *reading.people)):
        answers = _as_pairs(*reading.people) | {"A list of people": {"shape": "membership"}} | BY_GROUP
        text = f"{evidence}. Are these pairs of people, or a list?"
        yield Finding("pairs", reading.people[1], text, answers, option="source")


def third_column_of_people(reading: Proposal) -> Iterator[Finding]:
    """Time steps and row numbers look just like ids."""
    if reading.given.source or len(reading.people) != 2:
        return
    one, other = reading.people
    is_named = are_named(reading.table, one, other)
    for third in reading.free[:8]:
        is_a_weight = third.kind == "whole" and (is_named or reading.layout.time or not never_alike(other, third))
        if third.kind != other.kind or not third.is_like(other) or third.meaning in ("trait", "group") or is_a_weight:
            continue
        shared = other.overlap(third)
        is_varied = third.kind in ("name", "code", "email") and third.variety > 0.75 * third.filled > 1
        is_like_a_log = is_rising(one) and not never_alike(one, other) and third.variety > other.variety / 2
        if (shared and (shared >= one.overlap(other) / 2 or is_like_a_log)) or (is_varied and not is_named):
            log = {"source": other.name, "target": third.name, "time": one.name}
            answers: Answers = (
                {f"A log of {called(other, third)}, timed by {called(one)}": log} if is_rising(one) else {}
            )
            answers |= _as_pairs(one, other) | _as_pairs(other, third)
            answers |= {"A person and all their contacts": {"shape": "adjacency"}} | BY_GROUP
            text = f"{called(third)} holds people like those in {called(other)}, {example(third)}. Who meets whom?"
            yield Finding("pairs", third, text, answers, option="source")
            return


def ignored_numbers(reading: Proposal) -> Iterator[Finding]:
    """In a log, a row without a duration counts for seconds, so this matters. For plain pairs it is an offer."""
    layout, options = reading.layout, reading.options
    if layout.strength and not layout.strength_unit:
        column, units = reading.table.named(layout.strength)[0], get_args(StrengthUnit)
        text = f"Is {called(column)} in minutes, seconds or hours, or is it a count or a probability?"
        yield Finding("unit", column, text, as_strength(column.name, units), option="strength_unit", choices=units)
    free = [one for one in reading.free if one.meaning not in ("id", "key", "counter", "group")]
    amounts = [one for one in free if is_amount(one.sample) and not (one.is_counter and len(one.grid) > FEW_ROWS)][:3]
    ends = [one for one in free if one.kind == "time" and layout.time][:2]
    if (found := list(dict.fromkeys(amounts + ends))) and not layout.strength and not layout.end_time:
        answers: Answers = {f"{called(one)} is when the contact ended": {"end_time": one.name} for one in ends}
        for one in amounts:
            answers |= as_strength(one.name, ("minutes", "seconds", "hours", "count"))
        text = f"{called(found[0])}, with values {example(found[0])}, is not used. Is it how long people met?"
        stops = "record_seconds" not in options.model_fields_set if layout.shape == "log" else options.min_minutes > 0
        key, as_it_is = f"no duration:{found[0].name}", f"Leave out {called(*found)}"
        yield Finding(key, found[0], text, answers, as_it_is, "strength", stops=stops)


def as_strength(name: str, units: Sequence[str]) -> Answers:
    return {f"{name!r} is {_UNITS.get(one, f'in {one}')}": {"strength": name, "strength_unit": one} for one in units}


def is_amount(sample: list[str]) -> bool:
    numbers = [*(cells.amounts(sample) or map(cells.number, sample))]
    are_classes = all(cell[-1:].isupper() for cell in sample)  # 5A
    return not are_classes and all(one is not None and 0 <= one < 1e8 for one in numbers)


def _as_pairs(one: Column, other: Column) -> Answers:
    return {f"Pairs of people, in {called(one, other)}": {"source": one.name, "target": other.name}}


def _against_pairs(reading: Proposal, one: Column, other: Column) -> str | None:
    shared, rows, has_header, rest = one.overlap(other), len(one.grid), reading.table.has_header, reading.free
    apart, is_wordy = (
        f"Few of {called(other)}, {example(other)}, are in {called(one)} too",
        one.kind in ("name", "word"),
    )
    if rows < 2 or not other.sample or (one.variety < 2 and not has_header):
        return None
    if are_named(reading.table, one, other):
        is_own = one.is_unique and headers.stem(one.header) in ("person", "id", "name")
        return apart if is_own and shared < 1 / 2 else None
    if (shared <= BY_CHANCE and (has_header or (is_wordy and rows > 2))) or (not shared and rows > FEW_ROWS):
        return apart
    if rows <= FEW_ROWS or reading.layout.shape == "log":
        return None
    # In a tree of contacts, just the root has no row.
    is_label = 1 < other.variety <= rows / 4 and len(set(other.distinct) - set(one.distinct)) != 1
    if one.is_unique and (is_label or len(rest) > (0 if has_header else 1)):
        return f"Each of {called(one)}, {example(one)}, has just one row"
    if is_wordy or not rest or reading.layout.time:
        ids = [each for each in rest if is_wordy and each.is_unique and each.kind in ("code", "email")]
        return f"Each row has an id of its own, {example(ids[0])}" if ids else None
    # Small numbers in a table of data are shared by chance, and then many a row pairs someone with themselves.
    is_data = (one.codes == other.codes).mean() > 1 / 4 or joint_variety([one, other]) < rows / 3
    return f"{called(one, other)} repeat the same few values" if is_data else None
