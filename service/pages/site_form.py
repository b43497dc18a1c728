"""The form for a site's settings. One that is not laid out here gets a field from its declaration."""

from dataclasses import replace
from datetime import date
from typing import Literal, get_args, get_origin

from flask import request

from poolwise.catalogue import WEEKDAYS
from service.pages import fields
from service.pages.forms import Field, FieldKind, Values
from service.sites.sites import SiteSettings, time_zones
from service.storage.tables import Graph

TIME_ZONE = Field("timezone", "Time zone", "select", "Where the site is.", "UTC", {zone: zone for zone in time_zones()})
AT_HOME = Field(
    "leave_out_days",
    "Positives stay at home for",
    "number",
    "Days after their sample; follow your health authority. They are on no class's sheet meanwhile.",
    5,
)
_SCHEDULE = [
    Field("name", "Name of the site", required=True),
    TIME_ZONE,
    Field("run_at", "Make each plan at", "time", "Before noon it serves that day; from noon, the next.", "02:30"),
    Field("weekdays", "Testing days", "checkboxes", "", WEEKDAYS[:5], fields.DAYS_OF_THE_WEEK),
]
_POOLS = [
    replace(fields.PREVALENCE, help="A first guess. Results take over from it."),
    fields.POOL_LIMIT,
    fields.DESIGN,
    Field(
        "check_in",
        "Check samples in",
        "checkbox",
        "Only someone whose sample was checked in can be cleared. Without it, everyone planned is taken to have come.",
        True,
    ),
    AT_HOME,
]
_MODEL = [fields.METHOD, fields.EFFORT, *fields.SPREAD, *fields.ASSAY]
_KINDS: dict[type, FieldKind] = {bool: "checkbox", int: "number", float: "number", date: "date"}
_SET_ELSEWHERE = {"graph_id", "paused", "within", "lists_by"}


def site_fields(graph: Graph, within: str | None = None) -> list[Field]:
    """`within` stays on offer after a file without that column, so that saving never drops it unseen."""
    columns = {column: column[:60] for column in graph.report.get("groups", ())}
    choices = {"": "Whichever is most like classes"} | columns
    lists_by = [Field("lists_by", "Sheets and lists go by", "select", choices=choices, advanced=True)] * bool(columns)
    laid_out = _SET_ELSEWHERE | {field.name for field in (*_SCHEDULE, *_POOLS, *_MODEL)}
    declared = [_declared(name) for name in SiteSettings.model_fields if name not in laid_out]
    return [*_SCHEDULE, *fields.collection(graph, within), *_POOLS, *declared, *lists_by, *_MODEL]


def with_emptied(values: Values) -> Values:
    """An optional setting that was sent empty is unset."""
    optional = (name for name, info in SiteSettings.model_fields.items() if info.default is None)
    return {name: None for name in optional if name in request.form} | values


def _declared(name: str) -> Field:
    info = SiteSettings.model_fields[name]
    types = {info.annotation, *get_args(info.annotation)}
    choices = {word: word for word in get_args(info.annotation)} if get_origin(info.annotation) is Literal else {}
    kind = next((kind for one, kind in _KINDS.items() if one in types), None) or "text"
    label, help = info.title or name, info.description or ""
    return Field(name, label, "select" if choices else kind, help, info.default, choices, advanced=True)
