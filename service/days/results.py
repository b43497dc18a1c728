"""Enter, repeat and correct results. A batch applies whole or not at all, and sending it again changes nothing."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

from pydantic import Field, field_validator, model_validator

from poolwise.days.records import Result
from poolwise.errors import InputError, counted
from poolwise.options import Name, Options, Words
from poolwise.reading.lab.results import ResultEntry
from poolwise.reading.tables import cells
from service.accounts import audit
from service.context import Context
from service.days.changes import DayChange
from service.days.diseases import with_site_names
from service.days.entering import Batch, Entered
from service.days.identities import refusal
from service.days.ledger import StatusChange
from service.days.matching import match_entries
from service.days.setting_apart import update_later_days
from service.days.sources import TYPED, Source
from service.errors import ConflictError
from service.storage.tables import Day, SampleRow, TubeRow


class OneResult(Options):
    pool: Name | None = Field(None, coerce_numbers_to_str=True, description="A pool's id or number.")
    person: Name | None = Field(
        None, coerce_numbers_to_str=True, description="A person's id or barcode, or the id of their retest's tube."
    )
    result: Result | None = Field(description="Null withdraws a result entered by mistake.")
    diseases: Words[Name] = Field([], description="What a positive is positive for, as the site's assay names it.")

    @field_validator("result", mode="before")
    @classmethod
    def _usual_spellings(cls, value: object) -> object:
        return (cells.result(value) or value) if isinstance(value, str) else value

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.pool is None) == (self.person is None):
            raise InputError("Each result names either a pool or a person.")
        if self.diseases and self.result != "positive":
            raise InputError("Only a positive result has diseases.", field="diseases")
        return self

    def entry(self) -> ResultEntry:
        subject = cells.clean(self.pool or self.person or "")
        return ResultEntry(
            kind="pool" if self.pool else "person", subject=subject, result=self.result, diseases=self.diseases
        )


class Consent(Options):
    """What the user has agreed to, beyond a first result or the rerun of an unclear one."""

    correct: bool = Field(False, description="Replace results that were already entered.")
    confirm_date: bool = Field(False, description="They are of this day's current tubes, though others might be meant.")


class ResultsRequest(Consent):
    results: list[OneResult] = Field(min_length=1, max_length=100_000)
    repeat: bool = Field(False, description="Each is one more test of its tube, whatever the earlier ones gave.")

    @model_validator(mode="after")
    def _one_or_the_other(self) -> Self:
        if self.correct and self.repeat:
            raise InputError("A result is either a correction or a repeat.", field="repeat")
        return self


@dataclass
class Recorded:
    day: Day
    entered: list[Entered] = field(default_factory=list)
    statuses: list[StatusChange] = field(default_factory=list)
    not_checked_in: list[str] = field(default_factory=list)  # left out of a pool by its first test
    date_doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # these name nobody

    @property
    def changed(self) -> int:
        return len(self.entered) - self.unchanged

    @property
    def unchanged(self) -> int:
        return sum(one.act == "unchanged" for one in self.entered)

    def __str__(self) -> str:
        repeated = f" {self.unchanged:,} already in." if self.unchanged else ""
        return " ".join([f"Recorded {counted(self.changed, 'result')}.{repeated}", *self.notes])


def enter_results(context: Context, site_id: int, date: dt.date, request: ResultsRequest) -> Recorded:
    entries = [one.entry() for one in request.results]
    return record_results(DayChange.begin(context, site_id, date), entries, request, repeat=request.repeat)


def enter_unless_overtaken(
    context: Context, site_id: int, date: dt.date, request: ResultsRequest, seen: int
) -> Recorded:
    """For a page that showed the entries up to the id `seen`. A result that it did not show has had no rerun."""
    change = DayChange.begin(context, site_id, date)
    recorded = record_results(change, [one.entry() for one in request.results], request)
    reruns = (one for one in recorded.entered if one.act == "rerun")
    if unseen := [one for one in reruns if change.tests[one.tube or ""][-2].id > seen]:
        problems = [
            f"{one.kind} {one.subject!r} was entered as {one.former} after this page was shown" for one in unseen
        ]
        raise ConflictError(refusal(problems))
    return recorded


def record_results(
    change: DayChange,
    entries: Sequence[ResultEntry],
    consent: Consent,
    *,
    repeat: bool = False,
    overwrite: bool = False,
    source: Source = TYPED,
) -> Recorded:
    """With `overwrite`, a clear result may be corrected, while one that follows an unclear result is still a rerun."""
    matches = match_entries(change, with_site_names(change, entries))
    pools = [match for match in matches if isinstance(match.target, TubeRow)]
    if source.kind == "run":
        source = source._replace(tubes=frozenset(one.target.code for one in pools if isinstance(one.target, TubeRow)))
    batch = Batch(change, consent.correct, repeat, source)
    people = matches[len(pools) :]
    change.samples_in(match.target for match in pools if isinstance(match.target, TubeRow))
    change.tubes_of(match.target for match in people if isinstance(match.target, SampleRow))
    batch.enter(pools)
    before = {one.person: one for one in (change.rejudge() if pools and people else ())}
    batch.enter(people)
    done = Recorded(change.day, batch.entered, [], batch.not_checked_in, batch.doubts)
    if batch.problems or (batch.passed_over and not batch.entered):
        raise InputError(refusal(batch.problems + batch.passed_over))
    if batch.passed_over:
        wells = counted(len(batch.passed_over), "tube")
        done.notes.append(
            f"Passed over {wells} with no sample checked in. If any came, check it in and send this again."
        )
    if done.date_doubts and not consent.confirm_date:
        advice = f" Confirm that they are of the current tubes of {change.day.date}, or enter them where they belong."
        raise ConflictError(refusal(done.date_doubts) + advice, field="confirm_date")
    if batch.corrections and not (consent.correct or overwrite):
        advice = " Replacing a result takes a correction. A repeat is added on the tube's page."
        raise ConflictError(refusal(batch.corrections) + advice, field="correct")
    if done.changed or batch.filled_in:
        after = {one.person: one._replace(before=before.get(one.person, one).before) for one in change.finish()}
        done.statuses = [one for one in (before | after).values() if one.before != one.after]
        if done.not_checked_in:
            late = counted(len(done.not_checked_in), "person", "people")
            done.notes.append(f"Not tested, as they were never checked in: {late}.")
        if batch.unproven:
            done.notes.append(
                f"Kept, but not counted: {counted(batch.unproven, 'result')} from wells that may hold other samples. "
                "See the plate's page."
            )
        if batch.overruled:
            done.notes.append(
                f"Negative now, but with a signal before: {counted(batch.overruled, 'pool')}. "
                "Only single tests can clear those samples."
            )
        own_tests = (change.samples[one.subject] for one in batch.entered if one.kind == "person" and one.act == "test")
        if unasked := sum(sample.lacks_consent for sample in own_tests):
            done.notes.append(f"Kept, though consent had been withdrawn: {counted(unasked, 'result')}.")
        if batch.filled_in:
            done.notes.append(f"Added what it showed to {counted(batch.filled_in, 'earlier result')}.")
        done.notes += update_later_days(change, done.statuses)
        action = f"{'corrected' if batch.corrections else 'entered'} {counted(done.changed, 'result')}"
        audit.record(change.context, f"{action} for {change.day.date}", change.day.site_id)
    return done
