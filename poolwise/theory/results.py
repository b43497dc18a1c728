"""What the calculators report."""

from pydantic import BaseModel, Field

from poolwise.theory.designs import Design
from poolwise.writing.notebook import Plotted, Shown, sheet_of
from poolwise.writing.spreadsheets import Sheet


class _Figures(Shown, BaseModel):
    """A result whose table is one row."""

    def sheet(self) -> Sheet:
        return sheet_of([self], exclude={"notes"})


class LineAdvice(Plotted, BaseModel):
    """Dorfman testing at its best size, and how the other designs compare."""

    pool_size: int = Field(description="1 means do not pool.")
    tests_per_person: float
    overall_sensitivity: float
    overall_specificity: float
    ppv: float | None
    npv: float | None
    prevalence: float
    omega: float
    iid_tests_per_person: float = Field(description="The same size and assay, with independent samples.")
    lower_bound: float = Field(description="Theorem 4, at the same size and with the same assay.")
    regular_matrix_cost: float = Field(description="With a perfect assay.")
    break_even_omega: float | None = Field(description="From here on Dorfman beats the regular matrix.")
    recommended: Design
    designs: list[Design] = Field(description="Each design at its best size, fewest tests first.")
    curve: list[Design] = Field(description="Each design at each size, for charts.")
    notes: list[str]

    def sheet(self) -> Sheet:
        return sheet_of(self.designs)

    def _headline(self) -> str:
        best = self.recommended
        return f"{best.design} at size {best.pool_size} is recommended, {best.tests_per_person:.3f} tests per person"


class SweepRow(BaseModel):
    prevalence: float
    omega: float
    dorfman_size: int
    cost_at_dorfman_size: float
    percent_of_iid: float
    best_size: int
    cost_at_best_size: float
    best_percent_of_iid: float
    regular_matrix_cost: float
    break_even_omega: float | None


class Sweep(Plotted, BaseModel):
    """Dorfman's cost over prevalence and omega."""

    rows: list[SweepRow]

    def sheet(self) -> Sheet:
        return sheet_of(self.rows)

    def _headline(self) -> str:
        costs = [row.cost_at_best_size for row in self.rows]
        return f"{len(costs):,} settings, from {min(costs):.3f} to {max(costs):.3f} tests per person"


class SimulatedLine(_Figures):
    """Dorfman's cost on a simulated queue."""

    pool_size: int
    prevalence: float
    tests_per_person: float
    low: float
    high: float
    iid_tests_per_person: float
    closed_form: float | None = Field(description="Theorem 3; only geometric sizes have one.")

    def _headline(self) -> str:
        return f"pools of {self.pool_size} need {self.tests_per_person:.3f} tests per person"


class PrevalenceEstimate(_Figures):
    """A prevalence with its 95% interval."""

    prevalence: float
    low: float
    high: float
    interval: str
    notes: list[str] = []

    def _headline(self) -> str:
        return f"{self.prevalence:.2%}, from {self.low:.2%} to {self.high:.2%}"


class HistoryEstimate(_Figures):
    """Prevalence and omega from past individual results, with 95% intervals."""

    people: int
    positives: int
    prevalence: float
    prevalence_low: float
    prevalence_high: float
    omega: float | None = Field(description="Null when the history has too few positives or negatives.")
    omega_low: float | None
    omega_high: float | None
    pool_size: int
    tests_per_person: float
    notes: list[str]

    def _headline(self) -> str:
        cost = f"pools of {self.pool_size} need {self.tests_per_person:.3f} tests per person"
        return f"{self.prevalence:.2%} positive; {cost}"


class DilutionRow(BaseModel):
    pool_size: int
    random: float
    planned: float


class Dilution(Plotted, BaseModel):
    """The share of cases that single tests would find and pools find too."""

    rows: list[DilutionRow]
    sensitivity_floor: float
    largest_random_size: int
    largest_planned_size: int
    notes: list[str]

    def sheet(self) -> Sheet:
        return sheet_of(self.rows)

    def _headline(self) -> str:
        sizes = f"{self.largest_planned_size} if planned and {self.largest_random_size} if random"
        return f"{self.sensitivity_floor:.0%} of cases are found in pools of up to {sizes}"
