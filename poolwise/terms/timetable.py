"""Which days of a term a site is open, and which it tests on. Days are numbered from 0 here, and from 1 for users."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import combinations, pairwise

from poolwise.catalogue import WEEKDAY_NAMES, WEEKDAYS, Weekday
from poolwise.errors import InputError

WEEK = 7
MOST_WEEKS_APART = 8


def weekday_called(word: object) -> object:
    """`Monday` and `Thurs` are weekdays too. Anything else is left as it is."""
    text = str(word).strip().casefold().removesuffix(".")
    fits = (day for day, name in WEEKDAY_NAMES.items() if f"{name.casefold()}s".startswith(text))
    return next(fits, word) if len(text) >= 3 else word


def _weekdays_in(entry: str) -> list[Weekday]:
    """Of `sat`, `Friday to Sunday` or `weekends`. Anything else has none."""
    if entry.casefold() in ("weekend", "weekends"):
        return ["sat", "sun"]
    ends = [weekday_called(end) for end in re.split(r"\s+to\s+|[-\u2013]", entry, maxsplit=1)]
    if not all(end in WEEKDAYS for end in ends):
        return []
    first, last = WEEKDAYS.index(ends[0]), WEEKDAYS.index(ends[-1])
    return [WEEKDAYS[(first + step) % WEEK] for step in range((last - first) % WEEK + 1)]


@dataclass(frozen=True)
class Timetable:
    """Some weekdays of every week or of every few; or else a number of days between tests. Neither is no testing."""

    weekdays: tuple[Weekday, ...] = ()
    weeks_apart: int = 1
    days_apart: int = 0

    @property
    def every(self) -> int | float:
        """Days between tests, on average."""
        if not self.weekdays:
            return self.days_apart
        days = WEEK * self.weeks_apart / len(self.weekdays)
        return int(days) if days.is_integer() else round(days, 2)

    def __str__(self) -> str:
        names = [WEEKDAY_NAMES[day] for day in self.weekdays]
        if not names:
            return f"every {self.days_apart} days" if self.days_apart else "never"
        listed = f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
        if self.weeks_apart > 1:
            return f"on {listed} every {self.weeks_apart} weeks"
        return {WEEKDAYS: "every day", WEEKDAYS[:5]: "every weekday"}.get(self.weekdays, f"every {listed}")


class Calendar:
    """Without a first day, the term starts on a Monday."""

    def __init__(self, days: int, first_day: date | None, closed: Sequence[str]) -> None:
        self.days, self.first_day = days, first_day
        self.first_weekday = first_day.weekday() if first_day else 0
        closed_weekdays = {day for entry in closed for day in _weekdays_in(entry)}
        self.open_weekdays = tuple(day for day in WEEKDAYS if day not in closed_weekdays)
        holidays = {day for entry in closed if not _weekdays_in(entry) for day in self._days_of(entry)}
        self.has_holidays = bool(holidays)
        self.is_open = [self.weekday(day) in self.open_weekdays and day not in holidays for day in range(days)]
        if not any(self.is_open):
            raise InputError("The site would be closed on every day of the term.", field="closed")

    def weekday(self, day: int) -> Weekday:
        return WEEKDAYS[(self.first_weekday + day) % WEEK]

    def testing_days(self, timetable: Timetable) -> list[int]:
        """A closed weekday is missed, as at a site. A test that is due after some days waits for an open one."""
        open_days = [day for day in range(self.days) if self.is_open[day]]
        if timetable.days_apart:
            chosen = open_days[:1]
            for day in open_days:
                if day >= chosen[-1] + timetable.days_apart:
                    chosen.append(day)
            return chosen
        days = [day for day in open_days if self.weekday(day) in timetable.weekdays]
        return [day for day in days if (day - days[0]) // WEEK % timetable.weeks_apart == 0]

    def every(self, days: int) -> Timetable:
        if days == 1:
            return Timetable(self.open_weekdays)
        if days and days % WEEK == 0 and days <= WEEK * MOST_WEEKS_APART:
            return Timetable((self._start_of_the_week(),), days // WEEK)
        return Timetable(days_apart=days)

    def times_a_week(self, count: int) -> Timetable:
        """As evenly spaced as the open weekdays allow, and then as early in the week."""
        start = WEEKDAYS.index(self._start_of_the_week())

        def drawbacks(weekdays: tuple[Weekday, ...]) -> tuple[int, list[int]]:
            places = sorted((WEEKDAYS.index(day) - start) % WEEK for day in weekdays)
            return sum((later - earlier) ** 2 for earlier, later in pairwise([*places, places[0] + WEEK])), places

        return Timetable(min(combinations(self.open_weekdays, min(count, len(self.open_weekdays))), key=drawbacks))

    def by_weekdays(self, timetable: Timetable) -> Timetable:
        """The nearest that a site can run, without testing more often."""
        if timetable.weekdays:
            return timetable
        if timetable.days_apart <= WEEK // 2:
            return self.times_a_week(WEEK // timetable.days_apart)
        return self.every(WEEK * min(-(-timetable.days_apart // WEEK), MOST_WEEKS_APART))

    def _start_of_the_week(self) -> Weekday:
        """The open weekday after the longest break. A test then has the most open days to protect."""

        def closed_days_before(day: Weekday) -> int:
            earlier = (WEEKDAYS[WEEKDAYS.index(day) - back] for back in range(1, WEEK + 1))
            return next(count for count, one in enumerate(earlier) if one in self.open_weekdays)

        return max((self.weekday(day) for day in range(self.days) if self.is_open[day]), key=closed_days_before)

    def _could_be_a_date(self, entry: str) -> bool:
        """Such as 02-15, with no year."""
        if not (parts := re.fullmatch(r"(\d\d?)-(\d\d?)", entry, re.ASCII)):
            return False
        dates = [self.first_day + timedelta(day) for day in range(self.days)] if self.first_day else []
        numbers = {int(part) for part in parts.groups()}
        return "0" in (parts[1][0], parts[2][0]) or any({one.month, one.day} == numbers for one in dates)

    def _days_of(self, entry: str) -> range:
        one = r"\d{4}-\d\d-\d\d|\d{1,4}"
        if not (ends := re.fullmatch(rf"({one})(?:\s*(?:\.\.|to|[-\u2013])\s*({one}))?", entry, re.ASCII)):
            raise InputError(
                f"{entry[:40]!r} is not a weekday, a day of the term or a range. Write them with commas between, "
                "as in sat, sun, 43 to 47, 2027-03-26.",
                field="closed",
            )
        if self._could_be_a_date(entry):
            raise InputError(
                f"{entry!r} could be a date. Write a date with its year, as in 2027-03-26, and days of the term as in "
                f"{int(ends[1])} to {int(ends[2])}.",
                field="closed",
            )
        first, last = self._day_of(ends[1]), self._day_of(ends[2] or ends[1])
        if last < first:
            raise InputError(f"{entry!r} ends before it starts.", field="closed")
        if last < 0 or first >= self.days:
            raise InputError(f"{entry!r} is outside the term, which is days 1 to {self.days}.", field="closed")
        return range(first, last + 1)

    def _day_of(self, text: str) -> int:
        if text.isdigit():
            return int(text) - 1
        if self.first_day is None:
            raise InputError(f"To close on {text}, give the date of the term's first day.", field="first_day")
        try:
            return (date.fromisoformat(text) - self.first_day).days
        except ValueError:
            raise InputError(f"There is no date {text}. Write it as year-month-day.", field="closed") from None
