"""Choose a programme, and say why in plain sentences."""

from collections.abc import Sequence

from poolwise.errors import counted, rounded
from poolwise.terms.options import TermOptions
from poolwise.terms.results import TermRow, WhatIf
from poolwise.terms.tally import TermTally

NEARLY_AS_GOOD = 0.05  # more infections, as a share
WORTH_TESTING = 0.01  # the share of infections that a programme must prevent
WORTH_SAVING = 0.1  # of the money
WORTH_A_WARNING = 0.05  # of terms that go over the budget
WHY_TESTING_FAILS = (
    "Testing prevents little when nearly all infection comes from outside, or when a case has stopped spreading by the "
    "time of its result. Check the assumptions on spread, outside infection, delay and viral loads."
)


def best_of(rows: Sequence[TermRow]) -> int | None:
    """The fewest infections that fit; of equals, the cheapest and then the simplest. No testing, if that is as good."""
    fitting = [place for place, row in enumerate(rows) if row.testing_days and row.fits]
    best = min(fitting, key=lambda place: (rows[place].infections, _cost(rows[place])), default=None)
    return 0 if best is not None and rows[best].prevented <= WORTH_TESTING * rows[0].infections else best


def shortlist_of(rows: Sequence[TermRow], advised: int | None) -> list[int]:
    """No testing, each timetable's best programme, and on the advised timetable the best of each kind."""
    kinds: dict[object, list[int]] = {}
    for place, row in enumerate(rows):
        timetable = (row.every, *row.weekdays)
        is_beside_the_advice = advised is not None and timetable == (rows[advised].every, *rows[advised].weekdays)
        kinds.setdefault((timetable, is_beside_the_advice and (row.design == "single", row.hold)), []).append(place)

    def merit(place: int) -> tuple[bool, float]:
        return (False, rows[place].infections) if rows[place].fits else (True, _cost(rows[place]))

    return sorted({advised or 0, *(min(places, key=merit) for places in kinds.values())})


def what_if(change: str, advised: int, rows: Sequence[TermRow], tally: TermTally, options: TermOptions) -> WhatIf:
    """`rows`, `tally` and `options` are those under the change."""
    row, best = rows[advised], best_of(rows)
    holds = False
    if row.fits and best is not None:
        fewest = rows[best].infections
        holds = row.infections - fewest <= max(NEARLY_AS_GOOD * fewest, tally.margin(advised, best))
    return WhatIf(
        change=change,
        reproduction=options.reproduction,
        imports=options.imports,
        infections=row.infections,
        untested_infections=rows[0].infections,
        money=row.money,
        busy_day_tests=row.busy_day_tests,
        fits=row.fits,
        best=best,
        best_infections=None if best is None else rows[best].infections,
        holds=holds,
    )


def verdict_on(rows: Sequence[TermRow], advised: int | None, options: TermOptions) -> str:
    untested, term = rounded(rows[0].infections), counted(options.days, "day")
    if len(rows) == 1:
        return f"With no testing, expect about {untested} infections in {term}."
    if advised is None:
        return _the_least_it_takes(rows[1:], options)
    if advised == 0:
        return f"No programme that fits is worth running: expect about {untested} infections in {term} either way."
    row = rows[advised]
    cost = _cost_in_words(row)
    if row.prevented <= row.prevented_margin:
        return (
            f"No programme that fits clearly prevents infections: {untested} are expected in {term} with no testing, "
            f"and {rounded(row.infections)} if you test {row.programme}, for {cost}."
        )
    return (
        f"Test {row.programme}: about {rounded(row.infections)} infections in {term}, against {untested} with no "
        f"testing, for {cost}."
    )


def advice_on(rows: Sequence[TermRow], advised: int, what_ifs: Sequence[WhatIf], options: TermOptions) -> list[str]:
    if advised == 0:
        return [WHY_TESTING_FAILS, _on_wrong_assumptions(what_ifs)]
    row = rows[advised]
    sentences = [
        _on_days_at_home(row, rows[0], options),
        _on_limits(row, options),
        _on_wrong_assumptions(what_ifs),
        _on_doing_without_a_hold(row, rows),
        _on_a_cheaper_rival(row, rows),
    ]
    return [sentence for sentence in sentences if sentence]


def caveat_for(options: TermOptions) -> str:
    disease = "The viral loads are yours" if options.courses else "Its viral loads and defaults describe early COVID-19"
    return f"This is a model, not a forecast. {disease}, and everyone who is asked to stay at home does so."


def _cost(row: TermRow) -> float:
    return row.tests if row.money is None else row.money


def _the_least_it_takes(rows: Sequence[TermRow], options: TermOptions) -> str:
    """Keep to whichever limit can be met, and ask for more of the other."""
    lab_can_run = [row for row in rows if row.busy_day_tests <= (options.tests_per_day or row.busy_day_tests)]
    if lab_can_run:
        least = min(lab_can_run, key=_cost)
        needed = f"a budget of {int(_cost(least)) + 1:,}"
    else:
        affordable = [row for row in rows if options.budget is None or _cost(row) <= options.budget]
        least = min(affordable or rows, key=lambda row: row.busy_day_tests)
        needed = f"a lab that runs {counted(least.busy_day_tests, 'test')} a day"
        if not affordable:
            needed += f" and a budget of {int(_cost(least)) + 1:,}"
    return f"No programme fits: the least would be {needed}, to test {least.programme}."


def _on_days_at_home(row: TermRow, untested: TermRow, options: TermOptions) -> str:
    extra = row.days_at_home - untested.days_at_home
    priced = ""
    if options.home_day_price:
        priced = f", and they are {rounded(options.home_day_price * row.days_at_home)} of the money"
    return (
        f"It costs {rounded(row.days_at_home)} days at home, {rounded(abs(extra))} "
        f"{'fewer' if extra < 0 else 'more'} than with no testing{priced}."
    )


def _on_limits(row: TermRow, options: TermOptions) -> str | None:
    if options.budget is None and options.tests_per_day is None:
        return "No budget or lab's limit was given, so this is the fewest infections at any cost."
    if (row.over_budget or 0) >= WORTH_A_WARNING:
        return (
            f"It fits the budget on average, but goes over in {row.over_budget:.0%} of terms; "
            f"{rounded(row.money_high or 0)} covers 19 terms in 20."
        )
    return None


def _on_wrong_assumptions(what_ifs: Sequence[WhatIf]) -> str:
    too_much = [one.change for one in what_ifs if not one.fits]
    beaten = [one.change for one in what_ifs if one.fits and not one.holds]
    if not too_much and not beaten:
        return "The advice holds when spread, outside infection or both are halved or doubled."
    outcomes = (("it no longer fits", too_much), ("another programme does better", beaten))
    failures = "; ".join(f"{outcome} with {', or '.join(changes)}" for outcome, changes in outcomes if changes)
    holding = len(what_ifs) - len(too_much) - len(beaten)
    return f"The advice holds under {holding} of {len(what_ifs)} other assumptions: {failures}."


def _on_doing_without_a_hold(row: TermRow, rows: Sequence[TermRow]) -> str | None:
    others = [one for one in rows if not one.hold]
    if not row.hold or not (place := best_of(others)):
        return None
    return f"If a positive pool cannot stay at home, test {_outcome(_best_value(others[place], others))}."


def _on_a_cheaper_rival(row: TermRow, rows: Sequence[TermRow]) -> str | None:
    rival = _best_value(row, rows)
    return None if rival is row else f"To do nearly as well for less, test {_outcome(rival)}."


def _best_value(row: TermRow, rows: Sequence[TermRow]) -> TermRow:
    """That row, unless a much cheaper one is nearly as good."""
    close = (one for one in rows[1:] if one.fits and one.infections <= (1 + NEARLY_AS_GOOD) * row.infections)
    cheapest = min(close, key=_cost)
    return cheapest if _cost(cheapest) < (1 - WORTH_SAVING) * _cost(row) else row


def _outcome(row: TermRow) -> str:
    harm = f"{rounded(row.infections)} infections and {rounded(row.days_at_home)} days at home"
    return f"{row.programme}: {harm}, for {_cost_in_words(row)}"


def _cost_in_words(row: TermRow) -> str:
    return f"{rounded(row.tests)} tests" if row.money is None else f"a cost of {rounded(row.money)}"
