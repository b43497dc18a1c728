"""Keep track of each negative or positive that ceases to hold, whatever the cause. Its owner may have been told."""

from collections.abc import Sequence

from poolwise.days.names import ERASED_PREFIX
from poolwise.days.statuses import CLEARED
from service.days.ledger import Ledger, StatusChange
from service.storage.base import now
from service.storage.tables import TakenBack


def verdict_of(status: str) -> str | None:
    """What someone would be told. A pool's negative and their own are the same news."""
    if status in CLEARED:
        return "negative"
    return "positive" if status == "positive" else None


def note_taken_back(ledger: Ledger, changes: Sequence[StatusChange]) -> None:
    changed = [one for one in changes if verdict_of(one.before) != verdict_of(one.after)]
    rows = {row.person: row for row in ledger.rows(TakenBack, TakenBack.person, (one.person for one in changed))}
    for one in changed:
        row = rows.get(one.person)
        if row and not row.told_by:
            if verdict_of(row.was) == verdict_of(one.after):  # what they last heard holds again
                ledger.session.delete(row)
        elif verdict_of(one.before) and not one.person.startswith(ERASED_PREFIX):
            row = row or TakenBack(day_id=ledger.day.id, person=one.person)
            row.was, row.told_by, row.created_at = one.before, None, now()
            ledger.session.add(row)
