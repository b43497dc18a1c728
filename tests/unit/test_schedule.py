from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.sites.schedule import WEEKDAYS, Schedule

ZONES = ["UTC", "America/New_York", "Europe/London", "Australia/Lord_Howe", "America/Santiago", "Pacific/Kiritimati"]


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def new_york(run_at, weekdays=WEEKDAYS):
    return Schedule(ZoneInfo("America/New_York"), time.fromisoformat(run_at), weekdays)


@pytest.mark.parametrize(
    ("run_at", "day", "expected"),
    [
        ("11:59", "2026-06-10", "2026-06-10 15:59"),
        ("12:00", "2026-06-10", "2026-06-09 16:00"),
        ("02:30", "2026-03-08", "2026-03-08 07:30"),  # that time is skipped
        ("01:30", "2026-11-01", "2026-11-01 05:30"),  # that time comes twice
    ],
)
def test_when_a_dates_plan_is_made(run_at, day, expected):
    assert new_york(run_at).run_for(date.fromisoformat(day)) == at(expected)


def test_weekdays_are_the_days_of_testing_not_of_running():
    assert new_york("22:00", ["mon"]).next_run(at("2026-06-10 00:00")) == at("2026-06-15 02:00")  # Sunday evening


def test_after_downtime_past_dates_are_not_caught_up():
    assert new_york("02:30").due(at("2026-06-01 06:30"), at("2026-06-05 14:00")) == [date(2026, 6, 5)]
    assert new_york("02:30").due(at("2026-06-01 06:30"), at("2026-06-05 05:00")) == []


@given(
    st.sampled_from(ZONES),
    st.integers(0, 47),
    st.sampled_from(["2026-03-05", "2026-03-26", "2026-09-03", "2026-10-22"]),
)
def test_ticks_give_each_date_once_across_clock_changes(zone, half_hours, start):
    schedule = Schedule(ZoneInfo(zone), time(half_hours // 2, half_hours % 2 * 30), WEEKDAYS)
    next_run, made = schedule.next_run(at(start)), []
    for tick in (at(start) + timedelta(minutes=20 * number) for number in range(72 * 14)):
        if next_run <= tick:
            made += schedule.due(next_run, tick)
            next_run = schedule.next_run(tick)
    assert 13 <= len(made) <= 15
    assert made == [made[0] + timedelta(days=number) for number in range(len(made))]


def test_a_site_can_test_every_second_week():
    schedule = Schedule(ZoneInfo("UTC"), time(20), ["mon", "thu"], weeks_apart=2, first_day=date(2026, 6, 5))
    runs = [at("2026-06-04 09:00")]
    for _ in range(5):
        runs.append(schedule.next_run(runs[-1]))
    assert [f"{run + timedelta(days=1):%d %b}" for run in runs[1:]] == [
        "08 Jun",
        "11 Jun",
        "22 Jun",
        "25 Jun",
        "06 Jul",
    ]
