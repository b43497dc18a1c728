"""Have a site run a programme of a term study."""

from datetime import datetime, timedelta
from pathlib import PurePath

from pydantic import Field

from poolwise.errors import InputError
from poolwise.options import Name, Options
from poolwise.terms.results import TermResult, TermRow
from poolwise.terms.timetable import WEEK, Timetable
from service.accounts.access import fetch
from service.context import Context
from service.sites.sites import SiteChanges, SiteSettings, change_site, create_site
from service.storage.base import Json
from service.storage.tables import Graph, Site, Term


class Adoption(Options):
    row: int | None = Field(None, ge=1, description="The place of a row that tests. Default: the recommended one.")
    name: Name | None = Field(None, description="For a new site. Default: that of its file.")
    leave_out_days: int = Field(0, ge=0, le=365, description="For a new site: how long positives stay at home.")
    timezone: str | None = Field(None, max_length=100, description="For a new site. Default UTC.")


def adopt_programme(context: Context, term_id: int, adoption: Adoption, now: datetime) -> tuple[Site, list[str]]:
    """Change the study's site, or make one if it has none. The notes say what was set."""
    term = fetch(context, Term, term_id, "manage")
    result = TermResult(**term.result)
    place = result.recommended if adoption.row is None else adoption.row
    if not place:
        raise InputError("The study recommends no programme of testing. Choose a row.", field="row")
    if place >= len(result.rows):
        raise InputError(f"The study's last row is {len(result.rows) - 1}.", field="row")
    row, options = result.rows[place], result.options
    calendar = options.calendar()
    timetable = calendar.by_weekdays(_timetable_of(row))
    settings: Json = {
        "weekdays": list(timetable.weekdays),
        "weeks_apart": timetable.weeks_apart,
        "design": "dorfman" if row.design == "single" else row.design,
        "max_pool_size": row.max_pool_size,
        "hold": row.hold,
    }
    if row.hold or term.site_id is None:
        settings["check_in"] = True
    if options.first_day:
        settings["starts_on"] = options.first_day + timedelta(min(calendar.testing_days(timetable), default=0))
    if options.within:
        settings["within"] = options.within
    if term.site_id:
        site = change_site(context, term.site_id, SiteChanges.parse(settings), now)
    else:
        name = adoption.name or site_name_for(context.session.get_one(Graph, term.graph_id))
        settings |= {"name": name, "timezone": adoption.timezone or "UTC", "prevalence": options.planned_prevalence}
        settings["leave_out_days"] = adoption.leave_out_days
        site = create_site(context, SiteSettings.parse(settings | {"graph_id": term.graph_id}), now)
    return site, _notes(row, timetable, result, site)


def site_name_for(graph: Graph) -> str:
    return PurePath(graph.name).stem or graph.name


def _timetable_of(row: TermRow) -> Timetable:
    if not row.weekdays:
        return Timetable(days_apart=int(row.every))
    return Timetable(tuple(row.weekdays), round(row.every * len(row.weekdays) / WEEK))


def _notes(row: TermRow, timetable: Timetable, result: TermResult, site: Site) -> list[str]:
    notes = [f"The site now tests {row.programme.replace(str(_timetable_of(row)), str(timetable))}."]
    if site.starts_on:
        notes.append(f"It makes no nightly plan for a day before {site.starts_on}.")
    if not row.weekdays:
        days = len(result.options.calendar().testing_days(timetable))
        notes.append(
            f"A site goes by weekdays, so this is only the nearest to testing {_timetable_of(row)}. Its testing days "
            f"in the term are {days}; the study had {row.testing_days}."
        )
    if row.hold:
        notes.append("Samples must be checked in, so that nobody at home is cleared by a pool that they missed.")
    if row.is_given_plan:
        notes.append("It makes its own pools, with that plan's design and limit.")
    if site.within and not result.options.within:
        notes.append("It still keeps each pool within one group, which the study did not.")
    if site.method != "optimized" and row.design != "single":
        notes.append(f"It still makes its pools by the {site.method} method, which the study did not.")
    if site.leave_out_days < result.options.days:
        notes.append("It goes on testing those who were positive, which the study did not, so expect a few more tests.")
    if result.options.calendar().has_holidays:
        notes.append("It does not know the holidays: pause it for those.")
    if site.paused:
        notes.append("It makes no plans until it is resumed.")
    return [*notes, "A day that already has its plan keeps it."]
