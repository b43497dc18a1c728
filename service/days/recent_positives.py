"""Who was positive lately."""

import datetime as dt

from sqlalchemy import select
from sqlalchemy.orm import Session

from service.storage.tables import Day, SampleRow


def recent_positives(session: Session, site_id: int, before: dt.date, days: int) -> set[str]:
    recent = select(Day.id).where(Day.site_id == site_id, Day.date < before, Day.date >= before - dt.timedelta(days))
    query = select(SampleRow.person).where(SampleRow.status == "positive", SampleRow.day_id.in_(recent))
    return set(session.scalars(query))
