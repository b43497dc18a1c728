"""A change of consent reaches the days that are planned, at once. It removes no result."""

import datetime as dt

from sqlalchemy import select

from poolwise.days.names import ERASED_PREFIX, is_subpool
from poolwise.days.statuses import PENDING
from poolwise.errors import counted
from service.context import Context
from service.days.changes import DayChange
from service.days.consent import lacking_consent
from service.days.finding import IS_OPEN
from service.storage.tables import Day, SampleRow, Site

_NOTES = {
    "taken off": "Taken off the plan for {date}, for want of consent: {people}. Print those sheets again.",
    "may be mixed": "The pools for {date} may be made already. They will not clear the {people} without consent.",
    "given": "Already gave a sample for {date}: {people} without consent. If it is not mixed yet, take it out and "
    "record an absence. Otherwise the pool's result stands, and no retest is asked for.",
    "no retest": "No longer retested for {date}, for want of consent: {people}. They stay on the site's open list.",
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
            outcomes = apply_to_day(change)
            if change.touched_people:
                change.finish()
            notes += [
                text.format(date=day.date, people=counted(outcomes.count(outcome), "person", "people"))
                for outcome, text in _NOTES.items()
                if outcome in outcomes and (day.date >= today or outcome in ("given", "no retest"))
            ]
    return notes


def apply_to_day(change: DayChange, *, is_new_plan: bool = False) -> list[str | None]:
    """Return a key of `_NOTES` for each person whom it changed."""
    session, outcomes = change.session, []
    flags = select(SampleRow.person, SampleRow.lacks_consent).filter_by(day_id=change.day.id)
    before = dict(session.execute(flags.where(~SampleRow.person.startswith(ERASED_PREFIX))).all())
    lacking = lacking_consent(session, session.get_one(Site, change.day.site_id), before)
    samples = change.load_people(person for person, lacked in before.items() if lacked != (person in lacking))
    change.tubes_of(samples)
    for sample in samples:
        sample.lacks_consent = sample.person in lacking
        change.touch(sample)
        outcomes.append(_withdraw(change, sample, is_new_plan) if sample.lacks_consent else _restore(change, sample))
    return outcomes


def _withdraw(change: DayChange, sample: SampleRow, is_new_plan: bool) -> str | None:
    for subpool in (tube for tube in change.tubes_of([sample]) if is_subpool(tube.code) and not tube.result):
        subpool.may_hold_others = True  # it may yet be made from a list that has them
    change.take_out_of_subpools(sample)
    if is_new_plan and sample.state != "left out":
        return _take_off(change, sample)
    if sample.status == "retest" or sample.reason == "subpool due":
        return "no retest"
    if not sample.tubes or sample.status not in PENDING:
        return None
    if not change.may_be_mixed(sample):
        return _take_off(change, sample)
    is_fixed = any(tube.sealed_size is not None for tube in change.tubes_of([sample]))
    if sample.status == "awaiting sample" or (sample.state == "expected" and not is_fixed):
        sample.given_by = "no consent"
        change.set_state(sample, "expected")
        return "may be mixed"
    return "given"


def _take_off(change: DayChange, sample: SampleRow) -> str:
    change.take_off_the_plan(sample, "no consent")
    sample.given_by = "no consent"
    change.set_state(sample, "missing")
    return "taken off"


def _restore(change: DayChange, sample: SampleRow) -> str | None:
    if sample.given_by != "no consent":
        return None
    if sample.tubes and not change.day.check_in:
        return None  # they were to give no sample, so it is not assumed that they did
    sample.given_by = None
    change.set_state(sample, "expected")
    return None if sample.tubes else "no pool"
