"""Erase one person. Their pool-mates' statuses rest on their tests, so each of their samples stays, as nobody's."""

import datetime as dt
import re
import secrets
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from poolwise.days.names import ERASED_PREFIX
from poolwise.days.statuses import PENDING
from poolwise.graph import ContactGraph
from poolwise.reading.report import describe
from service.accounts import audit
from service.analyses.graphs import load_graph
from service.context import Context
from service.days.changes import sample_columns
from service.days.finding import lock_day, sample_of
from service.errors import ConflictError
from service.jobs.states import UNFINISHED, Kind
from service.people.directory import roster_entries
from service.people.editing import locked_directory, take_off_days
from service.storage import tables
from service.storage.database import after_commit
from service.storage.postgres import patiently
from service.storage.tables import Day, Graph, Job, Member, Plan, Roster, RunRow, SampleRow, Site, Upload, UploadedFile

ERASED = "[erased]"
_PROSE = {
    "notes",
    "note",
    "error",
    "text",
    "detail",
    "first_rows",
    "columns",
    "summary",
    "name",
    "why",
    "description",
    "good_words",
    "roles",
}
_QUOTING_ROWS = {"skip", "headings", "subheadings", "namesakes", "blanks", "confirmed"}  # the parts of a layout that do


class Traces:
    """Whatever stands for the person in text: their id, names and barcodes."""

    def __init__(self, texts: Iterable[str]) -> None:
        words = "|".join(map(re.escape, sorted(set(filter(None, texts)), key=len, reverse=True)))
        self.pattern = re.compile(rf"(?<![^\W_])(?:{words})(?![^\W_])", re.IGNORECASE)

    def are_in(self, value: Any) -> bool:
        if isinstance(value, dict | list):
            return any(map(self.are_in, [*value, *value.values()] if isinstance(value, dict) else value))
        return isinstance(value, str) and bool(self.pattern.search(value))

    def removed_from(self, value: Any, is_prose: bool = True) -> Any:
        """In a record, only prose is touched: an id such as 12 must not take a pool's number with it."""
        if isinstance(value, dict):
            return {
                key: self._without_entries(item) if key in _QUOTING_ROWS else self.removed_from(item, key in _PROSE)
                for key, item in value.items()
            }
        if isinstance(value, list):
            return [self.removed_from(item, is_prose) for item in value]
        return self.pattern.sub(ERASED, value) if is_prose and isinstance(value, str) else value

    def _without_entries(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: item for key, item in value.items() if not self.are_in([key, item])}
        return [item for item in value if not self.are_in(item)] if isinstance(value, list) else value


def erase_person(context: Context, site_id: int, person: str, now: dt.datetime) -> None:
    directory, session = locked_directory(context, site_id), context.session
    site, record = directory.site, directory.record(person)
    at_work = select(Job.id).where(Job.site_id == site_id, Job.state.in_(UNFINISHED), Job.kind != Kind.NOTICE)
    if session.scalar(at_work.limit(1)):
        raise ConflictError("A plan, study or upload of this site is under way. Try again when it has finished.")
    if directory.population.from_file.people == (person,):
        raise ConflictError("They are the only person in the contact file. Delete the site instead.")
    dates = sorted(day.date for day in record.days)
    days = [lock_day(session, site_id, date) for date in dates]
    take_off_days(context, site, person, now)
    samples = [(day, session.scalars(sample_of(day, person)).one()) for day in days]
    if waiting := [str(day.date) for day, sample in samples if sample.status in PENDING]:
        raise ConflictError(f"They still wait for a result on {', '.join(waiting)}. Enter it, or close that day first.")
    rosters = roster_entries(session, site_id, person)
    named: list[Any] = [*(sample for _, sample in samples), *(entry for _, entry in rosters)]
    texts = [person, record.label, *(text for one in named for text in (one.label, one.barcode))]
    aliases: dict[dt.date | None, str] = defaultdict(
        lambda: f"{ERASED_PREFIX}{secrets.token_hex(4)}"
    )  # so days cannot be linked
    with patiently():
        _unname_in_terms(session, site, person)
        traces, uploads = _erase_from_graphs(session, site, person, texts)
        for roster, _ in rosters:
            roster.entries = [entry for entry in roster.entries if entry["person"] != person]
            roster.people, roster.report = len(roster.entries), _without_rows(roster.report, traces)
            uploads.add(roster.upload_id)
        for day, sample in samples:
            uploads |= _erase_from_day(session, day, sample, aliases[day.date], traces)
        _erase_from_plans(session, site, person, aliases)
        _erase_the_rest(session, site, person, traces, uploads)
    after_commit(session, context.installation.database.erase_traces)
    audit.record(context, "erased a person", site_id)


def _unname_in_terms(session: Session, site: Site, person: str) -> None:
    """Its notes may name whom a plan left out, and a household of one may be named by its address."""
    for term in session.scalars(select(tables.Term).filter_by(site_id=site.id)).all():
        term.result = term.result | {"notes": Traces([person]).removed_from(term.result["notes"])}
        if term.result["groups"]:
            columns = load_graph(session, term.graph_id).groups.values()
            own = [name for groups in columns for name, members in groups.items() if list(members) == [person]]
            if own:
                term.result = term.result | {"groups": Traces(own).removed_from(term.result["groups"])}


def _erase_from_graphs(session: Session, site: Site, person: str, texts: list[str]) -> tuple[Traces, set[int | None]]:
    uploads: set[int | None] = set()
    for row in session.scalars(select(Graph).filter_by(site_id=site.id)).all():
        graph = ContactGraph.from_bytes(row.content)
        texts = [*texts, graph.labels.get(person, "")]
        if person in graph.number or Traces(texts).are_in(row.report["files"]):
            graph, traces = graph.keeping_people(np.array([one != person for one in graph.people])), Traces(texts)
            left = {
                column: {name: rest for name, rest in named.items() if rest} for column, named in graph.groups.items()
            }
            graph = replace(graph, groups=left)  # a household of one may be named by its address
            nobody = {"people": 0, "contacts": 0, "isolated": 0, "samples": []}
            row.report = traces.removed_from(row.report) | (describe(graph) if graph.size else nobody)
            row.report |= {"files": [_without_rows(file, traces) for file in row.report["files"]]}
            row.options = traces.removed_from(row.options)
            row.content, row.people, row.contacts = graph.to_bytes(), graph.size, len(graph.pairs)
            row.lacks_groups = False
            uploads.add(row.upload_id)
    return Traces(texts), uploads


def _without_rows(report: dict[str, Any], traces: Traces) -> dict[str, Any]:
    """A file's rows can hold more about them than was read, such as a date of birth."""
    return traces.removed_from(report) | {"first_rows": [], "skipped": [], "offers": [], "attributes": {}}


def _erase_from_day(session: Session, day: Day, sample: SampleRow, alias: str, traces: Traces) -> set[int | None]:
    """Return the uploads of the runs that name them."""
    person, uploads = sample.person, set()

    def of_day(table: Any) -> list[Any]:
        return list(session.scalars(select(table).filter_by(day_id=day.id)))

    def renamed(people: list[str]) -> list[str]:
        return [alias if one == person else one for one in people]

    blank = sample_columns(day, alias, "", "", sample.number)
    for name in ("person", "label", "barcode", "loose_id", "loose_name", "group_name", "rack", "position", "was_held"):
        setattr(sample, name, blank[name])
    if sample.status == "positive":  # there is nobody left to tell
        session.add(tables.Told(day_id=day.id, person=alias, as_positive=True, author="erasure"))
    day.left_out = renamed(day.left_out)
    if day.risk_values:
        day.risk_values = {
            column: {one: value for one, value in own.items() if one != person}
            for column, own in day.risk_values.items()
        }
    for tube in of_day(tables.TubeRow):
        tube.people = renamed(tube.people)
        tube.grounds = tube.grounds and dict(zip(renamed(list(tube.grounds)), tube.grounds.values(), strict=True))
    for amendment in of_day(tables.Amendment):
        amendment.text, amendment.reason = traces.removed_from(amendment.text), traces.removed_from(amendment.reason)
    for revision in of_day(tables.Revision):
        revision.changes = [one | {"person": renamed([one["person"]])[0]} for one in revision.changes]
    for settlement in of_day(tables.Settlement):
        settlement.note = traces.removed_from(settlement.note)
    for resolution in of_day(tables.Resolution):
        if resolution.person == person:
            resolution.person, resolution.note = alias, ERASED
        resolution.note = traces.removed_from(resolution.note)
    for scan in of_day(tables.Scan):
        if traces.are_in([scan.request, scan.answer]):
            session.delete(scan)
    for run in of_day(RunRow):
        run.name, run.override = traces.removed_from(run.name), traces.removed_from(run.override)
        if traces.are_in(run.details):
            run.details = _renamed_in_run(traces.removed_from(run.details), traces, alias)
            uploads.add(run.upload_id)
    for test in of_day(tables.TestRow):
        test.subject = alias if (test.kind, test.subject) == ("person", person) else test.subject
        test.run = traces.removed_from(test.run)
    return uploads


def _renamed_in_run(details: dict[str, Any], traces: Traces, alias: str) -> dict[str, Any]:
    def renamed(text: str) -> str:
        return alias if traces.pattern.fullmatch(text) else text

    labels = {renamed(name): renamed(label) for name, label in details["labels"].items()}
    samples = [one | {"sample": renamed(one["sample"])} for one in details["samples"]]
    return details | {"labels": labels, "samples": samples}


def _erase_from_plans(session: Session, site: Site, person: str, aliases: dict[dt.date | None, str]) -> None:
    seats = select(Plan, Member).join(Member).where(Plan.site_id == site.id, Member.person == person)
    for plan, member in session.execute(seats).all():
        member.person, member.label, member.barcode = aliases[plan.date], "", ""
        plan.picture = plan.merges = None
    # A merge tree has everyone in the contact file, tested or not.
    for plan in session.scalars(select(Plan).where(Plan.site_id == site.id, Plan.base_id.is_(None))):
        if plan.summary["options"]["method"] == "hierarchical" and any(person in pair for pair in plan.merges or ()):
            plan.picture = plan.merges = None


def _erase_the_rest(session: Session, site: Site, person: str, traces: Traces, uploads: set[int | None]) -> None:
    """An uploaded file cannot be edited, so it goes. So do all that were only previewed or refused."""
    days = select(Day.id).filter_by(site_id=site.id)
    for told in (tables.Told, tables.TakenBack, tables.IssuedReport):
        session.execute(delete(told).where(told.person == person, told.day_id.in_(days)))
    site.read_options = traces.removed_from(site.read_options)
    for own in (tables.PersonEdit, tables.ConsentRow, tables.FamilyRow):
        session.execute(delete(own).filter_by(site_id=site.id, person=person))
    for calculation in session.scalars(select(tables.Calculation).filter_by(site_id=site.id)):
        calculation.result = traces.removed_from(calculation.result)
    for plan in session.scalars(select(Plan).filter_by(site_id=site.id, date=None)):  # notes on past results name ids
        plan.summary = plan.summary | {"notes": traces.removed_from(plan.summary["notes"])}
    for job in session.scalars(select(Job).where(Job.site_id == site.id, Job.kind != Kind.NOTICE)):
        job.error, job.notes, job.question = traces.removed_from(job.error), traces.removed_from(job.notes), None
        if "read" in job.parameters:
            job.parameters = job.parameters | {"read": traces.removed_from(job.parameters["read"])}
    session.execute(update(Job).filter_by(site_id=site.id).values(output=None))
    kept = [select(table.id).where(table.upload_id == Upload.id).exists() for table in (Graph, Roster, RunRow)]
    doomed = select(Upload.id).where(
        Upload.site_id == site.id, Upload.id.in_(uploads - {None}) | ~(kept[0] | kept[1] | kept[2])
    )
    session.execute(delete(UploadedFile).where(UploadedFile.upload_id.in_(doomed)))
    for table in (Roster, RunRow, Job):
        session.execute(update(table).where(table.upload_id.in_(doomed)).values(upload_id=None))
