"""From a tally to the rows of a term study."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from poolwise.terms.options import TermOptions
from poolwise.terms.results import ProgrammeDetails, TermRow, Totals
from poolwise.terms.tally import TermTally

USUAL_RANGE = (0.05, 0.95)


def totals_of(means: Mapping[str, float], options: TermOptions) -> Totals:
    return Totals(
        **{name: means[name] for name in Totals.model_fields if name in means},
        money=_money(means, options),
        cases_missed=means["infections"] - means["cases_found"],
    )


def rows_of(programmes: Sequence[ProgrammeDetails], tally: TermTally, options: TermOptions) -> list[TermRow]:
    return [_row(programme, place, tally, options) for place, programme in enumerate(programmes)]


def _row(programme: ProgrammeDetails, place: int, tally: TermTally, options: TermOptions) -> TermRow:
    means, runs = tally.means(place), tally.first_runs(place)
    totals, money = totals_of(means, options), _money(runs, options)
    ranges: dict[str, Any] = {}
    for name in ("infections", "tests", "days_at_home"):
        ranges[f"{name}_low"], ranges[f"{name}_high"] = _usual_range(runs[name])
    ranges["money_low"], ranges["money_high"] = (None, None) if money is None else _usual_range(money)
    busy_day = _usual_range(runs["busiest_day"])[1]
    is_affordable = options.budget is None or (totals.money or 0) <= options.budget
    return TermRow(
        **dict(programme),
        **dict(totals),
        **ranges,
        busy_day_tests=busy_day,
        busy_day_plates=-(-busy_day // options.tests_per_plate),
        days_to_result=means["days_to_results"] / totals.cases_found if totals.cases_found else None,
        wrong_negatives=means["wrong_negatives"],
        false_positives=means["false_positives"],
        over_budget=None if options.budget is None else float(np.mean(money > options.budget)),
        fits=is_affordable and busy_day <= (options.tests_per_day or busy_day),
        infections_margin=tally.margin(place),
        prevented=tally.means(0)["infections"] - totals.infections,
        prevented_margin=tally.margin(place, 0),
    )


def _money(totals: Mapping[str, Any], options: TermOptions) -> Any:
    money = options.money(totals["tests"], totals["samples"])
    return None if money is None else money + (options.home_day_price or 0) * totals["days_at_home"]


def _usual_range(values: np.ndarray) -> list[Any]:
    return np.quantile(values, USUAL_RANGE, method="inverted_cdf").tolist()
