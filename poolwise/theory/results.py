"""What the calculators report."""

from pydantic import BaseModel, Field

from poolwise.theory.designs import Design


class LineAdvice(BaseModel):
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
    lower_bound: float = Field(description="Theorem 4, with a perfect assay.")
    regular_matrix_cost: float
    break_even_omega: float | None = Field(description="From here on Dorfman beats the regular matrix.")
    recommended: Design
    designs: list[Design] = Field(description="Each design at its best size, fewest tests first.")
    curve: list[Design] = Field(description="Each design at each size, for charts.")
    notes: list[str]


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


class Sweep(BaseModel):
    """Dorfman's cost over prevalence and omega."""

    rows: list[SweepRow]


class SimulatedLine(BaseModel):
    """Dorfman's cost on a simulated queue."""

    pool_size: int
    prevalence: float
    tests_per_person: float
    low: float
    high: float
    iid_tests_per_person: float
    closed_form: float | None = Field(description="Theorem 3; only geometric sizes have one.")


class PrevalenceEstimate(BaseModel):
    """A prevalence with its 95% interval."""

    prevalence: float
    low: float
    high: float
    interval: str
    notes: list[str] = []


class HistoryEstimate(BaseModel):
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


class DilutionRow(BaseModel):
    pool_size: int
    random: float
    planned: float


class Dilution(BaseModel):
    """The share of cases that single tests would find and pools find too."""

    rows: list[DilutionRow]
    sensitivity_floor: float
    largest_random_size: int
    largest_planned_size: int
    notes: list[str]
