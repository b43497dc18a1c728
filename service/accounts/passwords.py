"""Which passwords may be chosen, and the proof that someone knows theirs."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field
from werkzeug.security import check_password_hash, generate_password_hash

from poolwise.errors import InputError
from service.accounts import attempts
from service.context import Context
from service.storage.tables import User

Password = Annotated[str, Field(min_length=10, max_length=200, description="One that is easy to guess is refused.")]
ADVICE = "At least 10 characters. Three or four unrelated words make a good one."
OWN_WORDS = ("poolwise", "pooled", "pooling", "testing", "covid", "administrator")
LOWEST_SCORE = 3  # zxcvbn's mark for at least 100 million guesses
SCORED_CHARACTERS = 72  # the most that zxcvbn takes


def hash_new_password(password: str, names: Sequence[str]) -> str:
    """`names` are those that a guesser would try first: the user's and their sites'."""
    if is_easy_to_guess(password, names):
        raise InputError(
            "This password is too easy to guess: it is close to a common one, a pattern, or your name or site's. "
            "Try three or four unrelated words.",
            field="password",
        )
    return generate_password_hash(password)


def is_easy_to_guess(password: str, names: Sequence[str]) -> bool:
    from zxcvbn import zxcvbn  # most processes never need its word lists

    known = list(OWN_WORDS)
    for name in names:
        words = "".join(letter if letter.isalnum() else " " for letter in name).split()
        known += [name, name.partition("@")[0], "".join(words), *words]
    return bool(zxcvbn(password[:SCORED_CHARACTERS], known)["score"] < LOWEST_SCORE)


def require_current_password(context: Context, user: User, password: str | None) -> None:
    """Guesses here count towards the same limit as those at signing in."""
    if not password:
        raise InputError("Give your current password too.", field="current_password")
    if not attempts.check_guess(
        context,
        attempts.PASSWORDS,
        user.name,
        lambda: check_password_hash(user.password_hash, password),
        "gave a wrong current password",
    ):
        raise InputError("The current password is wrong.", field="current_password")
