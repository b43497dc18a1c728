"""Enter a day's results, one by one or from a file."""

import datetime as dt
from typing import Any, Literal

from apiflask import APIBlueprint
from pydantic import BaseModel, Field, computed_field

from poolwise.days.records import Signals
from poolwise.days.statuses import POOLING_CAVEAT
from poolwise.lab.interpretation import Reading
from service.api.conventions import Accepted, Stored, accepted, list_of, listing, with_file
from service.api.days import DayDetail
from service.days import results
from service.days.statuses import list_entries
from service.handling.current import DAY, context, uploaded_files
from service.jobs.tracking import JobStatus
from service.lab import result_files
from service.storage.paging import Search

blueprint = APIBlueprint("results", __name__)


class ResultsRecorded(BaseModel):
    changed: int
    unchanged: int
    notes: list[str] = []
    day: DayDetail

    @classmethod
    def of(cls, done: results.Recorded) -> "ResultsRecorded":
        return cls(changed=done.changed, unchanged=done.unchanged, notes=done.notes, day=DayDetail.of(done.day))


class ResultChangeItem(Stored):
    kind: Literal["pool", "person"]
    subject: str
    act: Literal["test", "rerun", "correction", "withdrawal"]
    former: str | None
    result: str | None
    stands: bool = Field(description="It has been neither corrected nor withdrawn, and its run is not void.")
    doubt: str | None = Field(description="Set if its well may have held other samples. It then counts as invalid.")
    run: str | None = Field(description="The file that it came in.")
    run_id: int | None = Field(description="Set if that is an instrument's export.")
    readings: list[Reading] | None
    diseases: list[str] | None = Field(description="What it is positive for, if that is known.")
    signals: Signals | None = Field(description="The earliest Ct of each disease that showed at all, however late.")
    author: str

    @computed_field  # type: ignore[prop-decorator]
    @property
    def note(self) -> str:
        return POOLING_CAVEAT if (self.kind, self.result) == ("pool", "negative") else ""


@blueprint.post(f"{DAY}/results")
@blueprint.input(results.ResultsRequest, arg_name="request")
@blueprint.output(ResultsRecorded)
def enter_results(id: int, date: dt.date, request: results.ResultsRequest) -> ResultsRecorded:
    """Enter, repeat or correct pool and individual results"""
    return ResultsRecorded.of(results.enter_results(context(), id, date, request))


@blueprint.get(f"{DAY}/results")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(ResultChangeItem))
def list_result_changes(id: int, date: dt.date, search: Search) -> Any:
    """List every entry and correction, with who made it"""
    return listing(list_entries(context(), id, date, search))


@blueprint.post(f"{DAY}/result-files")
@blueprint.input(with_file(result_files.ResultsFileRequest), location="files", arg_name="request")
@blueprint.output(JobStatus, status_code=202)
def import_results(id: int, date: dt.date, request: result_files.ResultsFileRequest) -> Accepted:
    return accepted(result_files.request_import(context(), id, date, uploaded_files(), request))


@blueprint.get(f"{DAY}/result-files/<int:job_id>")
@blueprint.output(result_files.Preview)
def get_preview(id: int, date: dt.date, job_id: int) -> result_files.Preview:
    """See what a file that was sent with `preview` would change"""
    return result_files.fetch_preview(context(), id, date, job_id)[1]


@blueprint.post(f"{DAY}/result-files/<int:job_id>")
@blueprint.input(result_files.FileConsent, arg_name="consent")
@blueprint.output(ResultsRecorded)
def apply_preview(id: int, date: dt.date, job_id: int, consent: result_files.FileConsent) -> ResultsRecorded:
    """Apply a previewed file"""
    return ResultsRecorded.of(result_files.apply_preview(context(), id, date, job_id, consent))
