"""Sign in and out."""

import re
from typing import Any

from flask import Blueprint, g, redirect, request, session, url_for

from service.accounts import sign_in as accounts
from service.errors import NotSignedInError
from service.handling.current import context, installation
from service.pages.forms import BOTH, Field, Form, Values, page

blueprint = Blueprint("sign_in", __name__)
FIELDS = [
    Field(
        "name", "User name", help="Leave this empty to sign in with the administrator's token.", autocomplete="username"
    ),
    Field("password", "Password or token", "password", required=True, autocomplete="current-password"),
]


@blueprint.route("/sign-in", methods=BOTH)
def sign_in() -> Any:
    form = Form("sign-in", FIELDS)
    if "code" in request.args and request.method == "GET":
        try:
            return redirect(start_session(accounts.by_link(installation(), request.args["code"])))
        except NotSignedInError as error:
            form.error, g.form_status = str(error), 401

    def by_password(values: Values) -> str:
        address = request.remote_addr or ""
        return start_session(accounts.by_password(installation(), values.get("name", ""), values["password"], address))

    return form.handle(by_password) or page("sign_in.html", form=form)


@blueprint.post("/sign-out")
def sign_out() -> Any:
    accounts.sign_out_everywhere(context())
    session.clear()
    return redirect(url_for(".sign_in"), 303)


def start_session(identity: accounts.Identity) -> str:
    session.clear()
    session["identity"] = identity
    wanted = request.args.get("next", "")
    return wanted if re.fullmatch(r"(/[\w.-]+)+", wanted, re.ASCII) else url_for("home.dashboard")
