"""The tubes to make next. A person's own tube has an id from the start, and a row once it is tested."""

from collections.abc import Iterable

from sqlalchemy import select

from poolwise.days.names import is_subpool, own_code
from service.days.ledger import Ledger
from service.storage.tables import SampleRow, TubeRow


def due_tubes(ledger: Ledger) -> list[str]:
    """Their codes: subpools and then single tests, pool by pool."""
    due = select(SampleRow.number).filter_by(day_id=ledger.day.id, status="retest")
    singles = ledger.session.scalars(due.order_by(SampleRow.pool, SampleRow.number))
    return [*(tube.code for tube in due_subpools(ledger)), *map(own_code, singles)]


def due_subpools(ledger: Ledger) -> list[TubeRow]:
    if not (ledger.day.figures or {}).get("subpools_due"):
        return []
    waiting = select(SampleRow.tubes).filter_by(day_id=ledger.day.id, status="awaiting pool", reason="subpool due")
    codes = {code for tubes in ledger.session.scalars(waiting) for code in tubes if is_subpool(code)}
    return sorted(ledger.load_tubes(codes), key=lambda tube: (tube.pool, len(tube.code), tube.code))


def samples_for(ledger: Ledger, codes: Iterable[str]) -> dict[str, list[SampleRow]]:
    """What each tube holds, or is to hold."""
    wanted = list(codes)
    tubes = ledger.load_tubes(wanted)
    ledger.samples_in(tubes)
    owners = ledger.samples_where(SampleRow.number, [int(code[1:]) for code in wanted if code.startswith("R")])
    found = {own_code(sample.number): [sample] for sample in owners if sample.tubes or sample.state == "received"}
    return found | {tube.code: ledger.samples_in([tube]) for tube in tubes}
