"""What every way of sending takes and gives."""

from collections.abc import Sequence
from typing import NamedTuple

TIMEOUT_SECONDS = 30
UNREACHABLE = "It could not be reached. Check its name and port."
BAD_CERTIFICATE = "Its certificate was refused."
NO_TLS = "It does not speak TLS on that port."
NO_ANSWER = "It did not answer in time, so it may or may not have the message."


class Message(NamedTuple):
    title: str
    body: str
    key: str  # the same at each try, so that a receiver can tell a repeat
    reached: Sequence[int] = ()  # the places of the recipients who have it from an earlier try


class Outcome(NamedTuple):
    failure: str | None
    reached: Sequence[int] = ()
