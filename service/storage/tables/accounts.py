"""Users, what they may do, and what they did."""

import datetime as dt

from sqlalchemy import UniqueConstraint, false
from sqlalchemy.orm import Mapped, mapped_column, relationship

from service.storage.base import NEVER_REUSE_IDS, Base, Record, link
from service.storage.tables.sites import Site


class User(Record):
    __tablename__ = "users"
    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]
    is_admin: Mapped[bool]
    disabled: Mapped[bool] = mapped_column(default=False)
    needs_second_factor: Mapped[bool] = mapped_column(default=False, server_default=false())
    totp_secret: Mapped[str | None]  # encrypted
    totp_step: Mapped[int | None]  # the half minute of the last code used, since a code works once

    @property
    def has_second_factor(self) -> bool:
        return self.totp_secret is not None


class BrowserSession(Record):
    __tablename__ = "browser_sessions"
    user_id: Mapped[int | None] = link("users.id")  # None for the holder of the administrator's token
    digest: Mapped[str] = mapped_column(unique=True)
    gave_code: Mapped[bool]
    link_id: Mapped[str | None]  # of the start-up link that opened it
    has_ended: Mapped[bool] = mapped_column(default=False)


class RecoveryCode(Record):
    """It is deleted when it is used."""

    __tablename__ = "recovery_codes"
    user_id: Mapped[int] = link("users.id")
    digest: Mapped[str] = mapped_column(unique=True)


class SignInRule(Base):
    """At most one row, whose scope is `everyone`."""

    __tablename__ = "sign_in_rules"
    scope: Mapped[str] = mapped_column(primary_key=True)
    needs_second_factor: Mapped[bool]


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
