"""A site's jobs: the day's plan, rosters, lab files and the demo."""

from collections.abc import Callable
from datetime import date
from functools import partial

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.errors import AmbiguousFileError, Rival, counted
from poolwise.lab.runs import Run
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.results import ResultsFile
from poolwise.reading.options import ReadOptions
from poolwise.reading.report import FileReport
from poolwise.reading.risk_sources import with_own_risk_columns
from poolwise.reading.rosters import (
    RosterEntry,
    mismatch_notes,
    read_roster,
    under_contact_ids,
)
from poolwise.risk_values import overlaid
from service.analyses.choices import Chosen, Content, remember
from service.days.changes import DayChange
from service.days.diseases import assay_of
from service.days.finding import lock_day, lock_days_around
from service.days.population import load_population
from service.lab import result_files, sample_files
from service.people.editing import roster_notes
from service.sites.day_plans import adopt_plan, gather_inputs, plan_day
from service.sites.demo import load_demo, rehearse_demo
from service.sites.file_details import Listing, refuse_others_ids, take_details
from service.sites.rosters import check_risk_columns, latest_risk_values, store_roster
from service.storage.base import now
from service.storage.tables import Day, Job, Site
from workers.task import Store, Task


def day_plan(task: Task) -> Store:
    when = date.fromisoformat(task.job.parameters["date"])
    with task.installation.database.read() as session:
        inputs = gather_inputs(session, session.scalars(select(Day).where(Day.job_id == task.job.id)).one())
    draft = plan_day(inputs, task.progress)

    def store(session: Session, job: Job) -> None:
        adopt_plan(task.context(session), lock_day(session, job.site_id, when), inputs, draft)
        job.result_path = f"/sites/{job.site_id}/days/{when}"

    return store


def roster(task: Task) -> Store:
    with task.installation.database.read() as session:
        site = session.get_one(Site, task.job.site_id)
        graph = load_population(session, site.id, site.graph_id).graph
        earlier = latest_risk_values(session, site.id)
    usual = list(overlaid(graph.risk_values, earlier)) if task.job.parameters.get("as_before") else []

    def read(file: File, options: ReadOptions) -> tuple[list[RosterEntry], FileReport]:
        """The risk columns of the contact file and the last roster stay so, whatever else has changed."""
        is_told = options.risk_from is not None or options.layout is not None
        return read_roster(file, options if is_told else with_own_risk_columns([file], options, usual), graph.number)

    chosen = _read_list(task, read)
    (report,) = chosen.reports
    entries = under_contact_ids(chosen.content, graph, report.notes)
    refuse_others_ids(entries, graph)
    report.notes += chosen.notes + check_risk_columns(entries, earlier) + mismatch_notes(entries, graph)

    def store(session: Session, job: Job) -> None:
        stored_site = session.get_one(Site, job.site_id)
        remember(stored_site, job.kind, chosen.options, chosen.reports, len(entries))
        on_edits = roster_notes(session, site, entries, is_standing=not job.parameters["date"])
        listing = Listing.of_roster(entries, is_dated=bool(job.parameters["date"]))
        on_edits += take_details(task.context(session), stored_site, listing, now())
        stored = store_roster(session, job, entries, report.model_copy(update={"notes": report.notes + on_edits}))
        job.notes = [
            f"The roster has {counted(len(entries), 'person', 'people')}. It applies to plans made from now on.",
            *on_edits,
        ]
        job.result_path = f"/sites/{job.site_id}/rosters/{stored.id}"

    return store


def results(task: Task) -> Store:
    when, given = date.fromisoformat(task.job.parameters["date"]), ReadOptions.parse(task.job.parameters["read"])

    files = task.files()
    with task.installation.database.read() as session:
        assay = assay_of(session.get_one(Site, task.job.site_id))

    def read(options: ReadOptions) -> tuple[ResultsFile | Run, list[FileReport]]:
        content, report = result_files.read_file(files, options, when, assay, remembered=options != given)
        return content, [report]

    chosen = task.read(read)

    def store(session: Session, job: Job) -> None:
        (report,) = chosen.reports
        lock_days_around(session, job.site_id, when)
        change = DayChange(task.context(session), lock_day(session, job.site_id, when))
        try:
            result_files.import_file(change, job, chosen.content, report, chosen.options)
        except AmbiguousFileError as question:
            if question.field == "pool":
                question.choices = report.columns
                for column in (name for name, role in report.used.items() if role == "sample"):
                    question.rivals = [
                        Rival("They are pools", {"pool": column}),
                        Rival("They are people", {"person": column}),
                    ]
            else:  # the choices that it was read with still hold
                question.rivals = [one._replace(options=chosen.options | one.options) for one in question.rivals]
            raise

    return store


def samples(task: Task) -> Store:
    when = date.fromisoformat(task.job.parameters["date"])
    chosen = _read_list(task, partial(sample_files.read_file, task.job.kind, when))

    def store(session: Session, job: Job) -> None:
        lock_days_around(session, job.site_id, when)
        change = DayChange(task.context(session), lock_day(session, job.site_id, when))
        sample_files.import_file(change, job, chosen.content, chosen.reports[0], chosen.options)

    return store


def demo(task: Task) -> Store:
    started = now()
    rehearsed = rehearse_demo(started, task.progress)

    def store(session: Session, job: Job) -> None:
        job.result_path = f"/sites/{load_demo(task.context(session), started, rehearsed).id}"

    return store


def _read_list(task: Task, read: Callable[[File, ReadOptions], tuple[Content, FileReport]]) -> Chosen[Content]:
    (file,) = task.files()

    def reader(options: ReadOptions) -> tuple[Content, list[FileReport]]:
        entries, report = read(file, options)
        return entries, [report]

    return task.read(reader)
