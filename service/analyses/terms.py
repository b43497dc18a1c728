"""Stored term studies."""

from collections.abc import Sequence

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.errors import InputError
from poolwise.options import PlanOptions
from poolwise.planning.groups import column_called
from poolwise.reading import limits
from poolwise.reading.files.unpack import File
from poolwise.terms.options import TermOptions
from poolwise.terms.programmes import SINGLE, Pools, list_programmes
from poolwise.terms.scenarios import scenarios_of
from service.analyses.plans import SMALL_SECONDS, check_within, rough_seconds
from service.analyses.seats import design_of
from service.analyses.studies import page_of_comparisons, subject_of
from service.broker.queues import Queue
from service.context import Context
from service.jobs.states import Kind
from service.jobs.submission import submit
from service.storage.base import Id, Json
from service.storage.paging import Page, Search
from service.storage.tables import Job, PersonEdit, Roster, Term

PERSON_DAYS_PER_SECOND = 1e9
OF_THE_FILE = (
    "Everyone in the contact file is tested here. The site's roster, and whoever has left, joined or moved since the "
    "file, are not taken into account."
)


class TermRequest(TermOptions):
    graph_id: Id | None = Field(None, description="Needed unless plan_id is given.")
    plan_id: Id | None = Field(None, description="Play this stored plan's pools.")


def request_term(context: Context, request: TermRequest, courses: Sequence[File] = ()) -> Job:
    """A worker reads the file of `courses`, if there is one."""
    graph, plan = subject_of(context, request.graph_id, request.plan_id)
    options = TermOptions.parse(request.model_dump(exclude={"graph_id", "plan_id"})).for_people(graph.people)
    limits.check(len(courses), 1, "files")
    check_within(graph, options.within)
    if options.split_by and "groups" in graph.report:
        column_called(graph.report["groups"], options.split_by, "split_by")
    given = Pools(design_of(plan), plan.summary["largest_pool"], is_given=True) if plan else None
    programmes = list_programmes(options, given, graph.people)
    runs = sum(scenario.runs for scenario in scenarios_of(options))
    work, limit = runs * graph.people * len(programmes) * options.days, context.installation.settings.max_study_work
    if work > limit:
        raise InputError(
            f"Runs × people × rows × days is {work:,}; the limit is {limit:,.0f}. Use fewer runs, or compare less.",
            field="runs",
        )
    planned = {one.pools for one in programmes} - {SINGLE, given}
    planning = sum(
        rough_seconds(graph, PlanOptions.parse({"design": one.design, "effort": options.effort})) for one in planned
    )
    queue = Queue.SMALL if planning + work / PERSON_DAYS_PER_SECOND <= SMALL_SECONDS else Queue.STUDIES
    parameters: Json = {"options": options.model_dump(mode="json"), "plan_id": request.plan_id}
    if graph.site_id and not plan and _has_other_people(context.session, graph.site_id):
        parameters["notes"] = [OF_THE_FILE]
    return submit(context, Kind.TERM, queue, parameters, site_id=graph.site_id, graph_id=graph.id, files=courses)


def _has_other_people(session: Session, site_id: int) -> bool:
    return any(session.scalar(select(table.id).filter_by(site_id=site_id).limit(1)) for table in (Roster, PersonEdit))


def list_terms(context: Context, search: Search, graph_id: int | None = None) -> Page[Term]:
    return page_of_comparisons(context, Term, search, graph_id)
