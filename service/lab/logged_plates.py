"""Hold a log against the worklists that went out. A transfer that it lacks may not have happened."""

from collections.abc import Collection, Mapping

from poolwise.days.names import short_name
from poolwise.errors import InputError, listed
from service.days.changes import DayChange
from service.days.follow_ups import samples_for
from service.days.identities import refusal
from service.days.plan_sheets import layout_of
from service.days.well_doubts import lift_doubt, newest_plates
from service.lab.arrivals import Difference
from service.lab.worklists import doubt_wells, worklist_of
from service.storage.tables import SampleRow, TubeRow, Worklist


def check_worklists(change: DayChange, logged: Collection[TubeRow], is_robots: bool) -> list[Difference]:
    """A hand-kept list need not have every pool, but a robot's log must."""
    layout, found = layout_of(change.plan), []
    for plate in sorted({layout.place(tube.pool)[0] for tube in logged}):
        worklist = change.session.get(Worklist, (change.day.id, str(plate)))
        if worklist is None:
            continue
        ordered = change.load_tubes(worklist.sources) if is_robots and worklist.for_robot else []
        lacking = [tube for tube in ordered if tube.people and tube.fixed_by not in ("log", "correction")]
        for tube in lacking:
            for person in tube.people:
                change.set_ground(tube, person, "not in log")
        if lacking:
            pools = listed([tube.pool for tube in lacking])
            text = f"Its worklist also has pool {pools}, which will clear nobody until a log has it too."
            found.append(Difference(subject=f"Plate {plate}", text=text))
    return found


def check_follow_ups(
    change: DayChange, logged: Mapping[str, tuple[set[SampleRow], set[SampleRow]]], is_robots: bool
) -> list[Difference]:
    """`logged` has the samples that each tube was sent, and those that it got. A log cannot change a follow-up."""
    if not logged:
        return []
    plates, meant = newest_plates(change), samples_for(change, logged)
    if unknown := [f"{short_name(code)!r} is a follow-up that is on no plate" for code in logged if code not in plates]:
        raise InputError(refusal(unknown))
    found = []
    for plate in dict.fromkeys(plates[code] for code in logged):
        worklist = worklist_of(change, plate)
        own = {code: logged[code] for code in logged if plates[code] == plate}
        wrong = [code for code, (sent, got) in own.items() if not sent == got == set(meant.get(code, ()))]
        if is_robots and worklist.for_robot and not worklist.is_logged:
            wrong += [code for code in worklist.sources if code not in own]
        worklist.is_logged = True
        if is_robots:  # it was tried again
            lift_doubt(worklist, own, "failed transfer")
        doubt_wells(change, worklist, wrong, "failed transfer")
        text = f"The log does not show just its samples going in, so its result on plate {plate} will not count."
        found += [Difference(subject=short_name(code), text=text) for code in wrong]
    return found
