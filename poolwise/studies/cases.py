"""What a study compares: which plans to make, and under which outbreaks to score each."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from poolwise.options import Method, PlanOptions, Scenario, StudyOptions

MISSING_CONTACTS = (0.1, 0.2, 0.3, 0.4, 0.5)
OTHER_PREVALENCES = (0.005, 0.01, 0.02, 0.05, 0.1, 0.15)


@dataclass(frozen=True)
class Recipe:
    """How to get one set of pools. `stored` takes the plan that the study was given."""

    options: PlanOptions
    missing_contacts: float = 0.0
    stored: bool = False


@dataclass(frozen=True)
class Case:
    """One row: pools, the random pools they are measured against, and the outbreaks."""

    recipe: Recipe
    baseline: Recipe
    scenario: Scenario
    varied: str | None = None


def count_cases(options: StudyOptions) -> int:
    """How many combinations the lists make, without making them."""
    outbreaks, sizes = options.index_cases or options.prevalence, options.pool_size or options.max_pool_size
    return len(options.method) * len(outbreaks or ()) * len(sizes or ())


def list_cases(options: StudyOptions, stored: bool) -> list[Case]:
    spread = options.model_dump(include={"transmission", "generations"})
    scenarios = [Scenario(index_cases=count, **spread) for count in options.index_cases or ()]
    scenarios += [Scenario(prevalence=share, **spread) for share in options.prevalence or ()]
    sizes = [{"pool_size": size} for size in options.pool_size or ()]
    sizes += [{"max_pool_size": size} for size in options.max_pool_size or ()]

    def recipe(method: Method, size: dict[str, Any], scenario: Scenario) -> PlanOptions:
        # These pools do not depend on the outbreaks, so one plan serves every scenario.
        fixed = method != "optimized" and "pool_size" in size
        assumed = (scenarios[0] if fixed else scenario).model_dump()
        return PlanOptions(method=method, effort=options.effort, seed=options.seed, **size, **assumed)

    if options.robustness:
        plan = recipe(options.method[0], sizes[0], scenarios[0])
        plain = Recipe(recipe("random", {"pool_size": plan.pool_limit}, scenarios[0]))
        return _robustness_cases(Recipe(plan, stored=stored), plain, scenarios[0])
    return [
        Case(
            Recipe(recipe(method, size, scenarios[0] if stored else scenario), stored=stored),
            Recipe(recipe("random", size, scenario)),
            scenario,
        )
        for method, scenario, size in product(options.method, scenarios, sizes)
    ]


def _robustness_cases(plan: Recipe, plain: Recipe, assumed: Scenario) -> list[Case]:
    changes: dict[str, list[Any]] = {
        "prevalence": list(OTHER_PREVALENCES),
        "transmission": sorted({min(assumed.transmission * factor, 1.0) for factor in (0, 0.5, 2)}),
        "generations": [count for count in (assumed.generations - 1, assumed.generations + 1) if count >= 0],
    }
    cases = [Case(plan, plain, assumed, "nothing")]
    for name, values in changes.items():
        start = {"index_cases": None} if name == "prevalence" else {}
        cases += [Case(plan, plain, assumed.model_copy(update={name: value, **start}), name) for value in values]
    return cases + [Case(Recipe(plan.options, share), plain, assumed, "missing_contacts") for share in MISSING_CONTACTS]
