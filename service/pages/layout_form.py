"""The form that shows a file's first rows with a role above each column, and takes changes and answers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flask import request
from werkzeug.wrappers import Response

from poolwise.errors import InputError
from poolwise.reading.layout import FAMILY_ROLES, ROLES, Layout
from poolwise.reading.networks.network import NETWORK_ROLES
from poolwise.reading.options import ReadOptions
from poolwise.reading.report import Doubt, FileReport
from service.pages.column_roles import IGNORED, roles_of, with_roles
from service.pages.forms import Form
from service.storage.base import Json

SHAPES = {
    "membership": "A person",
    "pairs": "Two people in contact",
    "log": "A timed contact",
    "adjacency": "A person and all their contacts",
    "rows": "A group and its members",
    "columns": "Nothing: each column is a group",
    "cells": "A day of a rota: each cell is a group",
    "incidence": "A person, with a mark under their groups",
}
_LABELS = {
    IGNORED: "Not used",
    "person": "Id",
    "person:part": "Part of the id",
    "label": "Name",
    "label:part": "Part of the name",
    "groups": "Group",
    "members": "People in the group",
    "contacts": "Their contacts",
    "source": "One person",
    "source:part": "Part of one person",
    "target": "The other person",
    "target:part": "Part of the other",
    "time": "Date or time",
    "end_time": "End time",
    "strength:minutes": "Minutes",
    "strength:seconds": "Seconds",
    "strength:hours": "Hours",
    "strength:count": "Number of contacts",
    "strength:probability": "Probability",
    "never_across": "Never pool across",
    "together": "Keep in one pool",
    "risk": "Relative risk",
    "risk_from": "Learn risk from it",
    "barcode": "Barcode",
    "alone": "Test alone",
    "consent": "Consent to be tested",
    "family_email": "Family's email",
    "family_phone": "Family's phone",
    "family_address": "Family's address",
}
_OF_A_ROSTER = ("person", "label", "barcode", "alone", "risk_from", "consent", *FAMILY_ROLES)
_OF_GROUPS_SHOWN = 6
AS_IT_IS = "same"  # several roles at once, which the page can keep but not make


@dataclass(frozen=True)
class ColumnView:
    header: str
    name: str  # in the layout
    role: str
    choices: dict[str, str]
    doubts: list[tuple[int, Doubt]]


class FileView:
    """A graph file has no rows to show, so its attributes stand for columns."""

    def __init__(self, report: FileReport, is_roster: bool) -> None:
        self.report, self.is_roster = report, is_roster
        self.layout = report.layout or Layout()
        headers, names, self.rows = report.columns, report.column_names, report.first_rows
        if report.shape == "network":
            headers = names = list(report.attributes)
            values = report.attributes.values()
            self.rows = [
                [own[row] if row < len(own) else "" for own in values]
                for row in range(max(map(len, values), default=0))
            ]
        self.findings = [*report.doubts, *report.offers]
        numbered = list(enumerate(self.findings))
        doubts, self.offers = numbered[: len(report.doubts)], numbered[len(report.doubts) :]
        self.columns = [self._column(*both, doubts) for both in zip(headers, names, strict=False) if report.layout]
        self.loose_doubts = [(at, one) for at, one in doubts if one.column not in names]

    def _column(self, header: str, name: str, doubts: list[tuple[int, Doubt]]) -> ColumnView:
        roles = roles_of(self.layout, name)
        role = roles[0] if len(roles) == 1 else AS_IT_IS
        choices = {role: "; ".join(map(_label, roles))} | self._choices(name)
        return ColumnView(header, name, role, choices, [(at, one) for at, one in doubts if one.column == name])

    def _choices(self, name: str) -> dict[str, str]:
        possible = ROLES[self.layout.shape] if self.layout.shape else NETWORK_ROLES
        possible = tuple(
            role for role in possible if (role in _OF_A_ROSTER if self.is_roster else role not in ("barcode", "alone"))
        )
        roles = [role for role in _LABELS if role == IGNORED or role.partition(":")[0] in possible]
        if self.layout.shape == "membership" and not self.is_roster:
            groups = [one.split("|")[0].split("+")[-1] for one in self.layout.groups or ()][:_OF_GROUPS_SHOWN]
            roles += [f"{kind}:{group}" for group in groups if group != name for kind in ("divides", "like")]
        return {role: _label(role) for role in roles}


class LayoutForm(Form):
    def __init__(self, files: list[Json], options: Json, *, is_roster: bool = False) -> None:
        super().__init__("layout")
        self.files, self.options = [FileView(FileReport(**one), is_roster) for one in files], options
        self.shapes = {} if is_roster else SHAPES

    def read_again(self, action: Callable[[ReadOptions], str]) -> Response | None:
        return self.handle(lambda _: action(self._changed_options()))

    def _changed_options(self) -> ReadOptions:
        options = ReadOptions.parse(self.options)
        for at, file in enumerate(self.files):
            answers = {
                f"{at}-{one}-{own}": answer
                for one, doubt in enumerate(file.findings)
                for own, answer in enumerate(doubt.answers)
            }
            if answer := answers.get(request.form.get("answer", "")):
                return options.with_answer(answer.options)
        for at, file in enumerate(self.files):
            if change := self._change(at, file):
                name, given = file.report.file, Layout(**file.report.given)
                own = options.of_file(name or "").model_copy(update={"layout": given}).changing_layout(change)
                options = options.with_answer({"per_file": {name: own}} if name else own)
        return options

    def _change(self, at: int, file: FileView) -> dict[str, Any]:
        shape = request.form.get(f"shape-{at}", file.layout.shape)
        sent = {one.name: request.form.get(f"role-{at}-{place}", one.role) for place, one in enumerate(file.columns)}
        if any(sent[one.name] not in one.choices for one in file.columns) or shape not in (file.layout.shape, *SHAPES):
            raise InputError("There is no such role.")
        if shape != file.layout.shape:
            return {"shape": shape}
        roles = {one.name: sent[one.name] for one in file.columns if sent[one.name] != one.role}
        given = Layout(**file.report.given)
        return with_roles(file.layout, given, roles, [one.name for one in file.columns]) if roles else {}


def _label(role: str) -> str:
    kind, _, detail = role.partition(":")
    if kind in ("divides", "like"):
        return f"Each has its own {detail[:30]}" if kind == "divides" else f"Same kind as {detail[:30]}"
    return _LABELS.get(role, "Strength")
