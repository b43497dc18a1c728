"""Whoever needed a test of their own and had none. They are the likeliest cases, so they stay in sight."""

import datetime as dt
from collections.abc import Sequence

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session, aliased

from poolwise.days.names import ERASED_PREFIX
from service.storage.tables import Day, Resolution, SampleRow

OVERDUE_AFTER = dt.timedelta(days=2)  # a retest often comes the next day, and needs no second test beside it
# Closing a day early, or recording an absence, also loses someone whose pool showed virus.
_WAS_LOST = SampleRow.was_held & SampleRow.status.in_(("unresolved", "not tested"))
_WAS_NOT_GIVEN = (SampleRow.status == "unresolved") & SampleRow.reason.in_(("missed retest", "retest without consent"))
_IS_MISSED = _WAS_LOST | _WAS_NOT_GIVEN
_IS_DUE = (SampleRow.status == "retest") | ((SampleRow.status == "awaiting pool") & (SampleRow.reason == "subpool due"))


def missed_retests(session: Session, site_id: int) -> Sequence[tuple[Day, SampleRow]]:
    """Oldest first. A late result, a later test of their own or a note resolves one. A later pool does not."""
    return _unresolved(session, site_id, _IS_MISSED)


def owing_a_retest(session: Session, site_id: int, date: dt.date) -> dict[str, dt.date]:
    """Whom a day tests alone, and since when. A retest that is overdue counts, even if nobody has said so."""
    missed = _unresolved(session, site_id, _IS_MISSED & (Day.date < date))
    overdue = _unresolved(session, site_id, _IS_DUE & (Day.date <= date - OVERDUE_AFTER))
    return {sample.person: day.date for day, sample in (*overdue, *missed)}


def _unresolved(session: Session, site_id: int, which: ColumnElement[bool]) -> Sequence[tuple[Day, SampleRow]]:
    later, later_day = aliased(SampleRow), aliased(Day)
    own_test = (
        select(later.person)
        .join(later_day, later_day.id == later.day_id)
        .where(later_day.site_id == site_id, later_day.date > Day.date, later.person == SampleRow.person)
        .where(later.status.in_(("negative", "positive")))
    )
    noted = select(Resolution.id).where(Resolution.day_id == Day.id, Resolution.person == SampleRow.person)
    query = select(Day, SampleRow).join(SampleRow).where(Day.site_id == site_id, which)
    query = query.where(~own_test.exists(), ~noted.exists(), ~SampleRow.person.startswith(ERASED_PREFIX))
    return [(day, sample) for day, sample in session.execute(query.order_by(Day.date, SampleRow.number))]
