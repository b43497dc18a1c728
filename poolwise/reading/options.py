"""A user's say in how a file is read. Everything left unset is worked out from the file."""

import json
from datetime import date
from typing import Any, Literal

from pydantic import Field, field_validator

from poolwise.lab.assay import LIMITS, Cutoff, Diseases, Limits, PositiveWhen
from poolwise.options import Name, Options, Words
from poolwise.reading.layout import (
    FAMILY_ROLES,
    DateOrder,
    Delimiter,
    Layout,
    Layouts,
    Line,
    SameName,
    Shape,
    StrengthUnit,
    parts_of,
)
from poolwise.risk_values import MOST_RISK_COLUMNS

MatchBy = Literal["name", "well"]


class FileOptions(Options):
    """How to read one file. A column is given by its header or by its number, from 1."""

    layout: Layouts = Field(None, description="A layout, or one for each file, as JSON. Other options overrule it.")
    shape: Shape | None = Field(None, description="What the rows of a table are.")
    header: bool | None = Field(None, description="Whether the first row names the columns.")
    source: Name | None = Field(None, description="Column with the first person of a pair.")
    target: Name | None = Field(None, description="Column with the second person of a pair, or a run's target.")
    person: Name | None = Field(None, description="Column with the person, in a list of people.")
    label: Name | None = Field(None, description="Column with a display name.")
    groups: list[Name] | None = Field(None, max_length=50, description="Columns whose values are groups.")
    together: Name | None = Field(None, description="Column whose groups must share a pool.")
    never_across: Name | None = Field(None, description="Column, such as school, whose values never share a pool.")
    risk: Name | None = Field(None, description="Column with each person's relative risk.")
    risk_from: list[Name] | None = Field(
        None, max_length=MOST_RISK_COLUMNS, description="Columns, such as symptoms, to learn risk from past results."
    )
    consent: Name | None = Field(None, description="Column with consent. Only those with a yes are tested.")
    family_email: list[Name] | None = Field(None, max_length=10, description="Columns with the family's email.")
    family_phone: list[Name] | None = Field(None, max_length=10, description="Columns with the family's phone.")
    family_address: list[Name] | None = Field(None, max_length=10, description="Columns of its postal address.")
    strength: Name | None = Field(None, description="Column with the strength of a contact.")
    strength_unit: StrengthUnit | None = Field(None, description="What the strength column measures.")
    time: Name | None = Field(None, description="Column with the time of a contact.")
    record_seconds: float = Field(20, gt=0, le=86_400, description="How long one row of a badge log lasts.")
    min_minutes: float = Field(0, ge=0, le=1e9, description="Ignore pairs who met for less than this in all.")
    start: date | None = Field(None, description="Ignore contacts before this date.")
    end: date | None = Field(None, description="Ignore contacts after this date.")
    date_order: DateOrder | None = Field(None, description="How to read 03/04/2026.")
    barcode: Name | None = Field(None, description="Column with a sample's barcode.")
    alone: Name | None = Field(None, description="Column that marks people to test alone.")
    pool: Name | None = Field(None, description="Column with a pool's id or number.")
    result: Name | None = Field(None, description="Column with a test result.")
    well: Name | None = Field(None, description="Column with a well, or a position in a rack.")
    rack: Name | None = Field(None, description="Column with a rack's id.")
    ct: Name | None = Field(None, description="Column with a Ct value.")
    targets: list[Name] | None = Field(None, max_length=50, description="Targets or dyes that show an infection.")
    control: Name | None = Field(None, description="The internal control's target or dye, or `none`.")
    positive_when: PositiveWhen | None = Field(None, description="How many targets make a positive. Default all.")
    cutoff: Cutoff | None = Field(None, description="A target is detected below this Ct. Default 40.")
    diseases: Diseases | None = Field(
        None,
        description="In place of targets, as in `COVID-19: N1 and N2; influenza A: FluA`. Also `or`, and `two of`.",
    )
    cutoffs: Limits | None = Field(None, description=LIMITS["cutoffs"])
    pool_cutoffs: Limits | None = Field(None, description=LIMITS["pool_cutoffs"])
    blank_cutoffs: Limits | None = Field(None, description=LIMITS["blank_cutoffs"])
    positive_cutoffs: Limits | None = Field(None, description=LIMITS["positive_cutoffs"])
    roles: list[Name] | None = Field(
        None, max_length=200, description="What wells are where their type and name leave doubt, each as `name=role`."
    )
    plate: Name | None = Field(None, description="Which of the day's plates was run, such as 1 or F1.")
    match_by: MatchBy | None = Field(None, description="If the lab used its own plate layout, or its own names.")
    repeat: bool | None = Field(None, description="The run tested its tubes again, so it replaces no result.")
    retests_of: date | None = Field(
        None, description="The earlier day that a run's people and subpools are of, where they have no full id."
    )
    unused: list[Name] | None = Field(None, max_length=400, description="Names in a run whose wells held nothing.")
    good_words: list[Name] | None = Field(
        None, max_length=200, description="Remarks that are harmless, each as `column=word`."
    )
    ignore_columns: list[Name] | None = Field(None, max_length=200, description="Columns whose words need no question.")
    retest_unknown: bool | None = Field(None, description="A remark that is not known means a retest.")
    sheet: Name | None = Field(
        None, description="Sheet of a workbook, by name or number; or several, or `all`, each a group."
    )
    same_name: SameName | None = Field(None, description="Whether rows with one name and no id are one person.")
    skip_lines: list[Line] | None = Field(None, max_length=1000, description="Lines that are not data.")
    keep_lines: list[Line] | None = Field(None, max_length=1000, description="Lines that are data, however they look.")
    delimiter: Delimiter | None = Field(None, description="What separates columns.")
    encoding: Name | None = Field(None, description="Text encoding, such as cp1250.")

    @field_validator(
        "groups",
        "risk_from",
        *FAMILY_ROLES,
        "targets",
        "skip_lines",
        "keep_lines",
        "unused",
        "good_words",
        "ignore_columns",
        "roles",
        mode="before",
    )
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        """Forms and flags give the list as text."""
        if isinstance(value, str):
            return [name.strip() for name in value.split(",") if name.strip() and value != "none"]
        return value

    @property
    def own_layout(self) -> Layout:
        """Several layouts have been shared out among the files before one is read."""
        return self.layout if isinstance(self.layout, Layout) else Layout()

    def as_layout(self) -> Layout:
        """All that these options say of the layout."""
        parts = {name: getattr(self, name) for name in Layout.model_fields.keys() & FileOptions.model_fields.keys()}
        own = self.own_layout
        layout = own.replacing(**{name: part for name, part in parts.items() if part is not None})
        overruled = [name for role, name in own.named() if (role, name) not in layout.named()]
        return layout if own.ignored is None else layout.replacing(ignored=[*own.ignored, *overruled])

    def changing_layout(self, change: dict[str, Any]) -> dict[str, Any]:
        """The options to add for a change: plain ones where there are such, and else a part of `layout`."""
        own = self.own_layout
        plain = [name for name in change if name in FileOptions.model_fields]
        if own.shape or own.named():
            plain = [name for name in plain if getattr(self, name) is not None or name == "header"]
        layout = own.amended({name: part for name, part in change.items() if name not in plain})
        options = {name: change[name] for name in plain if change[name] is not None or getattr(self, name) is not None}
        return options | ({"layout": layout.plain()} if layout.plain() != own.plain() else {})

    def adding(self, options: dict[str, Any]) -> "FileOptions":
        layout = {"layout": Layout.model_construct(**options["layout"])} if "layout" in options else {}
        return self.model_copy(update=options | layout)

    def named_columns(self) -> list[str]:
        """The columns that were chosen by header, not by number."""
        chosen = [*(getattr(self, option) for option in COLUMN_OPTIONS), *(self.groups or ()), *(self.risk_from or ())]
        chosen += [name for _, name in self.own_layout.named()]
        parts = (part for name in chosen if name for part in parts_of(name))
        return [part for part in parts if not part.isdecimal()]


class ReadOptions(FileOptions):
    """How to read an upload. A column is given by its header or by its number, from 1."""

    per_file: dict[Name, FileOptions] | None = Field(
        None, description='Options for single files, by name, as JSON: {"nodes.csv": {"person": "Id"}}.'
    )

    @field_validator("per_file", mode="before")
    @classmethod
    def _from_json(cls, value: Any) -> Any:
        return json.loads(value) if isinstance(value, str) else value

    def with_answer(self, answer: dict[str, Any]) -> "ReadOptions":
        """Add a rival's options to these, keeping the earlier answers about each file."""
        own = self.model_dump(exclude_defaults=True)
        earlier = own.get("per_file", {})
        files = {name: earlier.get(name, {}) | options for name, options in answer.get("per_file", {}).items()}
        return ReadOptions.parse(own | answer | {"per_file": earlier | files or None})

    def of_file(self, name: str) -> FileOptions:
        own = (self.per_file or {}).get(name)
        return self.model_copy(update={name: part for name, part in own if part != _default(name)}) if own else self


def _default(option: str) -> Any:
    return FileOptions.model_fields[option].default


class RunOptions(FileOptions):
    """How to read a run with no site. A site keeps these in its assay."""

    control_in_blanks: bool = Field(False, description="The internal control is added to blanks too, as MS2 is.")
    negative_controls: Words[Name] = Field([], description="Sample names, beyond usual ones such as NTC.")
    positive_controls: Words[Name] = Field([], description="Sample names, beyond usual ones such as PC.")
    confirm_controls: bool = Field(False, description="Accept a run that lacks controls.")
    pooled: bool = Field(False, description="The samples are pools, so that a late signal is not negative.")


# Options whose value is one column.
COLUMN_OPTIONS = (
    *("source", "target", "person", "label", "together", "never_across", "risk", "strength", "time"),
    *("barcode", "alone", "consent", "pool", "result", "well", "rack", "ct"),
)
# Which options apply to which kind of file.
_ANY_TABLE = ("header", "sheet", "delimiter", "encoding", "skip_lines")
_WINDOW = ("time", "start", "end", "date_order")
_DETAILS = ("consent", *FAMILY_ROLES)
CONTACT_OPTIONS = (
    *("shape", "source", "target", "person", "groups", "label", "together", "risk", "strength", "strength_unit"),
    *(
        "layout",
        "never_across",
        "risk_from",
        "record_seconds",
        "min_minutes",
        "same_name",
        "keep_lines",
        "per_file",
    ),
    *(*_DETAILS, *_WINDOW, *_ANY_TABLE),
)
ROSTER_OPTIONS = (
    *("layout", "person", "label", "barcode", "alone", "risk_from", "same_name", "keep_lines"),
    *(*_DETAILS, *_ANY_TABLE),
)
ASSAY_OPTIONS = ("targets", "control", "positive_when", "cutoff", "diseases", *LIMITS)
REMARK_OPTIONS = ("good_words", "ignore_columns", "retest_unknown")
_ANY_RESULTS = (
    *(*ASSAY_OPTIONS, "pool", "person", "barcode", "result", "well", "target", "ct", "roles"),
    *(*REMARK_OPTIONS, *_ANY_TABLE),
)
RUN_OPTIONS = (
    *(*_ANY_RESULTS, "control_in_blanks", "negative_controls", "positive_controls"),
    *("confirm_controls", "pooled"),
)
RESULT_OPTIONS = (*_ANY_RESULTS, "plate", "match_by", "repeat", "unused", "retests_of", "date_order")
RACK_OPTIONS = ("rack", "well", "barcode", "date_order", *_ANY_TABLE[1:])
MADE_POOL_OPTIONS = ("pool", "barcode", *REMARK_OPTIONS, "date_order", *_ANY_TABLE)
PAST_OPTIONS = ("time", "person", "result", "risk_from", "date_order", *_ANY_TABLE)
HISTORY_OPTIONS = ("result", *_WINDOW, *_ANY_TABLE)
