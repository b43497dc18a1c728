"""What an export's other sheets say of its samples: an instrument's call for each, or a lab's review and repeats."""

from collections.abc import Iterator
from dataclasses import replace

from poolwise.lab.assay import same_name
from poolwise.lab.plates import well_name
from poolwise.lab.runs import Remark, Run
from poolwise.reading.lab.evidence.around import warnings_in
from poolwise.reading.lab.evidence.cts import LAST_CYCLE, ct_columns
from poolwise.reading.lab.evidence.remarks import kind_of, remarks_in
from poolwise.reading.lab.instruments import plain
from poolwise.reading.lab.sections import Export
from poolwise.reading.tables import cells
from poolwise.reading.tables.table import Table

SHORT_SHEET = 60  # rows; a longer one is data, and not someone's notes
_WEIGHED = ("call", "remark", "validity")
Key = tuple[str, str, str]  # a well, a sample and a target; empty for any


def with_other_sheets(run: Run, export: Export, own: str) -> Run:
    """`own` names the section that the run was read from."""
    if len(export.sheets) < 2 and not export.section_names:
        return run
    said: dict[Key, list[Remark]] = {}
    sections = [one for one in export.sections(_is_about_samples) if one.name != own]
    for section in sections:
        for key, remark in (*_remarks(section.table, export), *_signals(section.table, run)):
            said.setdefault(key, []).append(replace(remark, line=None))
    reactions = []
    for one in run.reactions:
        subjects = [(one.well, ""), ("", one.sample)]
        keys = [(*subject, target) for subject in subjects for target in {"", same_name(one.name), same_name(one.dye)}]
        reactions.append(replace(one, remarks=(*one.remarks, *(each for key in keys for each in said.get(key, ())))))
    tables = {own, *(one.name for one in sections)}
    notes = [grid for name, grid in export.sheets.items() if name not in tables and len(grid) <= SHORT_SHEET]
    warnings = warnings_in(", ".join(filter(None, grid.row(row))) for grid in notes for row in range(len(grid)))
    return replace(run, reactions=tuple(reactions), warnings=(*run.warnings, *warnings))


def _is_about_samples(header: list[str]) -> bool:
    places = plain.PROFILE.places(header) or {}
    has_results = "ct" in places or ct_columns(header) or any(kind_of(name) in _WEIGHED for name in header)
    return sum(map(bool, header)) > 1 and bool(places.keys() & {"well", "sample"}) and bool(has_results)


def _keys(table: Table) -> list[Key | None]:
    """A sample's name comes first, since its repeat is in another well."""
    places = plain.PROFILE.places(table.columns) or {}
    wells, samples, targets = (
        table.texts(places[role]) if role in places else [""] * len(table.grid) for role in ("well", "sample", "target")
    )
    found: list[Key | None] = []
    for well, sample, target in zip(map(well_name, wells), map(cells.whole_id, samples), targets, strict=True):
        found.append(("" if sample else well or "", sample, same_name(target)) if sample or well else None)
    return found


def _remarks(table: Table, export: Export) -> Iterator[tuple[Key, Remark]]:
    keys = _keys(table)
    has_targets = any(key and key[2] for key in keys)
    for place, header in enumerate(table.columns):
        found = (
            remarks_in(table, place, export.options, is_of_target=has_targets) if kind_of(header) in _WEIGHED else {}
        )
        for row, remark in found.items():
            # One replicate's negative call says nothing against another's Ct.
            if (key := keys[row]) and remark.meaning != "negative" and remark.text:
                yield key, remark


def _signals(table: Table, run: Run) -> Iterator[tuple[Key, Remark]]:
    """Ct values for a sample and target that have none in the run."""
    places = plain.PROFILE.places(table.columns) or {}
    columns = {places["ct"]: ""} if "ct" in places else ct_columns(table.columns)
    seen = {
        (*subject, target)
        for one in run.reactions
        if one.ct is not None
        for subject in ((one.well, ""), ("", one.sample))
        for target in (same_name(one.name), same_name(one.dye) or same_name(one.name))
    }
    only_target = same_name(run.targets[0]) if len(run.targets) == 1 else ""
    for place, target in columns.items():
        for key, cell in zip(_keys(table), table.texts(place), strict=True):
            if key and 1 < (cells.number(cell) or 0) <= LAST_CYCLE:
                own = (key[0], key[1], same_name(target) or key[2] or only_target)
                if own not in seen:
                    yield own, Remark(f"{table.columns[place]}, on another sheet", cell, "amplified", bool(own[2]))
