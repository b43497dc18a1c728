"""A day's sticky labels. They go to the lab, so they hold neither a name nor a person's id."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import select

from poolwise.days.names import own_code, short_name
from poolwise.errors import InputError, counted
from poolwise.writing.labels import STOCKS, Label, StockName, labels_pdf
from service.accounts import audit
from service.context import Context
from service.days.class_sheets import sheets_of
from service.days.finding import fetch_day
from service.days.follow_ups import due_tubes
from service.days.handouts import record_handout
from service.days.ledger import Ledger
from service.days.plan_sheets import layout_of
from service.days.statuses import pools_named
from service.days.tube_ids import tube_id
from service.errors import ConflictError
from service.storage.tables import Site, TubeRow

LABELS_PER_FILE = 2100  # whole sheets of every stock
Kind = Literal["pools", "people", "follow-ups"]


class LabelRequest(BaseModel):
    stock: StockName = Field("a4", description="; ".join(stock.name for stock in STOCKS.values()))
    part: int | None = Field(None, ge=1, le=10_000, description=f"For more than {LABELS_PER_FILE:,} labels.")


def print_labels(context: Context, site_id: int, date: dt.date, kind: Kind, request: LabelRequest) -> bytes:
    ledger = Ledger(context.session, fetch_day(context, site_id, date))
    labels = {"pools": _pools, "people": _people, "follow-ups": _follow_ups}[kind](ledger)
    parts = -(-len(labels) // LABELS_PER_FILE)
    if request.part is None and parts > 1:
        raise InputError(f"These labels make {parts} files. Ask for each `part`.", field="part")
    if (request.part or 1) > parts:
        raise ConflictError(f"There are {counted(len(labels), 'such label')} to print.")
    audit.record_download(context, f"labels for {date}", site_id)
    record_handout(context, ledger.plan, "members" if kind == "people" else "wells")
    first, site = ((request.part or 1) - 1) * LABELS_PER_FILE, context.session.get_one(Site, site_id)
    return labels_pdf(labels[first : first + LABELS_PER_FILE], STOCKS[request.stock], f"{site.name[:80]} · {date}")


def _pools(ledger: Ledger) -> list[Label]:
    layout = layout_of(ledger.plan)
    pools = ledger.session.scalars(select(TubeRow).filter_by(day_id=ledger.day.id, round=1).order_by(TubeRow.pool))
    return [
        Label(tube_id(ledger.plan, tube.code), f"Pool {tube.pool}", "Plate {} {}".format(*layout.place(tube.pool)))
        for tube in pools
        if tube.people
    ]


def _people(ledger: Ledger) -> list[Label]:
    """In the order of the collection sheets and then the coordinator's list, which show each label's number."""
    sheets = sheets_of(ledger.session, ledger.day)
    samples = [*sheets.of_classes, *sheets.of_the_coordinator]
    codes = ((own_code(sample.number), sample) for sample in samples if sample.tubes)
    return [Label(tube_id(ledger.plan, code), code, f"Pool {pools_named(sample)}") for code, sample in codes]


def _follow_ups(ledger: Ledger) -> list[Label]:
    return [
        Label(tube_id(ledger.plan, code), short_name(code), "Single test" if code.startswith("R") else "Subpool")
        for code in due_tubes(ledger)
    ]
