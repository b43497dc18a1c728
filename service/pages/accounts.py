"""Users, their tokens, and the audit trail."""

from typing import Any

from flask import Blueprint, flash, g, request, url_for

from poolwise.errors import InputError, counted
from service.accounts import attempts, audit, passwords, roles, second_factor, sessions, tokens, users
from service.accounts.access import fetch_site
from service.handling import cookie
from service.handling.current import context, session
from service.pages.forms import BOTH, Field, Form, Values, page, record_id, search
from service.storage.paging import Search
from service.storage.tables import User

blueprint = Blueprint("account_pages", __name__)
_IS_ADMIN = Field("is_admin", "Administrator", "checkbox", "Sees every site and manages users.")
_DISABLED = Field("disabled", "Disabled", "checkbox", "Cannot sign in. Their API tokens are revoked for good.")
_NEEDS_ONE = Field("needs_second_factor", "Must use a second factor", "checkbox", "A code from an app on their phone.")
_FLAGS = [_IS_ADMIN, _NEEDS_ONE, _DISABLED]
_CURRENT = Field("current_password", "Current password", "password", autocomplete="current-password")
_KEEP_TOKENS = Field("keep_tokens", "Keep the API tokens", "checkbox", "Otherwise a new password revokes them.")
NEW_USER_FIELDS = [
    Field("name", "User name", help="Letters, digits and . @ + - _ only.", required=True),
    Field("password", "Password", "password", passwords.ADVICE, required=True, autocomplete="new-password"),
    _IS_ADMIN,
    _NEEDS_ONE,
]
NEW_PASSWORD_FIELDS = [
    Field("password", "New password", "password", passwords.ADVICE, autocomplete="new-password"),
    Field("again", "New password again", "password", "It signs the user out elsewhere.", autocomplete="new-password"),
]
RULES = [
    Field(
        "needs_second_factor",
        "Everyone must use a second factor",
        "checkbox",
        "Those who have none, you included, must set one up at their next page. API tokens keep working.",
    )
]


@blueprint.route("/users", methods=BOTH)
def list_users() -> Any:
    form, rules = Form("user", NEW_USER_FIELDS), Form("rules", RULES, dict(second_factor.fetch_rules(context())))

    def create(values: Values) -> str:
        user = users.create_user(context(), users.NewUser.parse(values))
        flash(f"Created {user.name}. Give them a role under a site's settings.")
        return request.path

    def set_rules(values: Values) -> str:
        second_factor.set_rules(context(), second_factor.SignInRules.parse(values))
        flash("Saved.")
        return request.path

    return (
        form.handle(create)
        or rules.handle(set_rules)
        or page("users.html", form=form, rules=rules, users=users.list_users(context(), search()))
    )


@blueprint.route("/users/<int:id>", methods=BOTH)
def user(id: int) -> Any:
    user = users.fetch_user(context(), id)
    form = _account_form(user)
    new_token = Form("token", [Field("name", "What the token is for", required=True)])
    revoke = Form("revoke", [Field("token_id", "Token", "number", required=True)])
    unlock, sign_out = Form("unlock", [Field("remove_second_factor", "", "checkbox")]), Form("sign_out")

    def revoke_token(values: Values) -> str:
        tokens.revoke_token(context(), id, record_id(values["token_id"]))
        return request.path

    def unlock_user(values: Values) -> str:
        users.unlock_user(context(), id, users.Unlocking.parse(values))
        flash(f"{user.name} can sign in with their password{' and code' if user.has_second_factor else ''}.")
        return request.path

    def sign_out_user(_values: Values) -> str:
        users.sign_out_user(context(), id)
        flash(f"{user.name} is signed out everywhere.")
        return request.path

    if response := (
        form.handle(lambda values: _save_account(user, values))
        or revoke.handle(revoke_token)
        or unlock.handle(unlock_user)
        or sign_out.handle(sign_out_user)
    ):
        return response
    secret = new_token.attempt(lambda values: tokens.create_token(context(), id, tokens.NewToken.parse(values))[1])
    return page(
        "user.html",
        user=user,
        roles=roles.roles_of(context(), id, Search(limit=1000)).items,
        tokens=tokens.list_tokens(context(), id, search()),
        secret=secret,
        is_locked_out=attempts.is_locked_out(session(), user.name),
        is_required=second_factor.is_required(session(), user),
        form=form,
        new_token=new_token,
        revoke=revoke,
        unlock=unlock,
        sign_out=sign_out,
    )


def _account_form(user: User) -> Form:
    is_self = user.id == context().actor.user_id
    fields = [*NEW_PASSWORD_FIELDS, _CURRENT] if is_self else [*NEW_PASSWORD_FIELDS]
    if tokens.count_tokens(session(), user):
        fields.append(_KEEP_TOKENS)
    if not is_self:
        fields += _FLAGS
    form = Form("user", fields, {flag.name: getattr(user, flag.name) for flag in _FLAGS})
    ticked = " ".join(name for name, is_ticked in form.initial.items() if is_ticked)
    form.hidden["was_ticked"] = request.form.get("was_ticked", ticked)
    return form


def _without_untouched_boxes(values: Values) -> Values:
    """A page that has been open for a while must not undo what someone else changed meanwhile."""
    if "was_ticked" not in request.form:
        return values
    ticked = request.form["was_ticked"].split()
    untouched = {flag.name for flag in _FLAGS if values.get(flag.name) == (flag.name in ticked)}
    return {name: value for name, value in values.items() if name not in untouched}


def _save_account(user: User, values: Values) -> str:
    if "again" in request.form and values.pop("again", None) != values.get("password"):
        raise InputError("The two new passwords differ, so nothing was changed.", field="again")
    tokens_before = tokens.count_tokens(session(), user)
    users.change_user(context(), user.id, users.UserChanges.parse(_without_untouched_boxes(values)))
    if "password" in values and g.visit and user.id == g.actor.user_id:
        cookie.keep(sessions.start(session(), user.id, gave_code=user.has_second_factor))
    flash("The password was changed." if "password" in values else "Saved.")
    if revoked := tokens_before - tokens.count_tokens(session(), user):
        flash(f"That revoked {counted(revoked, 'API token')}. Programs that used one need a new one.")
    return url_for(".user", id=user.id)


@blueprint.get("/audit")
@blueprint.get("/sites/<int:id>/audit")
def audit_trail(id: int | None = None) -> Any:
    events = audit.list_events(context(), id, search(50))
    return page("audit.html", events=events, site=id and fetch_site(context(), id))
