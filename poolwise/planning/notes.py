"""What a plan says about itself."""

from collections.abc import Sequence

from poolwise.catalogue import TRAITS
from poolwise.errors import counted, listed
from poolwise.planning.arrangement import Arrangement
from poolwise.planning.plans import NOTHING_MUCH, PlanSummary


def notes_on(summary: PlanSummary, arranged: Arrangement, columns: Sequence[str]) -> list[str]:
    """`columns` are those that the list is sorted by."""
    options, estimate = summary.options, summary.estimate
    notes = _on_sizes(arranged, summary) + [str(summary.fit)] * bool(summary.fit)
    alone = f"with {counted(estimate.sorted_alone, 'person', 'people')} of high risk tested alone"
    if options.method == "sorted":
        notes.append(
            f"Sorted by {listed(columns)}{f', {alone}' if estimate.sorted_alone and not options.pool_size else ''}."
            if columns
            else "The file has no groups, so people are in id order."
        )
    elif (saving := estimate.saving_over_sorted) is not None and saving < NOTHING_MUCH:
        outcome = "needs fewer tests than this" if saving < -NOTHING_MUCH / 2 else "does about as well as this"
        pools = f"pools of {estimate.sorted_pool_size}{f' and {alone},' if estimate.sorted_alone else ''}"
        notes.append(f"Going down the list, sorted by {listed(columns)}, in {pools} {outcome}.")
    notes += _on_learned_risk(summary)
    if estimate.tests_without_within is not None:
        extra = estimate.expected_tests - estimate.tests_without_within
        cost = (
            f"about {extra:,.1f} more tests ({extra / estimate.tests_without_within:.0%})"
            if extra >= 0.05
            else "nothing"
        )
        notes.append(f"Keeping each pool within one {options.within!r} costs {cost}; its rivals here do so too.")
    if summary.kept_pool_mates is not None:
        notes.append(f"Made from the last plan: {summary.kept_pool_mates:.0%} of people keep most of their pool-mates.")
    return notes


def _on_learned_risk(summary: PlanSummary) -> list[str]:
    learned, estimate = summary.learned, summary.estimate
    if learned is None:
        return []
    notes = list(learned.findings)
    if learned.used and summary.options.method != "optimized":
        notes.append("Only the optimized method pools by learned risk.")
    if estimate.flagged_tests_per_person is not None:
        notes.append(learned.on_flags())
    return notes


def _on_sizes(arranged: Arrangement, summary: PlanSummary) -> list[str]:
    pools, options, estimate = arranged.pools, summary.options, summary.estimate
    sizes = [len(pool) for pool in pools]
    if max(sizes) == 1 and options.pool_limit > 1 and len(pools) > 1 and options.pool_size is None:
        return ["Pooling does not pay here, so everyone is tested singly."]
    notes = []
    if max(sizes) > 1 and estimate.tests_per_person >= 1:
        notes.append("Pooling does not pay with these pools: testing everyone singly would take fewer tests.")
    elif options.pool_size and (short := sum(size < options.pool_size for size in sizes)) > 1:
        notes.append(f"{short:,} pools are short, to keep to groups or to test people alone.")
    if TRAITS[options.design].has_subpools and summary.fell_back:
        notes.append("Subpools do not pay here, so a positive pool goes straight to single tests.")
    if TRAITS[options.design].overlaps and summary.fell_back:
        notes.append("A second pool does not pay here, so each sample is in one.")
    return notes
