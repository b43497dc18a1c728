"""Users, tokens, roles, invitations and the audit trail."""

from datetime import datetime
from typing import Any

from apiflask import APIBlueprint
from flask import url_for
from pydantic import Field

from service.accounts import audit, invitations, roles, second_factor, tokens, users
from service.actor import RoleName
from service.api.conventions import Stored, list_of, listing
from service.handling.current import context
from service.storage.base import now
from service.storage.paging import Search
from service.storage.tables import Role, User

blueprint = APIBlueprint("accounts", __name__)


class UserItem(Stored):
    name: str
    is_admin: bool
    disabled: bool
    needs_second_factor: bool = Field(description="Of this user. `/sign-in-rules` can require one of everyone.")
    has_second_factor: bool


class TokenItem(Stored):
    name: str


class CreatedToken(TokenItem):
    token: str = Field(description="Shown only now.")


class RoleItem(Stored):
    user_id: int
    user_name: str
    site_id: int
    site_name: str
    role: RoleName


class InvitationItem(Stored):
    name: str
    role: RoleName
    expires_at: datetime
    author: str


class CreatedInvitation(InvitationItem):
    link: str = Field(description="Shown only now. It works once, in a browser.")


class AuditItem(Stored):
    site_id: int | None
    site_name: str | None = Field(description="Null also once the site is deleted.")
    author: str
    action: str


AuditList, RoleList = list_of(AuditItem), list_of(RoleItem)


@blueprint.post("/users")
@blueprint.input(users.NewUser, arg_name="new")
@blueprint.output(UserItem, status_code=201)
def create_user(new: users.NewUser) -> User:
    return users.create_user(context(), new)


@blueprint.get("/users")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(UserItem))
def list_users(search: Search) -> Any:
    return listing(users.list_users(context(), search))


@blueprint.patch("/users/<int:id>")
@blueprint.input(users.UserChanges, arg_name="changes")
@blueprint.output(UserItem)
def change_user(id: int, changes: users.UserChanges) -> User:
    return users.change_user(context(), id, changes)


@blueprint.post("/users/<int:id>/unlock")
@blueprint.input(users.Unlocking, arg_name="unlocking")
@blueprint.output(UserItem)
def unlock_user(id: int, unlocking: users.Unlocking) -> User:
    """Forget a user's wrong passwords and codes"""
    return users.unlock_user(context(), id, unlocking)


@blueprint.delete("/users/<int:id>/sessions")
@blueprint.output({}, status_code=204)
def sign_out_user(id: int) -> str:
    """Sign a user out of every browser"""
    users.sign_out_user(context(), id)
    return ""


@blueprint.get("/sign-in-rules")
@blueprint.output(second_factor.SignInRules)
def get_sign_in_rules() -> second_factor.SignInRules:
    return second_factor.fetch_rules(context())


@blueprint.put("/sign-in-rules")
@blueprint.input(second_factor.SignInRules, arg_name="rules")
@blueprint.output(second_factor.SignInRules)
def set_sign_in_rules(rules: second_factor.SignInRules) -> second_factor.SignInRules:
    return second_factor.set_rules(context(), rules)


@blueprint.post("/users/<int:id>/tokens")
@blueprint.input(tokens.NewToken, arg_name="new")
@blueprint.output(CreatedToken, status_code=201)
def create_token(id: int, new: tokens.NewToken) -> Any:
    token, secret = tokens.create_token(context(), id, new)
    return dict(TokenItem.model_validate(token)) | {"token": secret}


@blueprint.get("/users/<int:id>/tokens")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(TokenItem))
def list_tokens(id: int, search: Search) -> Any:
    return listing(tokens.list_tokens(context(), id, search))


@blueprint.delete("/users/<int:id>/tokens/<int:token_id>")
@blueprint.output({}, status_code=204)
def revoke_token(id: int, token_id: int) -> str:
    tokens.revoke_token(context(), id, token_id)
    return ""


@blueprint.get("/users/<int:id>/roles")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(RoleList)
def list_roles_of_user(id: int, search: Search) -> Any:
    return listing(roles.roles_of(context(), id, search))


@blueprint.post("/sites/<int:id>/roles")
@blueprint.input(roles.RoleGrant, arg_name="grant")
@blueprint.output(RoleItem, status_code=201)
def grant_role(id: int, grant: roles.RoleGrant) -> Role:
    return roles.grant_role(context(), id, grant)


@blueprint.get("/sites/<int:id>/roles")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(RoleList)
def list_roles(id: int, search: Search) -> Any:
    return listing(roles.list_roles(context(), id, search))


@blueprint.delete("/sites/<int:id>/roles/<int:user_id>")
@blueprint.output({}, status_code=204)
def remove_role(id: int, user_id: int) -> str:
    roles.remove_role(context(), id, user_id)
    return ""


@blueprint.post("/sites/<int:id>/invitations")
@blueprint.input(invitations.NewInvitation, arg_name="new")
@blueprint.output(CreatedInvitation, status_code=201)
def invite(id: int, new: invitations.NewInvitation) -> Any:
    """Make a link by which a colleague joins, with a password of their own"""
    invitation, code = invitations.invite(context(), id, new, now())
    link = url_for("invitation_pages.join", code=code, _external=True)
    return dict(InvitationItem.model_validate(invitation)) | {"link": link}


@blueprint.get("/sites/<int:id>/invitations")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(InvitationItem))
def list_invitations(id: int, search: Search) -> Any:
    return listing(invitations.list_invitations(context(), id, search, now()))


@blueprint.delete("/sites/<int:id>/invitations/<int:invitation_id>")
@blueprint.output({}, status_code=204)
def withdraw_invitation(id: int, invitation_id: int) -> str:
    invitations.withdraw(context(), id, invitation_id)
    return ""


@blueprint.get("/audit")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(AuditList)
def list_audit_trail(search: Search) -> Any:
    return listing(audit.list_events(context(), None, search))


@blueprint.get("/sites/<int:id>/audit")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(AuditList)
def list_site_audit_trail(id: int, search: Search) -> Any:
    return listing(audit.list_events(context(), id, search))
