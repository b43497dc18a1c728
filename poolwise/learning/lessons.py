"""Turn past results into the options and risks of the next plan."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from poolwise.errors import counted
from poolwise.graph import ContactGraph
from poolwise.learning import forecast
from poolwise.learning.assessment import Assessment, assess
from poolwise.learning.fit import fit_model
from poolwise.learning.past import Past, check_people, with_everyone
from poolwise.learning.risks import EXPOSURE_DAYS, UNFITTED, Risks, fit_risks, recent_cases
from poolwise.options import DEFAULT_PREVALENCE, PlanOptions, Scenario
from poolwise.planning.plans import Fit

FIT_DATES = 28  # the latest ones


@dataclass(frozen=True)
class Lessons:
    risks: Assessment
    options: dict[str, float]  # those that were not given
    fit: Fit | None


class Fitted(NamedTuple):
    fit: Fit
    risks: Risks


def fit_to(graph: ContactGraph, past: Past, assumed: Scenario, seed: int) -> Fitted:
    latest = past[-FIT_DATES:]
    everyone = with_everyone(graph, latest)
    return Fitted(fit_model(everyone, latest, assumed, seed), fit_risks(everyone, latest))


def learn(
    graph: ContactGraph,
    tested: Sequence[str],
    past: Past,
    fitted: Fitted | None,
    day: dt.date,
    assumed: Scenario,
    given: Collection[str],
) -> Lessons:
    """`past` is the dates before `day`, and `fitted` is fitted to them. An option that is `given` wins."""
    is_forecast = "prevalence" not in given
    prevalence = assumed.prevalence or DEFAULT_PREVALENCE
    if fitted is None:
        return Lessons(assess(graph, tested, past, (), UNFITTED, prevalence, is_forecast=is_forecast), {}, None)
    if is_forecast:
        prevalence = forecast.next_prevalence(DEFAULT_PREVALENCE, past, day)
    risks = assess(graph, tested, past, recent_cases(past, day), fitted.risks, prevalence, is_forecast=is_forecast)
    options = {"transmission": fitted.fit.transmission} if len(graph.pairs) else {}
    if assumed.index_cases is None:
        options |= {"prevalence": risks.prevalence, "swing": fitted.fit.swing}
    options = {name: value for name, value in options.items() if name not in given}
    return Lessons(risks, options, fitted.fit.model_copy(update={"used": list(options)}))


def learn_for_next_date(
    graph: ContactGraph, tested: Sequence[str], past: Past, assumed: PlanOptions, given: Collection[str]
) -> tuple[Lessons, list[str]]:
    """With notes on whose results they are."""
    notes = check_people(graph, past)
    lessons = learn(graph, tested, past, fit_to(graph, past, assumed, assumed.seed), _next_date(past), assumed, given)
    if again := len(set(lessons.risks.suspects.recent).intersection(tested)):
        count = counted(again, "person", "people")
        notes.append(f"{count} to be tested had a positive result in the last {EXPOSURE_DAYS} days, by their ids.")
        if graph.risk_values:
            notes[-1] += " If ids are given out afresh each day, take that column out of the past results."
    return lessons, notes


def _next_date(past: Past) -> dt.date:
    """At the pace of the last two."""
    return past[-1].date + (past[-1].date - past[-2].date if len(past) > 1 else dt.timedelta(1))
