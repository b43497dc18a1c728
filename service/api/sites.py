"""Sites, with their contact files and rosters."""

import datetime as dt
from typing import Any

from apiflask import APIBlueprint
from flask import Response, send_file
from pydantic import BaseModel

from poolwise.lab.positivity import Positivity
from poolwise.options import Options
from poolwise.reading.options import ReadOptions
from poolwise.reading.report import FileReport
from poolwise.writing.spreadsheets import csv_lines
from service.accounts import audit
from service.accounts.access import fetch_site
from service.analyses.graphs import request_graph
from service.api.conventions import (
    CHART,
    Accepted,
    Stored,
    accepted,
    list_of,
    listing,
    sends_chart,
    sends_file,
    with_file,
)
from service.api.graphs import GraphUpload
from service.handling.current import context, session, uploaded_files
from service.handling.downloads import CSV, ZIP, attachment, chart_file
from service.jobs.tracking import JobStatus
from service.lab.kept_answers import KeptAnswers, forget_answers, kept_answers
from service.lab.settings import LabChanges, LabSettings, change_lab, lab_of
from service.people import contact_files
from service.sites import dashboard, deletion, export, history, nightly, rosters, sites
from service.sites.demo import request_demo
from service.sites.replays import request_site_replay
from service.sites.summary import WeekRequest, WeekSummary, week_summary
from service.storage.base import now
from service.storage.paging import Search
from service.storage.tables import Roster, Site

blueprint = APIBlueprint("sites", __name__)


class SiteDetail(sites.SiteSettings, Stored):
    next_run_at: dt.datetime
    synthetic: bool
    problem: str | None


class Review(BaseModel):
    review: bool = False


class RosterItem(Stored):
    date: dt.date | None
    people: int


class RosterEntry(BaseModel):
    """Its risk columns are left out. A manager finds them in the site's export."""

    person: str
    label: str = ""
    barcode: str = ""
    alone: bool = False


class RosterDetail(RosterItem):
    report: FileReport
    entries: list[RosterEntry]


@blueprint.post("/sites")
@blueprint.input(sites.SiteSettings, arg_name="settings")
@blueprint.output(SiteDetail, status_code=201)
def create_site(settings: sites.SiteSettings) -> Site:
    return sites.create_site(context(), settings, now())


@blueprint.get("/sites")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(SiteDetail))
def list_sites(search: Search) -> Any:
    return listing(sites.list_sites(context(), search))


@blueprint.get("/sites/<int:id>")
@blueprint.output(SiteDetail)
def get_site(id: int) -> Site:
    return fetch_site(context(), id)


@blueprint.patch("/sites/<int:id>")
@blueprint.input(sites.SiteChanges, arg_name="changes")
@blueprint.output(SiteDetail)
def change_site(id: int, changes: Options) -> Site:
    """Change settings, pause or resume"""
    return sites.change_site(context(), id, changes, now())


@blueprint.get("/sites/<int:id>/lab")
@blueprint.output(LabSettings)
def get_lab(id: int) -> LabSettings:
    """See the assay, plates, robot and positivity warnings"""
    return lab_of(fetch_site(context(), id))


@blueprint.patch("/sites/<int:id>/lab")
@blueprint.input(LabChanges, arg_name="changes")
@blueprint.output(LabSettings)
def change_lab_settings(id: int, changes: Options) -> LabSettings:
    return change_lab(context(), id, changes)


@blueprint.get("/sites/<int:id>/lab/answers")
@blueprint.output(KeptAnswers)
def get_lab_answers(id: int) -> KeptAnswers:
    """See what the site has answered about words and names in the lab's files"""
    return kept_answers(fetch_site(context(), id, "manage"))


@blueprint.delete("/sites/<int:id>/lab/answers")
@blueprint.output(KeptAnswers)
def forget_lab_answers(id: int) -> KeptAnswers:
    """Forget those answers, so that the next file is asked about again"""
    return forget_answers(context(), id)


@blueprint.get("/sites/<int:id>/positivity")
@blueprint.output(Positivity)
def get_positivity(id: int) -> Positivity:
    """See the moving positivity, and its warnings"""
    return dashboard.overview(session(), fetch_site(context(), id), now()).positivity


@blueprint.delete("/sites/<int:id>")
@blueprint.output({}, status_code=204)
def delete_site(id: int) -> str:
    """Delete a site with all its data"""
    deletion.delete_site(context(), id)
    return ""


@blueprint.get("/sites/<int:id>/export.zip")
@sends_file(blueprint, ZIP)
def export_site(id: int) -> Response:
    return send_file(export.export_site(context(), id), ZIP, as_attachment=True, download_name=f"site-{id}.zip")


@blueprint.post("/sites/<int:id>/graphs")
@blueprint.input(GraphUpload, location="files", arg_name="options")
@blueprint.input(Review, location="query", arg_name="review")
@blueprint.output(JobStatus, status_code=202)
def replace_graph(id: int, options: ReadOptions, review: Review) -> Accepted:
    """Replace the site's contacts

    With `?review=true`, the new graph is only stored, until it is accepted.
    """
    return accepted(request_graph(context(), uploaded_files(), options, id, review=review.review))


@blueprint.get("/sites/<int:id>/graphs/<int:graph_id>/changes")
@blueprint.output(contact_files.FileChanges)
def get_changes(id: int, graph_id: int) -> contact_files.FileChanges:
    """See who a contact file would add, drop, move or rename"""
    return contact_files.review(context(), id, graph_id)


@blueprint.get("/sites/<int:id>/graphs/<int:graph_id>/changes.csv")
@sends_file(blueprint, CSV)
def download_changes(id: int, graph_id: int) -> Response:
    changes = contact_files.review(context(), id, graph_id)
    audit.record_download(context(), f"the changes of graph {graph_id}", id)
    return attachment(csv_lines(*changes.sheet()), f"graph-{graph_id}-changes.csv")


@blueprint.post("/sites/<int:id>/graphs/<int:graph_id>/accept")
@blueprint.input(contact_files.Acceptance, arg_name="acceptance")
@blueprint.output(SiteDetail)
def accept_graph(id: int, graph_id: int, acceptance: contact_files.Acceptance) -> Site:
    """Plan from a contact file that was uploaded for review"""
    return contact_files.accept(context(), id, graph_id, acceptance)


@blueprint.post("/sites/<int:id>/run")
@blueprint.input(nightly.RunRequest, arg_name="request")
@blueprint.output(JobStatus, status_code=202)
def run_now(id: int, request: nightly.RunRequest) -> Accepted:
    """Make a day's plan now"""
    return accepted(nightly.run_now(context(), id, request, now()))


@blueprint.post("/sites/<int:id>/replay")
@blueprint.output(JobStatus, status_code=202)
def replay_site(id: int) -> Accepted:
    """Count what each method and design would have used on the site's closed days"""
    return accepted(request_site_replay(context(), id))


@blueprint.post("/sites/<int:id>/rosters")
@blueprint.input(with_file(rosters.RosterRequest), location="files", arg_name="request")
@blueprint.output(JobStatus, status_code=202)
def upload_roster(id: int, request: rosters.RosterRequest) -> Accepted:
    return accepted(rosters.request_roster(context(), id, uploaded_files(), request))


@blueprint.get("/sites/<int:id>/rosters")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(RosterItem))
def list_rosters(id: int, search: Search) -> Any:
    return listing(rosters.list_rosters(context(), id, search))


@blueprint.get("/sites/<int:id>/rosters/<int:roster_id>")
@blueprint.output(RosterDetail)
def get_roster(id: int, roster_id: int) -> Roster:
    return rosters.fetch_roster(context(), id, roster_id)


@blueprint.delete("/sites/<int:id>/rosters/<int:roster_id>")
@blueprint.output({}, status_code=204)
def delete_roster(id: int, roster_id: int) -> str:
    rosters.delete_roster(context(), id, roster_id)
    return ""


@blueprint.get(f"/sites/<int:id>/{CHART}")
@sends_chart(blueprint)
def site_chart(id: int, chart: str, extension: str) -> Response:
    """Get the history of prevalence or tests, or its data"""
    return chart_file(history.history_charts(session(), fetch_site(context(), id).id), chart, extension)


@blueprint.get("/sites/<int:id>/summary")
@blueprint.input(WeekRequest, location="query", arg_name="request")
@blueprint.output(WeekSummary)
def get_summary(id: int, request: WeekRequest) -> WeekSummary:
    """See a week's counts, which is all that the summary role may do"""
    return week_summary(context(), id, request, now())


@blueprint.get(f"/sites/<int:id>/summary/{CHART}")
@blueprint.input(WeekRequest, location="query", arg_name="request")
@sends_chart(blueprint)
def summary_chart(id: int, chart: str, extension: str, request: WeekRequest) -> Response:
    """Get the trend, or its data"""
    return chart_file(week_summary(context(), id, request, now()).charts(), chart, extension)


@blueprint.post("/demo")
@blueprint.output(JobStatus, status_code=202)
def load_demo() -> Accepted:
    """Load a synthetic site with two weeks of history"""
    return accepted(request_demo(context()))
