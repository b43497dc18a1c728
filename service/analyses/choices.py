"""A site remembers how its files were read, and reads the next file of the same layout the same way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from poolwise.errors import AmbiguousFileError
from poolwise.reading.options import ASSAY_OPTIONS, ReadOptions
from poolwise.reading.report import FileReport
from poolwise.reading.tables.headers import squeeze
from service.storage.base import Json
from service.storage.tables import Site

LAYOUTS_KEPT = 5  # for each kind of file: pool results and retests, for one, take turns
# Dates, lines, namesakes and plates belong to one upload, and the assay to the site's settings.
# A remembered "no header" would make a person of the next file's header.
NEVER_REMEMBERED = {
    "start",
    "end",
    "header",
    "same_name",
    "skip_lines",
    "keep_lines",
    "plate",
    "match_by",
    "repeat",
    "unused",
    "retests_of",
    *ASSAY_OPTIONS,
}

Content = TypeVar("Content")
Reader = Callable[[ReadOptions], tuple[Content, Sequence[FileReport]]]


@dataclass(frozen=True)
class Chosen(Generic[Content]):
    """What a file held, and the choices that it was read with."""

    content: Content
    reports: Sequence[FileReport]
    options: Json
    notes: list[str]


def read_as_before(read: Reader[Content], given: Json, layouts: Sequence[Json]) -> Chosen[Content]:
    """Use the newest of the remembered `layouts` whose columns the file has, or else only what was `given`."""
    for layout in layouts:
        options = layout["options"] | given
        try:
            content, reports = read(ReadOptions.parse(options))
        except AmbiguousFileError as question:
            if question.field == "good_words":  # the layout fits, and has a word that is new
                question.rivals = [one._replace(options=layout["options"] | one.options) for one in question.rivals]
                raise
            continue
        # A column that was chosen by number may be another one in this file.
        used = {squeeze(column) for report in reports for column in report.used}
        if used.issuperset(map(squeeze, layout["columns"])):
            return Chosen(content, reports, options, ["Read with the choices made for an earlier file."])
    notes = ["The choices made for earlier files do not fit this one, so they were not used."] if layouts else []
    return Chosen(*read(ReadOptions.parse(given)), given, notes)


def remember(site: Site, kind: str, options: Json, reports: Sequence[FileReport]) -> None:
    """The new choices take the place of any for the same layout."""
    layouts = [layout for layout in site.read_options.get(kind, ()) if not _fits(layout, reports)]
    if lasting := {name: value for name, value in options.items() if name not in NEVER_REMEMBERED}:
        layouts.insert(0, {"columns": [column for report in reports for column in report.used], "options": lasting})
    site.read_options = site.read_options | {kind: layouts[:LAYOUTS_KEPT]}


def _fits(layout: Json, reports: Sequence[FileReport]) -> bool:
    present = {squeeze(column) for report in reports for column in report.columns}
    return present.issuperset(map(squeeze, layout["columns"]))
