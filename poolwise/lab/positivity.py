"""Watching whether pooling still suits a site, after the CDC's instructions for its 2019-nCoV panel."""

import datetime as dt
from collections.abc import Sequence

from pydantic import BaseModel, Field

from poolwise.days.figures import DayFigures
from poolwise.options import Options

WINDOW_DAYS = 7
HIGHEST_THRESHOLD = 0.2
SHARE_OF_BASELINE = 0.85


class Monitoring(Options):
    positivity_threshold: float = Field(HIGHEST_THRESHOLD, gt=0, le=HIGHEST_THRESHOLD, description="Warn above this.")
    baseline_positivity: float | None = Field(None, gt=0, le=1, description="From testing people singly.")


class Positivity(BaseModel):
    until: dt.date
    people: int = Field(description=f"Results in the {WINDOW_DAYS} days that end then.")
    positivity: float | None = Field(description="The share of those that are positive.")
    unresolved: int = Field(0, description="People who got no result, and are not counted. Some may be positive.")
    is_estimate: bool = Field(description="Retests are out, so a day's share comes from its pools.")
    warnings: list[str]


def moving_positivity(days: Sequence[tuple[dt.date, DayFigures]], until: dt.date, rules: Monitoring) -> Positivity:
    week = [one for date, one in days if 0 <= (until - date).days < WINDOW_DAYS and one.prevalence is not None]
    people, share = _mean([_counted_or_estimated(one) for one in week])
    _, estimated = _mean([(one.people_with_results, one.prevalence or 0) for one in week])
    return Positivity(
        until=until,
        people=people,
        positivity=share,
        unresolved=sum(one.unresolved for one in week),
        is_estimate=any(map(_is_estimated, week)),
        warnings=[] if share is None else _warnings(share, estimated or 0, rules),
    )


def _is_estimated(day: DayFigures) -> bool:
    return day.awaits_retests and day.prevalence_source == "pool results"


def _counted_or_estimated(day: DayFigures) -> tuple[int, float]:
    if _is_estimated(day):
        return day.people_with_results, day.prevalence or 0
    return day.results, day.positives / max(day.results, 1)


def _mean(days: Sequence[tuple[int, float]]) -> tuple[int, float | None]:
    people = sum(count for count, _ in days)
    return people, round(sum(count * share for count, share in days) / people, 12) if people else None


def _warnings(share: float, estimated: float, rules: Monitoring) -> list[str]:
    """Retests that never came must not keep a site under its threshold."""
    warnings, measured = [], f"Positivity over {WINDOW_DAYS} days is {share:.1%}"
    if max(share, estimated) > rules.positivity_threshold:
        allowing = "" if share > rules.positivity_threshold else f", or about {estimated:.1%} with the missed retests"
        warnings.append(
            f"{measured}{allowing}, above the site's threshold of {rules.positivity_threshold:.1%}. "
            "Test people singly until it falls."
        )
    if rules.baseline_positivity and share < round(SHARE_OF_BASELINE * rules.baseline_positivity, 12):
        warnings.append(
            f"{measured}, under {SHARE_OF_BASELINE} of the {rules.baseline_positivity:.1%} found by testing singly. "
            "Pools may be missing cases: check the pool size, or measure the baseline again."
        )
    return warnings
