"""Each person's result report. It names nobody else."""

import datetime as dt
from collections.abc import Sequence

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.days.statuses import POOLING_CAVEAT, REASONS, Status
from poolwise.lab.assay import PcrAssay
from poolwise.options import Name
from service.accounts import audit
from service.context import Context
from service.days.diseases import assay_of
from service.days.finding import fetch_day, lock_day
from service.days.group_lists import listed_samples
from service.days.ledger import Ledger
from service.days.statuses import doubts_of, tube_name
from service.days.taken_back import verdict_of
from service.days.tube_ids import tube_id
from service.families.plain_words import result_in_words
from service.storage.base import now
from service.storage.paging import Page, Paging
from service.storage.tables import IssuedReport, RunRow, SampleRow, Site, TakenBack, TestRow, TubeRow

IN_DOUBT = "Another result does not agree with this one. Please ask us before you rely on it."


class ReportChoice(Paging):
    person: Name | None = Field(None, description="Only this person's. Default: everyone who gave a sample.")
    group: str | None = Field(None, max_length=1000, description="Only this class's.")


class ReportedTest(BaseModel):
    tube: str
    tube_id: str
    samples: int = Field(description="How many are recorded in the tube.")
    is_their_own: bool = Field(description="Whether it is proven to have held their sample, and no other.")
    result: str
    entered_at: dt.datetime
    assay: str


class Report(BaseModel):
    person: str
    name: str
    group: str
    barcode: str
    site: str
    sampled_on: dt.date
    reported_at: dt.datetime
    status: Status
    diseases: list[str]
    reason: str
    tests: list[ReportedTest] = Field(description="Those that stand, oldest first.")
    caveat: str = Field(description="Empty unless the result rests on a pool.")
    doubt: str
    corrects: str | None = Field(description="The earlier result that this one replaces, if any.")


def reports_for(context: Context, site_id: int, date: dt.date, choice: ReportChoice) -> Page[Report]:
    session, ledger = context.session, Ledger(context.session, fetch_day(context, site_id, date))
    if choice.person:
        samples = ledger.load_people([choice.person])
    else:
        samples = listed_samples(session, ledger.day, **{} if choice.group is None else {"group_name": choice.group})
        samples = [sample for sample in samples if sample.status not in ("not tested", "awaiting sample")]
    page = Page.of_list(samples, choice)
    ledger.tubes_of(page.items)
    doubts, earlier = doubts_of(session, ledger.day, page.items), _earlier_results(ledger, page.items)
    reports = [_report(ledger, one, one.person in doubts, earlier.get(one.person)) for one in page.items]
    _record_issue(context, ledger, page.items)
    return Page(reports, page.after)


def _report(ledger: Ledger, sample: SampleRow, is_in_doubt: bool, corrects: str | None) -> Report:
    site = ledger.session.get_one(Site, ledger.day.site_id)
    tests = sorted(
        ((test, tube) for tube in ledger.tubes_of([sample]) for test in ledger.tests[tube.code]),
        key=lambda both: both[0].id,
    )
    is_by_pool = sample.status == "presumed negative"
    return Report.model_validate(
        {
            "person": sample.person,
            "name": sample.label or sample.person,
            "group": sample.group_name,
            "barcode": sample.barcode,
            "site": site.name,
            "sampled_on": ledger.day.date,
            "reported_at": now(),
            "status": sample.status,
            "diseases": sample.diseases or [],
            "reason": REASONS[sample.reason].text.removesuffix(POOLING_CAVEAT).strip(),
            "tests": [_reported(ledger, site, test, tube) for test, tube in tests],
            "caveat": f"{POOLING_CAVEAT} Anyone with symptoms needs a test of their own." if is_by_pool else "",
            "doubt": IN_DOUBT if is_in_doubt else "",
            "corrects": corrects,
        }
    )


def _reported(ledger: Ledger, site: Site, test: TestRow, tube: TubeRow) -> ReportedTest:
    return ReportedTest(
        tube=tube_name(tube),
        tube_id=tube_id(ledger.plan, tube.code),
        samples=max(len(tube.people), 1),
        is_their_own=ledger.as_tube(tube).is_single,
        result="not counted" if test.doubt else test.result or "",
        entered_at=test.created_at,
        assay=_assay_of(ledger.session, site, test),
    )


def _assay_of(session: Session, site: Site, test: TestRow) -> str:
    """Only a run says what it tested for."""
    run = session.get(RunRow, test.run_id) if test.run_id else None
    if run and run.details.get("assay"):
        return _in_words(PcrAssay.model_validate(run.details["assay"]))
    usual = assay_of(site)
    return f"Not stated with this result. The site's is {_in_words(usual)}" if usual else "Not stated by the lab"


def _in_words(assay: PcrAssay) -> str:
    targets = "; ".join(map(str, assay.diseases)) or assay.rules[0].rule
    return f"PCR for {targets}"


def _earlier_results(ledger: Ledger, samples: Sequence[SampleRow]) -> dict[str, str]:
    """The latest other result of each: one that was reported, or else one that they may have been told."""
    now_is = {sample.person: _outcome(sample) for sample in samples}
    former = [(row.person, verdict_of(row.was) or "") for row in ledger.rows(TakenBack, TakenBack.person, now_is)]
    former = [(person, was) for person, was in former if was != (now_is[person] or "").partition(" ")[0]]
    issued = sorted(ledger.rows(IssuedReport, IssuedReport.person, now_is), key=lambda row: row.created_at)
    return dict([*former, *((row.person, row.result) for row in issued if row.result != now_is[row.person])])


def _outcome(sample: SampleRow) -> str | None:
    return result_in_words(sample) if sample.status == "positive" else verdict_of(sample.status)


def _record_issue(context: Context, ledger: Ledger, samples: Sequence[SampleRow]) -> None:
    """Reading gets no write lock, so this has a transaction of its own. Someone may have been erased meanwhile."""
    day, results = ledger.day, {one.person: result for one in samples if (result := _outcome(one))}
    audit.record_download(context, f"result reports for {day.date}", day.site_id)
    with context.installation.database.write() as session:
        lock_day(session, day.site_id, day.date)
        present = select(SampleRow.person).filter_by(day_id=day.id).where(SampleRow.person.in_(results))
        issued = select(IssuedReport.person, IssuedReport.result).filter_by(day_id=day.id)
        latest = dict(
            session.execute(issued.where(IssuedReport.person.in_(results)).order_by(IssuedReport.created_at)).all()
        )
        for person in (one for one in session.scalars(present).all() if latest.get(one) != results[one]):
            session.merge(IssuedReport(day_id=day.id, person=person, result=results[person], created_at=now()))
