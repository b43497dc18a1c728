"""The morning's pages: check-in and sealing by tick box, and the scan station."""

import datetime as dt
from typing import Any

from flask import Blueprint, flash, request

from poolwise.days.names import reading_order
from poolwise.errors import InputError, counted
from service.analyses.graphs import load_graph
from service.days import collecting, group_lists, revisions, statuses
from service.days.changes import DayChange
from service.days.class_sheets import coordinators_list
from service.days.finding import fetch_day, require_plan
from service.days.holding import kept_at_home
from service.days.identities import described
from service.days.ledger import Ledger
from service.days.placing import Placer
from service.handling.current import DAY, context, session
from service.pages.days import FORMS, GROUPS_OFFERED, about, day_url, revise_day
from service.pages.forms import BOTH, Field, Form, Values, page, search
from service.storage.tables import Day, SampleRow, Site

blueprint = Blueprint("collecting_pages", __name__)
POOLS_SHOWN = 60  # a form holds a limited number of fields


@blueprint.route(f"{DAY}/collect", methods=BOTH)
def collect(id: int, date: dt.date) -> Any:
    """By group, unless the day has none, or pools are asked for."""
    shown = about(id, date)
    day = shown["day"]
    ticks, whole = Form("ticks"), Form("whole", [Field("group", "Group", required=True)])
    awaited = group_lists.awaited_by_group(session(), day) if day.grouped_by else {}
    column, _, name = request.args.get("group", "").partition("\t")
    is_a_class = column == day.grouped_by and name in awaited
    revise = _revise_form(day, list(awaited), name if is_a_class else "")

    def revise_here(values: Values) -> str:
        log = revise_day(day, values | {"pool": None} if is_a_class and values["alone"] else values)
        return request.full_path if is_a_class and len(values.get("walk_ins", ())) == 1 else log

    if response := (
        ticks.handle(lambda _: _apply_ticks(day))
        or whole.handle(lambda values: _check_group_in(day, values))
        or revise.handle(revise_here)
    ):
        return response
    ledger = Ledger(session(), day)
    apart, columns = coordinators_list(session(), day), load_graph(session(), ledger.plan.graph_id).groups
    others = {one: names for one, names in columns.items() if len(names) <= GROUPS_OFFERED and one != day.grouped_by}
    members = ledger.load_people(others.get(column, {}).get(name, ()))
    if is_a_class:
        members = ledger.samples_where(SampleRow.group_name, [name])
    members = [sample for sample in members if sample.person not in apart]
    title = f"{column.capitalize()} {name}" if name else f"No {column}"
    if is_apart := "apart" in request.args:
        members, title = ledger.load_people(apart), "The coordinator's list"
    for sample in ledger.load_people(apart) if awaited else ():
        awaited[sample.group_name] -= sample.status == "awaiting sample"
    is_by_pool = not 0 < len(awaited) <= GROUPS_OFFERED or bool({"show", "q", "after"} & request.args.keys())
    pools = statuses.page_of_tubes(ledger, search(POOLS_SHOWN)) if is_by_pool and not members else None
    return page(
        "collect.html",
        plan=ledger.plan,
        awaited=awaited,
        at_home={} if members and not is_apart else kept_at_home(session(), day, ledger.samples.values()),
        other_groups=others,
        apart=ledger.load_people(apart),
        why=apart if is_apart else {},
        group=title,
        members=sorted(members, key=lambda sample: reading_order(sample.label or sample.person)),
        pools=pools,
        ticks=ticks,
        whole=whole,
        revise=revise,
        **shown,
    )


@blueprint.get(f"{DAY}/station")
def station(id: int, date: dt.date) -> Any:
    require_plan(fetch_day(context(), id, date, "enter"))
    return page("station.html", **about(id, date))


def _revise_form(day: Day, groups: list[str], chosen: str) -> Form:
    """On a class's page, a walk-in is of that class, and is offered its pools."""
    fields, initial = list(FORMS["revise"]), {"group": chosen}
    if chosen and (pools := Placer(DayChange(context(), day)).unsealed_with_room(chosen)):
        choices = {str(pool.pool): f"Pool {pool.pool}" for pool in pools} | {"": "Tell me where"}
        offer = Field("pool", "Into pool", "select", "Only if you can still put their sample in it.", choices=choices)
        fields = [offer if field.name == "pool" else field for field in fields]
        initial["pool"] = str(pools[0].pool) if session().get_one(Site, day.site_id).within else ""
    if 0 < len(groups) <= GROUPS_OFFERED:
        choices = {"": "Not known"} | {name: name for name in groups if name}
        help = "For walk-ins whom the site does not know."
        fields.insert(2, Field("group", (day.grouped_by or "").capitalize()[:60], "select", help, choices=choices))
    return Form("revise", fields, initial)


def _apply_ticks(day: Day) -> str:
    people, pools, action = request.form.getlist("people"), request.form.getlist("pools"), request.form.get("action")
    back = request.form.getlist("back")  # ticked although shown as absent or too late
    if action == "seal":
        if not pools or people:
            raise InputError("Check the ticked people in first." if people else "Tick the pools to seal first.")
        done = collecting.seal(context(), day.site_id, day.date, collecting.SealRequest.parse({"pools": pools}))
        late = f" Not checked in, so not tested: {counted(len(done.left_out), 'person', 'people')}."
        flash(f"Sealed {counted(len(done.sealed), 'pool')}.{late if done.left_out else ''}")
    elif not people and (action == "absent" or not back):
        raise InputError("Tick at least one person first.")
    elif action == "absent":
        revisions.revise(context(), day.site_id, day.date, revisions.RevisionRequest.parse({"no_shows": people}))
        flash(f"Recorded {counted(len(people), 'absence')}.")
    else:
        asked: list[Values] = [{"people": people, "only_awaited": True}, {"people": back}]
        return [_check_in(day, collecting.CheckInRequest.parse(one)) for one in asked if one["people"]][-1]
    return request.full_path.removesuffix("?")


def _check_group_in(day: Day, _values: Values) -> str:
    column, _, name = request.form["group"].partition("\t")
    return _check_in(
        day, collecting.CheckInRequest.parse({"group": {"column": column, "name": name}, "only_on_sheet": True})
    )


def _check_in(day: Day, asked: collecting.CheckInRequest) -> str:
    done = collecting.check_in(context(), day.site_id, day.date, asked)
    passed_over = sum(sample.state != "received" for sample in done.unchanged)
    note = f" Passed over {passed_over:,} who are absent, at home or too late for their pool." if passed_over else ""
    flash(f"Checked in {counted(len(done.received) + len(done.moved), 'sample')}.{note}")
    if came := [described(sample) for sample in done.held if sample not in done.unchanged]:
        flash(f"Asked to stay at home, but checked in: {', '.join(came)}.")
    if done.moved:
        flash(f"The latest revision gives the pool of the {len(done.moved):,} who had been absent or were too late.")
        return f"{day_url(day)}/log"
    return request.full_path.removesuffix("?")
