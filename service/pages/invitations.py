"""Invite a colleague, and join by the link."""

from typing import Any

from flask import Blueprint, flash, g, redirect, request, url_for

from poolwise.errors import InputError
from service.accounts import invitations, passwords, sessions
from service.accounts.access import fetch_site
from service.errors import NotFoundError
from service.handling.current import context, session
from service.handling.problems import sign_in_url
from service.pages.forms import BOTH, Field, Form, Values, page, record_id, search
from service.pages.sign_in import replace_session
from service.pages.sites import ROLES
from service.storage.base import now
from service.storage.tables import Site

blueprint = Blueprint("invitation_pages", __name__)
INVITE = [
    Field("name", "Whom it is for", required=True),
    Field("role", "Their role", "select", default="enter", choices=ROLES),
    Field("days", "It expires after", "number", "Days.", 7),
]
JOIN = [
    Field("name", "Choose a user name", help="No spaces. Your email will do.", required=True, autocomplete="username"),
    Field(
        "password",
        "Choose a password",
        "password",
        passwords.ADVICE,
        required=True,
        autocomplete="new-password",
    ),
    Field("again", "The password again", "password", required=True, autocomplete="new-password"),
]


@blueprint.route("/sites/<int:id>/invitations", methods=BOTH)
def invite(id: int) -> Any:
    site, form = fetch_site(context(), id, "manage"), Form("invite", INVITE)
    drop = Form("withdraw", [Field("invitation_id", "Invitation", "number", required=True)])

    def withdraw(values: Values) -> str:
        invitations.withdraw(context(), id, record_id(values["invitation_id"]))
        return request.path

    if response := drop.handle(withdraw):
        return response
    made = form.attempt(
        lambda values: invitations.invite(context(), id, invitations.NewInvitation.parse(values), now())
    )
    return page(
        "invitations.html",
        site=site,
        form=form,
        drop=drop,
        link=made and url_for(".join", code=made[1], _external=True),
        found=invitations.list_invitations(context(), id, search(), now()),
        roles=ROLES,
    )


@blueprint.route("/join", methods=BOTH)
def join() -> Any:
    code, new, as_me = request.args.get("code", ""), Form("join", JOIN), Form("accept")
    try:
        invitation = invitations.invitation_for(session(), code, now())
    except NotFoundError as gone:
        g.form_status = 404
        return page("join.html", problem=str(gone))
    if g.visit and g.visit.waits_for and request.method == "GET":
        return redirect(sign_in_url())
    shown = {"inviting": session().get_one(Site, invitation.site_id).name, "role": ROLES[invitation.role]}

    def as_a_new_user(values: Values) -> str:
        if values.pop("again") != values["password"]:
            raise InputError("The two passwords differ.", field="again")
        user, site_id = invitations.accept(context(), code, invitations.Newcomer.parse(values), now())
        replace_session(context(), sessions.start(session(), user.id))
        flash(f"Welcome. Next time, sign in as {user.name}.")
        return url_for("site_pages.site", id=site_id)

    def as_this_user(_values: Values) -> str:
        if g.actor is None:
            raise InputError("Sign in first, and open the link again.")
        return url_for("site_pages.site", id=invitations.accept(context(), code, None, now())[1])

    return new.handle(as_a_new_user) or as_me.handle(as_this_user) or page("join.html", new=new, as_me=as_me, **shown)
