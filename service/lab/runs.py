"""An instrument's run, kept with the tests that it gave."""

import datetime as dt
from collections.abc import Sequence

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.lab.interpretation import SAME_CT, ControlResult, Interpretation
from service.accounts import audit
from service.context import Context
from service.days.finding import fetch_day
from service.days.ledger import Ledger
from service.errors import ConflictError, ForbiddenError, NotFoundError
from service.lab.settings import lab_of, store_lab
from service.storage.paging import Page, Search, page_of
from service.storage.tables import Day, RunRow, Site

SHIFTS_TO_TELL = 4  # fewer may agree by chance


class MatchedRun(Interpretation):
    plate: str | None = Field(description="The day's plate, if the run followed one.")
    plate_wells: int | None = Field(description="Null if the file has no wells.")
    labels: dict[str, str] = Field(description="The tube or person that each sample was taken for.")
    fingerprint: str

    def is_like(self, other: Interpretation) -> bool:
        """The same wells amplified, and at nearly the same Ct."""
        mine, theirs = _cts(self), _cts(other)
        alike = sum(abs(ct - theirs.get(place, 0)) <= SAME_CT for place, ct in mine.items())
        return alike > 0.9 * max(len(mine), len(theirs))

    def has_all_cts_of(self, other: Interpretation) -> bool:
        """Also those of the controls, since few samples may be left."""
        mine, theirs = _cts(self, self.controls), _cts(other, other.controls)
        return bool(theirs) and all(abs(ct - mine.get(place, 0)) <= SAME_CT for place, ct in theirs.items())

    def may_be_analysis_of(self, other: Interpretation) -> bool:
        """Moving a target's threshold shifts all of its Ct values by much the same amount. A new run scatters them."""
        mine, theirs = _cts(self), _cts(other)
        shifts: dict[str, list[float]] = {}
        for place in mine.keys() & theirs.keys():
            shifts.setdefault(place[1], []).append(mine[place] - theirs[place])
        is_even = all(max(found) - min(found) <= 2 * SAME_CT for found in shifts.values())
        return (
            mine.keys() == theirs.keys() and is_even and any(len(found) >= SHIFTS_TO_TELL for found in shifts.values())
        )


def _cts(run: Interpretation, controls: Sequence[ControlResult] = ()) -> dict[tuple[str, str], float]:
    samples = (*run.samples, *controls)
    return {(one.well or sample.sample, one.target): one.ct for sample in samples for one in sample.readings if one.ct}


class ControlConsent(BaseModel):
    confirm_controls: bool = Field(False, description="Use the run, although it lacks controls.")
    override: str | None = Field(
        None, max_length=2000, pattern=r"^[^\x00]*$", description="A manager's reason to use a run that was stopped."
    )


def require_sound(run: MatchedRun, consent: ControlConsent, by_manager: bool) -> None:
    if run.failures and not (consent.override or "").strip():
        advice = "Run the plate again. Only a manager can override this, with a reason."
        raise ConflictError(
            f"Nothing was saved: the run is stopped. {' '.join(run.failures)} {advice}", field="override"
        )
    if run.failures and not by_manager:
        raise ForbiddenError("Only a manager can override a run that was stopped.")
    if run.unchecked and not consent.confirm_controls:
        advice = "Confirm that it was checked in another way."
        raise ConflictError(f"Nothing was saved. {' '.join(run.unchecked)} {advice}", field="confirm_controls")


def earlier_copy(ledger: Ledger, run: MatchedRun) -> RunRow | None:
    same = select(RunRow).filter_by(day_id=ledger.day.id, fingerprint=run.fingerprint, voided=False)
    return ledger.session.scalar(same.limit(1))


def keep_run(
    context: Context, day: Day, run: MatchedRun, name: str, upload_id: int | None, consent: ControlConsent
) -> RunRow:
    override = (consent.override or "").strip() if run.failures else None
    row = RunRow(
        day_id=day.id,
        upload_id=upload_id,
        name=name,
        plate=run.plate,
        fingerprint=run.fingerprint,
        details=run.model_dump(mode="json"),
        override=override,
        author=context.actor.name,
    )
    context.session.add(row)
    context.session.flush()
    if override or run.unchecked:
        action = "overrode what stopped" if override else "confirmed, without its controls,"
        audit.record(context, f"{action} run {row.id} for {day.date}", day.site_id)
    return row


def adopt_assay(context: Context, site_id: int, run: MatchedRun) -> None:
    """The targets that were confirmed for the first run become the site's."""
    site = context.session.get_one(Site, site_id)
    if run.assay and lab_of(site).assay is None:
        store_lab(context, site, {"assay": run.assay.model_dump()})


def parts_of(session: Session, run: RunRow) -> list[tuple[dt.date, RunRow]]:
    """The run's row on each day that took wells from it, latest first."""
    first = run.part_of or run.id
    query = select(Day.date, RunRow).join(RunRow).where(Day.site_id == session.get_one(Day, run.day_id).site_id)
    query = query.where((RunRow.id == first) | (RunRow.part_of == first))
    return [(date, row) for date, row in session.execute(query.order_by(Day.date.desc()))]


def list_runs(context: Context, site_id: int, date: dt.date, search: Search) -> Page[RunRow]:
    query = select(RunRow).filter_by(day_id=fetch_day(context, site_id, date).id).where(search.finds(RunRow.name))
    return page_of(context.session, query, RunRow.id, search)


def fetch_run(context: Context, site_id: int, date: dt.date, id: int) -> RunRow:
    day, row = fetch_day(context, site_id, date), context.session.get(RunRow, id)
    if row is None or row.day_id != day.id:
        raise NotFoundError(f"The day has no run {id}.")
    return row
