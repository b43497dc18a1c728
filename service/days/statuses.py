"""Read a day: each person's status, and the tubes and tests behind it."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from poolwise.catalogue import TRAITS
from poolwise.days.disagreements import EXPLANATIONS
from poolwise.days.names import is_subpool, pool_code, short_name
from poolwise.days.statuses import REASONS, Status
from poolwise.writing.spreadsheets import Sheet
from service.accounts import audit
from service.analyses.seats import design_of, page_of_pools
from service.context import Context
from service.days.amendments import amendments_of
from service.days.finding import fetch_day
from service.days.holding import held_despite
from service.days.identities import Tubes
from service.days.ledger import Ledger, pools_of
from service.errors import NotFoundError
from service.storage.paging import Page, Search, name_of, page_of
from service.storage.tables import Amendment, Day, Plan, SampleRow, Settlement, TestRow, TubeRow

STATUS_COLUMNS = (
    "date",
    "person",
    "label",
    "barcode",
    "pool",
    "pool_result",
    "own_result",
    "status",
    "reason",
    "doubt",
)
_STATUS_WORDS = re.compile(rf"(?i)(?<!\S)({'|'.join(get_args(Status))}|absent|awaiting)s?(?!\S)")


@dataclass(frozen=True)
class TubeStory:
    tube: TubeRow
    samples: list[SampleRow]
    tests: Sequence[TestRow]  # every entry, also those that no longer stand
    settlements: Sequence[Settlement]
    amendments: Sequence[Amendment]


def page_of_statuses(session: Session, day: Day, search: Search, only: str | None) -> Page[SampleRow]:
    query = select(SampleRow).filter_by(day_id=day.id, **{"status": only} if only else {})
    return page_of(session, query.where(_matches(day, search)), SampleRow.number, search, newest_first=False)


def _matches(day: Day, search: Search) -> ColumnElement[bool]:
    """An id, name, barcode or group. A status counts only if it is spelt out, as Sam is not `awaiting sample`."""
    codes = (SampleRow.person, SampleRow.barcode)
    names = (name_of(SampleRow.person, SampleRow.label), SampleRow.group_name)
    as_typed = search.finds(*codes, names=names)
    text, meant = " ".join(search.q.split()), list[str]()
    if label := re.fullmatch(r"[Rr]([0-9]{1,9})", text):  # the number on their label
        return as_typed | (SampleRow.number == int(label[1]))
    if day.grouped_by:  # as in `class 5A`
        text = re.sub(rf"(?i)(^| ){re.escape(day.grouped_by)} ", " ", text)
    if said := _STATUS_WORDS.search(text):
        word = said[1].lower().replace("absent", "not tested")
        text, meant = text.replace(said[0], " "), [status for status in get_args(Status) if word in status]
    if text.split() == search.q.split():
        return as_typed
    narrowed = search.model_copy(update={"q": text}).finds(*codes, names=names)
    return as_typed | (narrowed & SampleRow.status.in_(meant) if meant else narrowed)


def page_of_tubes(
    ledger: Ledger, search: Search, *, only_awaited: bool = False
) -> Page[tuple[TubeRow, list[SampleRow]]]:
    """The pools with their samples. A search finds one by its id, or by a member's id, barcode, name or group."""
    session, text = ledger.session, search.q.strip()
    named = ledger.load_tubes([Tubes(ledger, [text]).code(text, plain_numbers=False) or ""])
    pools: Page[int] = Page([], None)
    if only_awaited:
        waiting = select(TubeRow.pool).filter_by(day_id=ledger.day.id, round=1, result=None)
        waiting = waiting.where(TubeRow.tally["awaiting"].as_integer() == 1)
        pools = page_of(session, waiting, TubeRow.pool, search, newest_first=False, cursor=int)
    elif text and (of_group := _pools_of_group(ledger, text)):
        pools = Page.of_list(of_group, search)
    elif not named:
        found = page_of_pools(session, ledger.plan, search)
        pools = Page([number for number, _ in found.items], found.after)
    tubes = named or ledger.load_tubes(map(pool_code, pools.items))
    ledger.samples_in(tubes)
    return Page([(tube, ledger.samples_in([tube])) for tube in tubes], pools.after)


def _pools_of_group(ledger: Ledger, text: str) -> list[int]:
    name = re.sub(rf"(?i)^{re.escape(ledger.day.grouped_by or '')} ", "", text)
    members = ledger.samples_where(SampleRow.group_name, [name, name.upper(), name.title()])
    return sorted({pool for sample in members for pool in pools_of(sample)})


def doubts_of(session: Session, day: Day, samples: Sequence[SampleRow]) -> dict[str, str]:
    """For each person in a tube whose results disagree, what is wrong and whether it was settled.

    A negative is in doubt too while another day keeps its owner at home.
    """
    codes = {code for sample in samples for code in sample.tubes}
    disagreeing = select(TubeRow).filter_by(day_id=day.id).where(TubeRow.disagreement.is_not(None))
    tubes = [tube for tube in session.scalars(disagreeing.order_by(TubeRow.round, TubeRow.pool)) if tube.code in codes]
    doubts: dict[str, list[str]] = {}
    for tube in tubes:
        for person in tube.people:
            doubts.setdefault(person, []).append(explain(tube))
    for person, text in held_despite(session, day, samples).items():
        doubts.setdefault(person, []).append(text)
    return {person: " ".join(texts) for person, texts in doubts.items()}


def explain(tube: TubeRow) -> str:
    state = "Not settled." if tube.flagged else "Settled with a note."
    if len(tube.people) == 1 and tube.disagreement == "missed case":
        return f"{tube_name(tube)}: It was negative, but another test of {tube.people[0]} alone was positive. {state}"
    return f"{tube_name(tube)}: {EXPLANATIONS[tube.disagreement or '']} {state}"


def tube_name(tube: TubeRow) -> str:
    kind = "Pool" if tube.round == 1 else "Subpool" if is_subpool(tube.code) else "Own test"
    return f"{kind} {short_name(tube.code)}"


def pools_named(sample: SampleRow) -> str:
    return " and ".join(map(str, pools_of(sample)))


def flagged_tubes(session: Session, day: Day) -> Sequence[TubeRow]:
    if not day.figures or not day.figures["flagged_pools"]:
        return []
    return session.scalars(select(TubeRow).filter_by(day_id=day.id, flagged=True).order_by(TubeRow.pool)).all()


def sample_story(
    context: Context, site_id: int, date: dt.date, number: int
) -> tuple[Ledger, SampleRow, list[TubeStory]]:
    ledger = Ledger(context.session, fetch_day(context, site_id, date))
    found = ledger.samples_where(SampleRow.number, [number])
    if not found:
        raise NotFoundError(f"The day has no sample {number}.")
    return ledger, found[0], [_story(ledger, tube) for tube in ledger.tubes_of(found)]


def record_opening(context: Context, day: Day, sample: SampleRow) -> None:
    audit.record_reading(context, f"opened the record of sample {sample.number} for {day.date}", day.site_id)


def tube_story(context: Context, site_id: int, date: dt.date, code: str) -> tuple[Ledger, TubeStory]:
    ledger = Ledger(context.session, fetch_day(context, site_id, date))
    found = ledger.load_tubes([code] if code.isascii() and code.isalnum() else [])
    if not found:
        raise NotFoundError("The day has no such tube.")
    return ledger, _story(ledger, found[0])


def latest_entry(session: Session, day: Day) -> int:
    return session.scalar(select(func.max(TestRow.id)).filter_by(day_id=day.id)) or 0


def list_entries(context: Context, site_id: int, date: dt.date, search: Search) -> Page[TestRow]:
    query = select(TestRow).where(TestRow.day_id == fetch_day(context, site_id, date).id)
    found = search.finds(TestRow.subject, TestRow.result, TestRow.author)
    return page_of(context.session, query.where(found), TestRow.id, search)


def status_sheet(session: Session, day: Day) -> Sheet:
    samples = session.scalars(select(SampleRow).filter_by(day_id=day.id).order_by(SampleRow.number)).all()
    tubes = {tube.code: tube for tube in session.scalars(select(TubeRow).filter_by(day_id=day.id))}
    standing = select(TestRow.tube).filter_by(day_id=day.id, kind="person", stands=True)
    design = design_of(session.get_one(Plan, day.plan_id)) if day.plan_id else "dorfman"
    extra = [column for name in TRAITS[design].columns for column in (name, f"{name}_result")]
    groups = ["group"] * bool(day.grouped_by)
    entered_by_person, held, rows = set(session.scalars(standing)), held_despite(session, day, samples), []
    for sample in samples:
        own = [tubes[code] for code in sample.tubes]
        pooled = next((tube.result for tube in own if tube.round == 1 and tube.pool == sample.pool), None)
        second = next(
            (tube for tube in own if is_subpool(tube.code) or (tube.round == 1 and tube.pool != sample.pool)), None
        )
        more = (short_name(second.code), second.result or "") if second else ("", "")
        single = next((tube.result for tube in reversed(own) if tube.code in entered_by_person), None)
        doubts = [*(explain(tube) for tube in own if tube.disagreement), held.get(sample.person)]
        who = (day.date.isoformat(), sample.person, sample.label, sample.barcode, sample.pool or "")
        rows.append(
            (
                *who,
                pooled or "",
                single or "",
                sample.status,
                REASONS[sample.reason].text,
                " ".join(filter(None, doubts)),
                *more[: len(extra)],
                *[sample.group_name][: len(groups)],
                ", ".join(sample.diseases or ()),
            )
        )
    return (*STATUS_COLUMNS, *extra, *groups, "diseases"), rows


def _story(ledger: Ledger, tube: TubeRow) -> TubeStory:
    session, own = ledger.session, {"day_id": ledger.day.id, "tube": tube.code}
    tests = session.scalars(select(TestRow).filter_by(**own).order_by(TestRow.id)).all()
    settlements = session.scalars(select(Settlement).filter_by(**own).order_by(Settlement.id)).all()
    amendments = amendments_of(session, ledger.day, "tube", tube.code)
    return TubeStory(tube, ledger.samples_in([tube]), tests, settlements, amendments)
