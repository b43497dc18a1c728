"""Cost and accuracy of testing designs when every test can err (Kim et al., Biometrics 2007)."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from poolwise.options import Assay

DesignName = Literal["single", "dorfman", "three-stage", "square-array"]


class Design(BaseModel):
    """A design at one size."""

    design: DesignName
    pool_size: int = Field(description="For an array, the length of a row.")
    subpool_size: int | None = None
    rounds: int
    tests_per_person: float
    overall_sensitivity: float
    overall_specificity: float
    ppv: float | None = Field(description="Null when nobody is ever reported positive.")
    npv: float | None = Field(description="Null when nobody is ever reported negative.")
    price_per_person: float | None = None


def dorfman_cost(prevalence: float, size: int) -> float:
    """Tests per person for independent samples and a perfect assay (Dorfman 1943)."""
    return 1.0 if size == 1 else 1 + 1 / size - (1 - prevalence) ** size


def nested_design(negative: np.ndarray, sizes: Sequence[int], assay: Assay) -> Design:
    """Test pools of `sizes[0]`, split positive ones into `sizes[1]`, and so on down to single people.

    `negative[m]` is the chance that m neighbours are all negative. Pools nest, so that is all we need
    to know of their correlation. Each size must divide the one before.
    """
    stages = [*(size for size in sizes if size > 1), 1]
    false_alarm = 1 - assay.specificity
    # Chances that every test so far was positive, and the current pool is infected, or is clean.
    tests, infected_before, alarmed_clean = 0.0, 1.0, 0.0
    reached = 1.0
    for depth, size in enumerate(stages):
        tests += reached / size
        infected = 1 - negative[size]
        alarmed_clean = (alarmed_clean + (infected_before - infected) * assay.sensitivity**depth) * false_alarm
        reached = infected * assay.sensitivity ** (depth + 1) + alarmed_clean
        infected_before = infected
    names: tuple[DesignName, ...] = ("single", "dorfman", "three-stage")
    # With nobody negative, take the limit: a negative person's pools are all infected.
    limit = assay.sensitivity ** (len(stages) - 1) * false_alarm
    return Design(
        design=names[len(stages) - 1],
        pool_size=stages[0],
        subpool_size=stages[1] if len(stages) == 3 else None,
        rounds=len(stages),
        tests_per_person=tests,
        **_accuracy(
            1 - negative[1],
            assay.sensitivity ** len(stages),
            1 - (alarmed_clean / negative[1] if negative[1] else limit),
        ),
    )


def square_array(prevalence: float, side: int, assay: Assay) -> Design:
    """Test rows and columns of independent samples, then retest the crossings.

    If only rows or only columns are positive, everyone in those is retested.
    """
    found, false_alarm, others = assay.sensitivity, 1 - assay.specificity, side - 1
    others_clean = (1 - prevalence) ** others
    line_positive = false_alarm * others_clean + found * (1 - others_clean)  # through a negative sample
    # A column tests negative, and its sample in our row is negative; or is either.
    quiet_clean = (1 - prevalence) * (1 - line_positive)
    quiet = quiet_clean + prevalence * (1 - found)
    lone_row = false_alarm * quiet_clean**others + found * (quiet**others - quiet_clean**others)
    retest_positive = found**2 + 2 * found * (1 - found) * quiet**others
    retest_negative = line_positive**2 + 2 * (1 - line_positive) * lone_row
    return Design(
        design="square-array",
        pool_size=side,
        rounds=2,
        tests_per_person=2 / side + prevalence * retest_positive + (1 - prevalence) * retest_negative,
        **_accuracy(prevalence, retest_positive * found, 1 - retest_negative * false_alarm),
    )


def _accuracy(prevalence: float, sensitivity: float, specificity: float) -> dict[str, Any]:
    true_positive, true_negative = prevalence * sensitivity, (1 - prevalence) * specificity
    positive = true_positive + (1 - prevalence) * (1 - specificity)
    negative = true_negative + prevalence * (1 - sensitivity)
    return {
        "overall_sensitivity": sensitivity,
        "overall_specificity": specificity,
        "ppv": true_positive / positive if positive else None,
        "npv": true_negative / negative if negative else None,
    }
