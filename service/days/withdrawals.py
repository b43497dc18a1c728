"""A change of consent reaches the days that are planned, at once. It removes no result."""

import datetime as dt

from sqlalchemy import select

from poolwise.days import tubes as rules
from poolwise.days.names import ERASED_PREFIX, is_subpool, pool_code
from poolwise.days.statuses import PENDING
from poolwise.errors import counted
from poolwise.planning.plans import PlanSummary
from service.context import Context
from service.days.changes import DayChange
from service.days.consent import answers_of
from service.days.finding import IS_OPEN
from service.days.handouts import transfers_are_out
from service.storage.tables import Day, Member, SampleRow, Site, TubeRow

_NOTES = {
    "taken off": "Taken off the plan for {date}, for want of consent: {people}. Print those sheets again.",
    "given": "May have given a sample for {date} already: {people} without consent. See the site's open list.",
    "back": "Back in the plan for {date}: {people}. Print those sheets again.",
    "to prove": "With consent again on {date}: {people}, who must be checked in again, or have a test of their own.",
    "no pool": "In no pool on {date}, though there is consent again: {people}. Add a walk-in, or plan that day again.",
}


def apply_consent(context: Context, site: Site, today: dt.date) -> list[str]:
    """Return notes, which name nobody. A day that is being planned is locked too, so that its plan sees this."""
    context.session.flush()
    days = select(Day).where(Day.site_id == site.id, (Day.date >= today) | IS_OPEN).order_by(Day.date)
    notes = []
    for day in context.session.scalars(days.with_for_update().execution_options(populate_existing=True)).all():
        if day.plan_id:
            change = DayChange(context, day)
            outcomes = [
                _restore(change, sample, today)
                if answer
                else _withdraw(change, sample, today, has_refused=answer is False)
                for sample, answer in _marked(change).items()
            ]
            if outcomes:
                change.finish()
            notes += [
                text.format(date=day.date, people=counted(outcomes.count(outcome), "person", "people"))
                for outcome, text in _NOTES.items()
                if outcome in outcomes and (day.date >= today or outcome in ("given", "to prove"))
            ]
    return notes


def apply_to_new_plan(change: DayChange) -> None:
    """Someone may have withdrawn while it was being made, or after being checked in for the plan before."""
    for sample in (one for one in _marked(change) if one.state != "left out"):
        was_given = sample.state == "received"
        _take_off(change, sample)
        if was_given:  # their tube may still be in a rack
            change.set_state(sample, "expected")


def _marked(change: DayChange) -> dict[SampleRow, bool | None]:
    """Bring each sample's mark up to date, and return the answers of those that need more."""
    session = change.session
    marks = select(SampleRow.person, SampleRow.lacks_consent, SampleRow.status).filter_by(day_id=change.day.id)
    rows = session.execute(marks.where(~SampleRow.person.startswith(ERASED_PREFIX))).all()
    answers = answers_of(session, session.get_one(Site, change.day.site_id), [row.person for row in rows])
    samples = change.load_people(
        person
        for person, lacked, status in rows
        if lacked == bool(answers[person]) or (answers[person] is False and status in PENDING)
    )
    change.tubes_of(samples)
    for sample in samples:
        sample.lacks_consent = not answers[sample.person]
        change.touch(sample)
    return {sample: answers[sample.person] for sample in samples}


def _withdraw(change: DayChange, sample: SampleRow, today: dt.date, *, has_refused: bool) -> str | None:
    """A sample that may be in a tube stays in it. Since it may be taken out by hand, no later negative clears them.

    One that was given before a site began to ask keeps its result, unless they refuse.
    """
    for subpool in (tube for tube in change.tubes_of([sample]) if is_subpool(tube.code) and not tube.result):
        subpool.may_hold_others = True  # it may yet be made from a list that has them
    change.take_out_of_subpools(sample)
    if not sample.tubes or sample.status not in PENDING:
        return None
    is_given = sample.state == "received" or (change.day.date < today and not change.day.check_in)
    if is_given and not has_refused:
        return None
    if change.may_be_mixed(sample):
        sample.given_by = "no consent"
        return "given"
    _take_off(change, sample)
    return "taken off"


def _take_off(change: DayChange, sample: SampleRow) -> None:
    change.take_off_the_plan(sample, "no consent")
    sample.given_by = "no consent"
    change.set_state(sample, "missing")


def _restore(change: DayChange, sample: SampleRow, today: dt.date) -> str | None:
    """They were to give no sample, so nothing is assumed of one."""
    day = change.day
    if sample.given_by != "no consent":
        return None
    if sample.tubes:
        if day.check_in and all(tube.sealed_size is None for tube in change.tubes_of([sample])):
            sample.given_by = None
            change.set_state(sample, "expected")
        return "to prove"
    change.set_state(sample, "expected")
    if day.date < today or (day.date == today and not day.check_in):
        return "no pool"
    sample.given_by = None
    if not (pools := _former_pools(change, sample)):
        pools, sample.alone = [change.new_pool()], True
    for pool in pools:
        change.join(pool, sample, "consent again")
    return "back"


def _former_pools(change: DayChange, sample: SampleRow) -> list[TubeRow]:
    """Those that they can go back to."""
    if sample.alone or sample.recently_positive or transfers_are_out(change):
        return []
    plan, limit = change.plan, PlanSummary(**change.plan.summary).options.pool_limit
    planned = select(Member.pool).filter_by(plan_id=plan.base_id or plan.id, person=sample.person, since=None)
    pools = change.load_tubes(map(pool_code, change.session.scalars(planned)))
    return [pool for pool in pools if rules.may_join(change.as_tube(pool)) and 0 < len(pool.people) < limit]
