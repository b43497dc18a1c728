"""An instrument's table, as a run."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from poolwise.errors import FailedRunError, InputError, listed
from poolwise.lab.runs import Reaction, Run
from poolwise.reading.lab.evidence.around import remarks_about, warnings_in
from poolwise.reading.lab.evidence.cts import ct_columns, stand_in_for_none
from poolwise.reading.lab.instruments.profile import Profile
from poolwise.reading.lab.run_tables.blocks import blocks_in, has_wells
from poolwise.reading.lab.run_tables.layouts import Layout, places_in
from poolwise.reading.lab.run_tables.reactions import reactions_in
from poolwise.reading.lab.sections import Section
from poolwise.reading.options import FileOptions
from poolwise.reading.tables import cells
from poolwise.reading.tables.table import Table

_ENDED = re.compile(r"(?i)run (?:end(?:ed)?|date|finish)[a-z/ ]*[\s:=,;\"]+(\d[\d./-]{5,9})")
_EXPERIMENT = re.compile(
    r"(?i)\W*(?P<key>(?:experiment(?: file)?|document|run|file) ?name|(?:experiment|file)(?=\"?\s*[:=,;\t])|"
    r"file(?= .*\.rex))[\s:=,;\"]+(?P<name>[^\s:=,;\"].*?)(?:\s+Selected Filter.*)?[\s,;\"]*$"
)


def instrument_run(section: Section, profile: Profile, options: FileOptions) -> Run:
    def layout_of(table: Table) -> Layout:
        places = places_in(table, profile, options)
        by_column = ct_columns(table.columns) if profile.has_a_column_for_each_dye and "ct" not in places else {}
        return Layout(profile, places, by_column)

    section.table.report.shape = f"{profile.name} run"
    own_well = places_in(section.table, profile, options).get("well")
    tables, around, other_tables = _tables(section, own_well, lambda row: (profile.places(row) or {}).get("well"))
    if other_tables:
        section.table.report.notes.append(f"Passed over another table, from line {listed(other_tables)}.")
    return _run(section.table, [(table, layout_of(table)) for table in tables], around, options)


def plain_run(section: Section, layout: Layout, options: FileOptions) -> Run:
    """Its rows can be told from anything else only if they have wells."""
    whole, place = section.table, layout.places.get("well")
    whole.report.shape = layout.profile.name
    own_well = place if place is not None and has_wells(whole.texts(place)) else None
    tables, around, other_tables = _tables(section, own_well, lambda _: None)
    if other_tables:
        message = "Another table starts here. Put its rows in the first, or skip its lines if they do not count."
        raise InputError(message, field="skip_lines", line=other_tables[0])
    return _run(whole, [(table, layout) for table in tables], around, options)


def _tables(
    section: Section, own_well: int | None, other_well: Callable[[list[str]], int | None]
) -> tuple[list[Table], list[str], list[int]]:
    """Its blocks, the lines around them, and where other tables start.

    `other_well` finds the well's column in a header unlike the first.
    """
    whole, header = section.table, section.grid.row(0)
    if own_well is None:
        return [whole], list(whole.titles), []
    found = blocks_in(section.grid, lambda row: own_well if row == header else other_well(row))
    tables, titles = [], list(whole.titles)
    for block in found.blocks:
        columns = [name or f"column {place}" for place, name in enumerate(block.header, 1)]
        titles = [*titles, *block.titles]
        if block.rows:
            tables.append(replace(whole, grid=section.grid.only(block.rows), columns=columns, titles=titles))
    if found.footers:
        whole.report.notes.append(f"Passed over the lines below the table, from {found.footers[0][:60]!r}.")
    return tables, [*titles, *found.footers], found.other_tables


def _run(whole: Table, parts: Sequence[tuple[Table, Layout]], around: Sequence[str], options: FileOptions) -> Run:
    reactions: list[Reaction] = []
    for table, layout in parts:
        table.refuse_wide_rows()
        reactions += reactions_in(table, layout, options)
    if not reactions:
        raise InputError("The table of results is empty.")
    if len({layout.has_ct for _, layout in parts}) > 1:
        raise InputError("Some of its tables have Ct values, and some only calls. Export one kind.")
    whole.list_unused()
    first, layout = parts[0]
    reactions = _with_notes(reactions, around, options, by_name=not layout.profile.marks)
    written_dates = first.texts(layout.places["date"]) if "date" in layout.places else []
    return Run(
        layout.profile.name,
        without_stand_ins(reactions, whole.report.notes) if layout.has_ct else tuple(reactions),
        layout.has_ct,
        _dates(whole.titles, written_dates),
        _experiment(parts, around),
        tuple(warnings_in(around)),
    )


def _with_notes(
    reactions: Sequence[Reaction], around: Sequence[str], options: FileOptions, *, by_name: bool
) -> list[Reaction]:
    wells: dict[str, set[str]] = {}
    for one in reactions:
        wells.setdefault(one.sample or one.well, set()).add(one.well)
    notes = remarks_about(wells, around, options, by_name=by_name)
    return [replace(one, remarks=(*one.remarks, *notes.get(one.sample or one.well, ()))) for one in reactions]


def without_stand_ins(reactions: Sequence[Reaction], notes: list[str]) -> tuple[Reaction, ...]:
    last = stand_in_for_none([one.ct for one in reactions if not one.is_omitted])
    if last is None:
        return tuple(reactions)
    notes.append(f"Took a Ct of exactly {last:g}, the last cycle, to mean that nothing amplified.")
    return tuple(replace(one, ct=None) if one.ct == last else one for one in reactions)


def _experiment(parts: Sequence[tuple[Table, Layout]], around: Sequence[str]) -> str:
    """A file may name it in several ways, and again above each block."""
    columns = (table.distinct(layout.places["experiment"]) for table, layout in parts if "experiment" in layout.places)
    names = {"column": [name for column in columns for name in column]}
    for found in filter(None, map(_EXPERIMENT.match, around)):
        names.setdefault(found["key"].casefold(), []).append(found["name"])
    for own in names.values():
        refuse_several_experiments(own)
    return next((own[0] for own in names.values() if own), "")


def refuse_several_experiments(names: Sequence[str]) -> None:
    """One plate's controls, or its internal control, say nothing of another's."""
    if len(different := list(dict.fromkeys(filter(None, names)))) > 1:
        raise FailedRunError(f"These are different experiments: {listed(different)}. Send one plate at a time.")


def _dates(titles: Sequence[str], column: Sequence[str]) -> tuple[date, ...]:
    """The ways to read the run's date; of several dates, the earliest."""
    written = [match[1] for title in titles if (match := _ENDED.search(title))] or set(filter(None, column))
    readings = [
        sorted({moment.date() for day_first in (True, False) if (moment := cells.moment(cell, day_first))})
        for cell in written
    ]
    return tuple(min(filter(None, readings), key=max, default=()))
