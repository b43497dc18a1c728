"""What a term study compares, advises and refuses."""

import csv
import io
import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from click.testing import CliRunner

import poolwise
from benchmarks.reference import campus
from poolwise.errors import InputError
from poolwise.reading.contacts import read_contacts
from poolwise.reading.options import ReadOptions
from poolwise.samples import TEMPLATES, synthetic_school
from poolwise.terms import study as term_study
from poolwise.terms.timetable import Calendar, Timetable
from service.cli import main
from tests.support.graphs import graph_of

SCHOOL = read_contacts([synthetic_school(100)], ReadOptions()).graph
QUICK = {"design": "dorfman", "max_pool_size": 10, "every": [7, 3], "runs": 100, "imports": 0.002}
PRICES = {"test_price": 25, "sample_price": 2}


def term(graph=SCHOOL, **options):
    return poolwise.term(graph, **QUICK | options)


@pytest.fixture(scope="module")
def priced():
    return term(**PRICES, budget=15_000, split_by="class")


def test_it_compares_no_testing_single_tests_and_pools_with_and_without_a_hold(priced):
    kinds = [("single", False), ("dorfman", False), ("dorfman", True)]
    expected = [(0, "single", False), *((every, *kind) for every in (7, 3) for kind in kinds)]
    assert [(row.every, row.design, row.hold) for row in priced.rows] == expected
    assert all(row.money == pytest.approx(25 * row.tests + 2 * row.samples) for row in priced.rows)
    assert all(row.infections_low < row.infections < row.infections_high for row in priced.rows)


def test_the_advice_is_the_fewest_infections_within_the_budget(priced):
    fitting = [row for row in priced.rows[1:] if row.money <= 15_000]
    advised = priced.rows[priced.recommended]
    assert advised is min(fitting, key=lambda row: row.infections)
    assert advised is not min(priced.rows, key=lambda row: row.infections)
    assert priced.verdict.startswith(f"Test {advised.programme}: ") and f"{advised.money:,.0f}" in priced.verdict
    assert f"{advised.days_at_home:,.0f} days at home" in priced.advice[0]


def test_a_labs_capacity_rules_out_what_its_busy_day_would_exceed():
    result = term(tests_per_day=60, tests_per_plate=40)
    assert [row.fits for row in result.rows[1:]] == [row.design != "single" for row in result.rows[1:]]
    assert (result.rows[1].busy_day_tests, result.rows[1].busy_day_plates, result.rows[1].money) == (100, 3, None)
    assert result.rows[result.recommended].design == "dorfman"


@pytest.mark.slow
def test_if_nothing_fits_it_names_a_budget_that_would_do():
    result = term(**PRICES, budget=100)
    needed = int(result.verdict.split("a budget of ")[1].split(", to")[0].replace(",", ""))
    assert (result.recommended, result.what_ifs) == (None, [])
    assert term(**PRICES, budget=needed).recommended is not None
    assert term(**PRICES, budget=needed - 1).recommended is None
    assert "a lab that runs" in term(tests_per_day=2).verdict


def test_days_at_home_can_be_priced_into_the_budget(priced):
    dear = term(**PRICES, home_day_price=100)
    for row, without in zip(dear.rows, priced.rows, strict=True):
        assert row.money == pytest.approx(without.money + 100 * row.days_at_home)


def test_it_says_when_the_advice_fails_under_other_assumptions(priced):
    tight = term(**PRICES, every=7, budget=priced.rows[3].money + 1)
    by_change = {one.change: one for one in tight.what_ifs}
    assert (by_change["twice the spread"].reproduction, by_change["half of both"].imports) == (3, 0.001)
    assert by_change["half of both"].holds and not by_change["twice both"].fits
    assert "no longer fits with" in " ".join(tight.advice)
    assert "The advice holds when" in " ".join(term(every=7, design="single").advice)


def test_it_does_not_advise_testing_that_prevents_nothing():
    result = term(graph_of(30, []))
    assert result.verdict.startswith("No programme that fits is worth running") and result.recommended == 0
    assert term(imports=0.1).recommended == 0
    assert {row.prevented for row in result.rows} == {0} and "no contacts" in result.notes[0]


@pytest.mark.slow
def test_paired_intervals_cover_the_true_difference_and_are_narrower():
    weekly = {"design": "single", "every": 7}
    truth = term(**weekly, runs=20_000, seed=1000).rows[1].prevented
    rows = [term(**weekly, runs=60, seed=seed).rows for seed in range(60)]
    assert 52 <= sum(abs(tested.prevented - truth) <= tested.prevented_margin for _, tested in rows) < 60
    unpaired = np.mean([np.hypot(none.infections_margin, tested.infections_margin) for none, tested in rows])
    assert np.mean([tested.prevented_margin for _, tested in rows]) < 0.8 * unpaired


def test_the_groups_add_up_and_change_no_total(priced):
    assert [(group.name, group.people) for group in priced.groups] == [(name, 25) for name in ("1A", "1B", "2A", "2B")]
    for place, whole in enumerate(term(**PRICES).rows):
        for name in ("samples", "tests", "money", "infections", "cases_found", "days_at_home"):
            assert sum(getattr(group.rows[place], name) for group in priced.groups) == pytest.approx(
                getattr(whole, name)
            )


def test_classes_that_are_alike_are_charged_alike_for_the_pools_that_they_share(priced):
    for place in range(1, len(priced.rows)):
        tests = [group.rows[place].tests for group in priced.groups]
        assert max(tests) < 1.15 * min(tests)


def test_people_in_no_group_or_in_several_are_counted_once():
    graph = replace(graph_of(4, [(0, 1)]), groups={"club": {"chess": ["0", "1"], "choir": ["1", "2"]}})
    groups = term(graph, split_by="club").groups
    assert {group.name: group.people for group in groups} == {"chess": 1, "chess; choir": 1, "choir": 1, "(none)": 1}


def test_it_says_when_closed_days_make_tests_rarer_than_their_name():
    assert "every 5 days comes to 12 days" in " ".join(term(every=5, closed="weekends", runs=2).notes)


def test_it_says_when_few_contacts_or_one_huge_risk_give_fewer_infections_than_asked(priced):
    couples = replace(graph_of(100, np.arange(100).reshape(-1, 2)), risk={"0": 1000.0})
    notes = " ".join(term(couples, runs=2).notes)
    assert "one case would infect 0.7" in notes and "Risks are so uneven" in notes
    assert not priced.notes


def test_pools_kept_within_classes_take_more_first_tests():
    free, within = (term(imports=0, every=7, max_pool_size=20, within=column).rows[2] for column in (None, "class"))
    assert (free.busy_day_tests, within.busy_day_tests) == (5, 8)


def test_the_size_of_a_shard_changes_no_figure(priced, monkeypatch):
    monkeypatch.setattr(term_study, "RUNS_PER_SHARD", 7)
    again = term(**PRICES, budget=15_000, split_by="class")
    for row, before in zip(again.rows, priced.rows, strict=True):
        assert row.model_dump(exclude={"weekdays"}) == pytest.approx(before.model_dump(exclude={"weekdays"}))


def test_a_given_plan_is_played_and_those_it_leaves_out_are_named():
    result = poolwise.term(SCHOOL, plan=[SCHOOL.people[:6], SCHOOL.people[6:10]], every=7, imports=0, runs=2)
    assert [(row.is_given_plan, row.samples, row.tests) for row in result.rows[1:3]] == [
        (False, 120, 120),
        (True, 120, 24),
    ]
    assert "leaves out 90 people" in result.notes[0]
    with pytest.raises(InputError, match="Only 0 of the plan's 2 ids"):
        poolwise.term(SCHOOL, plan=[["x", "y"]])


@pytest.mark.slow
def test_other_courses_replace_those_of_covid(tmp_path):
    (tmp_path / "courses.csv").write_text(TEMPLATES["courses"])
    result = term(courses=tmp_path / "courses.csv")
    assert "COVID" not in result.caveat and "COVID" in term().caveat
    assert result.rows[0].infections != term().rows[0].infections


@pytest.mark.parametrize(
    ("calendar", "timetable", "days"),
    [
        ((14, None, []), Timetable(("mon", "thu")), [0, 3, 7, 10]),
        ((14, date(2027, 1, 6), []), Timetable(("mon",)), [5, 12]),
        ((21, None, ["8"]), Timetable(("mon",)), [0, 14]),
        ((29, None, []), Timetable(("tue",), 2), [1, 15]),
        ((12, None, ["Saturday", "sun"]), Timetable(days_apart=3), [0, 3, 7, 10]),
        ((9, date(2027, 1, 4), ["2027-01-05 to 2027-01-11"]), Timetable(days_apart=1), [0, 8]),
    ],
)
def test_testing_days(calendar, timetable, days):
    assert Calendar(*calendar).testing_days(timetable) == days


@pytest.mark.parametrize(
    ("closed", "weekly", "twice"),
    [([], "fri", "mon fri"), (["weekends"], "mon", "mon thu"), (["Friday to Sat"], "sun", "wed sun")],
)
def test_the_usual_days_follow_the_weekend_whenever_the_term_starts(closed, weekly, twice):
    calendar = Calendar(84, date(2027, 1, 8), closed)
    assert (calendar.every(7).weekdays, calendar.times_a_week(2).weekdays) == ((weekly,), tuple(twice.split()))


@pytest.mark.parametrize(
    ("options", "field", "cause"),
    [
        ({"days": 0}, "days", "greater than or equal to 1"),
        ({"days": 10**6}, "days", "730"),
        ({"attendance": 80}, "attendance", "Give a fraction"),
        ({"budget": 100, "sample_price": 2}, "test_price", "Give 0 if tests are free"),
        ({"closed": "02-15"}, "closed", "could be a date"),
        ({"closed": "12-25", "first_day": "2026-11-02"}, "closed", "could be a date"),
        ({"reproduction": float("nan")}, "reproduction", "finite"),
        ({"every": [-1]}, "every", "greater than or equal to 0"),
        ({"budget": 100}, "test_price", "needs the price"),
        ({"closed": "1-84"}, "closed", "every day"),
        ({"closed": "half term"}, "closed", "not a weekday"),
        ({"closed": "90"}, "closed", "outside the term"),
        ({"closed": "2027-01-05"}, "first_day", "first day"),
        ({"closed": "sat", "weekdays": "sat"}, "weekdays", "closed on sat"),
        ({"split_by": "school"}, "split_by", "no groups by 'school'"),
        ({"within": "school"}, "within", "no groups by 'school'"),
        ({"infectious_above": 14}, "infectious_above", "no case could spread"),
        ({"every": range(1, 50), "max_pool_size": range(2, 50)}, None, "the limit is 300"),
    ],
)
def test_absurd_options_are_refused_before_any_work(options, field, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        term(progress=pytest.fail, **options)
    assert refusal.value.field == field


@pytest.mark.slow
def test_the_command_prints_the_librarys_answer(priced, tmp_path):
    (tmp_path / "school.csv").write_bytes(synthetic_school(100).content)
    line = (
        f"term {tmp_path}/school.csv --design dorfman --max-pool-size 10 --every 7,3 --hold no,yes --runs 100 "
        "--imports 0.002 --test-price 25 --sample-price 2 --budget 15000 --split-by class"
    )
    as_json, as_csv, plain = (CliRunner().invoke(main, line + flag) for flag in (" --json", " --csv", ""))
    printed = json.loads(as_json.stdout)
    assert (printed["rows"], printed["recommended"]) == (priced.model_dump()["rows"], priced.recommended)
    assert len(list(csv.DictReader(io.StringIO(as_csv.stdout)))) == 4 * 7
    assert "2B" in plain.stdout and priced.verdict in plain.stderr and priced.caveat in plain.stderr


@pytest.mark.slow
def test_a_notebook_gets_a_table_and_a_chart(priced):
    frame = priced.to_frame()
    assert frame["recommended"].tolist().index(True) == priced.recommended
    assert priced.plot().axes[0].get_xlabel().startswith("Money") and priced.caveat in priced._repr_html_()


@pytest.mark.long
def test_on_a_campus_the_advice_beats_weekly_dorfman_pools_by_a_fifth_for_no_more_money(tmp_path):
    contacts = campus(1000, tmp_path)
    weekly = poolwise.term(contacts, **PRICES, every=7, design="dorfman", max_pool_size=10, hold=False).rows[-1]
    result = poolwise.term(contacts, **PRICES, budget=weekly.money)
    advised = result.rows[result.recommended]
    assert advised.money <= weekly.money and advised.infections <= 0.8 * weekly.infections
