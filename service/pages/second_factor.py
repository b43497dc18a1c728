"""A user sets up their own second factor, or changes it."""

from dataclasses import replace
from typing import Any
from urllib.parse import urlsplit

import segno
from flask import Blueprint, flash, g, request, session
from markupsafe import Markup

from service.accounts import second_factor, sessions
from service.encryption import LostKeyError
from service.errors import ForbiddenError
from service.handling import cookie
from service.handling.current import context, installation
from service.pages.forms import BOTH, Field, Form, Values, page
from service.pages.sign_in import UNSAVED, wanted_url
from service.storage.tables import User

blueprint = Blueprint("second_factor_pages", __name__)
PASSWORD = Field("current_password", "Your password", "password", required=True, autocomplete="current-password")
CODE = Field("code", "The code that the app shows", help="Six digits.", required=True, autocomplete="one-time-code")


@blueprint.route("/second-factor", methods=BOTH)
def own() -> Any:
    if g.visit is None or g.actor.user_id is None:
        raise ForbiddenError("A second factor belongs to a user. Sign in with your own name to set one up.")
    user = context().session.get_one(User, g.actor.user_id)
    return _change(user) if user.has_second_factor else _set_up(user)


def _set_up(user: User) -> Any:
    form, secret = Form("turn_on", [CODE, PASSWORD]), _offered_secret()

    def turn_on(values: Values) -> list[str]:
        codes = second_factor.turn_on(context(), user, secret, values["code"], values["current_password"])
        cookie.keep(sessions.start(context().session, user.id, gave_code=True))
        del session["offered_secret"]
        g.visit = replace(g.visit, waits_for=None)
        return codes

    if codes := form.attempt(turn_on):
        shown = page("recovery_codes.html", codes=codes, onward=wanted_url())
        if "unsaved" in request.args:
            flash(UNSAVED, "bad")  # after this page is drawn, so that it shows where the form was
        return shown
    link = second_factor.app_link(secret, user, urlsplit(request.host_url).hostname or "")
    picture = segno.make(link).svg_inline(scale=4, light="#fff", title="QR code for the authenticator app")
    return page(
        "second_factor_set_up.html",
        form=form,
        picture=Markup(picture),
        secret=secret,
        is_required=second_factor.is_required(context().session, user),
        unsaved="unsaved" in request.args and UNSAVED,
    )


def _change(user: User) -> Any:
    renew, off = Form("renew", [PASSWORD]), Form("turn_off", [PASSWORD])

    def turn_off(values: Values) -> str:
        second_factor.turn_off(context(), user, values["current_password"])
        cookie.keep(sessions.start(context().session, user.id))
        flash("The old app and its recovery codes no longer work.")
        return request.path

    if codes := renew.attempt(
        lambda values: second_factor.renew_recovery_codes(context(), user, values["current_password"])
    ):
        return page("recovery_codes.html", codes=codes, onward=request.path)
    return off.handle(turn_off) or page(
        "second_factor.html",
        renew=renew,
        off=off,
        is_readable=installation().cipher.can_read(user.totp_secret or ""),
        left=second_factor.recovery_codes_left(context().session, user),
        is_required=second_factor.is_required(context().session, user),
    )


def _offered_secret() -> str:
    """It waits in the cookie, so that a mistyped code does not mean scanning again."""
    cipher = installation().cipher
    try:
        return cipher.decrypt(session["offered_secret"])
    except (KeyError, LostKeyError):
        secret = second_factor.new_secret()
        session["offered_secret"] = cipher.encrypt(secret)
        return secret
