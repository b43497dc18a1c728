"""Who is asking."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

RoleName = Literal["summary", "view", "enter", "manage"]
_RANK = {"summary": 1, "view": 2, "enter": 3, "manage": 4}


@dataclass(frozen=True)
class Actor:
    """A signed-in user or, with no `user_id`, the holder of the administrator's token."""

    name: str
    user_id: int | None = None
    is_admin: bool = False
    roles: Mapping[int, str] = field(default_factory=dict)

    def may(self, role: RoleName, site_id: int) -> bool:
        return self.is_admin or _RANK.get(self.roles.get(site_id, ""), 0) >= _RANK[role]

    @property
    def viewed_sites(self) -> list[int]:
        return [site_id for site_id in self.roles if self.may("view", site_id)]

    def may_use(self, role: RoleName, site_id: int | None, owner_id: int | None) -> bool:
        if site_id is not None:
            return self.may(role, site_id)
        return self.is_admin or (owner_id is not None and owner_id == self.user_id)


# User names hold no spaces, so nobody can pass for these.
ADMINISTRATOR = Actor("the administrator", is_admin=True)
VISITOR = Actor("a visitor")
SCHEDULE = Actor("the schedule", is_admin=True)
