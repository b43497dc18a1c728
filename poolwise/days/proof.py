"""What counts as proof, for each link between a person and a result.

Every record states its ground, and only a ground that is listed here as proof clears or diagnoses anyone. So a new way
to record something proves nothing until it has been added. The keys are stored, so they never change.
"""

from collections.abc import Mapping
from typing import NamedTuple


class Ground(NamedTuple):
    is_proof: bool
    text: str


Grounds = Mapping[str, Ground]
UNKNOWN = Ground(False, "Nothing on record shows this.")
_EARLIER = Ground(True, "An earlier release recorded this, and did not keep how.")

# This sample was given, for this day.
GIVEN: Grounds = {
    "check-in": Ground(True, "Their sample was checked in."),
    "walk-in": Ground(True, "They came as a walk-in, or late."),
    "rack scan": Ground(True, "A rack scan of this day found their sample."),
    "log": Ground(True, "A log of this day has their sample."),
    "own test": Ground(True, "Their sample was tested alone."),
    "correction": Ground(True, "A correction names their sample."),
    "assumed": Ground(True, "The site has chosen to assume that everyone planned has come."),
    "earlier release": _EARLIER,
    "awaited": Ground(False, "Their sample has not been checked in."),
    "absent": Ground(False, "They were recorded as absent."),
    "left out": Ground(False, "They were left out after a recent positive."),
    "has left": Ground(False, "They were marked as left, so they are not assumed to have come."),
    "no consent": Ground(False, "They had no consent, so any sample of theirs was to be taken out."),
}
NOT_ASSUMED = ("has left", "no consent")  # their sample may be in its pool, but nothing says so

# It went into this tube.
INSIDE: Grounds = {
    "seal": Ground(True, "It was there when the tube was sealed."),
    "worklist": Ground(True, "It was on the list that the tube was filled from."),
    "log": Ground(True, "The log calls its transfer good."),
    "test": Ground(True, "It was there before the tube's first test."),
    "correction": Ground(True, "A correction says that the tube held it."),
    "earlier release": _EARLIER,
    "unconfirmed": Ground(False, "It was not known to have come when the tube was fixed."),
    "not in log": Ground(False, "It was on the robot's worklist, but no log has its transfer."),
    "failed transfer": Ground(False, "The log does not call its transfer good."),
}
STILL_TO_PROVE = ("unconfirmed", "not in log")  # a worklist or a log may yet come

# This well held that tube.
NAMED: Grounds = {
    "id": Ground(True, "The result bore the tube's full id."),
    "barcode": Ground(True, "The result bore an id or barcode that was due on no other day."),
    "short name": Ground(True, "The result bore its short name, and no other day or edition could be meant."),
    "well": Ground(True, "The plate map has it in that well, and the date, plate and edition were settled."),
    "confirmed": Ground(True, "Another day or edition could have been meant, and a user confirmed this one."),
    "earlier release": _EARLIER,
    "moved": Ground(False, "Tubes moved in their rack after the worklist went out, so the well may hold others."),
    "filled wrongly": Ground(False, "The plate was filled from a worklist that no longer fitted the racks."),
    "failed transfer": Ground(False, "The log does not show the right samples going into its well."),
    "never due": Ground(False, "The subpool was not due, so something else was meant."),
}


def ground(link: Grounds, name: str | None) -> Ground:
    return link.get(name or "", UNKNOWN)


def proves(link: Grounds, name: str | None) -> bool:
    return ground(link, name).is_proof
