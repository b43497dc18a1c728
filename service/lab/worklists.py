"""A list of transfers fixes its plate. If the racks change after it went out, someone must say what happened."""

import datetime as dt
from collections.abc import Collection, Sequence

from pydantic import Field
from sqlalchemy import select

from poolwise.days.records import CLEAR
from poolwise.errors import counted
from poolwise.options import Options
from service.accounts import audit
from service.context import Context
from service.days.amendments import Amended, Reason, finish_amending, keep_reason
from service.days.changes import DayChange
from service.days.handouts import transfers_are_out
from service.days.statuses import latest_entry
from service.days.well_doubts import FILLED_AGAIN, add_doubt, lift_doubt, tubes_in_doubt
from service.errors import ConflictError
from service.lab.plates import Plate, close_to_new_pools, contents, fetch_plate
from service.storage.tables import PlateRow, SampleRow, TestRow, TubeRow, Worklist


class WorklistAnswer(Options):
    filled_right: bool = Field(
        description="Each tube stood where the worklist that was used said. If not, its results so far never count."
    )
    reason: Reason


def worklist_of(change: DayChange, plate: str) -> Worklist:
    row = change.session.get(Worklist, (change.day.id, plate))
    if row is None:
        row = Worklist(day_id=change.day.id, plate=plate, for_robot=False, after_entry=0, sources={}, doubts={})
        change.session.add(row)
    return row


def send_out(change: DayChange, plate: Plate, *, for_robot: bool) -> None:
    """From now on the plate may have been filled, so nothing joins it."""
    tubes = {tube.code: tube for tube in change.load_tubes(plate.tubes.values())}
    to_test = [code for code in plate.tubes.values() if code not in tubes or tubes[code].result not in CLEAR]
    if not to_test:
        return
    worklist = worklist_of(change, plate.name)
    is_first_list = not worklist.sources and not transfers_are_out(change)
    change.samples_in(tubes.values())
    close_to_new_pools(change, plate)
    for tube in tubes.values():
        if tube.sealed_size is None:
            change.fix_contents(tube, "worklist")
        elif is_first_list and not change.tests[tube.code]:
            _confirm_late_samples(change, tube)
        tube.was_added = False
    held = {plate.tubes[well]: samples for well, samples in contents(change, plate).items()}
    sources = {code: {str(one.number): place_of(one) for one in held[code]} for code in to_test if code in held}
    worklist.sources = worklist.sources | sources
    if any(change.tests.get(code) for code in to_test):
        worklist.after_entry = latest_entry(change.session, change.day)
    worklist.for_robot |= for_robot
    to_fill_again = tubes_in_doubt(worklist, "filled wrongly")
    lift_doubt(worklist, to_fill_again, "filled wrongly")
    add_doubt(worklist, to_fill_again, FILLED_AGAIN)
    change.finish()


def _confirm_late_samples(change: DayChange, tube: TubeRow) -> None:
    """The tube was sealed before its racks were scanned, and is only now to be filled."""
    for sample in change.samples_in([tube]):
        if sample.state == "received" and (tube.grounds or {}).get(sample.person) == "unconfirmed":
            change.set_ground(tube, sample.person, "worklist")


def place_of(sample: SampleRow) -> str | None:
    return f"{sample.rack} {sample.position}" if sample.rack else None


def note_moves(
    change: DayChange, moved: Collection[SampleRow], turned: Collection[SampleRow], *, only_follow_ups: bool = False
) -> list[str]:
    """Return a note for each plate whose worklist no longer fits.

    Tubes are put away once they are tested, so a move then means nothing. But if a whole rack has `turned`, either
    scan may be the wrong one.
    """
    places, was_turned = {str(one.number): place_of(one) for one in moved}, {str(one.number) for one in turned}
    notes = []
    for worklist in change.session.scalars(select(Worklist).filter_by(day_id=change.day.id)).all() if moved else ():
        if only_follow_ups and worklist.plate.isdecimal():
            continue
        gone = {
            code: numbers
            for code, sources in worklist.sources.items()
            if (
                numbers := {number for number, place in sources.items() if place and places.get(number, place) != place}
            )
        }
        change.load_tubes(gone)
        doubted = [
            code
            for code, numbers in gone.items()
            if not _is_logged(change, code) and (numbers & was_turned or not _was_tested(change, worklist, code))
        ]
        if doubted:
            doubt_wells(change, worklist, doubted, "moved")
            notes.append(
                f"The worklist of plate {worklist.plate} is now wrong for {counted(len(doubted), 'well')}: tubes have "
                "moved since it went out. Their results will not count until you say, on the plate's page, how "
                "it was filled."
            )
    return notes


def _is_logged(change: DayChange, code: str) -> bool:
    return code in change.tubes and change.tubes[code].fixed_by == "log"


def _was_tested(change: DayChange, worklist: Worklist, code: str) -> bool:
    return any(test.id > worklist.after_entry or test.result in CLEAR for test in change.tests.get(code, ()))


def doubt_wells(change: DayChange, worklist: Worklist, codes: Collection[str], doubt: str) -> None:
    """Both the tests to come and those that the plate has given."""
    add_doubt(worklist, codes, doubt)
    for test in _tests_from(change, worklist.plate, codes):
        if test.doubt in (None, "moved"):
            test.doubt = doubt


def answer_for_worklist(context: Context, site_id: int, date: dt.date, name: str, answer: WorklistAnswer) -> Amended:
    change = DayChange.begin(context, site_id, date)
    plate = fetch_plate(change, name)
    worklist = worklist_of(change, plate.name)
    moved = tubes_in_doubt(worklist, "moved")
    if not moved:
        raise ConflictError(f"No tube of plate {plate.name} has moved since its worklist went out.")
    doubt = None if answer.filled_right else "filled wrongly"
    lift_doubt(worklist, moved, "moved")
    if doubt:
        add_doubt(worklist, moved, doubt)
    for test in _tests_from(change, plate.name, moved):
        test.doubt = doubt if test.doubt == "moved" else test.doubt
    verdict = "as its worklist said" if answer.filled_right else "wrongly"
    keep_reason(change, "plate", plate.name, f"Plate {plate.name} was filled {verdict}.", answer.reason)
    audit.record(context, f"said that plate {plate.name} of {date} was filled {verdict}", site_id)
    return finish_amending(change)


def _tests_from(change: DayChange, plate: str, codes: Collection[str]) -> Sequence[TestRow]:
    """A follow-up can be on several plates in turn."""
    rows = change.session.scalars(select(PlateRow).filter_by(day_id=change.day.id).order_by(PlateRow.id)).all()
    found = []
    for tube in change.load_tubes(codes):
        change.touch(tube)
        plates = [row for row in rows if tube.code in row.tubes.values()]
        for test in change.tests[tube.code]:
            made_before = [row.name for row in plates if row.after_entry < test.id]
            if not plates or made_before[-1:] == [plate]:
                found.append(test)
    return found
