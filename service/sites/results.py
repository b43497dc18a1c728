"""Enter and correct results. A batch applies whole or not at all, and repeating it changes nothing."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from pydantic import Field, field_validator, model_validator
from sqlalchemy import select

from poolwise.errors import InputError, counted
from poolwise.options import Name, Options
from poolwise.reading.lists import ResultEntry
from poolwise.reading.options import ReadOptions
from poolwise.reading.tables import cells
from poolwise.reading.unpack import File
from service.accounts import audit
from service.accounts.access import fetch_site
from service.analyses import uploads
from service.analyses.seats import Seat, load_seats
from service.context import Context
from service.errors import ConflictError
from service.jobs.states import Kind
from service.sites.bench import is_pool_id, pool_number
from service.sites.days import fetch_day, lock_day, require_plan
from service.sites.statuses import CLEAR, refresh_figures
from service.storage.paging import Page, Search, page_of
from service.storage.tables import Day, Job, Plan, Result, ResultChange

PROBLEMS_SHOWN = 20
Subject = tuple[str, str]  # kind, and pool number or person


class OneResult(Options):
    pool: Name | None = Field(None, coerce_numbers_to_str=True, description="A pool's id or number.")
    person: Name | None = Field(None, coerce_numbers_to_str=True, description="A person's id or barcode.")
    result: cells.Result | None = Field(description="Null withdraws a result entered by mistake.")

    @field_validator("result", mode="before")
    @classmethod
    def _usual_spellings(cls, value: object) -> object:
        return (cells.result(value) or value) if isinstance(value, str) else value

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.pool is None) == (self.person is None):
            raise InputError("Each result names either a pool or a person.")
        return self

    def entry(self) -> ResultEntry:
        subject = cells.clean(self.pool or self.person or "")
        return ResultEntry(kind="pool" if self.pool else "person", subject=subject, result=self.result)


class ResultsRequest(Options):
    results: list[OneResult] = Field(min_length=1, max_length=100_000)
    correct: bool = Field(False, description="Replace results that were already entered.")


class ResultsFileRequest(ReadOptions):
    correct: bool = Field(False, description="Replace results that were already entered.")


@dataclass(frozen=True)
class Recorded:
    day: Day
    changed: int
    unchanged: int

    def __str__(self) -> str:
        repeated = f" {self.unchanged:,} already in." if self.unchanged else ""
        return f"Recorded {counted(self.changed, 'result')}.{repeated}"


def enter_results(
    context: Context, site_id: int, date: dt.date, entries: Sequence[ResultEntry], correct: bool
) -> Recorded:
    fetch_day(context, site_id, date, "enter")
    return record_results(context, site_id, date, entries, correct)


def request_import(
    context: Context, site_id: int, date: dt.date, files: Sequence[File], request: ResultsFileRequest
) -> Job:
    require_plan(fetch_day(context, site_id, date, "enter"))
    site = fetch_site(context, site_id)
    return uploads.request_reading(context, Kind.RESULTS, files, request, site, date=str(date), correct=request.correct)


def record_results(
    context: Context, site_id: int, date: dt.date, entries: Sequence[ResultEntry], correct: bool
) -> Recorded:
    """The caller has checked that the actor may."""
    session = context.session
    day = lock_day(session, site_id, date)
    plan = session.get_one(Plan, require_plan(day))
    seats = load_seats(session, plan.id)
    wanted = _resolve(plan, seats, entries)
    stored = {(row.kind, row.subject): row for row in session.scalars(select(Result).where(Result.day_id == day.id))}
    changes = {
        key: entry for key, entry in wanted.items() if entry.result != (stored[key].result if key in stored else None)
    }
    if not correct:
        conflicts = [
            f"{_place(entry)}{key[0]} {key[1]!r} is already {stored[key].result}"
            for key, entry in changes.items()
            if key in stored and not _is_repeat_test(stored[key], entry)
        ]
        if conflicts:
            raise ConflictError(_refusal(conflicts) + " Mark it as a correction to replace results.", field="correct")
    for (kind, subject), entry in changes.items():
        row = stored.get((kind, subject))
        key = {"day_id": day.id, "kind": kind, "subject": subject}
        session.add(ResultChange(**key, former=row and row.result, result=entry.result, author=context.actor.name))
        if row is None:
            session.add(Result(**key, result=entry.result, tests=1))
        elif entry.result is None:
            session.delete(row)
        else:
            row.tests, row.result = row.tests + (not correct), entry.result
    if changes:
        refresh_figures(session, day, seats)
        audit.record(
            context, f"{'corrected' if correct else 'entered'} {counted(len(changes), 'result')} for {date}", site_id
        )
    return Recorded(day, len(changes), len(wanted) - len(changes))


def list_changes(context: Context, site_id: int, date: dt.date, search: Search) -> Page[ResultChange]:
    query = select(ResultChange).where(ResultChange.day_id == fetch_day(context, site_id, date).id)
    found = search.finds(ResultChange.subject, ResultChange.result, ResultChange.author)
    return page_of(context.session, query.where(found), ResultChange.id, search)


def _is_repeat_test(stored: Result, entry: ResultEntry) -> bool:
    """An unclear retest is simply run again."""
    return stored.kind == "person" and stored.result not in CLEAR and entry.result in CLEAR


def _resolve(plan: Plan, seats: Sequence[Seat], entries: Sequence[ResultEntry]) -> dict[Subject, ResultEntry]:
    pools, people = {seat.pool for seat in seats}, {seat.person for seat in seats}
    owners = {seat.barcode: seat.person for seat in seats if seat.barcode}
    wanted: dict[Subject, ResultEntry] = {}
    problems = []
    for entry in entries:
        matches: set[Subject] = set()
        if entry.kind != "person" and (number := pool_number(plan, entry.subject)) in pools:
            matches.add(("pool", str(number)))
        if entry.kind != "pool":
            matches |= {("person", person) for person in (entry.subject, owners.get(entry.subject)) if person in people}
        if not matches:
            why = " (it is from another site or day, or an out-of-date sheet)" if is_pool_id(entry.subject) else ""
            problems.append(
                f"{_place(entry)}{entry.subject!r} is not a {entry.kind or 'pool or person'} in this plan{why}"
            )
        elif len(matches) > 1:
            meanings = " or ".join(f"{kind} {subject!r}" for kind, subject in sorted(matches))
            problems.append(f"{_place(entry)}{entry.subject!r} could be {meanings}")
        elif (first := wanted.setdefault(matches.pop(), entry)).result != entry.result:
            problems.append(f"{_place(entry)}{entry.subject!r} is given as both {first.result} and {entry.result}")
    if problems:
        raise InputError(_refusal(problems))
    return wanted


def _place(entry: ResultEntry) -> str:
    return f"line {entry.line}: " if entry.line else ""


def _refusal(problems: list[str]) -> str:
    more = f"; and {len(problems) - PROBLEMS_SHOWN:,} more" * (len(problems) > PROBLEMS_SHOWN)
    return f"Nothing was saved: {'; '.join(problems[:PROBLEMS_SHOWN])}{more}."
