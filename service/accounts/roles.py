"""Users' roles at sites."""

from sqlalchemy import delete, select

from poolwise.errors import InputError
from poolwise.options import Options
from service.accounts import audit
from service.accounts.access import fetch_site
from service.accounts.users import UserName, fetch_user
from service.actor import RoleName
from service.context import Context
from service.errors import ConflictError
from service.storage.paging import Page, Search, page_of
from service.storage.tables import Role, Site, User


class RoleGrant(Options):
    user_name: UserName
    role: RoleName


def list_roles(context: Context, site_id: int, search: Search) -> Page[Role]:
    site = fetch_site(context, site_id, "manage")
    query = select(Role).join(User).where(Role.site_id == site.id, search.finds(Role.role, names=[User.name]))
    return page_of(context.session, query, Role.id, search)


def grant_role(context: Context, site_id: int, grant: RoleGrant) -> Role:
    session = context.session
    site = fetch_site(context, site_id, "manage")
    user = session.scalar(select(User).where(User.name == grant.user_name))
    if user is None:
        raise InputError(
            f"There is no user called {grant.user_name!r}. Invite them by a link instead.", field="user_name"
        )
    if grant.role != "manage":
        _keep_a_manager(context, site.id, user.id)
    session.execute(delete(Role).where(Role.user_id == user.id, Role.site_id == site.id))
    role = Role(user=user, site_id=site.id, role=grant.role)
    session.add(role)
    session.flush()
    audit.record(context, f"gave {user.name} the {grant.role} role", site.id)
    return role


def remove_role(context: Context, site_id: int, user_id: int) -> None:
    site = fetch_site(context, site_id, "manage")
    role = context.session.scalar(select(Role).filter_by(user_id=user_id, site_id=site.id))
    user = role.user if role else fetch_user(context, user_id)
    _keep_a_manager(context, site.id, user.id)
    context.session.execute(delete(Role).where(Role.user_id == user.id, Role.site_id == site.id))
    audit.record(context, f"removed the role of {user.name}", site.id)


def roles_of(context: Context, user_id: int, search: Search) -> Page[Role]:
    query = select(Role).join(Site).where(Role.user_id == fetch_user(context, user_id).id)
    return page_of(context.session, query.where(search.finds(Role.role, names=[Site.name])), Role.id, search)


def _keep_a_manager(context: Context, site_id: int, losing_user_id: int) -> None:
    managers = context.session.scalars(select(Role.user_id).filter_by(site_id=site_id, role="manage")).all()
    if not context.actor.is_admin and managers == [losing_user_id]:
        raise ConflictError("You are the site's only manager. Give someone else that role first.")
