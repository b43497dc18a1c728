"""Who stays at home because of a positive pool, and who may come back."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.days.statuses import CLEARED, REASONS
from service.days.group_lists import in_list_order
from service.days.ledger import Ledger
from service.storage.tables import Day, SampleRow, Site, TestRow

LONGEST_HOLD_DAYS = 10  # an earlier day holds someone for this long, or as long as the site tests positives alone


@dataclass
class HomeLists:
    """Each person, with the reason."""

    stay_at_home: list[tuple[SampleRow, str]] = field(default_factory=list)
    may_come_back: list[tuple[SampleRow, str]] = field(default_factory=list)


def home_lists(session: Session, day: Day) -> HomeLists:
    """Coming back is a negative in all but name, so it takes a cleared status, and no other day against it."""
    site, lists = session.get_one(Site, day.site_id), HomeLists()
    samples = in_list_order(_sent_home(session, day)) if site.hold else []
    elsewhere = _held_on_other_days(session, site, day) if any(one.status in CLEARED for one in samples) else {}
    for sample in samples:
        if sample.status not in CLEARED:
            lists.stay_at_home.append((sample, _why_held(sample)))
        elif sample.person in elsewhere:
            lists.stay_at_home.append((sample, elsewhere[sample.person]))
        else:
            lists.may_come_back.append((sample, REASONS[sample.reason].text))
    return lists


def _sent_home(session: Session, day: Day) -> Sequence[SampleRow]:
    """Everyone in a tube that was ever entered as positive: a correction must not drop them from both lists."""
    ledger = Ledger(session, day)
    positive = session.scalars(select(TestRow.tube).filter_by(day_id=day.id, result="positive").distinct())
    samples = {sample.person: sample for sample in ledger.samples_in(ledger.load_tubes(filter(None, positive)))}
    return [sample for sample in samples.values() if sample.status != "not tested"]


def _why_held(sample: SampleRow) -> str:
    reason = REASONS[sample.reason].text
    if sample.reason in ("own positive", "pool positive"):
        return reason
    return f"They were in a pool entered as positive, and are not cleared yet. {reason}"


def _held_on_other_days(session: Session, site: Site, day: Day) -> dict[str, str]:
    since = day.date - dt.timedelta(max(site.alone_days, LONGEST_HOLD_DAYS))
    others = select(Day).where(Day.site_id == site.id, Day.date >= since, Day.id != day.id).order_by(Day.date)
    return {
        sample.person: f"This day clears them, but their sample of {other.date} does not. {REASONS[sample.reason].text}"
        for other in session.scalars(others).all()
        for sample in _sent_home(session, other)
        if sample.status not in CLEARED
    }
