"""A lab's own table of Ct values, or of calls for each target."""

from poolwise.errors import InputError
from poolwise.lab.runs import Run
from poolwise.reading.lab.evidence.cts import ct_columns
from poolwise.reading.lab.instruments import plain
from poolwise.reading.lab.result_tables.calls import holds_verdicts
from poolwise.reading.lab.run_tables.layouts import Layout, places_in
from poolwise.reading.lab.run_tables.other_sheets import with_other_sheets
from poolwise.reading.lab.run_tables.whole import plain_run
from poolwise.reading.lab.sections import Export, Section, one_of
from poolwise.reading.options import FileOptions
from poolwise.reading.report import FileReport
from poolwise.reading.tables.headers import squeeze
from poolwise.reading.tables.table import Table


def read_plain(export: Export, options: FileOptions) -> tuple[Run, FileReport] | None:
    """A table with one verdict for each sample is no run, even with a Ct beside it."""

    def is_header(header: list[str]) -> bool:
        roles = (plain.PROFILE.places(header) or {}).keys()
        return bool("ct" in roles or {"target", "call"} <= roles or ct_columns(header) or options.ct in header)

    # A line above the table, such as `Method, CT`, can look like a header that names no sample.
    sections = export.sections(lambda header: _has_subjects(header) and is_header(header))
    sections = sections or export.sections(lambda header: sum(map(bool, header)) > 1 and is_header(header))
    if not sections:
        return None
    section = one_of(sections)
    table, layout = section.table, _layout(section.table, options)
    if layout is None:
        return None
    if not layout.places.keys() & {"sample", "well"}:
        raise table.question("Which column names the sample? Or else, which is the well?", "barcode")
    cts = [layout.places["ct"]] if "ct" in layout.places else list(layout.cts)
    if export.has_lost_cells and any("" in table.texts(place) for place in cts):
        raise InputError(
            "The workbook has errors such as #REF!, or formulas with no value, so an empty Ct may be one of those. "
            "Mend them, or write Undetermined where nothing amplified."
        )
    _refuse_unnamed_channels(section, layout)
    _refuse_lists_side_by_side(table, layout)
    return with_other_sheets(plain_run(section, layout, options), export, section.name), table.report


def _has_subjects(header: list[str]) -> bool:
    return not (plain.PROFILE.places(header) or {}).keys().isdisjoint(("sample", "well"))


def _layout(table: Table, options: FileOptions) -> Layout | None:
    places = places_in(table, plain.PROFILE, options)
    several_targets = any(len(table.distinct(places[role])) > 1 for role in ("target", "dye") if role in places)
    of_columns = {role: place for role, place in places.items() if role not in ("target", "dye")}
    by_column = {} if "ct" in places or several_targets else ct_columns(table.columns)
    cts = [places["ct"]] if "ct" in places else list(by_column)
    if not several_targets and not options.ct and (not cts or options.result or holds_verdicts(table, cts)):
        return None
    if not cts and "call" not in places:
        return None
    return Layout(plain.PROFILE, of_columns if by_column else places, by_column)


def _refuse_lists_side_by_side(table: Table, layout: Layout) -> None:
    for place in (layout.places[role] for role in ("sample", "well") if role in layout.places):
        twins = [at for at, name in enumerate(table.columns) if squeeze(name) == squeeze(table.columns[place])]
        if any(table.texts(at) != table.texts(place) for at in twins):
            raise InputError(f"Two columns are called {table.columns[place]!r}. Put the lists one below the other.")


def _refuse_unnamed_channels(section: Section, layout: Layout) -> None:
    """A table for each dye would pass for replicates of one target."""
    grid, header = section.grid, section.grid.row(0)
    if layout.cts or layout.places.keys() & {"target", "dye"}:
        return
    for row in range(2, len(grid)):
        if grid.row(row) == header and sum(map(bool, grid.row(row - 1))) == 1:
            message = "Another table starts here, and no column says which target each is for. Add a column 'Target'."
            raise InputError(message, line=int(grid.lines[row]))
