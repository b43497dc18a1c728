"""Someone who was positive lately is tested alone or left out, also if that is confirmed after the plan was made."""

import datetime as dt
from collections.abc import Collection, Iterable

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.graph import in_id_order
from service.days.changes import DayChange
from service.days.ledger import StatusChange
from service.storage.tables import Day, SampleRow, Site


def recent_positives(session: Session, site_id: int, before: dt.date, days: int) -> set[str]:
    recent = select(Day.id).where(Day.site_id == site_id, Day.date < before, Day.date >= before - dt.timedelta(days))
    query = select(SampleRow.person).where(SampleRow.status == "positive", SampleRow.day_id.in_(recent))
    return set(session.scalars(query))


def update_later_days(change: DayChange, statuses: Iterable[StatusChange]) -> list[str]:
    """For whoever has just become positive, or ceased to be. Return a note for each day whose pools changed."""
    people = [one.person for one in statuses if "positive" in (one.before, one.after)]
    if not people:
        return []
    session, day = change.session, change.day
    site = session.get_one(Site, day.site_id)
    last = day.date + dt.timedelta(max(site.alone_days, site.leave_out_days))
    # Days are always locked in date order. One that is being planned is locked too, so its plan sees this result.
    query = select(Day).where(Day.site_id == site.id, Day.date > day.date, Day.date <= last).order_by(Day.date)
    notes = []
    for later in session.scalars(query.with_for_update().execution_options(populate_existing=True)).all():
        if later.plan_id:
            revision = later.revision
            set_positives_apart(DayChange(change.context, later), people)
            if later.revision != revision:
                notes.append(f"The pools for {later.date} have changed because of this. Print them again.")
    return notes


def set_positives_apart(change: DayChange, people: Collection[str], *, is_new_plan: bool = False) -> None:
    """Whoever cannot be moved stays in their pool, but its negative no longer clears them."""
    session, day = change.session, change.day
    site = session.get_one(Site, day.site_id)
    resting = recent_positives(session, site.id, day.date, site.leave_out_days)
    recent = resting | recent_positives(session, site.id, day.date, site.alone_days)
    left_out = set(day.left_out)
    for sample in change.load_people(people):
        sample.recently_positive = sample.person in recent
        change.touch(sample)
        pools = [tube for tube in change.tubes_of([sample]) if tube.round == 1]
        if sample.state == "left out" and sample.person not in resting:
            left_out.discard(sample.person)
            sample.alone = sample.alone or sample.recently_positive
            change.set_state(sample, "expected")
            change.join(change.new_pool(), sample, "no longer left out")
        elif sample.recently_positive and pools:
            stays_away, sample.alone = sample.person in resting, True
            is_movable = sample.state == "expected" if is_new_plan else not change.may_be_mixed(sample)
            if not is_movable or not (stays_away or any(len(pool.people) > 1 for pool in pools)):
                continue
            change.take_off_the_plan(sample, "recent positive")
            if stays_away:
                left_out.add(sample.person)
                change.set_state(sample, "left out")
            else:
                change.join(change.new_pool(), sample, "tested alone")
    day.left_out = in_id_order(left_out)
    change.finish()
