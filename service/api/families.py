"""Letters and result reports for families."""

import datetime as dt
from typing import Any

from apiflask import APIBlueprint
from flask import Response

from poolwise.writing.spreadsheets import csv_lines
from poolwise.writing.workbooks import xlsx_chunks
from service.accounts.access import fetch_site
from service.api.conventions import list_of, listing, sends_file
from service.families.letters import Letter, LetterChoice, letter_sheet, letters_for
from service.families.reports import Report, ReportChoice, reports_for
from service.families.wording import LetterKind, Wording, change_wording, wording_of
from service.handling.current import DAY, LETTER, context
from service.handling.downloads import CSV, XLSX, attachment
from service.storage.paging import Page, Paging

blueprint = APIBlueprint("families", __name__)


class LetterSearch(LetterChoice, Paging):
    pass


@blueprint.get(f"/sites/<int:id>/{LETTER}")
@blueprint.output(Wording)
def get_wording(id: int, letter: LetterKind) -> Wording:
    """See the site's wording of a letter"""
    return wording_of(fetch_site(context(), id), letter)


@blueprint.put(f"/sites/<int:id>/{LETTER}")
@blueprint.input(Wording, arg_name="wording")
@blueprint.output(Wording)
def put_wording(id: int, letter: LetterKind, wording: Wording) -> Wording:
    """Change it"""
    return change_wording(context(), id, letter, wording)


@blueprint.delete(f"/sites/<int:id>/{LETTER}")
@blueprint.output(Wording)
def reset_wording(id: int, letter: LetterKind) -> Wording:
    """Go back to the usual wording"""
    return change_wording(context(), id, letter, None)


@blueprint.get(f"{DAY}/{LETTER}")
@blueprint.input(LetterSearch, location="query", arg_name="search")
@blueprint.output(list_of(Letter))
def list_letters(id: int, date: dt.date, letter: LetterKind, search: LetterSearch) -> Any:
    """List the day's letters of one kind, with each family's address"""
    return listing(Page.of_list(letters_for(context(), id, date, letter, search), search))


@blueprint.get(f"{DAY}/{LETTER}.<any(csv,xlsx):extension>")
@blueprint.input(LetterChoice, location="query", arg_name="choice")
@sends_file(blueprint, CSV, XLSX)
def download_letters(id: int, date: dt.date, letter: LetterKind, extension: str, choice: LetterChoice) -> Response:
    """Download them for a mail merge"""
    sheet, name = letter_sheet(letters_for(context(), id, date, letter, choice)), f"letters-{letter}-{date}.{extension}"
    if extension == "csv":
        return attachment(csv_lines(*sheet), name)
    return attachment(xlsx_chunks({"letters": sheet}), name, XLSX)


@blueprint.get(f"{DAY}/reports")
@blueprint.input(ReportChoice, location="query", arg_name="choice")
@blueprint.output(list_of(Report))
def list_reports(id: int, date: dt.date, choice: ReportChoice) -> Any:
    """Issue result reports. A later one that differs is marked as a correction"""
    return listing(reports_for(context(), id, date, choice))
