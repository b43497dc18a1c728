"""Void a run: it is as if it had never been applied, but for the record."""

import datetime as dt

from sqlalchemy import select

from poolwise.days.entries import Entry, standing
from poolwise.options import Options
from service.accounts import audit
from service.context import Context
from service.days.amendments import Amended, Reason, finish_amending, keep_reason
from service.days.changes import DayChange
from service.days.finding import fetch_day, lock_day, lock_days_around
from service.errors import ConflictError
from service.lab.runs import fetch_run, parts_of
from service.storage.tables import RunRow, TestRow


class Voiding(Options):
    reason: Reason


def void_run(context: Context, site_id: int, date: dt.date, run_id: int, request: Voiding) -> Amended:
    """A plate that had the tubes of several days is void for them all."""
    session = context.session
    fetch_day(context, site_id, date, "enter")
    parts = parts_of(session, fetch_run(context, site_id, date, run_id))
    lock_days_around(session, site_id, *(day for day, _ in parts))
    done = Amended()
    for day, run in parts:
        session.refresh(run)
        if run.voided:
            raise ConflictError("This run is void already.")
        amended = _void(DayChange(context, lock_day(session, site_id, day)), run, request.reason)
        done.statuses += amended.statuses
        done.notes += amended.notes + ([f"It is void for {day} too."] if day != date else [])
        audit.record(context, f"voided run {run.id} for {day}", site_id)
    return done


def _void(change: DayChange, run: RunRow, reason: str) -> Amended:
    session, day = change.session, change.day
    run.voided = True
    void = set(session.scalars(select(RunRow.id).filter_by(day_id=day.id, voided=True)))
    codes = session.scalars(select(TestRow.tube).filter_by(day_id=day.id, run_id=run.id)).all()
    tubes = change.load_tubes(filter(None, codes))
    history: dict[str, list[TestRow]] = {tube.code: [] for tube in tubes}
    for test in sorted(change.rows(TestRow, TestRow.tube, history), key=lambda test: test.id):
        history[test.tube].append(test)
    for tube in tubes:
        tests = history[tube.code]
        kept = standing(Entry(test.id, test.act, test.result) for test in tests if test.run_id not in void)  # type: ignore[arg-type]
        for test in tests:
            test.stands = test.id in kept
        change.tests[tube.code] = [test for test in tests if test.stands]
        change.touch(tube)
    keep_reason(change, "run", str(run.id), f"The run {run.name} is void.", reason)
    return finish_amending(change)
