"""Why someone has their status; and a tube's page, where a result is repeated, corrected or settled."""

import datetime as dt
from typing import Any

from flask import Blueprint, flash, redirect, request

from service.days import closing, collecting, results, revisions, statuses, tube_ids
from service.days.chain import chain_of
from service.days.changes import DayChange
from service.days.diseases import diseases_of
from service.days.holding import held_despite
from service.days.identities import exact_id
from service.errors import ConflictError
from service.handling.current import DAY, context, session
from service.pages.days import CONFIRM_DATE, about, day_url
from service.pages.forms import BOTH, Field, Form, Values, page
from service.storage.database import roll_back
from service.storage.tables import Site

blueprint = Blueprint("tube_pages", __name__)
WITHDRAW = "withdraw"
_RESULTS = {"": "Choose"} | {word: word.capitalize() for word in ("negative", "positive", "indeterminate", "invalid")}
_RESULT = Field("result", "Result", "select", choices=_RESULTS, required=True)
_CORRECTED = Field("result", "It should be", "select", choices=_RESULTS | {WITHDRAW: "No result"}, required=True)


@blueprint.route(f"{DAY}/samples/<int:number>", methods=BOTH)
def sample(id: int, date: dt.date, number: int) -> Any:
    ledger, sample, stories = statuses.sample_story(context(), id, date, number)
    diseases = _disease_fields(id)
    own, absent, missed = Form("own", [_RESULT, *diseases, CONFIRM_DATE]), Form("absent"), Form("missed")

    if request.method == "POST" and request.form.get("person") != sample.person:
        flash("Nothing was saved: the day has been planned again since that page was shown. Look the person up.", "bad")
        return redirect(day_url(ledger.day), 303)
    who = [exact_id(sample.person)]

    def enter(values: Values) -> str:
        entry = {"person": who[0], "result": values.pop("result"), "diseases": values.pop("diseases", [])}
        flash(
            str(results.enter_results(context(), id, date, results.ResultsRequest.parse(values | {"results": [entry]})))
        )
        return request.path

    def record_absence(_values: Values) -> str:
        revisions.revise(context(), id, date, revisions.RevisionRequest(no_shows=who))
        return request.path

    def record_missed(_values: Values) -> str:
        closing.record_missed_retests(context(), id, date, closing.MissedRetests(people=who))
        return request.path

    if response := own.handle(enter) or absent.handle(record_absence) or missed.handle(record_missed):
        return response
    statuses.record_opening(context(), ledger.day, sample)
    return page(
        "sample.html",
        held=held_despite(session(), ledger.day, [sample]).get(sample.person),
        plan=ledger.plan,
        sample=sample,
        stories=stories,
        chain=chain_of(ledger, sample),
        own=own,
        absent=absent,
        missed=missed,
        **about(id, date),
    )


@blueprint.route(f"{DAY}/tubes/<code>", methods=BOTH)
def tube(id: int, date: dt.date, code: str) -> Any:
    ledger, story = statuses.tube_story(context(), id, date, code)
    tube_id = tube_ids.tube_id(ledger.plan, code)
    diseases = _disease_fields(id)
    rerun = Form("rerun", [_RESULT, *diseases])
    review, correct = (Form(name, [_CORRECTED, *diseases]) for name in ("review", "correct"))
    settle = Form("settle", [Field("note", "What was found or decided", required=True)])
    tie = Form("tie", [Field("barcode", "Barcode on its tube")], {"barcode": story.tube.barcode})

    def tie_it(values: Values) -> str:
        for barcode in (None, values.get("barcode")):
            collecting.tie(context(), id, date, collecting.TieRequest.parse({"pool": tube_id, "barcode": barcode}))
        return request.path

    def enter(values: Values, **how: bool) -> results.Recorded:
        """The form carries the tube's tests as they were shown, so a second click or a stale page does nothing."""
        DayChange.begin(context(), id, date)
        if request.form.get("seen") != _seen(tube_id, statuses.tube_story(context(), id, date, code)[1]):
            raise ConflictError("This tube's tests have changed since the page was shown. Check them, and try again.")
        entry = {"pool": tube_id, "result": None if values["result"] == WITHDRAW else values["result"]}
        entry |= {"diseases": values.get("diseases", [])}
        return results.enter_results(context(), id, date, results.ResultsRequest.parse({"results": [entry], **how}))

    def settle_it(values: Values) -> str:
        closing.settle(context(), id, date, closing.SettlementRequest.parse(values | {"pool": tube_id}))
        return request.path

    if done := rerun.attempt(lambda values: enter(values, repeat=True)) or correct.attempt(
        lambda values: enter(values, correct=True)
    ):
        flash(str(done))
        return redirect(request.path, 303)
    trial = review.attempt(lambda values: enter(values, correct=True))
    if trial:
        roll_back(session())
    return (
        settle.handle(settle_it)
        or tie.handle(tie_it)
        or page(
            "correction.html" if trial else "tube.html",
            plan=ledger.plan,
            story=story,
            seen=_seen(tube_id, story),
            trial=trial,
            **{form.name: form for form in (rerun, review, correct, settle, tie)},
            **about(id, date),
        )
    )


def _disease_fields(site_id: int) -> list[Field]:
    names = diseases_of(session().get_one(Site, site_id))
    choices = {name: name for name in names}
    return [Field("diseases", "If positive, for", "checkboxes", choices=choices)] if len(names) > 1 else []


def _seen(tube_id: str, story: statuses.TubeStory) -> str:
    return f"{tube_id} {len(story.tests)}"
