"""What a study found, in plain sentences."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from poolwise.errors import counted, rounded
from poolwise.options import StudyOptions
from poolwise.planning.plans import NOTHING_MUCH

if TYPE_CHECKING:
    from poolwise.studies.results import StudyRow

ONE_DAY_ONLY = (
    "This counts one day. Each round delays a result, so the design with the fewest tests can let more people be "
    "infected over a term."
)


def against(saving: float, rival: str) -> str:
    if abs(saving) < NOTHING_MUCH:
        return f"about as many as {rival}"
    return f"{abs(saving):.0%} {'fewer' if saving > 0 else 'more'} than {rival}"


def cost_verdict(rows: Sequence["StudyRow"], people: int, options: StudyOptions) -> str:
    """About the cheapest row under the first outbreak, and the range of that method's savings."""
    first = [
        row
        for row in rows
        if (row.index_cases, row.target_prevalence) == (rows[0].index_cases, rows[0].target_prevalence)
    ]
    best = min(first, key=lambda row: row.tests_per_person)
    rivals = (
        ("the sorted list", best.saving_over_sorted, "sorted"),
        ("random pools", best.saving_over_random, "random"),
    )
    compared = [
        against(saving, name) for name, saving, method in rivals if saving is not None and method != best.method
    ]
    name = "this plan" if best.method == "stored" else f"the {best.method} method"
    design = "" if best.design in (None, "dorfman") else f" with the {best.design} design"
    if best.fell_back:
        design = f" with plain pools, as the {best.design} design does not pay" + "," * (len(first) == 1)
    lead = "the fewest tests come from " * (len(first) > 1)
    cost = f"{lead}{name}{design}{':' if lead else ' needs'} {best.tests_per_person:.3f} tests per person"
    tests = ", ".join([cost, " and ".join(compared)] if compared else [cost])
    return f"At {best.prevalence:.1%} prevalence, {tests}. {_beside_the_tests(best, people, options)}"


def _beside_the_tests(row: "StudyRow", people: int, options: StudyOptions) -> str:
    parts = [f"takes {counted(row.rounds, 'round')}"] if row.rounds else []  # 0.1.0 did not count them
    if row.money is not None:
        parts.append(f"costs {rounded(row.money)} a day")
    misses = "no case only because the test is taken to be perfect"
    if options.can_miss:
        cases = row.prevalence * people
        misses = f"{rounded(row.missed_cases)} of {rounded(cases)} cases ({_share_missed(row, people):.1%})"
    return f"It {', '.join(parts)}, and misses {misses}." if parts else f"It misses {misses}."


def _share_missed(row: "StudyRow", people: int) -> float:
    return row.missed_cases / max(row.prevalence * people, 1e-12)


def robustness_verdict(rows: Sequence["StudyRow"]) -> str:
    """A difference is a tie if it is small, or within the simulation's noise."""
    margins = [max(NOTHING_MUCH / 2, (row.high - row.low) / row.tests_per_person) for row in rows]
    wins = sum(row.saving_over_random > margin for row, margin in zip(rows, margins, strict=True))
    losses = sum(row.saving_over_random < -margin for row, margin in zip(rows, margins, strict=True))
    outcomes = (("needs fewer tests", wins), ("ties", len(rows) - wins - losses), ("needs more", losses))
    counts = ", ".join(f"{text} in {count}" for text, count in outcomes if count)
    advice = " Make a new plan when your situation changes." * bool(losses)
    return f"Against plain random pools of {rows[0].random_pool_size}, of {len(rows)} cases this plan {counts}.{advice}"


def trade_between_designs(rows: Sequence["StudyRow"], people: int, options: StudyOptions) -> str:
    """`rows` differ only in design. The first is the one to compare with."""
    base, gains = rows[0], []
    for row in rows[1:]:
        if row.fell_back:
            gains.append(f"{row.design} does not pay here, and fell back on plain pools")
            continue
        tests = _change(row.tests_per_person / base.tests_per_person, "fewer", "more", "as many")
        pipetting = _change((row.pipetting_steps or 1) / (base.pipetting_steps or 1), "less", "more", "as much")
        rounds = f", in {row.rounds} rounds" * (row.rounds != base.rounds)
        gains.append(f"{row.design} takes {tests} tests and {pipetting} pipetting{rounds}")
    if not options.can_miss:
        misses = "these figures assume a perfect test, and with a real one more rounds or more pools miss more cases"
    else:
        shares = (f"{_share_missed(row, people):.1%} with {row.design}" for row in rows)
        assay = "by viral loads" if options.viral_loads else f"at a sensitivity of {options.sensitivity:.0%}"
        misses = f"{assay}, the share of cases missed is {', '.join(shares)}"
    return f"Against {base.design}, {', and '.join(gains)}; {misses}."


def _change(ratio: float, less: str, more: str, same: str) -> str:
    return f"about {same}" if abs(ratio - 1) < 0.005 else f"{abs(ratio - 1):.0%} {less if ratio < 1 else more}"
