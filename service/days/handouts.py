"""Which of a day's sheets have been downloaded. People work from those, whatever has changed since."""

from typing import Literal

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from service.context import Context
from service.days.finding import lock_day
from service.days.ledger import Ledger
from service.storage.tables import Day, Handout, Plan, TubeRow

# Which tube is in which well; who is in which pool; or that too, as one list for the whole day to pipette from.
Shows = Literal["wells", "members", "transfers"]


def record_handout(context: Context, plan: Plan, shows: Shows) -> None:
    """A download only reads, so this gets a transaction of its own. Once every pool is tested, a sheet is history."""
    day = context.session.scalar(select(Day).filter_by(site_id=plan.site_id, date=plan.date)) if plan.date else None
    if day is None or not (day.figures or {}).get("pools_awaiting"):
        return
    with context.installation.database.write() as session:
        is_current = lock_day(session, day.site_id, day.date).plan_id == plan.id
        if shows == "transfers" and is_current and not session.get(Handout, (day.id, plan.edition, shows)):
            # No earlier list lacks the pools that were added.
            session.execute(update(TubeRow).filter_by(day_id=day.id, was_added=True).values(was_added=False))
        session.merge(Handout(day_id=day.id, edition=plan.edition, shows=shows))


def editions_out(session: Session, day: Day, *, with_members: bool = False) -> set[int]:
    rows = session.scalars(select(Handout).filter_by(day_id=day.id))
    return {row.edition for row in rows if row.shows != "wells" or not with_members}


def transfers_are_out(ledger: Ledger) -> bool:
    """A pool that is filled from such a list will lack whoever joins it later."""
    return ledger.session.get(Handout, (ledger.day.id, ledger.plan.edition, "transfers")) is not None
