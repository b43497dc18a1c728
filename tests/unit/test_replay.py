"""Replays, and what is fitted to past results."""

import json
import runpy
import sys

import numpy as np
import pytest
from click.testing import CliRunner

import poolwise
from poolwise.learning.fit import fit_model
from poolwise.learning.lessons import FIT_DATES
from poolwise.options import Spread
from poolwise.samples import synthetic_school
from service.cli import main
from tests.support.histories import as_csv, school, simulated_past
from tests.support.lengths import long
from tests.support.school import class_list, pupils

DESIGNS = ("dorfman", "three-stage", "overlapping")
QUICK = {"effort": "quick", "design": "dorfman"}


@pytest.fixture(scope="module")
def graph():
    return school()


@pytest.fixture(scope="module")
def past(graph):
    return simulated_past(graph, 4, prevalence=0.04, transmission=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("design", [DESIGNS[0], *map(long, DESIGNS[1:])])
def test_the_count_is_the_independent_scorers(shared, graph, past, design, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [str(shared / "tools"), *sys.path])
    scorer = runpy.run_path(str(shared / "tools/replay.py"))["replay"]
    day = past[0]._replace(tested=[one for at, one in enumerate(past[0].tested) if at % 7 or one in past[0].positive])
    (tmp_path / "results.csv").write_text(as_csv([day]))
    options = {"design": design, "effort": "quick", "prevalence": 0.02}
    for row in poolwise.replay(graph, tmp_path / "results.csv", method=["optimized", "sorted"], **options).rows:
        plan = poolwise.plan(graph, roster=day.tested, method=row.method, **options)
        (tmp_path / "plan.csv").write_text(plan.to_csv())
        assert row.tests_per_person == pytest.approx(scorer(tmp_path / "plan.csv", tmp_path / "results.csv"))
        assert row.tests > len(plan.pools)
        assert row.low < row.tests_per_person < row.high


@pytest.mark.slow
def test_no_date_is_planned_from_itself_or_a_later_one(graph, past):
    other = [*past[:2], *(day._replace(positive=day.tested[::3]) for day in past[2:])]
    true, changed = (poolwise.replay(graph, one, **QUICK).dates for one in (past, other))
    assert true[:6] == changed[:6]
    assumed = [[(day.prevalence, day.transmission, day.swing) for day in one[6:]] for one in (true, changed)]
    assert assumed[0][:3] == assumed[1][:3]
    assert assumed[0][3][0] < assumed[1][3][0]


@pytest.mark.slow
def test_every_method_is_told_the_same_and_dates_add_up(graph, past):
    found = poolwise.replay(graph, past, **QUICK)
    assert len({(day.date, day.prevalence, day.transmission, day.swing) for day in found.dates}) == len(past)
    for row in found.rows:
        assert row.tests == pytest.approx(sum(day.tests for day in found.dates if day.method == row.method))
    optimized, listed, _ = found.rows
    assert optimized.saving_over_sorted == pytest.approx(1 - optimized.tests / listed.tests)
    assert found.cases == sum(len(day.positive) for day in past)


def test_people_missing_from_the_contacts_are_counted_and_named(graph, past):
    found = poolwise.replay(graph, [past[0]._replace(tested=[*graph.people, "visitor"])], method="sorted", **QUICK)
    assert found.people == graph.size + 1
    assert "'visitor'" in found.notes[0]
    with pytest.raises(poolwise.InputError, match="not in the contact file"):
        poolwise.replay(graph, [past[0]._replace(tested=["x", "y"], positive=[])])


def test_the_command_line_replays_and_fits(past, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pupils.csv").write_bytes(synthetic_school().content)
    (tmp_path / "past.csv").write_text(as_csv(past))

    def run(command, *more):
        shared = ["pupils.csv", "--past-results", "past.csv", "--json", "--method", "sorted"]
        return json.loads(CliRunner().invoke(main, [command, *shared, *more], catch_exceptions=False).stdout)

    assert [(row["method"], row["design"]) for row in run("replay")["rows"]] == [("sorted", one) for one in DESIGNS]
    fitted, given = run("plan"), run("plan", "--transmission", "0.03")
    assert fitted["options"]["transmission"] == fitted["fit"]["transmission"] > 0.1
    assert f"Fitted to {fitted['fit']['cases']} cases on 4 dates" in " ".join(fitted["notes"])
    assert given["options"]["transmission"] == 0.03


@pytest.mark.slow
@pytest.mark.parametrize("transmission", [0.03, long(0.3)])
def test_the_fit_recovers_a_known_transmission_and_its_interval_covers_it(graph, transmission):
    pasts = (simulated_past(graph, FIT_DATES, seed, prevalence=0.04, transmission=transmission) for seed in range(60))
    fits = [fit_model(graph, past, Spread(), seed) for seed, past in enumerate(pasts)]
    assert np.mean([fit.transmission for fit in fits]) == pytest.approx(transmission, abs=0.025)  # 3 standard errors
    assert sum(fit.low <= transmission <= fit.high for fit in fits) >= 52  # under 1% of true 95% intervals do worse
    assert sum(fit.low <= Spread().transmission <= fit.high for fit in fits) < 15, "they are too wide to say anything"


def test_the_fit_leans_on_the_default_while_cases_are_few(graph, past):
    fit = fit_model(graph, [past[0]._replace(positive=[graph.people[0], graph.people[200]])], Spread())
    assert 0.05 < fit.transmission < 0.11
    assert fit.low == 0 and fit.high > 0.1


def test_the_fit_tells_a_swinging_prevalence_from_a_level_one(graph):
    level, swinging = (
        fit_model(graph, simulated_past(graph, 28, prevalence=0.05, swing=swing), Spread()).swing for swing in (0, 1)
    )
    assert level < 0.3 < 0.6 < swinging < 1.4


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("2026-01-05,S001,perhaps\n", "perhaps"),
        ("soon,S001,negative\n", "soon"),
        ("2026-01-05,,positive\n", "(?i)line 3"),
    ],
)
def test_a_bad_row_of_past_results_is_named(graph, tmp_path, rows, problem):
    (tmp_path / "past.csv").write_text("date,person,result\n2026-01-05,S002,negative\n" + rows)
    with pytest.raises(poolwise.InputError, match=problem):
        poolwise.replay(graph, tmp_path / "past.csv")


@pytest.mark.parametrize(
    ("spoil", "problem"),
    [
        (lambda rows: [row for row in rows if "negative" not in row], "no negative result on '2026-01-05'"),
        (lambda rows: [row.replace("negative", "") for row in rows], "not only the cases"),
        (lambda rows: [*rows, "2062-01-12,001,negative"], "(?i)line 82.*2062-01-12 is 13,149 days"),
        (lambda rows: [*rows, "2026-01-12,7,negative"], "(?i)line 82.*'7' is '007' but for its leading zeros"),
        (lambda _: ["person,2026-01-05,2026-01-12", "001,neg,neg", "002,neg,pos"], "a column for each date"),
        (
            lambda rows: [row.replace("2026-01-05", "5/1/26").replace("2026-01-12", "12/1/26") for row in rows],
            "past_opt",
        ),
    ],
)
def test_past_results_that_would_mislead_are_refused(tmp_path, spoil, problem):
    (tmp_path / "people.csv").write_text("person,class\n" + "".join(f"{n:03},{n % 2}A\n" for n in range(1, 41)))
    results = (
        f"2026-01-{day},{n:03},{'negative' if n % 20 else 'positive'}" for day in ("05", "12") for n in range(1, 41)
    )
    (tmp_path / "past.csv").write_text("\n".join(spoil(["date,person,result", *results])))
    with pytest.raises(poolwise.InputError, match=problem):
        poolwise.plan(tmp_path / "people.csv", past_results=tmp_path / "past.csv")


def test_past_results_may_give_names_and_few_cases_prove_little(tmp_path):
    rows = pupils(classes=2)
    (tmp_path / "people.csv").write_bytes(class_list(rows))
    results = (f"5/1/26,{row[1]},{'pos' if at < 3 else 'neg'}\n" for at, row in enumerate(rows))
    (tmp_path / "past.csv").write_text("Collected,Name,Outcome\n" + "".join(results))
    how = {"past_options": {"date_order": "day-first"}, "method": ["sorted", "random"]}
    found = poolwise.replay(tmp_path / "people.csv", tmp_path / "past.csv", **how, **QUICK)
    assert "Matched 50 names" in " ".join(found.notes)
    assert str(found.dates[0].date) == "2026-01-05" and "may be chance" in found.verdict
