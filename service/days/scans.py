"""What a scan station sends. Each scan has a key, so one that is sent again is stored once."""

import datetime as dt
from collections.abc import Callable
from typing import Literal

from pydantic import BaseModel, Field

from poolwise.days.names import is_own_label, names_a_tube, short_name
from poolwise.days.records import Result
from poolwise.days.statuses import POOLING_CAVEAT
from poolwise.errors import InputError, counted
from poolwise.options import Options
from poolwise.reading.lab.results import ResultEntry
from service.context import Context
from service.days import collecting
from service.days.changes import DayChange
from service.days.identities import described
from service.days.results import Consent, record_results
from service.days.revisions import PersonId
from service.days.sources import Source
from service.days.statuses import pools_named, tube_name
from service.storage.tables import Scan


class ScanRequest(Options):
    key: str = Field(pattern=r"^[A-Za-z0-9_-]{8,64}$", description="Made up by the sender, and new for each scan.")
    step: Literal["check-in", "tie", "seal", "result"]
    subject: PersonId = Field(description="A tube's id, `pool 3`, or a person's id or barcode.")
    result: Result | None = None
    barcode: PersonId | None = Field(None, description="For the step `tie`: what is printed on the pool's tube.")


class ScanAnswer(BaseModel):
    text: str
    detail: str = ""
    tone: Literal["good", "heed"] = Field("good", description="`heed` if there is more to do than usual.")


def take_scan(context: Context, site_id: int, date: dt.date, request: ScanRequest) -> ScanAnswer:
    """A scan never replaces a result."""
    change = DayChange.begin(context, site_id, date)
    sent = request.model_dump(exclude={"key"} if request.barcode else {"key", "barcode"})
    if earlier := context.session.get(Scan, (change.day.id, request.key)):
        if earlier.request != sent:
            raise InputError("This key was already used for a different scan.", field="key")
        return ScanAnswer(**earlier.answer)
    if (request.step == "result") != (request.result is not None):
        raise InputError("A result belongs with the step 'result', which needs one.", field="result")
    if (request.step == "tie") != (request.barcode is not None):
        raise InputError("A tube's barcode belongs with the step 'tie', which needs one.", field="barcode")
    answer = _STEPS[request.step](change, request)
    context.session.add(Scan(day_id=change.day.id, key=request.key, request=sent, answer=answer.model_dump()))
    return answer


def _check_in(change: DayChange, request: ScanRequest) -> ScanAnswer:
    is_tube = names_a_tube(request.subject) and not is_own_label(request.subject)
    if is_tube or change.tubes_with_barcodes([request.subject]):
        raise InputError(f"{request.subject!r} is a pool. To seal it or enter its result, choose that step first.")
    day, asked = change.day, collecting.CheckInRequest(people=[request.subject])
    done = collecting.check_in(change.context, day.site_id, day.date, asked)
    answer = _answer_to_check_in(change, done)
    if done.held:
        answer.detail, answer.tone = f"{answer.detail} They were asked to stay at home: tell the coordinator.", "heed"
    return answer


def _answer_to_check_in(change: DayChange, done: collecting.CheckedIn) -> ScanAnswer:
    (sample,) = done.received + done.moved + done.unchanged
    who, alone = described(sample), " They are tested alone." * sample.alone
    if done.unchanged:
        where = f"Their sample belongs in pool {pools_named(sample)}." if sample.pool else ""
        return ScanAnswer(text=f"{who}: already checked in", detail=where, tone="heed")
    if done.moved:
        return ScanAnswer(
            text=f"{who}: pool {pools_named(sample)}",
            detail=f"They had been absent or were too late, so the sheet may show another pool.{alone}",
            tone="heed",
        )
    if any(change.as_tube(tube).is_in_doubt(sample.person) for tube in change.tubes_of([sample])):
        detail = "Their pool was fixed before this check-in, so it may not clear them. Keep their sample for a retest."
        return ScanAnswer(text=f"{who}: checked in late", detail=detail, tone="heed")
    return ScanAnswer(
        text=f"{who}: pool {pools_named(sample)}", detail=f"Checked in.{alone}", tone="heed" if alone else "good"
    )


def _tie(change: DayChange, request: ScanRequest) -> ScanAnswer:
    day, asked = change.day, collecting.TieRequest(pool=request.subject, barcode=request.barcode)
    tube = collecting.tie(change.context, day.site_id, day.date, asked, scanned=True)
    return ScanAnswer(text=f"Pool {tube.pool}: tube {tube.barcode}", detail="This barcode now stands for the pool.")


def _seal(change: DayChange, request: ScanRequest) -> ScanAnswer:
    day, asked = change.day, collecting.SealRequest(pools=[request.subject])
    done = collecting.seal(change.context, day.site_id, day.date, asked, scanned=True)
    (pool,) = done.sealed + done.unchanged
    text = f"{tube_name(pool)}: {'sealed' if done.sealed else 'already sealed'}, {counted(len(pool.people), 'sample')}"
    late = ", ".join(map(described, done.left_out))
    return ScanAnswer(
        text=text,
        detail=late and f"Not checked in, so not tested: {late}.",
        tone="heed" if late or done.unchanged else "good",
    )


def _result(change: DayChange, request: ScanRequest) -> ScanAnswer:
    recorded = record_results(
        change,
        [ResultEntry(kind=None, subject=request.subject, result=request.result)],
        Consent(),
        source=Source("scan"),
    )
    (entered,) = recorded.entered
    tube = change.tubes[entered.tube or ""]
    text = f"{tube_name(tube)}: {entered.result}, {counted(len(tube.people), 'person', 'people')}"
    if entered.kind == "person":
        text = f"{described(change.samples[entered.subject])}: {entered.result}"
    details = list(recorded.notes)
    if entered.act == "unchanged":
        details.append(
            "Already in, so not counted again." + f" It stands as {tube.result}." * (tube.result != entered.result)
        )
    if entered.act == "rerun":
        details.append(f"A rerun; the earlier test was {entered.former}.")
    if retests := sum(one.after == "retest" for one in recorded.statuses):
        details.append(f"{counted(retests, 'retest')} now due.")
    around = change.tubes_of(change.samples_in([tube]))
    if due := [
        short_name(one.code) for one in around if (one.tally or {}).get("subpools due") and one.follows == tube.code
    ]:
        details.append(f"Test subpool {', '.join(due)} next.")
    if any(one.flagged for one in around):
        details.append(f"The results of pool {tube.pool} and its members disagree.")
    is_routine = entered.result == "negative" and not details
    details += [POOLING_CAVEAT] * (entered.result == "negative" and not change.as_tube(tube).is_single)
    return ScanAnswer(text=text, detail=" ".join(details), tone="good" if is_routine else "heed")


_STEPS: dict[str, Callable[[DayChange, ScanRequest], ScanAnswer]] = {
    "check-in": _check_in,
    "tie": _tie,
    "seal": _seal,
    "result": _result,
}
