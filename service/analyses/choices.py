"""A site remembers how its files were read, and reads the next file of the same layout the same way."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from poolwise.errors import AmbiguousFileError, InputError
from poolwise.reading.layout import OF_ONE_UPLOAD
from poolwise.reading.options import ASSAY_OPTIONS, ReadOptions
from poolwise.reading.report import FileReport, StoppedError, UnusedOptionError
from poolwise.reading.tables.headers import squeeze
from service.storage.base import Json
from service.storage.tables import Site

LAYOUTS_KEPT = 5  # for each kind of file: pool results and retests, for one, take turns
# Dates, lines, namesakes and plates belong to one upload, and the assay to the site's settings.
NEVER_REMEMBERED = {
    *("start", "end", "plate", "match_by", "repeat", "unused", "retests_of"),
    *OF_ONE_UPLOAD,
    *ASSAY_OPTIONS,
}
LONG_FORM = 1.5  # rows to a person, from which a name on several rows is the file's form and no accident
SAME_LAYOUT = "Read with the layout of an earlier file that had the same columns."

Content = TypeVar("Content")
Reader = Callable[[ReadOptions], tuple[Content, Sequence[FileReport]]]


@dataclass(frozen=True)
class Chosen(Generic[Content]):
    """What a file held, and the choices that it was read with."""

    content: Content
    reports: Sequence[FileReport]
    options: Json
    notes: list[str]


@dataclass(frozen=True)
class _Earlier:
    options: Json
    columns: set[str]
    is_whole: bool  # a layout for just these columns; or else choices that need them

    def fits(self, reports: Sequence[FileReport]) -> bool:
        """A column that was chosen by number may be another one in this file."""
        if self.is_whole:
            return self.columns == _squeezed(column for report in reports for column in report.columns)
        return self.columns <= _squeezed(column for report in reports for column in report.used)

    def may_fit(self, report: FileReport) -> bool:
        """Of a reading that stopped, only one file is known."""
        own = _squeezed(report.columns)
        return own <= self.columns if self.is_whole else self.columns <= own or report.file is not None


def read_as_before(read: Reader[Content], given: Json, remembered: Sequence[Json]) -> Chosen[Content]:
    """Use the newest layout or choices that fit the file, or else only what was `given`. The checks still run."""
    for earlier in _earlier_readings(remembered):
        options = earlier.options | given
        try:
            content, reports = _without_idle_choices(read, options, given)
        except StoppedError as stopped:
            is_lacking_a_column = not stopped.report.files[0].doubts and isinstance(stopped, AmbiguousFileError)
            if is_lacking_a_column or not earlier.may_fit(stopped.report.files[0]):
                continue
            _carry_over(options, stopped)
            raise
        except AmbiguousFileError as question:
            if question.field == "good_words":  # the layout fits, and has a word that is new
                question.rivals = [one._replace(options=earlier.options | one.options) for one in question.rivals]
                raise
            continue
        except InputError:
            if not earlier.is_whole:
                raise
            continue  # such as a list after a matrix; a broken file fails again below
        if earlier.fits(reports):
            note = SAME_LAYOUT if earlier.is_whole else "Read with the choices made for an earlier file."
            return Chosen(content, reports, options, [note])
    has_choices = any(one["options"] for one in remembered)
    notes = ["The choices made for earlier files do not fit this one, so they were not used."] if has_choices else []
    return Chosen(*read(ReadOptions.parse(given)), given, notes)


def remember(site: Site, kind: str, options: Json, reports: Sequence[FileReport], people: int = 0) -> None:
    """The new choices take the place of any for the same layout."""
    remembered = [one for one in site.read_options.get(kind, ()) if not _is_replaced(one, reports)]
    kept: Json = {"columns": [column for report in reports for column in report.used], "options": _lasting(options)}
    layouts = [_lasting_layout(report, people) for report in reports if report.layout]
    if layouts and all(report.has_header for report in reports):  # with no header, nothing shows the same columns
        kept |= {"layouts": layouts, "all_columns": [column for report in reports for column in report.columns]}
    if kept["options"] or "layouts" in kept:
        remembered.insert(0, kept)
    site.read_options = site.read_options | {kind: remembered[:LAYOUTS_KEPT]}


def _earlier_readings(remembered: Sequence[Json]) -> Iterator[_Earlier]:
    for one in (each for each in remembered if "layouts" in each):
        whole = one["options"] | {"layout": one["layouts"]}
        yield _Earlier(whole, _squeezed(one["all_columns"]), True)
        if "per_file" in whole:  # the files may have new names
            yield _Earlier(
                {name: part for name, part in whole.items() if name != "per_file"}, _squeezed(one["all_columns"]), True
            )
    yield from (_Earlier(one["options"], _squeezed(one["columns"]), False) for one in remembered if one["options"])
    # These say who must or must not share a pool, so they outlast any change to the other columns.
    for layout in remembered[0].get("layouts", ()) if remembered else ():
        rules = {role: layout[role] for role in ("never_across", "together", "risk") if role in layout}
        if learned := layout.get("risk_from"):
            yield _Earlier(rules | {"risk_from": learned}, _squeezed([*rules.values(), *learned]), False)
        if rules:
            yield _Earlier(rules, _squeezed(rules.values()), False)


def _without_idle_choices(read: Reader[Content], options: Json, given: Json) -> tuple[Content, Sequence[FileReport]]:
    """Earlier releases kept choices that had no effect. Those are taken out of `options`."""
    while True:
        try:
            return read(ReadOptions.parse(options))
        except UnusedOptionError as unused:
            if unused.field in given:
                raise
            if unused.field not in options:
                raise AmbiguousFileError(str(unused), field="layout", choices=[]) from None
            del options[unused.field]


def _carry_over(options: Json, stopped: StoppedError) -> None:
    """Reading again starts afresh, so each answer brings the earlier choices along."""
    stopped.options, earlier = options, ReadOptions.parse(options)
    if isinstance(stopped, AmbiguousFileError):
        stopped.rivals = [one._replace(options=as_json(earlier.with_answer(one.options))) for one in stopped.rivals]


def as_json(options: ReadOptions) -> Json:
    return options.model_dump(mode="json", include=set(ReadOptions.model_fields), exclude_defaults=True)


def _lasting(options: Json) -> Json:
    """A list of layouts is what `remember` made of an earlier file, and no choice."""
    lasting = {name: value for name, value in options.items() if name not in NEVER_REMEMBERED}
    if isinstance(layout := lasting.pop("layout", None), dict) and _lasting(layout):
        lasting["layout"] = _lasting(layout)
    if files := {name: _lasting(own) for name, own in lasting.pop("per_file", {}).items() if _lasting(own)}:
        lasting["per_file"] = files
    return lasting


def _lasting_layout(report: FileReport, people: int) -> Json:
    layout = report.layout.plain() if report.layout else {}
    is_long_form = layout.get("same_name") == "one" and report.rows >= LONG_FORM * people > 0
    return _lasting(layout) | ({"same_name": "one"} if is_long_form else {})


def _is_replaced(earlier: Json, reports: Sequence[FileReport]) -> bool:
    return _squeezed(earlier["columns"]) <= _squeezed(column for report in reports for column in report.columns)


def _squeezed(columns: Iterable[str]) -> set[str]:
    return set(map(squeeze, columns))
