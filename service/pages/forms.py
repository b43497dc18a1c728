"""Forms that read what people type, and keep it when something is wrong. The options models do the checking."""

import json
import re
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from flask import g, redirect, render_template, request
from pydantic import BaseModel, ValidationError
from werkzeug.wrappers import Response

from poolwise.errors import InputError
from poolwise.options import AS_A_FRACTION, first_problem
from poolwise.reading.money import read_money, write_money
from poolwise.reading.tables import cells
from service.errors import status_of
from service.storage.base import LARGEST_ID
from service.storage.database import roll_back
from service.storage.paging import Search

BOTH = ["GET", "POST"]
Values = dict[str, Any]
Model = TypeVar("Model", bound=BaseModel)
FieldKind = Literal[
    "text", "password", "date", "time", "number", "money", "percent", "numbers", "percents", "lines", "prose",
    "select", "checkbox", "checkboxes", "file", "files",
]  # fmt: skip


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    kind: FieldKind = "text"
    help: str = ""
    default: Any = None
    choices: Mapping[str, str] = field(default_factory=dict)  # for a text field, suggestions
    advanced: bool = False
    required: bool = False
    autocomplete: str = "off"
    if_asked: bool = False  # shown once a refusal has asked for it
    is_wide: bool = False

    @property
    def is_percent(self) -> bool:
        return self.kind in ("percent", "percents")

    def show(self, value: Any) -> str:
        if isinstance(value, list) and not any(isinstance(one, dict) for one in value):
            return (", " if self.kind == "text" else " ").join(map(self.show, value))
        if isinstance(value, dict | list):
            return json.dumps(value, ensure_ascii=False)
        if isinstance(value, float) and self.kind == "money":
            return write_money(value)
        if isinstance(value, float):
            return f"{100 * value if self.is_percent else value:.10g}"
        return "" if value is None else str(value)

    def read(self, texts: list[str]) -> Any:
        """None means that it was left empty."""
        text = texts[0] if texts else ""
        if self.kind in ("checkbox", "checkboxes"):
            return bool(text) if self.kind == "checkbox" else texts
        if not text.strip():
            if self.required and self.kind not in ("file", "files"):
                raise InputError("This needs a value.", field=self.name)
            return None
        if self.kind == "lines":
            return [line.strip() for line in text.splitlines() if line.strip()]
        if self.kind in ("numbers", "percents"):
            words = re.split(r"[;\s]+|,\s+", text.replace("%", " ").strip(" ,;"))
            # One comma in a percentage, or after a zero, is a decimal comma; any other separates values.
            decimal = r"\d*,\d+" if self.is_percent else r"0,\d+"
            parts = (part for word in words for part in ([word] if re.fullmatch(decimal, word) else word.split(",")))
            return [self._number(part) for part in parts]
        if self.kind == "money":
            return read_money(text, self.name)
        if self.kind in ("number", "percent"):
            return self._number(text)
        return text if self.kind == "password" else text.strip()

    def _number(self, text: str) -> float:
        text = cells.clean(text)
        comma = None if self.is_percent else cells.uses_decimal_comma([text]) is True
        value = cells.number(text.removesuffix("%").strip() if self.is_percent else text, comma)
        if value is None:
            raise InputError(f"{text[:40]!r} is not a number.", field=self.name)
        return round(value / 100, 14) if self.is_percent else value


class Form:
    def __init__(
        self, name: str, fields: Sequence[Field] = (), initial: Values | None = None, method: str = "POST"
    ) -> None:
        self.name, self.fields, self.initial, self.method = name, fields, initial or {}, method
        self.data = request.form if request.method == "POST" else request.args
        self.is_submitted = self.data.get("form") == name and method in (request.method, "GET")
        self.key = secrets.token_hex(16)  # makes a double click one job
        self.hidden: dict[str, str] = {}
        self.error: str | None = None
        self.error_field: str | None = None

    def typed(self, field: Field) -> list[str]:
        """What to show in a field: what was typed, or else its starting value."""
        if self.is_submitted:
            return [] if field.kind == "password" else self.data.getlist(field.name)
        value = self.initial.get(field.name, field.default)
        if field.kind == "checkbox":
            return ["on"] if value else []
        return list(value or ()) if field.kind == "checkboxes" else [field.show(value)]

    def values(self) -> Values:
        read = {field.name: field.read(self.data.getlist(field.name)) for field in self.fields}
        return {name: value for name, value in read.items() if value is not None}

    def attempt(self, action: Callable[[Values], Any]) -> Any:
        """If this form was sent, run `action`. A refusal undoes its work and is shown on the form."""
        if not self.is_submitted:
            return None
        try:
            return action(self.values())
        except InputError as error:
            if status_of(error) in (403, 404):
                raise
            if "context" in g:
                roll_back(g.context.session)
            self._show(error)
            g.form_status = status_of(error)
            return None

    def handle(self, action: Callable[[Values], str]) -> Response | None:
        """Like `attempt`, for an action that returns where to go next."""
        url = self.attempt(action)
        return redirect(url, 303) if url else None

    def _show(self, error: InputError) -> None:
        self.error = str(error)
        if at_fault := next((field for field in self.fields if field.name == error.field), None):
            self.error_field = at_fault.name
            if self.error.startswith(f"{at_fault.name}: "):
                self.error = self.error.removeprefix(f"{at_fault.name}: ")
                self.error = re.sub(r"^(Input|String|Value)", "This", self.error).replace("List should have", "Choose")
                if at_fault.is_percent:
                    self.error = self.error.removesuffix(AS_A_FRACTION)
                    self.error = re.sub(r"\d+(\.\d+)?", lambda limit: f"{100 * float(limit[0]):g}%", self.error)


def page(template: str, **values: Any) -> tuple[str, int]:
    """Render a page, with the status of any form that was refused."""
    return render_template(template, **values), g.get("form_status", 200)


def search(limit: int = 25) -> Search:
    """The search box and cursor of the page's table."""
    return from_query(Search, limit=limit)


def from_query(model: type[Model], **defaults: Any) -> Model:
    try:
        return model.model_validate(defaults | request.args.to_dict())
    except ValidationError as error:
        raise first_problem(error) from None


def record_id(number: float) -> int:
    """An id from a button's value. One out of range becomes 0, which names nothing."""
    return int(number) if 0 < number <= LARGEST_ID else 0
