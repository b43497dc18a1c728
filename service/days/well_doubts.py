"""Wells that may not hold what their worklist says. A result from one is kept, and counts for nobody."""

from collections.abc import Mapping, Sequence

from sqlalchemy import select

from service.days.ledger import Ledger
from service.storage.tables import PlateRow, Worklist


def doubted_worklists(ledger: Ledger) -> Sequence[Worklist]:
    query = select(Worklist).filter_by(day_id=ledger.day.id, has_doubts=True).order_by(Worklist.plate)
    return ledger.session.scalars(query).all()


def well_doubts(ledger: Ledger, plate: str | None) -> dict[str, str]:
    """The ground for each such tube's next test. A follow-up on a newer plate starts afresh, unless `plate` is the old."""
    worklists = doubted_worklists(ledger)
    newest = newest_plates(ledger) if worklists else {}
    return {
        code: doubt
        for worklist in worklists
        for code, doubt in worklist.doubts.items()
        if worklist.plate in (plate, newest.get(code, worklist.plate))
    }


def newest_plates(ledger: Ledger) -> dict[str, str]:
    """The plate that each follow-up was last put on."""
    plates = ledger.session.scalars(select(PlateRow).filter_by(day_id=ledger.day.id).order_by(PlateRow.id))
    return {code: plate.name for plate in plates for code in plate.tubes.values()}


def set_doubts(worklist: Worklist, changes: Mapping[str, str | None]) -> None:
    """None lifts a tube's doubt."""
    worklist.doubts = {code: doubt for code, doubt in (worklist.doubts | dict(changes)).items() if doubt}
    worklist.has_doubts = bool(worklist.doubts)


def outdated_plates(ledger: Ledger) -> list[str]:
    """Those whose racks changed after the worklist went out, and for which nobody has said what happened."""
    return [worklist.plate for worklist in doubted_worklists(ledger) if "moved" in worklist.doubts.values()]
