"""Correct the stored statuses that a day's own records show to rest on no proof, and say which days had any."""

import datetime as dt
import logging
from collections import Counter
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

log = logging.getLogger("poolwise.upgrade")
_TABLES = ("days", "samples", "tubes", "tests", "revisions", "person_edits", "audit_events", "taken_back")
_CHECK_INS = ("checked in ", "racked ", "imported ")  # how the audit trail starts each way of checking samples in


def upgrade() -> None:
    connection, schema = op.get_bind(), sa.MetaData()
    schema.reflect(connection, only=_TABLES)
    days = schema.tables["days"]
    for row in connection.execute(days.select().where(days.c.plan_id.is_not(None)).order_by(days.c.id)).all():
        _Day(connection, schema, row).correct()


class _Day:
    def __init__(self, connection: sa.Connection, schema: sa.MetaData, day: Any) -> None:
        self.connection, self.tables, self.day = connection, schema.tables, day
        self.samples = {row.person: row for row in self._rows("samples", day_id=day.id)}
        self.tubes = {row.code: row for row in self._rows("tubes", day_id=day.id)}
        self.unproven: set[tuple[str, str]] = set()  # a tube, and someone who may not be in it

    def correct(self) -> None:
        self._doubt_late_samples()
        never_due = self._doubt_subpools()
        corrected = self._doubt_shrunk_pools()
        for person, sample in self.samples.items():
            negatives = [code for code in sample.tubes if self.tubes[code].result == "negative"]
            proven = [code for code in negatives if code not in never_due and (code, person) not in self.unproven]
            if sample.status in ("negative", "presumed negative") and not proven:
                is_waiting = any(self.tubes[code].result is None and code.isdecimal() for code in sample.tubes)
                corrected[person] = ("awaiting pool", "no result yet") if is_waiting else ("retest", "unproven")
        if corrected:
            self._store(corrected)

    def _doubt_late_samples(self) -> None:
        """Assumed to be in a pool when it was fixed, and then not found by a scan, or checked in by hand."""
        for tube in self.tubes.values() if self.day.check_in else ():
            is_diagnosis = tube.sealed_size == 1 and tube.result == "positive"
            if tube.sealed_at is None or tube.code.startswith("R") or is_diagnosis:
                continue
            if late := [person for person in tube.people if self._is_late(self.samples[person], tube.sealed_at)]:
                self._update("tubes", {"grounds": dict.fromkeys(late, "unconfirmed")}, code=tube.code)
                self.unproven |= {(tube.code, person) for person in late}

    def _is_late(self, sample: Any, fixed_at: dt.datetime) -> bool:
        if sample.state != "received" or sample.given_up or not sample.changed_at or sample.changed_at <= fixed_at:
            return sample.state == "expected"
        events = self.tables["audit_events"]
        of_check_ins = sa.or_(*(events.c.action.like(f"{start}% for {self.day.date}") for start in _CHECK_INS))
        query = sa.select(events.c.action).where(events.c.site_id == self.day.site_id, of_check_ins)
        action = self.connection.scalar(query.where(events.c.created_at >= sample.changed_at).order_by(events.c.id))
        return (action or "").startswith("checked in ")

    def _doubt_subpools(self) -> set[str]:
        """Negative, though nobody made it and its pool has no result."""
        subpools = (tube for tube in self.tubes.values() if tube.code[-1].isalpha() and not tube.sealed_by)
        codes = {one.code for one in subpools if one.result == "negative" and self.tubes[one.follows].result is None}
        for code in codes:
            self._update("tests", {"doubt": "never due"}, tube=code)
            self._update("tubes", {"result": "invalid"}, code=code)
        return codes

    def _doubt_shrunk_pools(self) -> dict[str, tuple[str, str]]:
        """An edit made elsewhere, once the day had begun, left one sample in a pool that may have held two."""
        gone = {row.person for row in self._rows("person_edits", site_id=self.day.site_id, has_left=True)}
        shrunk = {
            f"{move['pool']:03}"
            for row in self._rows("revisions", day_id=self.day.id)
            for move in row.changes
            if not self.day.check_in and row.created_at.date() >= self.day.date
            if move["change"] == "recent positive" or (move["change"] == "no-show" and move["person"] in gone)
        }
        corrected = {}
        for tube in (self.tubes[code] for code in shrunk & self.tubes.keys()):
            if tube.result != "negative":
                self._update("tubes", {"may_hold_others": True}, code=tube.code)
            if tube.result == "positive" and tube.sealed_size == 1 and len(tube.people) == 1:
                sample = self.samples[tube.people[0]]
                if sample.state != "missing" and list(sample.tubes) == [tube.code]:
                    corrected[sample.person] = ("retest", "pool positive")
        return corrected

    def _store(self, corrected: dict[str, tuple[str, str]]) -> None:
        now, day = dt.datetime.now(dt.UTC).replace(tzinfo=None), self.day
        for person, (status, reason) in corrected.items():
            self._update("samples", {"status": status, "reason": reason}, person=person)
            taken_back = {"day_id": day.id, "person": person, "was": self.samples[person].status, "created_at": now}
            self.connection.execute(self.tables["taken_back"].insert().values(taken_back))
        count = Counter(corrected.get(person, (sample.status,))[0] for person, sample in self.samples.items())
        figures = day.figures | {"retests_due": count["retest"], "positives": count["positive"], "closed": False}
        days = self.tables["days"]
        # With no tally, the day's next change counts it afresh.
        self.connection.execute(days.update().where(days.c.id == day.id).values(figures=figures, tally=sa.null()))
        statuses = "1 status" if len(corrected) == 1 else f"{len(corrected):,} statuses"
        action = f"corrected {statuses} of {day.date} that rested on no proof"
        event = {"created_at": now, "site_id": day.site_id, "author": "the upgrade", "action": action}
        self.connection.execute(self.tables["audit_events"].insert().values(event))
        log.warning("Site %d: the upgrade %s. That day lists who is to be told again.", day.site_id, action)

    def _rows(self, table: str, **equal: Any) -> list[Any]:
        return list(self.connection.execute(self.tables[table].select().filter_by(**equal)))

    def _update(self, table: str, values: dict[str, Any], **equal: Any) -> None:
        self.connection.execute(self.tables[table].update().filter_by(day_id=self.day.id, **equal).values(values))
