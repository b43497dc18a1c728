"""A recent positive, or someone who missed a retest, shares no pool, also if that is known only after planning."""

import datetime as dt
from collections.abc import Collection, Sequence

from sqlalchemy import false, select

from poolwise.days.statuses import PENDING
from poolwise.graph import in_id_order
from service.days.changes import DayChange
from service.days.finding import IS_OPEN
from service.days.ledger import StatusChange
from service.days.missed_retests import owing_a_retest
from service.days.recent_positives import recent_positives
from service.storage.tables import Day, SampleRow, Site


def update_later_days(change: DayChange, statuses: Sequence[StatusChange]) -> list[str]:
    """For whoever has just become positive or ceased to be, or missed a retest. Return a note for each day changed."""
    cases = [one.person for one in statuses if "positive" in (one.before, one.after)]
    lost = [one.person for one in statuses if _may_have_missed(one, change.samples[one.person])]
    if not cases and not lost:
        return []
    session, day = change.session, change.day
    site = session.get_one(Site, day.site_id)
    is_soon = Day.date <= day.date + dt.timedelta(max(site.alone_days, site.leave_out_days)) if cases else false()
    is_unfinished = IS_OPEN | Day.plan_id.is_(None) if lost else false()
    # Days are always locked in date order. One that is being planned is locked too, so its plan sees this result.
    query = select(Day).where(Day.site_id == site.id, Day.date > day.date, is_soon | is_unfinished).order_by(Day.date)
    notes = []
    for later in session.scalars(query.with_for_update().execution_options(populate_existing=True)).all():
        if later.plan_id:
            revision = later.revision
            set_apart(DayChange(change.context, later), [*cases, *lost])
            if later.revision != revision:
                notes.append(f"The pools for {later.date} have changed because of this. Print them again.")
    return notes


def _may_have_missed(change: StatusChange, sample: SampleRow) -> bool:
    return change.after == "unresolved" or (change.after == "not tested" and sample.was_held)


def set_apart(change: DayChange, people: Collection[str], *, is_new_plan: bool = False) -> None:
    """Whoever cannot be moved stays in their pool. Its negative then does not clear a recent positive."""
    session, day = change.session, change.day
    site = session.get_one(Site, day.site_id)
    resting = recent_positives(session, site.id, day.date, site.leave_out_days)
    recent = resting | recent_positives(session, site.id, day.date, site.alone_days)
    owing, left_out = owing_a_retest(session, site.id, day.date), set(day.left_out)
    for sample in change.load_people(people):
        sample.recently_positive = sample.person in recent
        is_owing = sample.person in owing and (sample.status in PENDING or is_new_plan)
        change.touch(sample)
        pools = [tube for tube in change.tubes_of([sample]) if tube.round == 1]
        if sample.state == "left out" and sample.person not in resting and not sample.lacks_consent:
            left_out.discard(sample.person)
            sample.alone = sample.alone or sample.recently_positive or sample.person in owing
            change.set_state(sample, "expected")
            change.join(change.new_pool(), sample, "no longer left out")
        elif (sample.recently_positive or is_owing) and pools:
            stays_away, sample.alone = sample.person in resting, True
            is_movable = sample.state == "expected" if is_new_plan else not change.may_be_mixed(sample)
            if not is_movable or not (stays_away or any(len(pool.people) > 1 for pool in pools)):
                continue
            change.take_off_the_plan(sample, "recent positive" if sample.recently_positive else "missed retest")
            if stays_away:
                left_out.add(sample.person)
                change.set_state(sample, "left out")
            else:
                change.join(change.new_pool(), sample, "tested alone")
    day.left_out = in_id_order(left_out)
    change.finish()
