"""Users, what they may do, and what they did."""

import datetime as dt

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from service.storage.base import NEVER_REUSE_IDS, Record, link
from service.storage.tables.sites import Site


class User(Record):
    __tablename__ = "users"
    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]
    is_admin: Mapped[bool]
    disabled: Mapped[bool] = mapped_column(default=False)
    session_version: Mapped[int] = mapped_column(default=0)


class Token(Record):
    __tablename__ = "tokens"
    user_id: Mapped[int] = link("users.id")
    name: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)


class Role(Record):
    __tablename__ = "roles"
    __table_args__ = (UniqueConstraint("user_id", "site_id"), NEVER_REUSE_IDS)
    user_id: Mapped[int] = link("users.id")
    site_id: Mapped[int] = link("sites.id")
    role: Mapped[str]
    user: Mapped[User] = relationship()
    site: Mapped[Site] = relationship()

    @property
    def user_name(self) -> str:
        return self.user.name

    @property
    def site_name(self) -> str:
        return self.site.name


class Invitation(Record):
    """It is deleted when it is used."""

    __tablename__ = "invitations"
    site_id: Mapped[int] = link("sites.id")
    inviter_id: Mapped[int | None] = link("users.id")  # None for the holder of the administrator's token
    name: Mapped[str]
    role: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    expires_at: Mapped[dt.datetime]
    author: Mapped[str]


class SignInAttempt(Record):
    __tablename__ = "sign_in_attempts"
    name_digest: Mapped[str] = mapped_column(index=True)
    address: Mapped[str] = mapped_column(index=True)


class AuditEvent(Record):
    __tablename__ = "audit_events"
    site_id: Mapped[int | None] = mapped_column(index=True)  # no link: the trail outlives the site
    author: Mapped[str]
    action: Mapped[str]
    site: Mapped[Site | None] = relationship(primaryjoin="foreign(AuditEvent.site_id) == Site.id", viewonly=True)

    @property
    def site_name(self) -> str | None:
        return self.site.name if self.site else None
