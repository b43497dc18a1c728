"""Wells that may not hold what their worklist says. A result from one is kept, and counts for nobody."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import select

from service.days.ledger import Ledger
from service.storage.tables import PlateRow, Worklist

FILLED_AGAIN = "filled again"  # or it may be: a new list has gone out since it was filled wrongly


def doubted_worklists(ledger: Ledger) -> Sequence[Worklist]:
    query = select(Worklist).filter_by(day_id=ledger.day.id, has_doubts=True).order_by(Worklist.plate)
    return ledger.session.scalars(query).all()


class WellDoubts(NamedTuple):
    held: dict[str, str]  # the ground for each such tube's next test
    to_confirm: dict[str, str]  # by tube: a plate whose wrong filling the result could be of, or not


def well_doubts(ledger: Ledger, plate: str | None) -> WellDoubts:
    """`plate` is the one that was run, if that is known. A tube can be filled again, or be on a newer plate."""
    worklists, found = doubted_worklists(ledger), WellDoubts({}, {})
    newest = newest_plates(ledger) if worklists else {}
    for worklist in worklists:
        for code, doubt in worklist.doubts.items():
            is_on_one_plate = newest.get(code, worklist.plate) == worklist.plate
            is_this_plate = plate == worklist.plate or (is_on_one_plate and (plate is None or code not in newest))
            if is_this_plate and doubt != FILLED_AGAIN:
                found.held[code] = doubt
            elif is_this_plate or plate is None:
                found.to_confirm[code] = worklist.plate
    return found


def newest_plates(ledger: Ledger) -> dict[str, str]:
    """The plate that each follow-up was last put on."""
    plates = ledger.session.scalars(select(PlateRow).filter_by(day_id=ledger.day.id).order_by(PlateRow.id))
    return {code: plate.name for plate in plates for code in plate.tubes.values()}


def set_doubts(worklist: Worklist, changes: Mapping[str, str | None]) -> None:
    """None lifts a tube's doubt."""
    worklist.doubts = {code: doubt for code, doubt in (worklist.doubts | dict(changes)).items() if doubt}
    worklist.has_doubts = bool(worklist.doubts)


def plates_in_doubt(ledger: Ledger, doubt: str) -> list[str]:
    return [worklist.plate for worklist in doubted_worklists(ledger) if doubt in worklist.doubts.values()]


def outdated_plates(ledger: Ledger) -> list[str]:
    """Those whose racks changed after the worklist went out, and for which nobody has said what happened."""
    return plates_in_doubt(ledger, "moved")
