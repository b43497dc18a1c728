"""What a term study reports. Figures are means over the simulated terms, unless they say otherwise."""

from pydantic import BaseModel, Field

from poolwise.catalogue import Weekday
from poolwise.terms.options import TermDesign, TermOptions
from poolwise.writing.notebook import Plotted, sheet_of
from poolwise.writing.spreadsheets import Sheet


class Totals(BaseModel):
    samples: float
    tests: float
    money: float | None = Field(description="Tests, samples and days at home, at the prices given.")
    infections: float
    cases_found: float = Field(description="Infected people who got a positive result of their own.")
    cases_missed: float = Field(description="Infected people who never did.")
    days_at_home: float = Field(description="Open days missed, for symptoms, a result or a positive pool.")


class ProgrammeDetails(BaseModel):
    programme: str = Field(description="In words.")
    every: int | float = Field(description="Days between tests, on average. 0 is no testing.")
    design: TermDesign
    hold: bool = Field(description="Whether a positive pool stays at home until its retests.")
    max_pool_size: int
    largest_pool: int
    rounds: int = Field(description="Of tests, when none errs.")
    is_given_plan: bool
    weekdays: list[Weekday] = Field(description="Empty if tests fall on no fixed weekdays.")
    testing_days: int


class TermRow(Totals, ProgrammeDetails):
    """One programme. From `low` to `high` holds 9 terms in 10."""

    busy_day_tests: int = Field(description="Enough for the lab's busiest day, in 19 terms of 20.")
    busy_day_plates: int
    days_to_result: float | None = Field(description="From a found case's sample to their own result.")
    wrong_negatives: float = Field(description="Samples reported negative that a single test would have found.")
    false_positives: float
    infections_low: int
    infections_high: int
    tests_low: int
    tests_high: int
    days_at_home_low: int
    days_at_home_high: int
    money_low: float | None
    money_high: float | None
    over_budget: float | None = Field(description="The share of terms that cost more than the budget.")
    fits: bool = Field(description="Its mean money is within the budget, and its busy day within the lab's limit.")
    infections_margin: float = Field(description="A margin is half the width of a mean's 95% interval.")
    prevented: float = Field(description="Infections fewer than with no testing, in the same terms.")
    prevented_margin: float
    more_than_advised: float | None = Field(None, description="Infections, in the same terms.")
    more_than_advised_margin: float | None = None


class WhatIf(BaseModel):
    """The advised programme when an assumption is wrong."""

    change: str
    reproduction: float
    imports: float
    infections: float
    untested_infections: float
    money: float | None
    busy_day_tests: int
    fits: bool
    best: int | None = Field(description="The place of the row that would be advised then.")
    best_infections: float | None
    holds: bool = Field(description="It still fits, and no row that fits is clearly better.")


class Group(BaseModel):
    name: str
    people: int
    rows: list[Totals] = Field(description="In the order of the study's rows. A pool's members share its tests.")


class TermResult(Plotted, BaseModel):
    """Programmes of testing, on the same simulated terms. The first row is no testing."""

    people: int
    options: TermOptions
    verdict: str
    recommended: int | None = Field(description="The place of a row. 0 is no testing; null if no programme fits.")
    advice: list[str] = Field(description="What the advice costs in days at home, how firm it is, and its rivals.")
    caveat: str
    notes: list[str]
    rows: list[TermRow]
    what_ifs: list[WhatIf]
    groups: list[Group]

    def sheet(self, by_group: bool = False) -> Sheet:
        if by_group:
            return ("group", "people", "programme", *Totals.model_fields), [
                (group.name, group.people, row.programme, *totals.model_dump().values())
                for group in self.groups
                for row, totals in zip(self.rows, group.rows, strict=True)
            ]
        header, cells = sheet_of(
            [row.model_copy(update={"weekdays": " ".join(row.weekdays)}) for row in self.rows], warnings=False
        )
        return (*header, "recommended"), [(*row, place == self.recommended) for place, row in enumerate(cells)]

    def _headline(self) -> str:
        return self.verdict

    def _notes(self) -> list[str]:
        return [*self.advice, *self.notes, self.caveat]
