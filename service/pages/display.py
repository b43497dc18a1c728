"""How numbers and times are shown, and what templates may call."""

from datetime import date, datetime
from typing import Any

from flask import Flask, request
from pydantic import ValidationError

from poolwise.errors import counted
from poolwise.options import first_problem
from poolwise.version import __version__
from service.sites import bench, days
from service.storage.base import LARGEST_ID
from service.storage.paging import Search
from service.web.current import next_url

BOTH = ["GET", "POST"]


def percent(fraction: float | None, digits: int = 1) -> str:
    if fraction is None:
        return "–"
    while 0 < abs(fraction) < 0.5 * 10.0 ** -(digits + 1) and digits < 4:
        digits += 1
    return f"{100 * fraction + 0.0:.{digits}f}%"


def number(value: float | None, digits: int = 0) -> str:
    return "–" if value is None else f"{value:,.{digits}f}"


def when(moment: datetime) -> str:
    return f"{moment.day} {moment:%b %Y, %H:%M %Z}"


def long_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def search(limit: int = 25) -> Search:
    """The search box and cursor of the page's table."""
    try:
        return Search.model_validate({"limit": limit, **request.args.to_dict()})
    except ValidationError as error:
        raise first_problem(error) from None


def install_display(app: Flask) -> None:
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    filters: dict[str, Any] = {
        "percent": percent,
        "number": number,
        "when": when,
        "long_date": long_date,
        "counted": counted,
    }
    app.jinja_env.filters.update(filters)
    app.jinja_env.globals.update(bench=bench, stage_of=days.stage_of, next_url=next_url, version=__version__)


def record_id(number: float) -> int:
    """An id from a button's value. One out of range becomes 0, which names nothing."""
    return int(number) if 0 < number <= LARGEST_ID else 0
