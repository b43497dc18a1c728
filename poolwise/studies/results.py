"""What a study reports."""

from typing import Self

from pydantic import BaseModel, Field, computed_field, model_validator

from poolwise.catalogue import Design
from poolwise.options import StudyOptions
from poolwise.studies.verdicts import ONE_DAY_ONLY, cost_verdict, robustness_verdict, trade_between_designs
from poolwise.writing.notebook import Plotted, sheet_of
from poolwise.writing.spreadsheets import Sheet


class StudyRow(BaseModel):
    """One set of pools under one kind of outbreak."""

    method: str
    index_cases: int | None
    pool_size: int = Field(description="The size asked for or, under a limit, the largest pool used.")
    prevalence: float = Field(description="Mean prevalence in the simulated outbreaks.")
    tests_per_person: float
    low: float
    high: float
    tests_p95: int = Field(description="Tests that are enough on 95 days of 100.")
    random_pool_size: int
    random_tests_per_person: float = Field(description="Random pooling on the same outbreaks.")
    saving_over_random: float
    iid_tests_per_person: float = Field(description="Dorfman's formula at this prevalence and random_pool_size.")
    missed_cases: float = Field(description="Mean number of infected people reported negative.")
    false_positives: float
    max_pool_size: int | None
    target_prevalence: float | None
    transmission: float
    generations: int
    missing_contacts: float = Field(description="Share of contacts hidden from the planner.")
    varied: str | None = Field(description="In a robustness study, the assumption that is wrong.")
    design: Design | None = None
    rounds: int | None = None
    pipetting_steps: float | None = Field(None, description="Samples put into a tube, in all rounds.")
    sorted_tests_per_person: float | None = Field(None, description="The list sorted by its groups, if it has any.")
    saving_over_sorted: float | None = None
    money: float | None = Field(None, description="The day's tests and samples, if they were given a price.")
    fell_back: bool = Field(False, description="The design did not pay, so these are plain pools.")


class StudyResult(Plotted, BaseModel):
    """Costs of methods and pool sizes, on the same outbreaks."""

    people: int
    options: StudyOptions
    rows: list[StudyRow]
    verdict: str = ""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def trade(self) -> str | None:
        """Between the designs, for the first method, outbreak and size."""
        rows = self.rows[: len(self.options.designs)]
        return trade_between_designs(rows, self.people, self.options) if len(rows) > 1 else None

    @model_validator(mode="after")
    def _with_a_verdict(self) -> Self:
        """One that was stored stays as it was."""
        if not self.verdict and self.options.robustness:
            self.verdict = robustness_verdict(self.rows)
        self.verdict = self.verdict or cost_verdict(self.rows, self.people, self.options)
        return self

    def sheet(self) -> Sheet:
        return sheet_of(self.rows)

    def _headline(self) -> str:
        return self.verdict

    def _notes(self) -> list[str]:
        return [*filter(None, [self.trade]), f"{ONE_DAY_ONLY} See poolwise.term."]
