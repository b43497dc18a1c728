"""When a site's plans are made. Everything here takes the time as an argument."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, reset_tzpath

from poolwise.catalogue import WEEKDAYS
from service.storage.tables import Site

NOON = time(12)

# Take zones from the pinned tzdata package. The system's may be older, and differ between hosts.
reset_tzpath(())
ZoneInfo.clear_cache()


def local_time(moment: datetime, site: Site) -> datetime:
    """Falls back to UTC, so that one site's broken zone stops no page and no other site."""
    try:
        return moment.astimezone(ZoneInfo(site.timezone))
    except ZoneInfoNotFoundError:
        return moment


@dataclass(frozen=True)
class Schedule:
    zone: ZoneInfo
    run_at: time
    weekdays: Sequence[str]
    weeks_apart: int = 1
    first_day: date = date.min  # of the first week with tests
    starts_on: date = date.min

    @classmethod
    def of(cls, site: Site) -> "Schedule":
        zone = ZoneInfo(site.timezone)
        first_day = site.starts_on or site.created_at.astimezone(zone).date() + timedelta(days=1)
        run_at = time.fromisoformat(site.run_at)
        return cls(zone, run_at, site.weekdays, site.weeks_apart, first_day, site.starts_on or date.min)

    def today(self, now: datetime) -> date:
        return now.astimezone(self.zone).date()

    def run_for(self, day: date) -> datetime:
        """A run before noon serves that day, a later one the next.

        A time that a clock change skips runs as late as the skip; one that it repeats runs the first time.
        """
        evening_before = timedelta(days=self.run_at >= NOON)
        return datetime.combine(day - evening_before, self.run_at, self.zone).astimezone(UTC)

    def testing_dates(self, now: datetime) -> list[date]:
        """From today on, far enough to hold the next run."""
        first = max(self.today(now), self.starts_on)
        dates = (first + timedelta(days=ahead) for ahead in range(7 * self.weeks_apart + 3))
        in_testing_weeks = (day for day in dates if (day - self.first_day).days // 7 % self.weeks_apart == 0)
        return [day for day in in_testing_weeks if WEEKDAYS[day.weekday()] in self.weekdays]

    def next_run(self, after: datetime) -> datetime:
        return next(run for day in self.testing_dates(after) if (run := self.run_for(day)) > after)

    def due(self, since: datetime, now: datetime) -> list[date]:
        """Dates whose run fell between the two times. Dates already past are not caught up."""
        return [day for day in self.testing_dates(now) if since <= self.run_for(day) <= now]
