"""Sign in and out."""

import re
from collections.abc import Callable
from typing import Any

from flask import Blueprint, flash, g, redirect, request, session, url_for
from flask_wtf.csrf import generate_csrf

from poolwise.errors import InputError, counted
from service.accounts import second_factor, sessions
from service.accounts import sign_in as accounts
from service.accounts.passwords import is_easy_to_guess
from service.context import Context
from service.errors import status_of
from service.handling import cookie
from service.handling.current import installation, visitor_context
from service.pages.forms import BOTH, Field, Form, Values, page
from service.storage.tables import User

blueprint = Blueprint("sign_in", __name__)
FIELDS = [
    Field(
        "name", "User name", help="Leave this empty to sign in with the administrator's token.", autocomplete="username"
    ),
    Field("password", "Password or token", "password", required=True, autocomplete="current-password"),
]
CODE = Field("code", "Code", help="Six digits, or a recovery code.", required=True, autocomplete="one-time-code")
STEPS = {"code": "sign_in.give_code", "set-up": "second_factor_pages.own"}
UNSAVED = "What you had just sent was not saved, as you were not fully signed in. Enter it again."
_OWN_ADDRESS = re.compile(r"(/[\w.-]+)+(\?[\w%&=+.~*,:@-]*)?", re.ASCII)


@blueprint.route("/sign-in", methods=BOTH)
def sign_in() -> Any:
    form = Form("sign-in", FIELDS)
    if "code" in request.args and request.method == "GET":
        try:
            return redirect(_sign_in(lambda context: accounts.by_link(context, request.args["code"])))
        except InputError as error:
            form.error, g.form_status = str(error), status_of(error)
    elif g.visit and g.visit.waits_for and request.method == "GET":
        return redirect(_step_url(g.visit.waits_for))

    def by_password(values: Values) -> str:
        name, password = values.get("name"), values["password"]
        if not name:
            return _sign_in(lambda context: accounts.by_admin_token(context, password))
        url = _sign_in(lambda context: accounts.by_password(context, name, password))
        if is_easy_to_guess(password, [name]):
            flash("Your password is easy to guess. Change it under Account.", "bad")
        return url

    return form.handle(by_password) or page(
        "sign_in.html",
        form=form,
        idle_minutes=cookie.has_idled() and installation().settings.idle_minutes,
        unsaved="unsaved" in request.args and UNSAVED,
    )


@blueprint.route("/sign-in/code", methods=BOTH)
def give_code() -> Any:
    if g.visit is None or g.visit.waits_for != "code":
        return redirect(wanted_url() if g.actor else url_for(".sign_in", **_carried()), 303)
    form = Form("code", [CODE])

    def by_code(values: Values) -> str:
        warnings = session.get("_flashes", [])
        url = _sign_in(lambda context: accounts.by_code(context, cookie.secret(), values["code"]))
        for category, text in warnings:
            flash(text, category)
        if second_factor.is_recovery_code(values["code"]):
            _say_how_many_codes_are_left()
        return url

    return form.handle(by_code) or page("sign_in_code.html", form=form)


@blueprint.post("/sign-out")
def sign_out() -> Any:
    with visitor_context() as context:
        accounts.sign_out(context, cookie.secret())
    session.clear()
    return redirect(url_for(".sign_in"), 303)


@blueprint.get("/signed-in")
def status() -> Any:
    """For an open page to ask. Asking keeps it signed in only with `active`, after someone has typed or pressed."""
    if g.visit is None or g.visit.waits_for == "code":
        return {"name": None}
    if "active" in request.args:
        cookie.note_activity()
    return {
        "name": g.visit.actor.name,
        "step": g.visit.waits_for,
        "seconds_left": cookie.seconds_left(),
        "csrf_token": generate_csrf(),
    }


def replace_session(context: Context, secret: str) -> None:
    """Nothing of whoever used this browser before is kept."""
    sessions.forget(context.session, cookie.secret())
    session.clear()
    cookie.keep(secret)


def wanted_url() -> str:
    wanted = request.args.get("next", "")
    return wanted if _OWN_ADDRESS.fullmatch(wanted) else url_for("home.dashboard")


def _sign_in(start_session: Callable[[Context], str]) -> str:
    """Return where to go next."""
    with visitor_context() as context:
        replace_session(context, start_session(context))
    visit = cookie.current_visit()
    if visit and visit.waits_for:
        return _step_url(visit.waits_for)
    if "unsaved" in request.args:
        flash(UNSAVED, "bad")
    return wanted_url()


def _step_url(step: sessions.Step) -> str:
    return url_for(STEPS[step], **_carried())


def _carried() -> dict[str, Any]:
    return {name: request.args[name] for name in ("next", "unsaved") if name in request.args}


def _say_how_many_codes_are_left() -> None:
    with installation().database.read() as database:
        left = second_factor.recovery_codes_left(database, database.get_one(User, g.visit.actor.user_id))
    flash(f"You have {counted(left, 'recovery code')} left. Under Account you can make new ones, or change the app.")
