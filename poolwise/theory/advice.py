"""Which design, at which size? Closed forms that answer at once."""

from collections.abc import Iterator

import numpy as np

from poolwise.options import LARGEST_POOL, Assay
from poolwise.theory.designs import Design, nested_design, square_array
from poolwise.theory.line import Line
from poolwise.theory.options import LineOptions, SweepOptions
from poolwise.theory.regular_matrix import break_even_omega, regular_matrix
from poolwise.theory.results import LineAdvice, Sweep, SweepRow


def advise(options: LineOptions) -> LineAdvice:
    """Cost Dorfman testing on a line, and rank it with single, three-stage and square-array testing."""
    line = Line.of(options)
    largest = options.pool_size or options.max_pool_size or LARGEST_POOL
    negative = line.negative_chances(largest)
    designs = list(_designs(negative, line.prevalence, options))
    # A design must pay with a perfect assay too, or its saving would come from missing cases.
    perfect = _designs(negative, line.prevalence, Assay())
    paying = [design for design, ideal in zip(designs, perfect, strict=True) if ideal.tests_per_person < 1]
    if options.pool_size:
        paying = [design for design in designs if design.pool_size == options.pool_size]
    best: dict[str, Design] = {}
    for design in sorted([designs[0], *paying], key=lambda design: design.tests_per_person):
        best.setdefault(design.design, design)
    if options.test_price is not None:
        for design in best.values():
            design.price_per_person = options.sample_price + options.test_price * design.tests_per_person
    dorfman = best.get("dorfman", designs[0])
    if dorfman.tests_per_person >= 1 and not options.pool_size:
        dorfman = designs[0]
    independent = Line.of_two_types(line.prevalence).negative_chances(dorfman.pool_size)
    ranked = list(best.values())
    bound = line.lower_bound(dorfman.pool_size, options.sensitivity, options.specificity)
    return LineAdvice(
        **dorfman.model_dump(include=set(LineAdvice.model_fields)),
        prevalence=line.prevalence,
        omega=line.omega,
        iid_tests_per_person=nested_design(independent, [dorfman.pool_size], options).tests_per_person,
        lower_bound=min(bound, dorfman.tests_per_person),  # where they are equal, rounding must not part them
        regular_matrix_cost=regular_matrix(line.prevalence)[0],
        break_even_omega=break_even_omega(line.prevalence, largest, options.pool_size),
        recommended=ranked[0],
        designs=ranked,
        curve=_curve(designs, min(max(2 * max(design.pool_size for design in ranked), 10), 200)),
        notes=list(_notes(options, line, dorfman, ranked[0])),
    )


def sweep(options: SweepOptions) -> Sweep:
    """The paper's five testing-line tables, on any grid."""
    rows = []
    largest = max(options.max_pool_size, options.pool_size or 1)
    for prevalence in options.prevalence:
        independent = Line.of_two_types(prevalence).costs(largest)
        best_independent = independent[: options.max_pool_size]
        size = options.pool_size or int(best_independent.argmin()) + 1
        matrix, break_even = (
            regular_matrix(prevalence)[0],
            break_even_omega(prevalence, options.max_pool_size),
        )
        for omega in options.omega:
            costs = Line.of_two_types(prevalence, omega).costs(largest)
            best = int(costs[: options.max_pool_size].argmin())
            rows.append(
                SweepRow(
                    prevalence=prevalence,
                    omega=omega,
                    dorfman_size=size,
                    cost_at_dorfman_size=costs[size - 1],
                    percent_of_iid=100 * costs[size - 1] / independent[size - 1],
                    best_size=best + 1,
                    cost_at_best_size=costs[best],
                    best_percent_of_iid=100 * costs[best] / best_independent.min(),
                    regular_matrix_cost=matrix,
                    break_even_omega=break_even,
                )
            )
    return Sweep(rows=rows)


def _designs(negative: np.ndarray, prevalence: float, assay: Assay) -> Iterator[Design]:
    """Every design at every size, single testing first."""
    largest = len(negative) - 1
    for size in range(1, largest + 1):
        yield nested_design(negative, [size], assay)
        if size > 1:
            yield square_array(prevalence, size, assay)
            for pool in range(2 * size, largest + 1, size):
                yield nested_design(negative, [pool, size], assay)


def _curve(designs: list[Design], largest: int) -> list[Design]:
    dearest_first = sorted(designs, key=lambda design: -design.tests_per_person)
    cheapest = {(design.design, design.pool_size): design for design in dearest_first}
    return [design for _, design in sorted(cheapest.items()) if design.pool_size <= largest]


def _notes(options: LineOptions, line: Line, dorfman: Design, recommended: Design) -> Iterator[str]:
    if recommended.design == "single" and options.pool_size != 1:
        yield "Do not pool: testing everyone singly takes no more tests."
    elif recommended.pool_size == options.max_pool_size:
        yield f"The best size is at the limit of {options.max_pool_size}; larger pools might cost less."
    if recommended.design != "single" and options.sensitivity < 1:
        yield (
            f"A case must test positive in each of {recommended.rounds} rounds, so this design finds "
            f"{recommended.overall_sensitivity:.1%} of cases where single tests find {options.sensitivity:.1%}."
        )
    if options.can_err:
        yield "The regular matrix, and the omega at which Dorfman testing beats it, are for a perfect assay."
    if line.omega > 0 and dorfman.pool_size > 1:
        yield "Pool people in the order they arrive. The square array is costed for shuffled samples."
        if options.group_types is None and options.attack_rate == 1:
            yield "This takes everyone in an infected group to be positive, which is the best case."
