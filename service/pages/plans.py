"""A plan's page, its printed sheet and its plate map."""

from typing import Any

from flask import Blueprint
from sqlalchemy import select

from service.accounts import audit
from service.accounts.access import fetch
from service.analyses import plans, seats, studies
from service.days.handouts import record_handout
from service.days.plan_sheets import layout_of
from service.handling.current import context, session
from service.pages.fields import DESIGNS
from service.pages.forms import BOTH, Form, page, search
from service.pages.jobs import job_url
from service.pages.plate_pictures import WellView, control_wells
from service.storage.tables import Day, Graph, Plan, Site

blueprint = Blueprint("plan_pages", __name__)
POOLS_PER_PAGE = 384


@blueprint.route("/plans/<int:id>", methods=BOTH)
def plan(id: int) -> Any:
    about, robustness, compare = _about(id), Form("robustness"), Form("compare")

    def study(**options: object) -> str:
        return job_url(studies.request_study(context(), studies.StudyRequest.parse({"plan_id": id, **options})))

    return (
        robustness.handle(lambda _: study(robustness=True, effort="quick"))
        or compare.handle(lambda _: study(design=list(DESIGNS)))
        or page(
            "plan.html",
            pools=seats.page_of_pools(session(), about["plan"], search()),
            charts=plans.chart_titles(about["plan"]),
            robustness=robustness,
            compare=compare,
            **about,
        )
    )


@blueprint.get("/plans/<int:id>/sheet")
def sheet(id: int) -> Any:
    about = _about(id)
    audit.record_download(context(), f"the sheet of plan {id}", about["plan"].site_id)
    record_handout(context(), about["plan"], "members")
    return page("sheet.html", pools=seats.page_of_pools(session(), about["plan"], search(POOLS_PER_PAGE)), **about)


@blueprint.get("/plans/<int:id>/plates")
def plates(id: int) -> Any:
    about = _about(id)
    record_handout(context(), about["plan"], "wells")
    layout = about["layout"]
    whole_plates = POOLS_PER_PAGE // layout.plate_wells * len(layout.free_wells)
    pools = seats.page_of_pools(session(), about["plan"], search(whole_plates))
    by_plate: dict[int, dict[str, WellView]] = {}
    for number, members in pools.items:
        plate, well = layout.place(number)
        by_plate.setdefault(plate, control_wells(layout))[well] = WellView(str(number), f"×{len(members)}")
    return page("plates.html", pools=pools, plates=by_plate, **about)


def _about(id: int) -> dict[str, Any]:
    plan = fetch(context(), Plan, id)
    return {
        "plan": plan,
        "layout": layout_of(plan),
        "graph": session().get_one(Graph, plan.graph_id),
        "site": plan.date and session().get(Site, plan.site_id),
        "day": plan.date and session().scalar(select(Day).where(Day.site_id == plan.site_id, Day.date == plan.date)),
    }
