"""Forms that take something back. Each first shows whose status would change, and keeps a reason."""

import datetime as dt
from collections.abc import Callable
from typing import Any

from flask import Blueprint, flash, redirect, request

from poolwise.errors import InputError
from service.days import contents, statuses, telling_again, tube_ids
from service.days.amendments import Amended
from service.days.identities import exact_id, find_people
from service.days.ledger import Ledger
from service.errors import ConflictError
from service.handling.current import DAY, context, session
from service.lab import runs, voiding
from service.pages.days import about, day_url
from service.pages.forms import BOTH, Field, Form, Values, page, search
from service.storage.database import roll_back
from service.storage.paging import Page
from service.storage.tables import TubeRow

blueprint = Blueprint("taking_back_pages", __name__)
REASON = Field("reason", "Why", help="It is kept, under your name.", required=True, is_wide=True)
_CONTENTS = [
    Field("put_in", "It also held", "lines", "One id, barcode or name on each line."),
    Field("swapped", "They were swapped", "checkbox", "Whoever is unticked above went into their pool instead."),
    REASON,
]


@blueprint.route(f"{DAY}/runs/<int:run_id>/void", methods=BOTH)
def void(id: int, date: dt.date, run_id: int) -> Any:
    shown, row = about(id, date), runs.fetch_run(context(), id, date, run_id)

    def void_it(values: Values) -> Amended:
        return voiding.void_run(context(), id, date, run_id, voiding.Voiding.parse(values))

    return _review_first(Form("void", [REASON]), void_it, "void.html", shown | {"row": row})


@blueprint.route(f"{DAY}/tubes/<code>/contents", methods=BOTH)
def tube_contents(id: int, date: dt.date, code: str) -> Any:
    ledger, story = statuses.tube_story(context(), id, date, code)
    tube_id = tube_ids.tube_id(ledger.plan, code)

    def correct(values: Values) -> Amended:
        held = request.form.getlist("held")
        if request.form.get("tube") != tube_id or sorted(request.form.getlist("listed")) != sorted(story.tube.people):
            raise ConflictError("The tube has changed since this page was shown. Open it again.")
        others = [sample.person for sample in find_people(ledger, values.get("put_in", []), "put_in")]
        tubes = {tube_id: [*held, *others]}
        if values["swapped"]:
            tubes |= _other_half(ledger, story.tube, others, [one for one in story.tube.people if one not in held])
        named = [{"pool": pool, "people": list(map(exact_id, people))} for pool, people in tubes.items()]
        named[0]["proven"] = list(map(exact_id, request.form.getlist("proven")))
        asked = contents.TubeCorrections.parse({"tubes": named, "reason": values["reason"]})
        return contents.correct_tubes(context(), id, date, asked)

    shown = about(id, date) | {"story": story, "tube_id": tube_id, "held": ledger.as_tube(story.tube)}
    return _review_first(Form("contents", _CONTENTS), correct, "tube_contents.html", shown)


@blueprint.route(f"{DAY}/tell-again", methods=BOTH)
def tell_again(id: int, date: dt.date) -> Any:
    shown, told = about(id, date), Form("told_again")

    def save(_values: Values) -> str:
        if not (people := request.form.getlist("people")):
            raise InputError("Tick at least one person first.")
        telling_again.record_telling_again(context(), id, date, telling_again.TellingAgain.parse({"people": people}))
        flash("Saved who was told.")
        return request.path

    return told.handle(save) or page(
        "tell_again.html",
        found=Page.of_list(telling_again.to_tell_again(session(), shown["day"]), search(300)),
        told=told,
        **shown,
    )


def _other_half(ledger: Ledger, tube: TubeRow, put_in: list[str], taken_out: list[str]) -> dict[str, list[str]]:
    """What the other tube of a swap held."""
    theirs = [one for one in ledger.tubes_of(ledger.load_people(put_in)) if one.round == tube.round and one is not tube]
    shared = [one for one in theirs if set(put_in) <= set(one.people) and set(taken_out).isdisjoint(one.people)]
    if len(shared) != 1 or not taken_out:
        advice = "Untick who was not in it, and name people of one other pool. Or else correct each tube by itself."
        raise InputError(f"It is not clear who changed places. {advice}", field="swapped")
    (other,) = shared
    return {tube_ids.tube_id(ledger.plan, other.code): [one for one in other.people if one not in put_in] + taken_out}


def _review_first(form: Form, act: Callable[[Values], Amended], template: str, shown: Values) -> Any:
    """A review is the real thing, undone."""
    done = form.attempt(act)
    if done and "confirm" in request.form:
        flash(str(done))
        return redirect(day_url(shown["day"]), 303)
    if done:
        roll_back(session())
    return page(template, form=form, trial=done, **shown)
