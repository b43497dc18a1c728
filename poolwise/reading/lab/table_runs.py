"""An instrument's table, as a run."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from poolwise.errors import FailedRunError, InputError, listed
from poolwise.lab.runs import Reaction, Run
from poolwise.reading.lab import words
from poolwise.reading.lab.blocks import blocks_in, is_a_well
from poolwise.reading.lab.cts import ct_columns, stand_in_for_none
from poolwise.reading.lab.instruments.profile import Profile
from poolwise.reading.lab.reactions import Layout, places_in, reactions_in
from poolwise.reading.lab.sections import Section
from poolwise.reading.options import FileOptions
from poolwise.reading.tables import cells
from poolwise.reading.tables.table import Table

_ENDED = re.compile(r"(?i)run (?:end(?:ed)?|date|finish)[a-z/ ]*[\s:=,;\"]+(\d[\d./-]{5,9})")
_EXPERIMENT = re.compile(
    r"(?i)^\W*(?:experiment(?: name)?|run name|file ?name|file)[\s:=,;\"]+(?![\s:=,;\"]|barcode|comment|type|run |user|"
    r"file)(.+?)(?:\s+Selected Filter.*)?[\s,;\"]*$"
)
_IS_ABOUT_THE_RUN = re.compile(r"(?i)^\W*(run|plate|batch|results?|report|status|experiment status|controls?)\b")


def instrument_run(section: Section, profile: Profile, options: FileOptions) -> Run:
    def layout_of(table: Table) -> Layout:
        places = places_in(table, profile, options)
        by_column = ct_columns(table.columns) if profile.has_a_column_for_each_dye and "ct" not in places else {}
        return Layout(profile, places, by_column)

    section.table.report.shape = f"{profile.name} run"
    own_well = places_in(section.table, profile, options).get("well")
    tables, around = _tables(section, own_well, lambda row: (profile.places(row) or {}).get("well"))
    return _run(section.table, [(table, layout_of(table)) for table in tables], around, options)


def plain_run(section: Section, layout: Layout, options: FileOptions) -> Run:
    """Its rows can be told from anything else only if they have wells."""
    whole, place = section.table, layout.places.get("well")
    whole.report.shape = layout.profile.name
    has_wells = place is not None and sum(map(is_a_well, whole.texts(place))) > len(whole.grid) / 2
    tables, around = _tables(section, place if has_wells else None, lambda _: None)
    return _run(whole, [(table, layout) for table in tables], around, options)


def _tables(
    section: Section, own_well: int | None, other_well: Callable[[list[str]], int | None]
) -> tuple[list[Table], list[str]]:
    """Its blocks, and the lines around them. `other_well` finds the well's column in a header unlike the first."""
    whole, header = section.table, section.grid.row(0)
    if own_well is None:
        return [whole], list(whole.titles)
    found = blocks_in(section.grid, lambda row: own_well if row == header else other_well(row))
    tables, titles = [], list(whole.titles)
    for block in found.blocks:
        columns = [name or f"column {place}" for place, name in enumerate(block.header, 1)]
        titles = [*titles, *block.titles]
        if block.rows:
            tables.append(replace(whole, grid=section.grid.only(block.rows), columns=columns, titles=titles))
    if found.footers:
        whole.report.notes.append(f"Passed over the lines below the table, from {found.footers[0][:60]!r}.")
    if found.other_tables:
        whole.report.notes.append(f"Passed over another table, from line {listed(found.other_tables)}.")
    return tables, [*titles, *found.footers]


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
    written_dates = first.texts(layout.places["date"]) if "date" in layout.places else []
    return Run(
        layout.profile.name,
        without_stand_ins(reactions, whole.report.notes) if layout.has_ct else tuple(reactions),
        layout.has_ct,
        _dates(whole.titles, written_dates),
        _experiment(parts, around),
        tuple(line.strip(' ,;"\t\r*#')[:80] for line in around if is_a_warning(line)),
    )


def without_stand_ins(reactions: Sequence[Reaction], notes: list[str]) -> tuple[Reaction, ...]:
    last = stand_in_for_none([one.ct for one in reactions if not one.is_omitted])
    if last is None:
        return tuple(reactions)
    notes.append(f"Took a Ct of exactly {last:g}, the last cycle, to mean that nothing amplified.")
    return tuple(replace(one, ct=None) if one.ct == last else one for one in reactions)


def is_a_warning(line: str) -> bool:
    """Such as `Run aborted`, or `Preliminary report`. A file's name may say anything."""
    is_a_statement = _IS_ABOUT_THE_RUN.match(line) or words.NOT_FINAL.match(line.lstrip(' *#"'))
    return bool(is_a_statement and not _EXPERIMENT.match(line) and words.trouble_in(line) in ("doubtful", "pending"))


def _experiment(parts: Sequence[tuple[Table, Layout]], around: Sequence[str]) -> str:
    in_rows = [
        name
        for table, layout in parts
        if "experiment" in layout.places
        for name in table.distinct(layout.places["experiment"])
    ]
    of_filters = [found[1] for line in around if "Selected Filter" in line and (found := _EXPERIMENT.match(line))]
    refuse_several_experiments(in_rows or of_filters)
    return next(iter(in_rows), None) or next((found[1] for line in around if (found := _EXPERIMENT.match(line))), "")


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
