"""A site's pages: its days, its settings, and its rosters."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, flash, redirect, request, url_for

from poolwise.errors import InputError
from poolwise.reading.options import ReadOptions
from service.accounts import roles
from service.accounts.access import fetch, fetch_site
from service.analyses import graphs
from service.days import finding
from service.days.holding import home_lists
from service.handling.current import context, session, uploaded_files
from service.jobs.states import Kind
from service.pages import fields
from service.pages.forms import BOTH, Field, Form, Values, page, record_id, search
from service.pages.jobs import job_url
from service.pages.layout_form import LayoutForm
from service.pages.reading_form import ReadingForm
from service.pages.site_form import site_fields, with_emptied
from service.people import contact_files
from service.people.directory import count_without_consent
from service.sites import dashboard, deletion, history, nightly, replays, rosters, sites
from service.storage.base import now
from service.storage.tables import Graph

blueprint = Blueprint("site_pages", __name__)
ROLES = {"summary": "Weekly summary only", "view": "View", "enter": "Enter results", "manage": "Manage"}
ROSTER_FIELDS = [
    Field("file", "Roster", "file", "One row for each person to test, with barcodes if you have them.", required=True),
    Field("date", "Only for", "date", "Leave empty for every testing day."),
    replace(fields.RISK_FROM, help="Columns such as symptoms. The site remembers them."),
]
ROLE_FIELDS = [
    Field("user_name", "User name", required=True),
    Field("role", "Role", "select", default="view", choices=ROLES),
]


@blueprint.route("/graphs/<int:id>/site", methods=BOTH)
def new_site(id: int) -> Any:
    graph = fetch(context(), Graph, id, "manage")
    form = Form("site", site_fields(graph))

    def create(values: Values) -> str:
        site = sites.create_site(context(), sites.SiteSettings.parse(values | {"graph_id": id}), now())
        return url_for(".site", id=site.id)

    return form.handle(create) or page("new_site.html", graph=graph, form=form)


@blueprint.route("/sites/<int:id>", methods=BOTH)
def site(id: int) -> Any:
    if not context().actor.may("view", id) and request.method == "GET":
        return redirect(url_for("summary_pages.summary", id=fetch_site(context(), id, "summary").id))
    site = fetch_site(context(), id)
    overview = dashboard.overview(session(), site, now())
    run, pause = (
        Form("run", [Field("date", "Date", "date", default=overview.today)]),
        Form("pause", [Field("paused", "", "checkbox")]),
    )

    replay = Form("replay")

    def set_paused(values: Values) -> str:
        sites.change_site(context(), id, sites.SiteChanges.parse(values), now())
        return request.path

    return (
        run.handle(lambda values: job_url(nightly.run_now(context(), id, nightly.RunRequest.parse(values), now())))
        or pause.handle(set_paused)
        or replay.handle(lambda _: job_url(replays.request_site_replay(context(), id)))
        or page(
            "site.html",
            site=site,
            overview=overview,
            at_home=home_lists(session(), site, overview.today).stay_at_home,
            without_consent=count_without_consent(session(), site),
            run=run,
            pause=pause,
            replay=replay,
            replayed=replays.latest_replay(session(), id),
            days=finding.list_days(context(), id, search(15)),
            charts=history.history_charts(session(), id),
            finished=[figures for _, figures in history.recent_figures(session(), id) if figures["closed"]],
        )
    )


@blueprint.route("/sites/<int:id>/files", methods=BOTH)
def files(id: int) -> Any:
    site = fetch_site(context(), id)
    contacts, roster = Form("contacts", [fields.CONTACT_FILES]), Form("roster", ROSTER_FIELDS)

    def replace_contacts(_values: Values) -> str:
        return job_url(graphs.request_graph(context(), uploaded_files(), ReadOptions(), id, review=True))

    def upload_roster(values: Values) -> str:
        return job_url(rosters.request_roster(context(), id, uploaded_files(), rosters.RosterRequest.parse(values)))

    return (
        contacts.handle(replace_contacts)
        or roster.handle(upload_roster)
        or page(
            "site_files.html",
            site=site,
            graph=session().get_one(Graph, site.graph_id),
            waiting=contact_files.awaiting_review(session(), site),
            contacts=contacts,
            roster=roster,
            rosters=rosters.list_rosters(context(), id, search()),
        )
    )


@blueprint.route("/sites/<int:id>/rosters/<int:roster_id>", methods=BOTH)
def roster(id: int, roster_id: int) -> Any:
    roster, delete = rosters.fetch_roster(context(), id, roster_id), Form("delete")
    options = {"layout": roster.report["layout"]} if roster.report.get("layout") else {}
    layout = LayoutForm([roster.report | {"given": options.get("layout", {})}], options, is_roster=True)
    reread = ReadingForm(Kind.ROSTER, roster.report["columns"], options, is_beside_a_layout=bool(options))

    def delete_roster(_values: Values) -> str:
        rosters.delete_roster(context(), id, roster_id)
        return url_for(".files", id=id)

    def read_again(options: ReadOptions) -> str:
        return job_url(rosters.read_roster_again(context(), id, roster_id, options))

    return (
        delete.handle(delete_roster)
        or layout.read_again(read_again)
        or reread.read_again(read_again)
        or page(
            "roster.html", site=fetch_site(context(), id), roster=roster, delete=delete, layout=layout, reread=reread
        )
    )


@blueprint.route("/sites/<int:id>/settings", methods=BOTH)
def settings(id: int) -> Any:
    site = fetch_site(context(), id, "manage")
    own = site_fields(session().get_one(Graph, site.graph_id), site.within)
    form = Form("site", own, {field.name: getattr(site, field.name) for field in own})
    grant, remove = Form("grant", ROLE_FIELDS), Form("remove", [Field("user_id", "User", "number", required=True)])
    delete = Form("delete", [Field("confirm", "Type the site's name to confirm", required=True)])

    def save(values: Values) -> str:
        sites.change_site(context(), id, sites.SiteChanges.parse(with_emptied(values)), now())
        flash("Saved. The next plan uses these settings.")
        return url_for(".site", id=id)

    def grant_role(values: Values) -> str:
        roles.grant_role(context(), id, roles.RoleGrant.parse(values))
        flash("The role was given.")
        return request.path

    def remove_role(values: Values) -> str:
        roles.remove_role(context(), id, record_id(values["user_id"]))
        return request.path

    def delete_site(values: Values) -> str:
        if values["confirm"] != site.name.strip():
            raise InputError("That is not the site's name, so nothing was deleted.", field="confirm")
        deletion.delete_site(context(), id)
        flash("The site was deleted, with all its data.")
        return url_for("home.dashboard")

    if (
        response := form.handle(save)
        or grant.handle(grant_role)
        or remove.handle(remove_role)
        or delete.handle(delete_site)
    ):
        return response
    granted = roles.list_roles(context(), id, search(100))
    return page("site_settings.html", site=site, form=form, grant=grant, remove=remove, delete=delete, roles=granted)
