"""The weekly summary."""

from typing import Any

from flask import Blueprint, request

from service.accounts.access import fetch_site
from service.handling.current import context
from service.pages.forms import page
from service.sites.schedule import local_time
from service.sites.summary import SMALLEST_SHOWN, WEEK, WeekRequest, week_summary
from service.storage.base import now

blueprint = Blueprint("summary_pages", __name__)


@blueprint.get("/sites/<int:id>/summary")
def summary(id: int) -> Any:
    site = fetch_site(context(), id, "summary")
    asked = WeekRequest.parse({"week": request.args.get("week") or None})
    week, exact = week_summary(context(), id, asked, now()), None
    if week.groups and context().actor.may("manage", id):
        exact = week_summary(context(), id, asked.model_copy(update={"exact": True}), now())
    after = week.date + WEEK if week.date + WEEK <= local_time(now(), site).date() else None
    return page(
        "summary.html", site=site, week=week, exact=exact, before=week.date - WEEK, after=after, smallest=SMALLEST_SHOWN
    )
