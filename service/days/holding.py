"""Who stays at home because a tube of theirs showed virus, and who may come back."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from poolwise.days.disagreements import EXPLANATIONS
from poolwise.days.statuses import CLEARED, REASONS
from service.days.group_lists import in_list_order
from service.days.ledger import KEYS_PER_QUERY
from service.storage.tables import Amendment, Day, SampleRow, Settlement, Site, TestRow, TubeRow

LONGEST_HOLD_DAYS = 10  # an earlier day holds someone for this long, or as long as the site tests positives alone
_SAYS_WHY = ("own positive", "pool positive", "pool signal", "pool contradicted", "pool unexplained")


class Listed(NamedTuple):
    """A person, by the sample that decides their case."""

    sample: SampleRow
    day: Day
    why: str


@dataclass
class HomeLists:
    stay_at_home: list[Listed] = field(default_factory=list)
    may_come_back: list[Listed] = field(default_factory=list)
    time_is_up: list[Listed] = field(default_factory=list)


class _Given(NamedTuple):
    sample: SampleRow
    day: Day
    doubt: str  # a disagreement of one of its tubes, until that is settled

    @property
    def is_cleared(self) -> bool:
        """Coming back is a negative in all but name."""
        return self.sample.status in CLEARED and not self.doubt

    def listed(self) -> Listed:
        why = REASONS[self.sample.reason].text
        if self.sample.status in CLEARED and self.doubt:
            why = f"{why} But a pool of theirs is still to be settled. {self.doubt}"
        elif not self.is_cleared and self.sample.reason not in _SAYS_WHY:
            why = f"A tube of theirs showed virus, and they are not cleared yet. {why}"
        return Listed(self.sample, self.day, why)


def home_lists(session: Session, site: Site, date: dt.date, among: Collection[str] | None = None) -> HomeLists:
    """Everyone whom this day or an earlier one still holds, and those whose hold has just ended."""
    lists = HomeLists()
    if not site.hold:
        return lists
    longest = dt.timedelta(max(site.alone_days, LONGEST_HOLD_DAYS))
    of_a_positive = dt.timedelta(site.leave_out_days) or longest
    earlier = select(func.max(Day.date)).where(Day.site_id == site.id, Day.date < date, Day.plan_id.is_not(None))
    day_before = session.scalar(earlier) or date
    since = day_before - max(longest, of_a_positive)

    def last_day(one: _Given) -> dt.date:
        return one.day.date + (of_a_positive if one.sample.status == "positive" else longest)

    days = session.scalars(select(Day).where(Day.site_id == site.id, Day.date >= since)).all()
    with_news = _days_with_news(session, days, date)
    for samples in _samples_of_the_held(session, days, date, among):
        held = [one for one in samples if one.sample.was_held and last_day(one) >= day_before]
        deciding = [_deciding(one, samples) for one in held]
        uncleared = [one for one in deciding if not one.is_cleared]
        if still := [one for one in uncleared if last_day(one) >= date]:
            weightiest = max(still, key=lambda one: (one.sample.status == "positive", one.day.date == date))
            lists.stay_at_home.append(weightiest.listed())
        elif uncleared:
            lists.time_is_up.append(uncleared[-1].listed())
        elif any(one.day.id in with_news for one in (*held, *deciding)):
            lists.may_come_back.append(deciding[-1].listed())
    return HomeLists(*map(_in_order, vars(lists).values()))


def kept_at_home(session: Session, day: Day, among: Collection[SampleRow]) -> dict[str, Listed]:
    lists = home_lists(session, session.get_one(Site, day.site_id), day.date, [sample.person for sample in among])
    return {one.sample.person: one for one in lists.stay_at_home}


def held_despite(session: Session, day: Day, samples: Collection[SampleRow]) -> dict[str, str]:
    """A warning for each of these whom this day clears, while an earlier one holds them."""
    cleared = [sample for sample in samples if sample.status in CLEARED]
    held = kept_at_home(session, day, cleared)
    return {
        sample.person: f"They are still to stay at home, for their sample of {one.day.date}. {one.why}"
        for sample in cleared
        if (one := held.get(sample.person)) and one.day.date < day.date
    }


def _deciding(held: _Given, samples: Sequence[_Given]) -> _Given:
    """That sample, or their own negative of a later day. A later pool is not enough, and nothing undoes a positive."""
    if held.sample.status == "positive" or held.is_cleared:
        return held
    later = (one for one in samples if one.day.date > held.day.date)
    return next((one for one in later if one.sample.status == "negative" and one.is_cleared), held)


def _samples_of_the_held(
    session: Session, days: Sequence[Day], date: dt.date, among: Collection[str] | None
) -> list[list[_Given]]:
    """By person, oldest first. Later days count too, so that an old page lets nobody back against newer results."""
    by_id, so_far = {day.id: day for day in days}, [day.id for day in days if day.date <= date]
    held = select(SampleRow.person).where(SampleRow.was_held, SampleRow.day_id.in_(so_far))
    if among is not None and len(among) <= KEYS_PER_QUERY:  # so that one scan does not read everyone
        held = held.where(SampleRow.person.in_(among))
    rows = session.scalars(select(SampleRow).where(SampleRow.day_id.in_(by_id), SampleRow.person.in_(held))).all()
    flagged = session.scalars(select(TubeRow).where(TubeRow.day_id.in_({row.day_id for row in rows}), TubeRow.flagged))
    doubts = {(tube.day_id, one): EXPLANATIONS[tube.disagreement or ""] for tube in flagged for one in tube.people}
    found = defaultdict(list)
    for row in sorted(rows, key=lambda row: by_id[row.day_id].date):
        found[row.person].append(_Given(row, by_id[row.day_id], doubts.get((row.day_id, row.person), "")))
    return list(found.values())


def _days_with_news(session: Session, days: Sequence[Day], date: dt.date) -> set[int]:
    """That date's day, and any that has changed since it was planned: its page may have shown their people as held."""
    if (own := next((day for day in days if day.date == date), None)) is None:
        return set()
    changed = (
        select(table.day_id).where(table.day_id.in_([day.id for day in days]), table.created_at > own.created_at)
        for table in (TestRow, Settlement, Amendment)
    )
    return {own.id, *(id for query in changed for id in session.scalars(query.distinct()))}


def _in_order(people: Sequence[Listed]) -> list[Listed]:
    by_sample = {one.sample: one for one in people}
    return [by_sample[sample] for sample in in_list_order(by_sample)]
