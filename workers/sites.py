"""A site's jobs: the day's plan, rosters, results and the demo."""

from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.errors import counted
from poolwise.reading.lists import read_results, read_roster
from service.analyses.uploads import remember_choices
from service.sites.day_plans import adopt_plan, gather_inputs, plan_day
from service.sites.days import lock_day
from service.sites.demo import load_demo
from service.sites.results import record_results
from service.sites.rosters import store_roster
from service.storage.base import now
from service.storage.tables import Day, Job, Site
from workers.task import Store, Task


def day_plan(task: Task) -> Store:
    when = date.fromisoformat(task.job.parameters["date"])
    with task.installation.database.read() as session:
        inputs = gather_inputs(session, session.scalars(select(Day).where(Day.job_id == task.job.id)).one())
    columns, seats = plan_day(inputs, task.progress)

    def store(session: Session, job: Job) -> None:
        adopt_plan(session, lock_day(session, job.site_id, when), inputs, columns, seats, job.author)
        job.result_path = f"/sites/{job.site_id}/days/{when}"

    return store


def roster(task: Task) -> Store:
    entries, report = read_roster(task.files()[0], task.read_options())

    def store(session: Session, job: Job) -> None:
        site = _remembering_choices(session, job)
        stored = store_roster(session, job, entries, report)
        job.notes = [
            f"The roster has {counted(len(entries), 'person', 'people')}. It applies to plans made from now on."
        ]
        job.result_path = f"/sites/{site.id}/rosters/{stored.id}"

    return store


def results(task: Task) -> Store:
    entries, report = read_results(task.files()[0], task.read_options())
    when = date.fromisoformat(task.job.parameters["date"])

    def store(session: Session, job: Job) -> None:
        site = _remembering_choices(session, job)
        recorded = record_results(task.context(session), site.id, when, entries, job.parameters["correct"])
        columns = ", ".join(f"{column!r} as {role}" for column, role in report.used.items())
        job.notes = [str(recorded), f"Read {columns}.", *report.notes]
        job.result_path = f"/sites/{site.id}/days/{when}"

    return store


def demo(task: Task) -> Store:
    def store(session: Session, job: Job) -> None:
        job.result_path = f"/sites/{load_demo(task.context(session), now()).id}"

    return store


def _remembering_choices(session: Session, job: Job) -> Site:
    site = session.get_one(Site, job.site_id)
    remember_choices(site, job.kind, job.parameters["read"])
    return site
