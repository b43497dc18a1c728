"""All that a site holds about one person."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.reading.rosters import roster_risk_values
from poolwise.writing.spreadsheets import Sheet
from service.accounts import audit
from service.accounts.access import fetch_site
from service.analyses.graphs import load_graph
from service.context import Context
from service.people.directory import fetch_person, roster_entries
from service.storage.tables import (
    Day,
    IssuedReport,
    Resolution,
    SampleRow,
    Site,
    TakenBack,
    TestRow,
    Told,
)


def export_person(context: Context, site_id: int, person: str) -> dict[str, Sheet]:
    """The sheets of a workbook. They name nobody else who is tested."""
    fetch_site(context, site_id, "manage")
    session, record = context.session, fetch_person(context, site_id, person)
    audit.record_download(context, "one person's data", site_id)
    about = [("id", record.person), ("name", record.label), ("standing", record.standing)]
    about += [(column, "; ".join(names)) for column, names in record.groups.items()]
    if record.consent:
        about.append(("consent", f"{record.consent}, since {record.consent_date}, from {record.consent_source}"))
    about += [(f"family's {kind}", text) for kind, text in dict(record.family or {}).items() if text]
    own = select(Day.date, SampleRow.tubes, Day.id).join(SampleRow).where(Day.site_id == site_id)
    tests = [
        (str(date), test.tube, test.act, test.result or "", "yes" if test.stands else "no", str(test.created_at))
        for date, tubes, day_id in session.execute(own.where(SampleRow.person == person).order_by(Day.date)).all()
        for test in session.scalars(select(TestRow).filter_by(day_id=day_id).where(TestRow.tube.in_(tubes)))
    ]
    days = [
        (str(day.date), day.group, day.barcode, " ".join(map(str, day.pools)), day.status, day.reason)
        for day in reversed(record.days)
    ]
    rosters = [
        (str(roster.date or "every day"), entry.label, entry.barcode, "yes" if entry.alone else "no")
        for roster, entry in roster_entries(session, site_id, person)
    ]

    def dated(table: Any, *columns: Any) -> list[tuple[str, ...]]:
        query = select(Day.date, *columns, table.created_at).join(table).where(Day.site_id == site_id)
        return [tuple(map(str, row)) for row in session.execute(query.where(table.person == person))]

    return {
        "person": (("what", "value"), about),
        "days": (("date", "group", "barcode", "pools", "status", "reason"), days),
        "tests": (("date", "tube", "entered as", "result", "stands", "entered at"), tests),
        "rosters": (("for", "name", "barcode", "tested alone"), rosters),
        "told": (("of a positive on", "at"), dated(Told)),
        "taken back": (("date", "was", "at"), dated(TakenBack, TakenBack.was)),
        "reports": (("date", "result", "issued at"), dated(IssuedReport, IssuedReport.result)),
        "missed retests": (("date", "resolved with the note", "at"), dated(Resolution, Resolution.note)),
        "risk columns": (("from", "column", "value"), list(_risk_values_of(session, site_id, person))),
    }


def _risk_values_of(session: Session, site_id: int, person: str) -> Iterator[tuple[str, str, str]]:
    graph = load_graph(session, session.get_one(Site, site_id).graph_id)
    days = select(Day.date, Day.risk_values).join(SampleRow).where(Day.site_id == site_id, SampleRow.person == person)
    sources = [("the contact file", graph.risk_values)]
    for roster, entry in roster_entries(session, site_id, person):
        sources.append((f"the roster for {roster.date or 'every day'}", roster_risk_values([entry])))
    sources += [(f"the plan for {date}", values or {}) for date, values in session.execute(days.order_by(Day.date))]
    for source, values in sources:
        yield from ((source, column, own[person]) for column, own in values.items() if person in own)
