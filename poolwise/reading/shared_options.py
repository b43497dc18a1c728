"""Options are given for a whole upload. Each file takes those that suit it, and none may be left over."""

from typing import Any

from poolwise.errors import AmbiguousFileError, listed
from poolwise.reading.layout import ALL_ROLES, FAMILY_ROLES, ONE_COLUMN, Layout, parts_of
from poolwise.reading.options import FileOptions, ReadOptions
from poolwise.reading.people.apply.rows import HEADING_COLUMN, SHEET_COLUMN
from poolwise.reading.report import FileReport, UnusedOptionError
from poolwise.reading.sources import Source
from poolwise.reading.tables.table import Table, place_of
from poolwise.reading.tables.workbook import ALL_SHEETS

_OF_TIMES = ("record_seconds", "min_minutes", "start", "end")
_SHAPES = {"membership": "a list of people", "pairs": "pairs of people", "log": "a timed log"}


def share_out(options: ReadOptions, sources: list[Source]) -> None:
    """Leave each table with one layout at most. With several files, a column that a table lacks is another's."""
    is_alone = len(sources) == 1
    for at, source in enumerate(sources):
        own = (options.per_file or {}).get(source.file_name)
        if not isinstance(source.options.layout, list) and (is_alone or (own and own.layout)):
            layout = source.options.layout
        else:
            layout = _fitting(source, at)
        absent = {} if is_alone or not source.heading else _absent(source.heading, source.options)
        source.options = source.options.model_copy(update=absent | {"layout": layout})
    if options.layout and not any(source.options.layout for source in sources):
        columns = [name for source in sources if source.heading for name in source.heading.columns]
        problem = f"No file has the layout's columns. They have {listed(columns, 30)}."
        raise AmbiguousFileError(problem, field="layout", choices=columns[:50])


def refuse_unused(options: ReadOptions, sources: list[Source]) -> None:
    _refuse_unused(options, [source.report for source in sources])
    for name, own in (options.per_file or {}).items():
        _refuse_unused(own, [source.report for source in sources if source.file_name == name])


def _fitting(source: Source, place: int) -> Layout | None:
    """The layout that stands in this file's place, if it fits; or else the one that names most of its columns."""
    layouts = source.options.layout if isinstance(source.options.layout, list) else [source.options.own_layout]
    if not (table := source.heading):
        return next((one for one in layouts if not one.shape and one.plain()), None)
    known = (HEADING_COLUMN, SHEET_COLUMN)
    parts = [[part for _, name in one.named() for part in parts_of(name)] for one in layouts]
    fits = [
        at
        for at, own in enumerate(parts)
        if layouts[at].plain() and all(table.holds(one) or one in known for one in own)
    ]

    def merit(at: int) -> tuple[int, bool]:
        ignored = layouts[at].ignored or ()
        return len(parts[at]) + sum(1 if table.holds(name) else -1 for name in ignored), at == place

    return layouts[max(fits, key=merit)] if fits else None


def _absent(table: Table, options: FileOptions) -> dict[str, Any]:
    names = {role: getattr(options, role, None) for role in ONE_COLUMN}
    absent: dict[str, Any] = {role: None for role, name in names.items() if name and not table.holds(name)}
    if options.groups:
        absent["groups"] = [name for name in options.groups if table.holds(name) or name == SHEET_COLUMN] or None
    for role in (role for role in ("risk_from", *FAMILY_ROLES) if getattr(options, role)):
        absent[role] = [name for name in getattr(options, role) if table.holds(name)] or None
    return absent


def _refuse_unused(options: FileOptions, reports: list[FileReport]) -> None:
    given, defaults = options.as_layout(), FileOptions()
    wanted = [role for role in ALL_ROLES if getattr(given, role)]
    wanted += [name for name in _OF_TIMES if getattr(options, name) != getattr(defaults, name)]
    columns = list(dict.fromkeys(name for report in reports for name in (*report.columns, *report.used)))
    if len(reports) > 1 or not reports[0].layout:
        absent = ((role, name) for role, name in given.named() if not _are_among(name, columns))
        if missing := next(absent, None):
            problem = f"No file has a column {missing[1]!r}. They have {listed(columns, 30)}."
            raise AmbiguousFileError(problem, field=missing[0], choices=columns[:50])
    for option in (one for one in wanted if not any(_uses(report, one) for report in reports)):
        shapes = " and ".join(dict.fromkeys(_SHAPES.get(one.shape, f"a {one.shape}") for one in reports))
        raise UnusedOptionError(
            f"{option}: This has no use in {listed([one.name for one in reports], 3)}, read as {shapes}. "
            "Leave it out, or say which shape the table has.",
            field=option,
        )
    if options.sheet not in (None, ALL_SHEETS) and not any(one.format.startswith("workbook") for one in reports):
        raise UnusedOptionError("sheet: This has no use, as there is no workbook.", field="sheet")


def _are_among(name: str, columns: list[str]) -> bool:
    return any(all(place_of(part, columns) is not None for part in parts) for parts in ([name], parts_of(name)))


def _uses(report: FileReport, option: str) -> bool:
    layout = report.layout
    if layout is None:  # a school system's export
        return option in ("person", "groups", "never_across", *FAMILY_ROLES)
    if option in ("start", "end"):
        return bool(layout.time)
    if option == "min_minutes":
        return report.shape in ("pairs", "log", "network")
    if option == "record_seconds":
        return report.shape == "log"
    if option == "strength_unit":
        return bool(layout.strength) or report.shape == "matrix"
    return bool(getattr(layout, option))
