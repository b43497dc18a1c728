"""Tables with one contact on each row: plain pairs, and timed logs."""

from dataclasses import replace
from datetime import UTC, date, datetime, time

import numpy as np

from poolwise.errors import InputError, counted
from poolwise.graph import ContactGraph
from poolwise.reading.layout import Layout
from poolwise.reading.options import FileOptions
from poolwise.reading.people.apply.rows import with_one_person_a_cell
from poolwise.reading.people.apply.strength import from_minutes, read_strength
from poolwise.reading.people.parts import Part, fold
from poolwise.reading.tables import cells
from poolwise.reading.tables.columns import joint_texts
from poolwise.reading.tables.table import Table

DAY_SECONDS = 86_400


def read_pairs(table: Table, layout: Layout, options: FileOptions) -> Part:
    """In a log, each pair's time together is summed: from a duration, a start and end, or a fixed length per row."""
    table, ends = _with_two_columns_of_people(table, layout)
    ids, columns = table.ids(*ends)
    pairs, notes = np.column_stack(columns), table.report.notes
    table.fail((columns[0] < 0) & (columns[1] < 0), "This row names nobody.")
    kept = (columns[0] >= 0) & (columns[1] >= 0)
    if lone := int((~kept).sum()):
        notes.append(f"Found only one person on {counted(lone, 'row')}; they are kept.")
    clock = table.named(layout.time, "time")[0].place if layout.time else None
    kept &= in_window(table, clock, options)
    strength = _strength(table, layout, clock, options)
    if layout.shape != "log":
        if options.min_minutes and strength is None:
            raise InputError("A minimum duration needs a timed log or a strength column.", field="min_minutes")
        graph = fold(ids, pairs[kept], None if strength is None else strength[kept], notes)
        return Part(_long_enough(graph, table, options))
    if clock is None:
        raise table.question("Which column has the time?", "time")
    starts = table.use(clock, "time")
    if strength is None:
        strength = from_minutes(np.full(len(pairs), options.record_seconds / 60))
        notes.append(f"Each row counts as {options.record_seconds:g} seconds of contact.")
        kept = _without_second_badges(starts, pairs, kept, notes)
    if loops := int((pairs[kept, 0] == pairs[kept, 1]).sum()):
        notes.append(f"Ignored {counted(loops, 'self-loop')}; those people are kept.")
    graph = ContactGraph.from_pairs(ids, pairs[kept], strength[kept])
    notes.append(f"Summed {counted(int(kept.sum()), 'row')} into {counted(len(graph.pairs), 'contact')}.")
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


def _with_two_columns_of_people(table: Table, layout: Layout) -> tuple[Table, list[np.ndarray]]:
    ends = {role: table.named(getattr(layout, role), role) for role in ("source", "target")}
    if not all(ends.values()) or ends["source"] == ends["target"]:
        raise table.question("Choose two different columns, as source and target.", "source")
    table.fail(
        table.grid.widths <= max(column.place for columns in ends.values() for column in columns),
        "This row does not name two people. For someone with no contacts, leave the second column empty.",
    )
    for role, columns in ends.items():
        if len(columns) > 1:
            texts = joint_texts([table.column(column.place) for column in columns])
            table = replace(table, grid=table.grid.with_column(columns[-1].place, texts, np.arange(len(texts))))
        table = with_one_person_a_cell(table, columns[-1], layout)
        table.report.used |= {table.columns[column.place][:200]: role for column in columns}
    return table, [table.grid.column(columns[-1].place) for columns in ends.values()]


def _strength(table: Table, layout: Layout, clock: int | None, options: FileOptions) -> np.ndarray | None:
    if layout.strength:
        column = table.named(layout.strength, "strength")[0]
        return read_strength(table, table.use(column.place, "strength"), layout.strength_unit or "count")
    if not layout.end_time or clock is None:
        return None
    end = table.named(layout.end_time)[0].place
    seconds = _seconds(table, table.use(end, "end time"), options) - _seconds(table, table.use(clock, "time"), options)
    table.fail(~(seconds >= 0), "This contact does not end after it starts.")
    return from_minutes(seconds / 60)


def _seconds(table: Table, codes: np.ndarray, options: FileOptions) -> np.ndarray:
    """From a counter of seconds, a time of day, or a date and time."""
    first = table.grid.values[codes[0]]
    if first.isdecimal():
        return table.numbers(codes, "time")
    return (
        3600 * table.amounts(codes, "time") if ":" in first and cells.amounts([first]) else table.times(codes, options)
    )


def _without_second_badges(starts: np.ndarray, pairs: np.ndarray, kept: np.ndarray, notes: list[str]) -> np.ndarray:
    """Both badges may record one meeting."""
    records = np.column_stack([starts, np.sort(pairs, axis=1)])
    order = np.lexsort(records.T)
    is_again = np.zeros(len(kept), bool)
    is_again[order[1:]] = (np.diff(records[order], axis=0) == 0).all(axis=1)
    if doubled := int((kept & is_again).sum()):
        notes.append(f"Folded {counted(doubled, 'row')} with the same time and pair as another.")
    return kept & ~is_again


def _long_enough(graph: ContactGraph, table: Table, options: FileOptions) -> ContactGraph:
    if not options.min_minutes:
        return graph
    strength = np.ones(len(graph.pairs)) if graph.strength is None else graph.strength
    kept = strength >= from_minutes(np.array(options.min_minutes)) * (1 - 1e-9)
    table.report.notes.append(
        f"Ignored {counted(int((~kept).sum()), 'pair')} who met for under {options.min_minutes:g} minutes."
    )
    return graph.keeping_contacts(kept)
