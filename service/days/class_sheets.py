"""Who is on a class's sheet. It must single nobody out, so anyone who is treated apart goes to the coordinator."""

import datetime as dt
from collections import Counter
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.days.group_lists import listed_samples
from service.days.holding import home_lists
from service.days.missed_retests import owing_a_retest
from service.storage.tables import Day, Member, Plan, SampleRow, Site


class Sheets(NamedTuple):
    """Each is in the order of the lists."""

    of_classes: list[SampleRow]
    of_the_coordinator: list[SampleRow]
    why: dict[str, str]  # by person, for the coordinator's


def sheets_of(session: Session, day: Day) -> Sheets:
    """Someone who is in no pool is on no class's sheet either, whatever the reason."""
    why, samples = coordinators_list(session, day), listed_samples(session, day)
    of_classes = [sample for sample in samples if sample.tubes and sample.person not in why]
    return Sheets(of_classes, [sample for sample in samples if sample.person in why], why)


def coordinators_list(session: Session, day: Day) -> dict[str, str]:
    """Why each person is on it."""
    site = session.get_one(Site, day.site_id)
    why = dict.fromkeys(_rare_singles(session, day), "The plan gives them a test of their own.")
    owing = owing_a_retest(session, site.id, day.date)
    is_apart = SampleRow.alone | SampleRow.lacks_consent | (SampleRow.state == "left out")
    is_apart |= SampleRow.given_by == "no consent"
    samples = session.scalars(select(SampleRow).filter_by(day_id=day.id).where(is_apart)).all()
    why |= {sample.person: _why_apart(session, site, day, sample, owing) for sample in samples}
    not_to_test = {sample.person for sample in samples if sample.lacks_consent or sample.state == "left out"}
    for held in home_lists(session, site, day.date).stay_at_home:
        if held.day.date < day.date and held.sample.person not in not_to_test:
            why[held.sample.person] = f"To stay at home, for their sample of {held.day.date}."
    return why


def first_day_back(site: Site, sampled_on: dt.date) -> dt.date | None:
    """For a positive, if the site states a period at home."""
    return sampled_on + dt.timedelta(site.leave_out_days + 1) if site.leave_out_days else None


def _why_apart(session: Session, site: Site, day: Day, sample: SampleRow, owing: dict[str, dt.date]) -> str:
    if sample.lacks_consent:
        is_given = sample.state == "received"
        return (
            "No consent now, but their sample was given. Take no other." if is_given else "No consent: take no sample."
        )
    if sample.given_by == "no consent":
        return "Has consent again, too late for their pool. Test them alone."
    if sample.state == "left out":
        positive = select(func.max(Day.date)).join(SampleRow).where(Day.site_id == site.id, Day.date < day.date)
        date = session.scalar(positive.where(SampleRow.person == sample.person, SampleRow.status == "positive"))
        back = first_day_back(site, date) if date else None
        return f"Positive on {date}, so at home. Expected back on {back}." if back else "At home after a positive."
    if sample.recently_positive:
        return "Positive lately, so tested alone."
    if sample.person in owing:
        return f"Had no retest for {owing[sample.person]}, so tested alone."
    return "Tested alone."


def _rare_singles(session: Session, day: Day) -> list[str]:
    """A pool of one looks like a suspected case, unless that is what half of the class has."""
    plan = session.get_one(Plan, day.plan_id)
    seated = select(Member.person).where(Member.plan_id == (plan.base_id or plan.id), Member.alone)
    seated = seated.where(Member.since.is_(None))
    of_day = select(SampleRow.person, SampleRow.group_name).filter_by(day_id=day.id)
    singles = session.execute(of_day.where(SampleRow.person.in_(seated))).all()
    if not singles:
        return []
    by_group = select(SampleRow.group_name, func.count()).filter_by(day_id=day.id).group_by(SampleRow.group_name)
    size, counts = dict(session.execute(by_group).all()), Counter(group for _, group in singles)
    return [person for person, group in singles if 2 * counts[group] < size[group]]
