"""Tables with one contact on each row: plain pairs, and timed logs."""

from datetime import UTC, date, datetime, time

import numpy as np

from poolwise.errors import AmbiguousFileError, InputError, counted
from poolwise.graph import ContactGraph
from poolwise.reading.options import FileOptions
from poolwise.reading.people.nobody import with_one_person_a_cell
from poolwise.reading.people.parts import Part, fold
from poolwise.reading.people.strength import from_minutes, read_strength, unit_named_by
from poolwise.reading.tables.table import Table

DAY_SECONDS = 86_400


def read_pairs(table: Table, people: tuple[int, int], options: FileOptions) -> Part:
    table.report.shape = "pairs"
    table = _checked(table, people)
    ids, pairs, kept = _contacts(table, people, time_column(table, options), options)
    strength = _named_strength(table, table.find("strength", options.strength), options)
    graph = fold(ids, pairs[kept], None if strength is None else strength[kept], table.report.notes)
    if options.min_minutes and strength is None:
        raise InputError("A minimum duration needs a timed log or a strength column.", field="min_minutes")
    return Part(_long_enough(graph, table, options))


def read_log(table: Table, people: tuple[int, int], clock: int, options: FileOptions) -> Part:
    """Sum each pair's time together, from a duration, a start and end, or a fixed length per row."""
    table.report.shape = "log"
    table = _checked(table, people)
    ids, pairs, kept = _contacts(table, people, clock, options)
    starts = table.use(clock, "time")
    duration = table.find("strength", options.strength) if options.strength else table.find("duration", None)
    strength = _named_strength(table, duration, options)
    if strength is None and (end := table.find("end", None)) is not None:
        seconds = _seconds(table, table.use(end, "end time"), options) - _seconds(table, starts, options)
        table.fail(~(seconds >= 0), "This contact does not end after it starts.")
        strength = from_minutes(seconds / 60)
    elif strength is None:
        strength = from_minutes(np.full(len(pairs), options.record_seconds / 60))
        table.report.notes.append(f"Each row counts as {options.record_seconds:g} seconds of contact.")
        # Both badges may record one meeting.
        records = np.column_stack([starts, np.sort(pairs, axis=1)])
        order = np.lexsort(records.T)
        again = order[1:][(np.diff(records[order], axis=0) == 0).all(axis=1)]
        if doubled := int(kept[again].sum()):
            table.report.notes.append(f"Folded {counted(doubled, 'row')} with the same time and pair as another.")
        kept[again] = False
    if loops := int((pairs[kept, 0] == pairs[kept, 1]).sum()):
        table.report.notes.append(f"Ignored {counted(loops, 'self-loop')}; those people are kept.")
    graph = ContactGraph.from_pairs(ids, pairs[kept], strength[kept])
    table.report.notes.append(f"Summed {counted(int(kept.sum()), 'row')} into {counted(len(graph.pairs), 'contact')}.")
    return Part(_long_enough(graph, table, options))


def in_window(table: Table, clock: int | None, options: FileOptions) -> np.ndarray:
    """Mark the rows between the start and end dates, both included."""
    if options.start is None and options.end is None:
        return np.ones(len(table.grid), bool)
    if clock is None:
        raise table.question("A date window needs dates. Which column has them?", "time")
    first, last = (
        datetime.combine(day, time(), UTC).timestamp() for day in (options.start or date.min, options.end or date.max)
    )
    if first > last:
        raise InputError("The start date is after the end date.", field="start")
    times = table.times(table.use(clock, "time"), options)
    inside = (times >= first) & (times < last + DAY_SECONDS)
    table.report.notes.append(f"Skipped {counted(int((~inside).sum()), 'row')} outside the date window.")
    return inside


def time_column(table: Table, options: FileOptions) -> int | None:
    clock = table.find("time", options.time)
    return table.find("date", None) if clock is None else clock


def _checked(table: Table, people: tuple[int, int]) -> Table:
    table.fail(
        table.grid.widths <= max(people),
        "This row does not name two people. For someone with no contacts, leave the second column empty.",
    )
    return with_one_person_a_cell(table, people)


def _contacts(
    table: Table, people: tuple[int, int], clock: int | None, options: FileOptions
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Return the ids, each row's two people, and which rows are contacts that count."""
    ids, columns = table.ids(table.use(people[0], "source"), table.use(people[1], "target"))
    pairs = np.column_stack(columns)
    table.fail((columns[0] < 0) & (columns[1] < 0), "This row names nobody.")
    complete = (columns[0] >= 0) & (columns[1] >= 0)
    if lone := int((~complete).sum()):
        table.report.notes.append(f"Found only one person on {counted(lone, 'row')}; they are kept.")
    return ids, pairs, complete & in_window(table, clock, options)


def _named_strength(table: Table, column: int | None, options: FileOptions) -> np.ndarray | None:
    if column is None:
        return None
    unit = options.strength_unit or unit_named_by(table.columns[column])
    if unit is None:
        raise AmbiguousFileError(
            f"Is the column {table.columns[column]!r} in minutes, in seconds, a count or a probability?",
            field="strength_unit",
            choices=["minutes", "seconds", "count", "probability"],
        )
    return read_strength(table, table.use(column, "strength"), unit)


def _seconds(table: Table, codes: np.ndarray, options: FileOptions) -> np.ndarray:
    is_counter = table.grid.values[codes[0]].isdecimal()
    return table.numbers(codes, "time") if is_counter else table.times(codes, options)


def _long_enough(graph: ContactGraph, table: Table, options: FileOptions) -> ContactGraph:
    if not options.min_minutes:
        return graph
    strength = np.ones(len(graph.pairs)) if graph.strength is None else graph.strength
    kept = strength >= from_minutes(np.array(options.min_minutes)) * (1 - 1e-9)
    table.report.notes.append(
        f"Ignored {counted(int((~kept).sum()), 'pair')} who met for under {options.min_minutes:g} minutes."
    )
    return graph.keeping_contacts(kept)
