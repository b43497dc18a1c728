from datetime import date, timedelta

import pytest

from poolwise import InputError
from poolwise.days.figures import DayFigures
from poolwise.lab.positivity import Monitoring, moving_positivity

TODAY = date(2026, 3, 10)


def day(cases, people, **more):
    counts = {"positives": cases, "results": people, "people_with_results": people, "retests_due": 0}
    return DayFigures.model_construct(**counts | {"prevalence": cases / people} | more)


def week(*days, **rules):
    figures = [(TODAY - timedelta(ago), day(cases, people)) for ago, cases, people in days]
    return moving_positivity(figures, TODAY, Monitoring.parse(rules))


def test_it_weighs_the_last_seven_days_by_their_people():
    assert week((0, 10, 100), (6, 0, 300), (7, 100, 100), (-1, 100, 100)).positivity == pytest.approx(0.025)
    assert week(baseline_positivity=0.1).warnings == []


@pytest.mark.parametrize(("cases", "warning"), [(84, "under 0.85"), (85, None), (150, None), (151, "above")])
def test_warnings(cases, warning):
    found = week((0, cases, 1000), positivity_threshold=0.15, baseline_positivity=0.1).warnings
    assert [warning in one for one in found] == [True] * bool(warning)


def test_the_threshold_is_at_most_a_fifth():
    with pytest.raises(InputError):
        week(positivity_threshold=0.21)


def test_missed_retests_do_not_keep_a_site_under_its_threshold():
    missed = day(1, 50, prevalence=0.3, prevalence_source="pool results", unresolved=50, people_with_results=100)
    found = moving_positivity([(TODAY, missed)], TODAY, Monitoring())
    assert (found.positivity, found.is_estimate) == (0.02, False)
    assert "is 2.0%, or about 30.0% with the missed retests, above" in found.warnings[0]
