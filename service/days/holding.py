"""Who stays at home because a tube of theirs showed virus, and who may come back."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.days.statuses import CLEARED, REASONS
from service.days.group_lists import in_list_order
from service.days.ledger import KEYS_PER_QUERY
from service.days.statuses import explain, flagged_tubes
from service.storage.tables import Day, SampleRow, Site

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


class _Given(NamedTuple):
    sample: SampleRow
    day: Day
    doubt: str  # a disagreement of one of its tubes, until that is settled

    @property
    def is_own_negative(self) -> bool:
        return self.sample.status == "negative" and not self.doubt


def home_lists(session: Session, site: Site, date: dt.date, among: Collection[str] | None = None) -> HomeLists:
    """Everyone whom this day or an earlier one still holds, and those whom this day lets back."""
    lists = HomeLists()
    for samples in _samples_of_the_held(session, site, date, among).values() if site.hold else ():
        held = [one for one in samples if one.sample.was_held]
        if still := [one for one in held if not _is_released(one, samples)]:
            weightiest = max(still, key=lambda one: (one.sample.status == "positive", one.day.date == date))
            lists.stay_at_home.append(Listed(weightiest.sample, weightiest.day, _why_held(weightiest)))
        elif any(date in (one.day.date, _release_of(one, samples).day.date) for one in held):
            last = _release_of(held[-1], samples)
            lists.may_come_back.append(Listed(last.sample, last.day, REASONS[last.sample.reason].text))
    return HomeLists(_in_order(lists.stay_at_home), _in_order(lists.may_come_back))


def kept_at_home(session: Session, day: Day, among: Collection[SampleRow]) -> set[str]:
    lists = home_lists(session, session.get_one(Site, day.site_id), day.date, [sample.person for sample in among])
    return {one.sample.person for one in lists.stay_at_home}


def _is_released(held: _Given, samples: Sequence[_Given]) -> bool:
    release = _release_of(held, samples)
    return release.sample.status in CLEARED and not release.doubt


def _release_of(held: _Given, samples: Sequence[_Given]) -> _Given:
    """Coming back is a negative in all but name. A later day's pool is not enough, and nothing undoes a positive."""
    if held.sample.status == "positive" or (held.sample.status in CLEARED and not held.doubt):
        return held
    return next((one for one in samples if one.day.date > held.day.date and one.is_own_negative), held)


def _why_held(held: _Given) -> str:
    reason = REASONS[held.sample.reason].text
    if held.sample.status in CLEARED:
        return f"{reason} They stay until this is settled. {held.doubt}"
    if held.sample.reason in _SAYS_WHY:
        return reason
    return f"A tube of theirs showed virus, and they are not cleared yet. {reason}"


def _samples_of_the_held(
    session: Session, site: Site, date: dt.date, among: Collection[str] | None
) -> dict[str, list[_Given]]:
    """By person, oldest first. Later days count too, so that an old page lets nobody back against newer results."""
    since = date - dt.timedelta(max(site.alone_days, LONGEST_HOLD_DAYS))
    days = {day.id: day for day in session.scalars(select(Day).where(Day.site_id == site.id, Day.date >= since))}
    so_far = [day.id for day in days.values() if day.date <= date]
    held = select(SampleRow.person).where(SampleRow.was_held, SampleRow.day_id.in_(so_far))
    if among is not None and len(among) <= KEYS_PER_QUERY:  # so that one scan does not read everyone
        held = held.where(SampleRow.person.in_(among))
    rows = session.scalars(select(SampleRow).where(SampleRow.day_id.in_(days), SampleRow.person.in_(held))).all()
    doubts, found = _open_doubts(session, days.values()), defaultdict(list)
    for row in sorted(rows, key=lambda row: days[row.day_id].date):
        found[row.person].append(_Given(row, days[row.day_id], doubts.get((row.day_id, row.person), "")))
    return found


def _open_doubts(session: Session, days: Collection[Day]) -> dict[tuple[int, str], str]:
    flagged = (tube for day in days for tube in flagged_tubes(session, day))
    return {(tube.day_id, person): explain(tube) for tube in flagged for person in tube.people}


def _in_order(people: Sequence[Listed]) -> list[Listed]:
    by_sample = {one.sample: one for one in people}
    return [by_sample[sample] for sample in in_list_order(by_sample)]
