"""Each person's status on a day, and the tubes and tests behind it."""

import datetime as dt
from typing import Any

from apiflask import APIBlueprint
from flask import Response
from pydantic import BaseModel, Field

from poolwise.days.records import Result, SampleState
from poolwise.days.statuses import REASONS, Status
from poolwise.writing.spreadsheets import csv_lines
from poolwise.writing.workbooks import xlsx_chunks
from service.accounts import audit
from service.accounts.access import fetch_site
from service.api.conventions import Stored, list_of, listing, sends_file
from service.api.results import ResultChangeItem
from service.days import statuses, tube_ids
from service.days.chain import Link, chain_of
from service.days.finding import fetch_day
from service.days.holding import home_lists
from service.days.labels import Kind, LabelRequest, print_labels
from service.handling.current import DAY, context, session
from service.handling.downloads import CSV, PDF, XLSX, attachment
from service.storage.paging import Search
from service.storage.tables import Plan, SampleRow

blueprint = APIBlueprint("statuses", __name__)


class StatusSearch(Search):
    status: Status | None = Field(None, description="Use `retest` for the retest list.")


class PersonStatus(BaseModel):
    person: str
    label: str
    barcode: str
    group: str = Field(description="Their class, or whichever group the site's lists go by.")
    pool: int | None = Field(description="Null if their sample is in no pool.")
    tube_codes: list[str] = Field(description="Every tube that their sample is in, or is planned for.")
    status: Status
    diseases: list[str] = Field([], description="What a positive has, if the assay or their result names it.")
    reason: str
    doubt: str = Field(description="Set if the results of one of their tubes disagree, or another day holds them.")
    sample: int = Field(description="Its number within the day.")

    @classmethod
    def of(cls, row: SampleRow, doubts: dict[str, str]) -> dict[str, Any]:
        same = {name: getattr(row, name) for name in ("person", "label", "barcode", "pool", "status")}
        return same | {
            "group": row.group_name,
            "diseases": row.diseases or [],
            "tube_codes": row.tubes,
            "reason": REASONS[row.reason].text,
            "doubt": doubts.get(row.person, ""),
            "sample": row.number,
        }


class PersonAtHome(PersonStatus):
    date: dt.date = Field(description="Of the sample that decides it, which the other fields describe.")
    why: str


class AtHome(BaseModel):
    """All are empty unless the site's `hold` is on."""

    stay_at_home: list[PersonAtHome]
    may_come_back: list[PersonAtHome]
    time_is_up: list[PersonAtHome] = Field(description="Never cleared, and their hold ran out since the last day.")


class SettlementItem(Stored):
    disagreement: str
    note: str
    author: str


class TubeDetail(BaseModel):
    id: str
    code: str
    barcode: str | None
    round: int
    follows: str | None = Field(description="The code of the tube that it follows up.")
    people: list[str]
    sealed_at: dt.datetime | None
    sealed_by: str | None = Field(description="Null if a test or a download fixed its contents.")
    result: Result | None
    disagreement: str | None
    flagged: bool = Field(description="The disagreement is still to be settled.")
    tests: list[ResultChangeItem]
    settlements: list[SettlementItem]

    @classmethod
    def of(cls, plan: Plan, story: statuses.TubeStory) -> dict[str, Any]:
        more = {"id": tube_ids.tube_id(plan, story.tube.code), "tests": story.tests, "settlements": story.settlements}
        return {name: more[name] if name in more else getattr(story.tube, name) for name in cls.model_fields}


class SampleDetail(PersonStatus):
    state: SampleState
    changed_by: str | None
    changed_at: dt.datetime | None
    tubes: list[TubeDetail]
    chain: list[Link] = Field(description="Each link between them and their status, and what it rests on.")


@blueprint.get(f"{DAY}/statuses")
@blueprint.input(StatusSearch, location="query", arg_name="search")
@blueprint.output(list_of(PersonStatus))
def list_statuses(id: int, date: dt.date, search: StatusSearch) -> Any:
    """List each person's status"""
    day = fetch_day(context(), id, date)
    page = statuses.page_of_statuses(session(), day, search, search.status)
    doubts = statuses.doubts_of(session(), day, page.items)
    return listing(page, lambda sample: PersonStatus.of(sample, doubts))


@blueprint.get(f"{DAY}/at-home")
@blueprint.output(AtHome)
def list_at_home(id: int, date: dt.date) -> Any:
    """List who stays at home after a positive pool, and who may come back"""
    fetch_day(context(), id, date)
    lists = vars(home_lists(session(), fetch_site(context(), id), date))
    everyone = [one for people in lists.values() for one in people]
    doubts = {
        day: statuses.doubts_of(session(), day, [one.sample for one in everyone if one.day is day])
        for day in {one.day for one in everyone}
    }
    return {
        name: [PersonStatus.of(sample, doubts[day]) | {"date": day.date, "why": why} for sample, day, why in people]
        for name, people in lists.items()
    }


@blueprint.get(f"{DAY}/samples/<int:number>")
@blueprint.output(SampleDetail)
def get_sample(id: int, date: dt.date, number: int) -> Any:
    """See the tubes and tests behind a status"""
    ledger, sample, stories = statuses.sample_story(context(), id, date, number)
    statuses.record_opening(context(), ledger.day, sample)
    return (
        PersonStatus.of(sample, statuses.doubts_of(session(), ledger.day, [sample]))
        | {name: getattr(sample, name) for name in ("state", "changed_by", "changed_at")}
        | {"tubes": [TubeDetail.of(ledger.plan, story) for story in stories], "chain": chain_of(ledger, sample)}
    )


@blueprint.get(f"{DAY}/tubes/<code>")
@blueprint.output(TubeDetail)
def get_tube(id: int, date: dt.date, code: str) -> Any:
    """See a tube by the end of its id, such as 012"""
    ledger, story = statuses.tube_story(context(), id, date, code)
    return TubeDetail.of(ledger.plan, story)


@blueprint.get(f"{DAY}/labels/<any(pools,people,'follow-ups'):labels>.pdf")
@blueprint.input(LabelRequest, location="query", arg_name="request")
@sends_file(blueprint, PDF)
def download_labels(id: int, date: dt.date, labels: Kind, request: LabelRequest) -> Response:
    """Download labels for the pools, the people's samples, or the tubes that are due next"""
    return attachment([print_labels(context(), id, date, labels, request)], f"labels-{labels}-{date}.pdf", PDF)


@blueprint.get(f"{DAY}/statuses.csv")
@sends_file(blueprint, CSV)
def download_statuses(id: int, date: dt.date) -> Response:
    return attachment(csv_lines(*_statuses_to_download(id, date)), f"statuses-{date}.csv")


@blueprint.get(f"{DAY}/statuses.xlsx")
@sends_file(blueprint, XLSX)
def download_statuses_as_workbook(id: int, date: dt.date) -> Response:
    return attachment(xlsx_chunks({"statuses": _statuses_to_download(id, date)}), f"statuses-{date}.xlsx", XLSX)


def _statuses_to_download(id: int, date: dt.date) -> Any:
    day = fetch_day(context(), id, date)
    audit.record_download(context(), f"the statuses for {date}", id)
    return statuses.status_sheet(session(), day)
