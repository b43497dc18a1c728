"""Create, change and list sites."""

from datetime import date, datetime
from functools import cache
from typing import Annotated
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field
from sqlalchemy import select, update

from poolwise.catalogue import WEEKDAYS, Design, Method, Weekday
from poolwise.errors import InputError
from poolwise.options import (
    DEFAULT_POOL_LIMIT,
    DEFAULT_PREVALENCE,
    Assay,
    Effort,
    Name,
    Options,
    PoolSize,
    Prevalence,
    Spread,
    all_optional,
)
from poolwise.planning.groups import column_called
from poolwise.reading.report import GraphReport
from poolwise.terms.timetable import MOST_WEEKS_APART
from service.accounts import audit
from service.accounts.access import fetch, fetch_site, visible_sites
from service.analyses import uploads
from service.analyses.choices import remember
from service.analyses.graphs import load_graph
from service.analyses.plans import check_method, check_within
from service.context import Context
from service.days.collecting import apply_check_in_setting
from service.days.withdrawals import apply_consent
from service.jobs.states import Kind
from service.jobs.submission import store_upload
from service.sites.file_details import Listing, take_details
from service.sites.schedule import Schedule, local_time
from service.storage.base import Id
from service.storage.paging import Page, Search, page_of
from service.storage.tables import Calculation, Graph, Job, Plan, Role, Site, Study, Term, Upload


@cache
def time_zones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def _known_zone(name: str) -> str:
    if name not in time_zones():
        raise InputError(f"{name[:60]!r} is not a time zone. Use a name such as Europe/Paris or America/Chicago.")
    return name


class SiteSettings(Assay, Spread):
    name: Name
    graph_id: Id
    timezone: Annotated[str, AfterValidator(_known_zone)] = Field("UTC", examples=["Europe/Paris"])
    run_at: str = Field("02:30", pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$", description="Local time, as HH:MM.")
    weekdays: list[Weekday] = Field(list(WEEKDAYS), min_length=1, max_length=7, description="Testing days.")
    weeks_apart: int = Field(
        1, ge=1, le=MOST_WEEKS_APART, title="Test every", description="Weeks, counted from its start."
    )
    starts_on: date | None = Field(
        None,
        ge=date(2000, 1, 1),
        le=date(2101, 1, 1),
        title="Start testing on",
        description="No earlier day gets a nightly plan. With none, the site starts when it is made.",
    )
    paused: bool = False
    method: Method = "optimized"
    design: Design = "dorfman"
    effort: Effort = "normal"
    max_pool_size: PoolSize = DEFAULT_POOL_LIMIT
    prevalence: Prevalence = Field(DEFAULT_PREVALENCE, description="Used until there are results.")
    within: Name | None = Field(None, description="If swabs are pooled in the room: the column of those groups.")
    lists_by: Name | None = Field(None, description="The column that sheets go by. Default: the most like classes.")
    check_in: bool = Field(False, description="Clear only those whose sample was checked in.")
    hold: bool = Field(
        False,
        title="Ask a positive pool to stay at home",
        description="Until each member's own result. The day lists who goes home and who may come back.",
    )
    needs_consent: bool = Field(
        False, title="Test only those with a yes for consent", description="A file with a consent column turns this on."
    )
    alone_days: int = Field(10, ge=0, le=365, title="Test positives alone for", description="Days after the result.")
    leave_out_days: int = Field(
        0,
        ge=0,
        le=365,
        title="Positives stay at home for",
        description="Days after their sample. They are in no plan meanwhile. 0 keeps them in.",
    )
    retention_days: int | None = Field(
        None, ge=1, le=36_500, title="Delete records after", description="Days. With none, they are kept."
    )
    fit: bool = Field(
        True, title="Fit the model to this site's results", description="How cases cluster, and how prevalence swings."
    )


SiteChanges = all_optional(SiteSettings, "SiteChanges")


def create_site(context: Context, settings: SiteSettings, now: datetime) -> Site:
    """Whoever creates a site manages it."""
    graph = fetch(context, Graph, settings.graph_id, "manage")
    _check(graph, settings)
    settings.lists_by = _lists_column(graph, settings.lists_by)
    site = Site(**settings.model_dump(), read_options={}, created_at=now)
    site.next_run_at = Schedule.of(site).next_run(now)
    context.session.add(site)
    context.session.flush()
    _adopt_graph(context, site, graph, now)
    if not context.actor.is_admin:
        context.session.add(Role(user_id=context.actor.user_id, site_id=site.id, role="manage"))
    audit.record(context, "created the site", site.id)
    return site


def change_site(context: Context, id: int, changes: Options, now: datetime) -> Site:
    site = fetch_site(context, id, "manage")
    context.session.refresh(site, with_for_update={"key_share": True})
    before = {name: getattr(site, name) for name in SiteSettings.model_fields}
    after = SiteSettings.parse(before | changes.model_dump(exclude_unset=True))
    graph = fetch(context, Graph, after.graph_id, "manage")
    if after.lists_by != site.lists_by:
        after.lists_by = _lists_column(graph, after.lists_by)
    changed = {name: value for name, value in after.model_dump().items() if value != before[name]}
    _check(graph, after)
    for name, value in changed.items():
        setattr(site, name, value)
    if "graph_id" in changed:
        _adopt_graph(context, site, graph, now)
    if "needs_consent" in changed:
        apply_consent(context, site, local_time(now, site).date())
    if "check_in" in changed:
        apply_check_in_setting(context, site.id, site.check_in, local_time(now, site).date())
    if changed.keys() & {"timezone", "run_at", "weekdays", "weeks_apart", "starts_on"}:
        schedule = Schedule.of(site)
        # Moving the run to a time already past must not cost a day its plan.
        missed = [day for day in schedule.due(site.created_at, now) if not site.paused]
        site.next_run_at = schedule.run_for(missed[0]) if missed else schedule.next_run(now)
    if changed:
        audit.record(context, f"changed {', '.join(changed)}", site.id)
    return site


def list_sites(context: Context, search: Search) -> Page[Site]:
    query = select(Site).where(visible_sites(context.actor), search.finds(names=[Site.name]))
    return page_of(context.session, query, Site.id, search, newest_first=False)


def _check(graph: Graph, settings: SiteSettings) -> None:
    check_method(graph, settings.method)
    check_within(graph, settings.within)
    if settings.hold and not settings.check_in:
        raise InputError(
            "To keep a positive pool at home, samples must be checked in. Otherwise someone at home would be cleared "
            "by the next day's pool.",
            field="check_in",
        )


def _lists_column(graph: Graph, name: str | None) -> str | None:
    return name and column_called(graph.report.get("groups", {}), name, "lists_by")


def _adopt_graph(context: Context, site: Site, graph: Graph, now: datetime) -> None:
    """Take over a loose graph with all that was made from its file. Another site's graph is copied."""
    session = context.session
    if graph.site_id is None:
        readings = select(Graph.id).where(Graph.upload_id == graph.upload_id)
        for table in (Plan, Study, Term, Calculation, Job):
            session.execute(update(table).where(table.graph_id.in_(readings)).values(site_id=site.id))
        for reader in (Graph, Job):
            session.execute(update(reader).where(reader.upload_id == graph.upload_id).values(site_id=site.id))
        session.execute(update(Upload).where(Upload.id == graph.upload_id).values(site_id=site.id))
    elif graph.site_id != site.id:
        columns = {column.name: getattr(graph, column.name) for column in Graph.__table__.columns}
        upload_id = store_upload(session, uploads.files_of(session, graph.upload_id), graph.owner_id, site.id)
        graph = Graph(**columns | {"id": None, "site_id": site.id, "upload_id": upload_id})
        session.add(graph)
        session.flush()
    site.graph_id = graph.id
    remember(site, Kind.GRAPH, graph.options, GraphReport(**graph.report).files, graph.people)
    take_details(context, site, Listing.of_graph(load_graph(session, graph.id)), now)
