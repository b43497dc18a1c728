"""A site's one list of what is open, from any day."""

import datetime as dt
from collections.abc import Iterator
from typing import Literal, get_args

from pydantic import BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from poolwise.days.figures import DayFigures
from poolwise.days.names import ERASED_PREFIX
from poolwise.days.statuses import REASONS
from poolwise.errors import counted, listed
from poolwise.reading.people.check.consent import unread_consent
from poolwise.reading.report import FileReport
from service.days.consent import lacking_consent
from service.days.finding import IS_OPEN
from service.days.holding import home_lists
from service.days.ledger import Ledger
from service.days.missed_retests import missed_retests
from service.days.telling_again import to_tell_again
from service.days.tracing import ticked, untold_contacts
from service.storage.tables import Day, Graph, SampleRow, Site, TakenBack, Told

# Most urgent first: whoever may be infectious and not know it.
Kind = Literal[
    "tell positives", "tell again", "missed retest", "withdrawn", "retests due", "settle", "unread consent",
    "tell contacts", "time is up", "results missing",
]  # fmt: skip


class OpenItem(BaseModel):
    kind: Kind
    date: dt.date | None = Field(description="Of the day that it is about.")
    text: str = Field(description="It names nobody.")
    person: str | None = Field(None, description="Who missed a retest, or withdrew. Each has an item of their own.")
    label: str = ""
    group: str = ""
    why: str = ""
    may_be_tested: bool = Field(True, description="As far as their consent goes.")


def open_items(session: Session, site: Site, today: dt.date) -> list[OpenItem]:
    """Within a kind, the latest day comes first, as it is the one that can still prevent infections."""
    items = [
        *_to_tell(session, site),
        *_to_tell_again(session, site),
        *_missed(session, site),
        *_withdrawn(session, site, today),
        *_of_open_days(session, site, today),
        *_of_holds(session, site, today),
        *_of_the_file(session, site),
    ]
    return sorted(items, key=lambda one: (get_args(Kind).index(one.kind), -(one.date or today).toordinal()))


def _to_tell(session: Session, site: Site) -> Iterator[OpenItem]:
    is_told = select(Told.person).where(
        Told.day_id == SampleRow.day_id, Told.person == SampleRow.person, Told.as_positive
    )
    cases = select(SampleRow.day_id, func.count(), func.count().filter(~is_told.exists())).join(Day)
    cases = cases.where(Day.site_id == site.id, SampleRow.status == "positive", ~Day.contacts_done | ~is_told.exists())
    cases = cases.where(~SampleRow.person.startswith(ERASED_PREFIX))  # whose contacts are no longer known
    for day_id, positives, untold in session.execute(cases.group_by(SampleRow.day_id)).all():
        day = session.get_one(Day, day_id)
        if untold:
            also = "" if day.contacts_done else ", and their contacts"
            yield OpenItem(kind="tell positives", date=day.date, text=f"Tell {counted(untold, 'positive')}{also}")
        elif _has_untold_contacts(Ledger(session, day)):
            text = f"Tell the contacts of {counted(positives, 'positive')}"
            yield OpenItem(kind="tell contacts", date=day.date, text=text)


def _has_untold_contacts(ledger: Ledger) -> bool:
    """Working them out reads the contact file, which is spared where telling has not begun."""
    return not ticked(ledger, as_positive=False) or bool(untold_contacts(ledger))


def _to_tell_again(session: Session, site: Site) -> Iterator[OpenItem]:
    changed = select(TakenBack.day_id).where(TakenBack.told_by.is_(None) | (TakenBack.was == "positive"))
    for day in session.scalars(select(Day).where(Day.site_id == site.id, Day.id.in_(changed))).all():
        if people := len(to_tell_again(session, day)):
            text = f"Tell {counted(people, 'person', 'people')} again: a result was taken back"
            yield OpenItem(kind="tell again", date=day.date, text=text)


def _missed(session: Session, site: Site) -> Iterator[OpenItem]:
    missed = missed_retests(session, site.id)
    lacking = lacking_consent(session, site, [sample.person for _, sample in missed]) if missed else set()
    for day, sample in missed:
        why = REASONS[sample.reason].text
        if sample.reason not in ("missed retest", "retest without consent"):
            why = f"A tube of theirs showed virus. {why}"
        if sample.person in lacking:
            why += " Take their tube off any plate that is still to be filled, and tell their family."
            item = _about(day, sample, "missed retest", "Follow up a retest that has no consent", why)
            yield item.model_copy(update={"may_be_tested": False})
        else:
            why += " Their next test is of their own, and resolves this."
            yield _about(day, sample, "missed retest", "Follow up a missed retest", why)


def _withdrawn(session: Session, site: Site, today: dt.date) -> Iterator[OpenItem]:
    """Until they are recorded as absent, or their pool has been tested."""
    query = select(Day, SampleRow).join(SampleRow).where(Day.site_id == site.id, IS_OPEN | (Day.date >= today))
    query = query.where(SampleRow.status == "not tested", SampleRow.lacks_consent, SampleRow.given_by == "no consent")
    for day, sample in session.execute(query.where(SampleRow.state != "missing").order_by(SampleRow.number)).all():
        if not any(tube.result for tube in Ledger(session, day).tubes_of([sample])):
            why = "Unless it is mixed already, take out any sample of theirs, and record them as absent."
            item = _about(day, sample, "withdrawn", "Take out a sample whose consent was withdrawn", why)
            yield item.model_copy(update={"may_be_tested": False})


def _about(day: Day, sample: SampleRow, kind: Kind, text: str, why: str) -> OpenItem:
    who = {"person": sample.person, "label": sample.label, "group": sample.group_name}
    return OpenItem(kind=kind, date=day.date, text=text, why=why, **who)


def _of_open_days(session: Session, site: Site, today: dt.date) -> Iterator[OpenItem]:
    for date, stored in session.execute(select(Day.date, Day.figures).where(Day.site_id == site.id, IS_OPEN)):
        figures = DayFigures.model_validate(stored)
        if figures.awaits_retests:
            yield OpenItem(kind="retests due", date=date, text=_follow_up_of(figures))
        if figures.flagged_pools:
            text = f"Settle the results of pool {listed(figures.flagged_pools)}, which disagree"
            yield OpenItem(kind="settle", date=date, text=text)
        if date < today and (figures.pools_awaiting or figures.samples_awaiting):
            text = (
                f"Results are still missing for {counted(figures.pools_awaiting, 'pool')}: enter them, or close the day"
            )
            yield OpenItem(kind="results missing", date=date, text=text)


def _follow_up_of(figures: DayFigures) -> str:
    due = [counted(figures.subpools_due, "subpool")] if figures.subpools_due else []
    due += [counted(figures.retests_due, "person", "people")] if figures.retests_due else []
    cause = f", after {counted(figures.positive_pools, 'positive pool')}" if figures.positive_pools else ""
    return f"Retest {' and '.join(due)}{cause}"


def _of_holds(session: Session, site: Site, today: dt.date) -> Iterator[OpenItem]:
    planned = select(func.max(Day.date)).where(Day.site_id == site.id, Day.date <= today, Day.plan_id.is_not(None))
    if site.hold and (latest := session.scalar(planned)) and (up := home_lists(session, site, latest).time_is_up):
        text = f"Decide whether {counted(len(up), 'person', 'people')} may come back"
        yield OpenItem(kind="time is up", date=latest, text=text)


def _of_the_file(session: Session, site: Site) -> Iterator[OpenItem]:
    """An earlier release passed over such a column."""
    if site.needs_consent:
        return
    files = session.scalar(select(Graph.report["files"]).where(Graph.id == site.graph_id)) or ()
    if columns := [column for file in files for column in unread_consent(FileReport(**file))]:
        text = f"Read the contact file again: {listed(columns)} looks like consent, and everyone is being tested"
        yield OpenItem(kind="unread consent", date=None, text=text)
