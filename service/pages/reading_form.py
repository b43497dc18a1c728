"""The form that corrects how a file was read."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from werkzeug.wrappers import Response

from poolwise.reading.layout import ALL_ROLES
from poolwise.reading.options import (
    COLUMN_OPTIONS,
    CONTACT_OPTIONS,
    HISTORY_OPTIONS,
    MADE_POOL_OPTIONS,
    PAST_OPTIONS,
    RACK_OPTIONS,
    RESULT_OPTIONS,
    ROSTER_OPTIONS,
    ReadOptions,
)
from service.jobs.states import Kind
from service.pages.fields import POSITIVE_WHEN
from service.pages.forms import Field, Form
from service.pages.layout_form import SHAPES
from service.storage.base import Json

_AUTOMATIC = {"": "Work it out"}
_READING = [
    Field("shape", "Each row is", "select", choices=_AUTOMATIC | SHAPES | {"matrix": "A row of a matrix"}),
    Field("person", "Person"),
    Field("groups", "Groups", help="Columns whose members meet, with commas between; or none."),
    Field("source", "Source"),
    Field("target", "Target"),
    Field("pool", "Pool"),
    Field("barcode", "Barcode"),
    Field("result", "Result"),
    Field("alone", "Test alone"),
    Field("targets", "Targets", help="Those that show an infection, with commas between."),
    Field("control", "Internal control"),
    Field(
        "positive_when",
        "A positive needs",
        "select",
        "Empty follows the site's assay.",
        choices={"": "", **POSITIVE_WHEN},
    ),
    Field("cutoff", "Ct cutoff", "number"),
    Field("diseases", "Diseases", advanced=True, help="In place of targets: COVID-19: N1 and N2; influenza A: FluA."),
    Field("cutoffs", "Cutoffs of single targets", advanced=True),
    Field("pool_cutoffs", "Cutoffs in pools", advanced=True),
    Field("blank_cutoffs", "Cutoffs in blanks", advanced=True),
    Field("positive_cutoffs", "Cutoffs in positive controls", advanced=True),
    Field("roles", "Samples and controls", advanced=True),
    Field("plate", "Plate"),
    Field("repeat", "These tubes were tested again", "checkbox"),
    Field(
        "match_by",
        "Match by",
        "select",
        advanced=True,
        choices={"": "Names and wells", "name": "Names alone", "well": "Wells alone"},
    ),
    Field("retests_of", "Retests of", "date"),
    Field("unused", "Unused wells", advanced=True),
    Field("good_words", "Harmless remarks"),
    Field("ignore_columns", "Columns to ignore"),
    Field("retest_unknown", "Retest after any other remark", "checkbox"),
    Field("rack", "Rack"),
    Field("well", "Well or position", advanced=True),
    Field("ct", "Ct", advanced=True),
    Field("label", "Name", advanced=True),
    Field("together", "Keep together", advanced=True),
    Field("never_across", "Never pool across", advanced=True),
    Field("risk", "Relative risk", advanced=True),
    Field("risk_from", "Learn risk from", help="Columns such as symptoms, with commas between.", advanced=True),
    Field("consent", "Consent to be tested", advanced=True),
    Field("family_email", "Family's email", advanced=True),
    Field("family_phone", "Family's phone", advanced=True),
    Field("family_address", "Family's address", help="Its columns, with commas between.", advanced=True),
    Field("strength", "Contact strength", advanced=True),
    Field(
        "strength_unit",
        "Strength is in",
        "select",
        advanced=True,
        choices=_AUTOMATIC
        | {
            "minutes": "Minutes",
            "seconds": "Seconds",
            "hours": "Hours",
            "count": "Number of contacts",
            "probability": "Probability",
        },
    ),
    Field("time", "Time", advanced=True),
    Field("record_seconds", "Seconds per log row", "number", advanced=True),
    Field("min_minutes", "Least minutes together", "number", advanced=True),
    Field("start", "From", "date", advanced=True),
    Field("end", "Until", "date", advanced=True),
    Field(
        "date_order",
        "Dates",
        "select",
        advanced=True,
        choices=_AUTOMATIC | {"day-first": "Day first", "month-first": "Month first"},
    ),
    Field("header", "Header row", "select", advanced=True, choices=_AUTOMATIC | {"True": "Yes", "False": "No"}),
    Field(
        "same_name",
        "Rows with one name",
        "select",
        advanced=True,
        choices={"": "Ask"} | {"one": "Are one person", "different": "Are different people"},
    ),
    Field("skip_lines", "Skip lines", help="Line numbers, with commas between.", advanced=True),
    Field("keep_lines", "Keep lines", help="Lines that were skipped, but are people.", advanced=True),
    Field("per_file", "For single files", advanced=True),
    Field("sheet", "Sheet", advanced=True),
    Field(
        "delimiter",
        "Separator",
        "select",
        advanced=True,
        choices=_AUTOMATIC | {name: name.title() for name in ("comma", "semicolon", "tab", "pipe", "space")},
    ),
    Field("encoding", "Encoding", advanced=True),
]
_OPTIONS_OF: dict[str, Sequence[str]] = {
    Kind.GRAPH: CONTACT_OPTIONS,
    Kind.ROSTER: ROSTER_OPTIONS,
    Kind.RESULTS: RESULT_OPTIONS,
    Kind.RACKS: RACK_OPTIONS,
    Kind.POOLS: MADE_POOL_OPTIONS,
    Kind.REPLAY: PAST_OPTIONS,
    Kind.PLAN: PAST_OPTIONS,
    Kind.HISTORY: HISTORY_OPTIONS,
}
_OF_THE_ASSAY = {"targets", "control", "positive_when", "cutoff", "diseases"}
# A question about one of these may be answered with any of its companions.
_COMPANIONS = {
    "source": {"target", "person", "groups"},
    "person": {"barcode"},
    "pool": {"person"},
    "good_words": {"ignore_columns", "retest_unknown"},
    "targets": _OF_THE_ASSAY,
    "control": _OF_THE_ASSAY,
}


class ReadingForm(Form):
    """It keeps the layout as it is. Beside a layout's own form, it folds away what that sets."""

    def __init__(
        self,
        kind: str,
        columns: Sequence[str],
        options: Json,
        asked: str | None = None,
        *,
        is_beside_a_layout: bool = False,
    ) -> None:
        fields = reading_fields(kind, columns, asked)
        if is_beside_a_layout:
            fields = [replace(one, advanced=one.name in ("shape", "per_file", *ALL_ROLES)) for one in fields]
        super().__init__("reread", fields, options)

    def read_again(self, action: Callable[[ReadOptions], str]) -> Response | None:
        kept = {name: value for name, value in self.initial.items() if name not in [one.name for one in self.fields]}
        return self.handle(lambda values: action(ReadOptions.parse(kept | values)))


def reading_fields(kind: str, columns: Sequence[str], asked: str | None = None) -> list[Field]:
    """The choices for one kind of file. With a question, only its answers are shown, and `columns` are those."""
    fields = []
    for field in _READING:
        if field.name not in _OPTIONS_OF[kind]:
            continue
        field = replace(field, help=field.help or ReadOptions.model_fields[field.name].description or "")
        if asked:
            field = replace(field, advanced=field.name not in {asked, *_COMPANIONS.get(asked, ())})
        if field.name == asked == "groups" and columns:
            field = replace(field, kind="checkboxes", help="Tick none if these people do not meet in groups.")
        if not field.choices and (
            field.name == asked
            or (field.name in COLUMN_OPTIONS and asked in (None, "source", "groups", *COLUMN_OPTIONS))
        ):
            field = replace(field, choices={name: name for name in columns})
        fields.append(field)
    return fields
