"""A site's assay, plates, robot and positivity warnings."""

from collections.abc import Callable
from typing import Any

from flask import Blueprint, flash, request

from poolwise.errors import InputError
from poolwise.lab.assay import DEFAULT_CUTOFF, LIMITS, PcrAssay, limits_as_text
from poolwise.lab.equipment import PIPETTES
from service.accounts.access import fetch_site
from service.handling.current import context
from service.lab.kept_answers import forget_answers, kept_answers
from service.lab.settings import LabChanges, LabSettings, change_lab, lab_of
from service.pages.fields import POSITIVE_WHEN
from service.pages.forms import BOTH, Field, Form, Values, page

blueprint = Blueprint("lab_settings_pages", __name__)
ASSAY_FIELDS = [
    Field("targets", "Targets", help="As the instrument names them, or their dyes: N1, N2."),
    Field(
        "positive_when", "A positive needs", "select", "With all, fewer make it indeterminate.", "all", POSITIVE_WHEN
    ),
    Field(
        "diseases",
        "Or diseases, for a panel",
        "lines",
        "In place of the two above. One on each line: “COVID-19: N1 and N2”, “RSV: RSV A or RSV B”, "
        "“COVID-19: two of N, S, ORF1ab”.",
        is_wide=True,
    ),
    Field("control", "Internal control", help="Such as RP. Without one, an empty well reads as negative."),
    Field("cutoff", "Ct cutoff", "number", "A target is detected below this.", DEFAULT_CUTOFF),
    Field("negative_controls", "Negative controls", help="Sample names, if they are not NTC, NC or the like."),
    Field("positive_controls", "Positive controls", help="Sample names, if they are not PC or the like."),
    Field("control_in_blanks", "The internal control is added to blanks too, as MS2 is", "checkbox"),
    Field("cutoffs", "Cutoffs of single targets", help="Where they differ: N1=37, RP=35.", advanced=True),
    Field("pool_cutoffs", "Cutoffs in pools", help="Empty retests after any signal. Else 42, or N1=42.", advanced=True),
    Field("blank_cutoffs", "Cutoffs in blanks", help="Empty stops a run for any signal. Else RP=35.", advanced=True),
    Field("positive_cutoffs", "Cutoffs in positive controls", help="They must amplify before this.", advanced=True),
]
SETTINGS_FIELDS = {
    "plates": [
        Field("plate_wells", "Wells", "select", choices={"96": "96", "384": "384"}),
        Field("negative_wells", "Wells kept for blanks", help="With commas between: H12."),
        Field("positive_wells", "Wells kept for positive controls", help="With commas between: G12."),
    ],
    "robot": [
        Field("rack_wells", "Tubes in a rack", "select", choices={size: size for size in ("24", "48", "96")}),
        Field(
            "pipette",
            "Opentrons pipette",
            "select",
            "If none is stated, a plate's page says which is assumed.",
            choices={"": "Not stated"} | {model: pipette.name for model, pipette in PIPETTES.items()},
        ),
        Field(
            "tip_type",
            "Opentrons tips",
            "select",
            "On a P300, filter tips hold 200 µL.",
            choices={"filter": "Filter", "standard": "Standard"},
        ),
        Field("tecan_tip_volume", "µL that a Tecan's tip takes", "number", "At most 950."),
        Field("well_volume", "µL in each well", "number", "Its samples share it. Empty suits the pipette and plate."),
        Field("max_sample_volume", "Most µL from one sample", "number", "Small pools and single tests then hold less."),
        Field("rack_labware", "Opentrons name of a rack", help="Its load name.", advanced=True),
        Field("plate_labware", "Opentrons name of a plate", help="Its load name.", advanced=True),
        Field("tube_volume", "µL in a sample's tube", "number", "Empty is a full tube of a known rack.", advanced=True),
        Field("well_capacity", "µL that a well can hold", "number", "For a plate that is not known.", advanced=True),
        Field("tube_depth", "Depth of a tube, in mm", "number", "For a rack that is not known.", advanced=True),
        Field("aspiration_height", "Millimetres above a tube's bottom", "number", advanced=True),
    ],
    "monitoring": [
        Field("positivity_threshold", "Warn above", "percent", "Positivity over 7 days. At most 20%."),
        Field("baseline_positivity", "Positivity when tested singly", "percent", "Warn under 0.85 of this."),
    ],
}


@blueprint.route("/sites/<int:id>/lab", methods=BOTH)
def settings(id: int) -> Any:
    site = fetch_site(context(), id, "manage")
    current = lab_of(site).model_dump()
    assay = Form("assay", ASSAY_FIELDS, _as_typed(lab_of(site).assay))
    forms = {name: Form(name, fields, current) for name, fields in SETTINGS_FIELDS.items()}

    def save(changes: Values) -> str:
        change_lab(context(), id, LabChanges.parse(changes))
        flash(
            "Saved."
            + " A day that is already planned keeps its plates, unless you plan it again." * ("plate_wells" in changes)
        )
        return request.path

    def saving(form: Form) -> Callable[[Values], str]:
        """A field that was left empty goes back to its default."""
        defaults = LabSettings().model_dump(include={field.name for field in form.fields})
        return lambda values: save(defaults | {name: _as_option(name, value) for name, value in values.items()})

    def forget_them(_values: Values) -> str:
        forget_answers(context(), id)
        flash("Forgotten. The next file is asked about again.")
        return request.path

    forget = Form("forget")
    responses = (form.handle(saving(form)) for form in forms.values())
    return (
        assay.handle(lambda values: save({"assay": _assay_in(values).model_dump()}))
        or forget.handle(forget_them)
        or next(filter(None, responses), None)
        or page(
            "lab_settings.html",
            site=site,
            is_stated=current["assay"] is not None,
            assay=assay,
            answers=kept_answers(site),
            forget=forget,
            **forms,
        )
    )


def _as_typed(assay: PcrAssay | None) -> Values:
    if assay is None:
        return {}
    typed = assay.model_dump() | {name: limits_as_text(getattr(assay, name)) for name in LIMITS}
    return typed | {"targets": [], "diseases": "\n".join(map(str, assay.diseases))} if assay.diseases else typed


def _assay_in(values: Values) -> PcrAssay:
    if "targets" not in values and "diseases" not in values:
        raise InputError("Give the targets, or else the diseases.", field="targets")
    return PcrAssay.parse(values)


def _as_option(name: str, value: Any) -> Any:
    return int(value) if name in ("plate_wells", "rack_wells") and value in ("24", "48", "96", "384") else value
