"""A second factor: codes from an authenticator app (TOTP), and recovery codes for when the app is lost."""

import hmac
import secrets
import unicodedata

import pyotp
from pydantic import Field
from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from poolwise.errors import InputError
from poolwise.options import Options
from service.accounts import attempts, audit, sessions
from service.accounts.access import require_admin
from service.accounts.digests import digest
from service.accounts.passwords import require_current_password
from service.context import Context
from service.encryption import LostKeyError
from service.errors import ConflictError, NotSignedInError
from service.storage.base import now
from service.storage.tables import RecoveryCode, SignInRule, User

APP_DIGITS = 6
RECOVERY_CODES = 10
# 24 of these hold 118 bits, which is enough for a plain digest. None looks like another.
RECOVERY_LETTERS, RECOVERY_GROUPS, GROUP_LENGTH = "abcdefghjkmnpqrstuvwxyz23456789", 6, 4


class SignInRules(Options):
    needs_second_factor: bool = Field(description="Every user must set one up. API tokens are not affected.")


def fetch_rules(context: Context) -> SignInRules:
    require_admin(context.actor)
    return SignInRules(needs_second_factor=_everyone_needs_one(context.session))


def set_rules(context: Context, rules: SignInRules) -> SignInRules:
    if rules != fetch_rules(context):
        context.session.merge(SignInRule(scope="everyone", needs_second_factor=rules.needs_second_factor))
        verb = "required" if rules.needs_second_factor else "stopped requiring"
        audit.record(context, f"{verb} a second factor of everyone")
    return rules


def is_required(session: Session, user: User) -> bool:
    return user.needs_second_factor or _everyone_needs_one(session)


def new_secret() -> str:
    return pyotp.random_base32()


def app_link(secret: str, user: User, host: str) -> str:
    """What the QR code holds. The host tells two installations apart in one app."""
    return pyotp.TOTP(secret).provisioning_uri(name=f"{user.name} at {host}", issuer_name="Poolwise")


def turn_on(context: Context, user: User, secret: str, code: str, password: str) -> list[str]:
    """A right code proves that the app holds the secret. Return the recovery codes."""
    require_current_password(context, user, password)
    step = _step_of(secret, _plain(code))
    if step is None:
        raise InputError(
            "That code is wrong. Scan the picture that is here now, and check that your phone's clock is right.",
            field="code",
        )
    context.session.refresh(user, with_for_update=True)
    if user.has_second_factor:
        raise ConflictError("You have a second factor already. Turn it off first.")
    user.totp_secret, user.totp_step = context.installation.cipher.encrypt(secret), step
    sessions.end_all(context.session, user.id)
    audit.record(context, "set up a second factor")
    return _replace_recovery_codes(context.session, user)


def turn_off(context: Context, user: User, password: str) -> None:
    require_current_password(context, user, password)
    remove(context, user)


def remove(context: Context, user: User) -> None:
    user.totp_secret = user.totp_step = None
    context.session.execute(delete(RecoveryCode).filter_by(user_id=user.id))
    sessions.end_all(context.session, user.id)
    audit.record(context, f"removed the second factor of {user.name}")


def renew_recovery_codes(context: Context, user: User, password: str) -> list[str]:
    require_current_password(context, user, password)
    audit.record(context, "made new recovery codes")
    return _replace_recovery_codes(context.session, user)


def recovery_codes_left(session: Session, user: User) -> int:
    return session.scalar(select(func.count()).where(RecoveryCode.user_id == user.id)) or 0


def is_recovery_code(typed: str) -> bool:
    return not _plain(typed).isdigit()


def require_code(context: Context, user: User, typed: str) -> None:
    """From the app, or a recovery code. Either works once."""
    session, code, failure = context.session, _plain(typed), f"failed to sign in as {user.name}: a wrong"
    if is_recovery_code(typed):
        if not attempts.check_guess(
            context,
            attempts.RECOVERY_CODES,
            user.name,
            lambda: _use_recovery_code(session, user, code),
            f"{failure} recovery code",
        ):
            raise NotSignedInError("That is not one of your recovery codes, or it has been used.", field="code")
        return
    if len(code) != APP_DIGITS:
        raise NotSignedInError(f"A code from the app has {APP_DIGITS} digits.", field="code")
    step = _step_of(_secret_of(context, user), code)
    if not attempts.check_guess(
        context, attempts.APP_CODES, user.name, lambda: _use_step(session, user, step), f"{failure} code"
    ):
        raise NotSignedInError(
            "That code is wrong, or has been used. Wait for the next one, and check that your phone's clock is right.",
            field="code",
        )


def _secret_of(context: Context, user: User) -> str:
    try:
        return context.installation.cipher.decrypt(user.totp_secret or "")
    except LostKeyError:
        raise ConflictError(
            "Your app's codes cannot be checked, as the service has lost its encryption key. "
            "Give a recovery code, or ask an administrator to remove your second factor.",
            field="code",
        ) from None


def _step_of(secret: str, code: str) -> int | None:
    """The half minute that the code is for. The one before and after count, for slow typing and slow clocks."""
    app = pyotp.TOTP(secret)
    current = app.timecode(now())
    steps = (current + 1, current, current - 1)
    return next((step for step in steps if hmac.compare_digest(app.generate_otp(step).encode(), code.encode())), None)


def _use_step(session: Session, user: User, step: int | None) -> bool:
    if step is None:
        return False
    advance = update(User).where(User.id == user.id, User.totp_step < step).values(totp_step=step)
    return session.scalar(advance.returning(User.id)) is not None


def _use_recovery_code(session: Session, user: User, code: str) -> bool:
    use_up = delete(RecoveryCode).filter_by(user_id=user.id, digest=digest(code))
    return session.scalar(use_up.returning(RecoveryCode.id)) is not None


def _replace_recovery_codes(session: Session, user: User) -> list[str]:
    def group() -> str:
        return "".join(secrets.choice(RECOVERY_LETTERS) for _ in range(GROUP_LENGTH))

    codes = ["-".join(group() for _ in range(RECOVERY_GROUPS)) for _ in range(RECOVERY_CODES)]
    session.execute(delete(RecoveryCode).filter_by(user_id=user.id))
    session.add_all(RecoveryCode(user_id=user.id, digest=digest(_plain(code))) for code in codes)
    return codes


def _plain(typed: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", typed).lower()))


def _everyone_needs_one(session: Session) -> bool:
    return bool(session.scalar(select(SignInRule.needs_second_factor)))
