"""Everyone's risk for one day. Recent positives and risk columns take this one path into a plan."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from poolwise.errors import listed
from poolwise.graph import ContactGraph
from poolwise.learning import risk_words
from poolwise.learning.flags import Flags, best_flags
from poolwise.learning.forecast import within_bounds
from poolwise.learning.past import Past
from poolwise.learning.records import records_of
from poolwise.learning.risk_model import RiskModel, fit_risk_model, has_enough, level_of
from poolwise.learning.risks import Risks, own_risk, raised_risk
from poolwise.planning.plans import LearnedRisk
from poolwise.planning.suspects import Suspects

CHANCE_BOUNDS = 1e-5, 0.95
MOST_FLAGGED = 0.25  # of people; a commoner yes is no flag


@dataclass(frozen=True)
class Assessment:
    graph: ContactGraph  # with everyone's risk
    suspects: Suspects
    prevalence: float
    learned: LearnedRisk | None = None


def assess(
    graph: ContactGraph,
    tested: Sequence[str],
    past: Past,
    recent: Collection[str],
    risks: Risks,
    prevalence: float,
    *,
    is_forecast: bool,
) -> Assessment:
    """The graph has today's risk columns. A forecast is for people like the last days', so it follows today's mix."""
    known = {**graph.risk, **raised_risk(graph, recent, risks)}
    if risks.again is not None:
        known |= own_risk(tested, recent, risks.again, prevalence)
    plain = Assessment(replace(graph, risk=known), Suspects(recent), prevalence)
    if not graph.risk_values:
        return plain
    values = {column: [own.get(person, "") for person in tested] for column, own in graph.risk_values.items()}
    model, learned = _learn(graph, past, values)
    if model is None:
        flagged = {} if learned.is_tested else _ticked(tested, values)
        learned.flags = [f"{column!r} is 'yes'" for column in flagged]
        return replace(plain, suspects=Suspects(recent, set().union(*flagged.values())), learned=learned)
    odds, flags = model.odds(values), best_flags(model)
    learned.flags = risk_words.on_flags(model, flags)
    level = model.level_for(prevalence) if is_forecast else level_of(odds, np.ones(len(odds)), prevalence)
    chances = expit(odds + level).clip(*CHANCE_BOUNDS)
    hazard = -np.log1p(-chances)
    relative = zip(tested, (hazard / hazard.mean()).tolist(), strict=True)
    factors = {person: factor for person, factor in relative if person not in recent}
    return Assessment(
        replace(graph, risk=known | {person: known.get(person, 1.0) * factor for person, factor in factors.items()}),
        Suspects(recent, _flagged(model, flags, tested, values), known),
        within_bounds(float(chances.mean()), prevalence) if is_forecast else prevalence,
        learned,
    )


def _learn(graph: ContactGraph, past: Past, values: Mapping[str, list[str]]) -> tuple[RiskModel | None, LearnedRisk]:
    learned = LearnedRisk(columns=list(values))
    if empty := [column for column, own in values.items() if not any(own)]:
        learned.findings.append(f"Not used, as it is blank for everyone tested: {listed(empty, 20)}.")
    if not (columns := [column for column in values if column not in empty]):
        return None, learned
    records = records_of(past, columns, graph)
    learned.is_tested = records is not None and has_enough(records)
    if (model := fit_risk_model(records) if records and learned.is_tested else None) is None:
        learned.findings.append(risk_words.on_no_model(records, columns))
        learned.findings += risk_words.on_unreadable(records) if records else []
        return None, learned
    learned.findings += risk_words.on_model(model) + risk_words.on_unseen(model, values)
    learned.used = list(model.effects)
    return model, learned


def _flagged(model: RiskModel, flags: Flags, tested: Sequence[str], values: Mapping[str, list[str]]) -> set[str]:
    flagged: set[str] = set()
    for column, levels in flags.items():
        rows, marks = model.records.levels[column].encode(values[column])
        is_flagged = marks.toarray()[:, levels].any(axis=1)[rows]
        flagged.update(tested[place] for place in np.flatnonzero(is_flagged).tolist())
    return flagged


def _ticked(tested: Sequence[str], values: Mapping[str, list[str]]) -> dict[str, set[str]]:
    """With no results to go by, a lab would still single out the few who have a yes."""
    ticked = {
        column: {person for person, value in zip(tested, own, strict=True) if value in ("yes", "1")}
        for column, own in values.items()
        if set(own) <= {"", "yes", "no", "1", "0"}
    }
    return {column: people for column, people in ticked.items() if 0 < len(people) <= MOST_FLAGGED * len(tested)}
