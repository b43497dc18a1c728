"""What a study compares: which plans to make, and under which outbreaks to score each."""

from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from poolwise.catalogue import Design, Method
from poolwise.errors import InputError
from poolwise.options import PlanOptions, Scenario, StudyOptions

MISSING_CONTACTS = (0.1, 0.2, 0.3, 0.4, 0.5)
OTHER_PREVALENCES = (0.005, 0.01, 0.02, 0.05, 0.1, 0.15)


@dataclass(frozen=True)
class Recipe:
    """How to get one set of pools. `stored` takes the plan that the study was given."""

    options: PlanOptions
    missing_contacts: float = 0.0
    stored: bool = False
    subpool_size: int | None = 1  # cuts two-round pools into subpools; None is the square root

    @property
    def design(self) -> Design:
        return self.options.design if self.subpool_size == 1 else "three-stage"


@dataclass(frozen=True)
class Case:
    """One row: pools, the rivals that they are measured against, and the outbreaks.

    Of each rival's recipes, the one that needs the fewest tests counts.
    """

    recipe: Recipe
    random: list[Recipe]
    scenario: Scenario
    varied: str | None = None
    listed: list[Recipe] = field(default_factory=list)  # the sorted list, if the file has groups

    @property
    def recipes(self) -> list[Recipe]:
        return [self.recipe, *self.random, *self.listed]


def count_cases(options: StudyOptions) -> int:
    """How many combinations the lists make, without making them."""
    outbreaks, sizes = options.index_cases or options.prevalence, options.pool_size or options.max_pool_size
    return len(options.designs) * len(options.method) * len(outbreaks or ()) * len(sizes or ())


def list_cases(options: StudyOptions, stored: Design | None, has_groups: bool = False) -> list[Case]:
    """`stored` is the design of the plan that was given. Beside it, other designs are planned afresh."""
    if stored and stored not in options.designs and (stored, *options.designs) != ("dorfman", "three-stage"):
        raise InputError(
            f"The plan's design is {stored}. Leave the design out, or list it with the others.", field="design"
        )
    spread = options.model_dump(include={"transmission", "generations", "swing"})
    scenarios = [Scenario(index_cases=count, **spread) for count in options.index_cases or ()]
    scenarios += [Scenario(prevalence=share, **spread) for share in options.prevalence or ()]
    sizes = [{"pool_size": size} for size in options.pool_size or ()]
    sizes += [{"max_pool_size": size} for size in options.max_pool_size or ()]

    def recipe(method: Method, design: Design, size: dict[str, Any], scenario: Scenario, given: bool) -> Recipe:
        is_cut = design == "three-stage" and (
            bool(options.subpool_size) or (stored, *options.designs) == ("dorfman", design)
        )
        planned = "dorfman" if is_cut else design
        is_stored = given and planned == stored
        # These pools do not depend on the outbreaks, so one plan serves every scenario.
        fixed = is_stored or (method != "optimized" and "pool_size" in size and planned == "dorfman")
        assumed = (scenarios[0] if fixed else scenario).model_dump()
        asked = PlanOptions(
            method=method,
            design=planned,
            effort=options.effort,
            seed=options.seed,
            within=options.within,
            **size,
            **assumed,
        )
        return Recipe(asked, stored=is_stored, subpool_size=options.subpool_size if is_cut else 1)

    def rival(method: Method, design: Design, size: dict[str, Any], scenario: Scenario) -> list[Recipe]:
        """A design is chosen for a perfect assay, and with errors plain pools can turn out cheaper."""
        designs: list[Design] = [design, "dorfman"] if options.can_err and design != "dorfman" else [design]
        return [recipe(method, one, size, scenario, False) for one in designs]

    if options.robustness:
        plan = recipe(options.method[0], options.designs[0], sizes[0], scenarios[0], True)
        plain = rival("random", options.designs[0], {"pool_size": plan.options.pool_limit}, scenarios[0])
        return _robustness_cases(plan, plain, scenarios[0])
    return [
        Case(
            recipe(method, design, size, scenario, True),
            rival("random", design, size, scenario),
            scenario,
            listed=rival("sorted", design, size, scenario) if has_groups else [],
        )
        for method, scenario, size, design in product(options.method, scenarios, sizes, options.designs)
    ]


def _robustness_cases(plan: Recipe, plain: list[Recipe], assumed: Scenario) -> list[Case]:
    changes: dict[str, list[Any]] = {
        "prevalence": list(OTHER_PREVALENCES),
        "transmission": sorted({min(assumed.transmission * factor, 1.0) for factor in (0, 0.5, 2)}),
        "generations": [count for count in (assumed.generations - 1, assumed.generations + 1) if count >= 0],
    }
    cases = [Case(plan, plain, assumed, "nothing")]
    for name, values in changes.items():
        start = {"index_cases": None} if name == "prevalence" else {}
        cases += [Case(plan, plain, assumed.model_copy(update={name: value, **start}), name) for value in values]
    return cases + [
        Case(replace(plan, missing_contacts=share, stored=False), plain, assumed, "missing_contacts")
        for share in MISSING_CONTACTS
    ]
