"""The options of a term study."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from poolwise.catalogue import Design, Weekday
from poolwise.errors import InputError
from poolwise.options import (
    DEFAULT_SYMPTOMATIC,
    HIGHEST_LOG_LOAD,
    Bounds,
    Effort,
    Fraction,
    Loads,
    Name,
    PoolSize,
    Prevalence,
    Price,
    Prices,
    Seed,
    Several,
    Words,
)
from poolwise.terms.timetable import Calendar, weekday_called

LONGEST_TERM, LONGEST_ROUND = 730, 14
DAYS_OF_IMPORTS = 20  # about how many are positive at once, with the cases that they cause
USUAL_RUNS, FEWEST_RUNS, PERSON_RUNS = 1000, 20, 10_000_000  # a larger site's terms vary less
TermDesign = Literal["single", Design]
Gap = Annotated[int, Field(ge=0, le=LONGEST_TERM)]
TestingDay = Annotated[Weekday, BeforeValidator(weekday_called)]
Closure = Annotated[str, Field(max_length=60, coerce_numbers_to_str=True)]


class TermOptions(Bounds, Loads, Prices):
    """What to compare over a term. A list that is left out is searched over."""

    days: int = Field(84, ge=1, le=LONGEST_TERM, description="The term's length, with its weekends and holidays.")
    budget: Price | None = Field(None, description="The most that a term may cost, on average.")
    tests_per_day: int | None = Field(None, ge=1, le=10**9, description="The most tests that the lab can run in a day.")
    home_day_price: Price | None = Field(None, description="Price of a day at home. It counts towards the budget.")
    every: Several[Gap] | None = Field(None, description="Days between tests. Default: fortnightly to daily.")
    weekdays: Words[TestingDay] | None = Field(None, description="Test on these days of each week, such as mon,thu.")
    design: Several[TermDesign] | None = Field(None, description="Designs to set beside single tests. Default all.")
    max_pool_size: Several[PoolSize] | None = Field(None, description="Pool limits to compare. Default 5, 10 and 20.")
    hold: Several[bool] | None = Field(None, description="Whether a positive pool stays at home. Default both.")
    first_day: date | None = Field(None, description="The date on which the term starts. Default: a Monday.")
    closed: Words[Closure] = Field([], description="When nobody meets or is tested, such as sat,sun,43-47,2027-03-26.")
    round_days: int = Field(1, ge=0, le=LONGEST_ROUND, description="Days that each round of tests takes.")
    attendance: float = Field(1.0, gt=0, le=1, description="Share of people who give a sample on a testing day.")
    isolation_days: int = Field(10, ge=0, le=365, description="Days at home after a positive result or symptoms.")
    false_positive_rate: float = Field(0.0, ge=0, le=0.5, description="Chance that a negative tube tests positive.")
    reproduction: float = Field(1.5, ge=0, le=30, description="People that one case would infect, if nobody isolated.")
    imports: float = Field(0.0005, ge=0, le=0.25, description="One person's daily chance of infection from outside.")
    symptomatic: Fraction = Field(DEFAULT_SYMPTOMATIC, description="Share of cases who stay at home with symptoms.")
    infectious_above: float = Field(
        6.0, ge=0, le=HIGHEST_LOG_LOAD, description="The log10 load above which a case spreads, in proportion."
    )
    split_by: Name | None = Field(None, description="Give totals for each group of this column, such as school.")
    tests_per_plate: int = Field(94, ge=1, le=1536, description="A plate's wells, less those of its controls.")
    prevalence: Prevalence | None = Field(None, description="What pools are planned for. Default: 20 days' imports.")
    effort: Effort = Field("quick", description="How much work goes into each plan.")
    runs: int | None = Field(
        None, ge=2, le=1_000_000, description="Terms for each row. Default 1,000; fewer above 10,000 people."
    )
    seed: Seed = Field(0, description="Fixes the random numbers.")

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        self.need_test_price(self.budget, self.home_day_price)
        if self.first_day and not 2000 <= self.first_day.year <= 2100:
            raise InputError(f"Check the year of {self.first_day}.", field="first_day")
        open_weekdays = self.calendar().open_weekdays
        if shut := [day for day in self.weekdays or () if day not in open_weekdays]:
            raise InputError(f"The site is closed on {shut[0]}, so it cannot test then.", field="weekdays")
        return self

    def for_people(self, people: int) -> Self:
        """With the number of runs settled."""
        return self.model_copy(update={"runs": self.runs or min(max(PERSON_RUNS // people, FEWEST_RUNS), USUAL_RUNS)})

    def calendar(self) -> Calendar:
        return Calendar(self.days, self.first_day, self.closed)

    @property
    def planned_prevalence(self) -> float:
        return self.prevalence or min(max(DAYS_OF_IMPORTS * self.imports, 0.001), 0.2)
