"""Risk that is learned from columns."""

import csv
import json
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import poolwise
from poolwise.graph import ContactGraph
from service.cli import main
from tests.support.risks import cross_validated, dorfman_tests, lab_day, lab_days, with_noise, written
from tests.support.school import pupils

COLUMNS = ["symptoms", "age", "colour", "height"]
PAST, TODAY = lab_days(6, 800), lab_day(6, 1500)


@pytest.fixture
def plan(tmp_path):
    def make(today=TODAY, past=PAST, risk_from=COLUMNS, without=(), **options):
        unused = {"date", "result", *COLUMNS} - set(risk_from)
        today = written(tmp_path / "today.csv", today, unused)
        past = written(tmp_path / "past.csv", past, without)
        return poolwise.plan(today, past_results=past, risk_from=risk_from, effort="quick", **options)

    return make


def changed(rows, **columns):
    return [row | {name: change(row) for name, change in columns.items()} for row in rows]


def told(plan):
    return " ".join(plan.notes)


def test_new_people_with_no_contacts_are_pooled_by_what_tells_their_risk(plan):
    learned, equal = plan(), plan(risk_from=["colour"])
    assert learned.summary.learned.used == ["symptoms", "age"]
    assert dorfman_tests(learned.pools, TODAY) < 0.88 * dorfman_tests(equal.pools, TODAY)
    assert dorfman_tests(learned.pools, TODAY) == pytest.approx(learned.summary.estimate.expected_tests, rel=0.15)


def test_it_says_what_it_learned_and_what_the_simple_rule_would_take(plan):
    made, ill = plan(), [row for row in PAST if row["symptoms"] == "yes"]
    assert f"'yes' ({sum(row['result'] == 'positive' for row in ill)} positive of {len(ill)}) is" in told(made)
    assert "In 'age', against up to " in told(made)
    assert "added nothing on held-out records: 'colour', 'height'" in told(made)
    assert "tests someone alone if 'symptoms' is 'yes'" in told(made)
    assert 0 < made.summary.estimate.saving_over_flagged < made.summary.estimate.saving_over_random


@pytest.mark.slow
def test_noise_is_dropped_with_a_note(plan):
    plans = [plan(TODAY[:30], lab_days(3, 600, seed), ["colour", "height"]) for seed in range(12)]
    dropped = [one for one in plans if not one.summary.learned.used]
    assert len(dropped) >= 11
    assert all("did not beat equal risks on held-out records" in told(one) for one in dropped)
    assert all(not one.graph.risk for one in dropped)


def test_a_column_that_only_follows_a_wave_is_dropped(plan):
    rng = random.Random(0)
    past = changed(
        PAST,
        colour=lambda row: "late" if row["date"] > "2026-01-07" else "early",
        result=lambda row: "positive" if rng.random() < (0.1 if row["date"] > "2026-01-07" else 0.01) else "negative",
    )
    assert plan(past=past, risk_from=["colour"]).summary.learned.used == []


def test_too_few_cases_teach_nothing(plan):
    assert "it takes 10 positives" in told(plan(past=PAST[:100]))


def test_a_day_with_more_symptoms_is_planned_for_more_cases_unless_a_prevalence_is_given(plan):
    worse = [row | {"symptoms": "yes"} if at % 3 == 0 else row for at, row in enumerate(TODAY)]
    assert plan(worse).summary.options.prevalence > 2 * plan().summary.options.prevalence
    assert plan(worse, prevalence=0.01).summary.estimate.prevalence == pytest.approx(0.01, rel=0.05)


def test_the_order_of_rows_and_the_spelling_of_values_change_nothing(plan):
    spelt = changed(
        TODAY,
        symptoms=lambda row: {"yes": " Y", "no": "FALSE"}[row["symptoms"]],
        age=lambda row: f"{row['age']}.0" if row["age"] else "n/a",
    )
    numbered = changed(PAST, symptoms=lambda row: {"yes": "1", "no": "0"}[row["symptoms"]])
    assert plan(spelt[::-1], numbered[::-1]).pools == plan().pools


def test_past_results_need_name_nobody(plan):
    made = plan(without=["person"])
    assert made.summary.learned.used[0] == "symptoms"
    assert "each row is taken as someone new" in told(made)
    assert made.pools == plan(past=PAST[::-1], without=["person"]).pools


def test_each_word_of_a_list_counts_and_so_does_a_blank(plan):
    rng = random.Random(0)
    listed = {"colour": lambda row: "; ".join([rng.choice("abcdef"), *["Fever"] * (row["symptoms"] == "yes")])}
    assert "if 'colour' is 'fever'" in told(plan(changed(TODAY, **listed), changed(PAST, **listed), ["colour"]))
    blank = {"colour": lambda row: "" if row["symptoms"] == "yes" else "screening"}
    assert "if 'colour' is a blank" in told(plan(changed(TODAY, **blank), changed(PAST, **blank), ["colour"]))


def test_values_that_past_results_lack_are_pointed_out(plan):
    made = plan(changed(TODAY, symptoms=lambda row: {"yes": "oui", "no": "no"}[row["symptoms"]]))
    assert "Check 'symptoms'" in told(made) and "such as 'oui'" in told(made)


def test_a_column_that_is_filled_in_after_the_result_is_not_trusted(plan):
    after = {"height": lambda row: "25" if row["result"] == "positive" else ""}
    made = plan(changed(TODAY, height=lambda _: ""), changed(PAST, **after), ["symptoms", "height"])
    assert made.summary.learned.used == ["symptoms"]
    assert "blank for everyone tested: 'height'" in told(made)
    assert "all but give the result" in told(plan(changed(TODAY, **after), changed(PAST, **after), ["height"]))


def test_a_recent_positive_is_tested_alone_beside_learned_risk(plan):
    again = next(row for row in reversed(PAST) if row["result"] == "positive" and row["symptoms"] == "no")
    recent = changed(PAST, date=lambda _: "2026-01-10")
    made = plan([*TODAY, again], recent)
    assert [again["person"]] in made.pools
    assert "1 person to be tested had a positive result" in told(made)


def test_no_sheet_and_no_place_in_it_shows_a_risk(plan):
    made = plan()
    assert made.to_csv().splitlines()[0] == "position,pool,person,label"
    assert not made.graph.groups and not made.labels
    ill = {row["person"] for row in TODAY if row["symptoms"] == "yes"}
    places = [place for place, pool in enumerate(made.pools) if pool[0] in ill]
    assert 0.3 < np.mean(places) / len(made.pools) < 0.8


def test_a_risk_column_is_never_a_group_and_its_first_rows_are_hidden(tmp_path):
    rows = changed(TODAY[:40], team=lambda row: f"Team {int(row['height'][2]) % 3}")
    path = written(tmp_path / "today.csv", rows, ["date", "result", *COLUMNS])
    assert "team" in poolwise.read(path).graph.groups
    reading = poolwise.read(path, risk_from="team")
    assert not reading.graph.groups and "Team" not in reading.report.model_dump_json()
    assert ContactGraph.from_bytes(reading.graph.to_bytes()).risk_values == reading.graph.risk_values
    with pytest.raises(poolwise.InputError, match="appear on sheets"):
        poolwise.read(path, risk_from="team", groups="team")


@pytest.mark.parametrize(
    ("how", "problem"),
    [
        ({"risk_from": ["symptom"]}, "no risk column 'symptom'"),
        ({"without": ["age"]}, "past.csv: There is no column 'age'"),
    ],
)
def test_a_column_that_a_file_lacks_is_named(plan, how, problem):
    with pytest.raises(poolwise.InputError, match=problem):
        plan(changed(TODAY, household=lambda row: row["height"]), **how)


def test_the_result_is_no_risk_column_and_risk_needs_results(tmp_path):
    past = written(tmp_path / "past.csv", PAST)
    with pytest.raises(poolwise.InputError, match="no risk column"):
        poolwise.replay(None, past, risk_from="result")
    with pytest.raises(poolwise.InputError, match="learned from past results"):
        poolwise.plan(past, risk_from="age")


def test_frames_and_an_earlier_reading_will_do(plan):
    today, past = pd.DataFrame(TODAY).drop(columns=["date", "result"]), pd.DataFrame(PAST)
    reading = poolwise.read(today, groups=[])
    assert poolwise.plan(reading, past_results=past, risk_from=COLUMNS, effort="quick").pools == plan().pools


@pytest.mark.slow
def test_results_with_no_ids_are_not_pooled_by_their_own_outcome(tmp_path):
    past = written(tmp_path / "past.csv", PAST[:2400], ["person", "age", "height", "colour"])
    listed = poolwise.replay(None, past, risk_from="symptoms", method=["sorted", "random"], design="dorfman").rows[0]
    assert listed.saving_over_random_low < 0 < listed.saving_over_random_high


def test_ids_that_were_given_out_after_the_results_are_pointed_out(tmp_path):
    rows = [row | {"person": at} for at, row in enumerate(sorted(PAST[:800], key=lambda row: row["result"]))]
    found = poolwise.replay(
        None, written(tmp_path / "past.csv", rows), risk_from="age", method="sorted", design="dorfman"
    )
    assert "given out after the results" in found.notes[0]


def test_two_people_with_one_sample_number_are_not_merged(plan):
    with pytest.raises(poolwise.AmbiguousFileError, match="come more than once"):
        plan([row | {"person": 1000 + at % 150} for at, row in enumerate(TODAY[:300])])


def test_a_column_of_symptoms_is_offered_for_risk_and_not_as_groups(tmp_path):
    path = written(tmp_path / "today.csv", TODAY[:40], ["date", "result", *COLUMNS[1:]])
    (offer,) = poolwise.read(path).report.files[0].offers
    assert [answer.options for answer in offer.answers] == [{"risk_from": ["symptoms"]}]


def test_one_missing_id_does_not_turn_all_ids_into_names(tmp_path):
    rows = [{"person": person if at != 7 else "", "name": name} for at, (person, name, *_) in enumerate(pupils(2))]
    with pytest.raises(poolwise.AmbiguousFileError, match="Line 9"):
        poolwise.read(written(tmp_path / "today.csv", rows))


def test_numbers_that_start_again_each_day_are_other_people(plan):
    renumbered = {"person": lambda row: row["person"].split("-")[1]}
    made = plan(changed(TODAY, **renumbered), changed(PAST, **renumbered))
    assert "each date's people are taken as new ones" in told(made)
    assert "had a positive result" not in told(made)


@pytest.mark.parametrize("written_as", ["{age} y", "{age}Yrs", "14/03/{year}"])
def test_an_age_may_have_a_unit_or_be_a_date_of_birth(plan, written_as):
    age = {"age": lambda row: row["age"] and written_as.format(age=row["age"], year=2025 - int(row["age"]))}
    assert "age" in plan(changed(TODAY, **age), changed(PAST, **age)).summary.learned.used


def test_a_column_that_cannot_be_read_does_not_lower_the_forecast(plan):
    unread = plan(changed(TODAY, symptoms=lambda row: {"yes": "oui", "no": "non"}[row["symptoms"]]))
    assert unread.summary.options.prevalence == pytest.approx(plan().summary.options.prevalence, rel=0.1)


def test_no_doubt_or_note_quotes_a_risk_value(tmp_path):
    rows = "".join(f"{1000 + n},{'cough' if n % 5 else 'fever'}\n" for n in range(40))
    (tmp_path / "stray.csv").write_text(f"id,symptoms\n{rows},on chemotherapy\n")
    (tmp_path / "total.csv").write_text(f"id,symptoms\n{rows}Total,on chemotherapy\n")
    with pytest.raises(poolwise.InputError) as refusal:
        poolwise.read(tmp_path / "stray.csv", risk_from="symptoms")
    reports = [refusal.value.report, poolwise.read(tmp_path / "total.csv", risk_from="2").report]
    assert "chemo" not in f"{refusal.value} {refusal.value.rivals} {[one.model_dump() for one in reports]}"


def test_a_networks_people_can_have_risk_attributes(tmp_path):
    network = nx.path_graph(row["person"] for row in TODAY[:50])
    nx.set_node_attributes(network, {row["person"]: row["symptoms"] for row in TODAY[:50]}, "symptoms")
    nx.write_graphml(network, tmp_path / "today.graphml")
    how = {"past_results": written(tmp_path / "past.csv", PAST), "risk_from": "symptoms", "effort": "quick"}
    made = [poolwise.plan(one, **how) for one in (network, tmp_path / "today.graphml")]
    assert made[0].pools == made[1].pools and made[0].summary.learned.used == ["symptoms"]
    assert "yes" not in poolwise.read(network, risk_from="symptoms").report.model_dump_json()


@pytest.mark.slow
def test_the_command_line_takes_columns_from_the_list_and_the_roster_and_keeps_households(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    people = [row | {"household": f"H{at // 3}"} for at, row in enumerate(TODAY[:300])]
    written(tmp_path / "people.csv", people, ["date", "result", "symptoms", "colour", "height"])
    written(tmp_path / "roster.csv", people[:240], ["date", "result", "household", *COLUMNS[1:]])
    written(tmp_path / "past.csv", PAST)
    line = "plan people.csv --roster roster.csv --past-results past.csv --risk-from Symptoms,age --effort quick --json"
    made = json.loads(CliRunner().invoke(main, f"{line} --transmission 0.4", catch_exceptions=False).stdout)
    assert (made["people"], set(made["learned"]["used"])) == (240, {"symptoms", "age"})
    pool_of = {person: at for at, pool in enumerate(made["pools"]) for person in pool}
    homes = [people[at : at + 3] for at in range(0, 240, 3)]
    assert np.mean([len({pool_of[one["person"]] for one in home}) == 1 for home in homes]) > 0.6
    assert made["estimate"]["saving_over_sorted"] > 0.05


@pytest.mark.slow
def test_a_replay_needs_no_contacts_and_shows_the_simple_rule(tmp_path):
    past = written(tmp_path / "past.csv", PAST[:3200])
    line = f"replay --past-results {past} --risk-from symptoms,age --design dorfman --effort quick --json"
    found = json.loads(CliRunner().invoke(main, line, catch_exceptions=False).stdout)
    tests = {row["method"]: row["tests"] for row in found["rows"]}
    assert max(tests["optimized"], tests["flagged"]) < 0.95 * tests["sorted"]
    assert found["rows"][0]["saving_over_flagged"] == pytest.approx(1 - tests["optimized"] / tests["flagged"])
    assert "testing the flagged alone" in found["verdict"]


def test_with_known_risks_plans_are_no_worse_than_bingroup2(shared):
    with (shared / "reference/informative-dorfman.csv").open() as file:
        for row in csv.DictReader(file):
            risk = {str(person): float(chance) for person, chance in enumerate(row["risks"].split())}
            nobody_meets = ContactGraph.from_pairs(list(risk), np.empty((0, 2), int))
            options = {"prevalence": np.mean([*risk.values()]), "max_pool_size": int(row["max_pool"])}
            pools = poolwise.plan(nobody_meets, risk=risk, **options).pools
            retests = (len(pool) * (1 - np.prod([1 - risk[one] for one in pool])) for pool in pools if len(pool) > 1)
            assert len(pools) + sum(retests) <= float(row["expected_tests"]) + 5e-5


@pytest.mark.slow
def test_a_real_survey_needs_fewer_tests_than_its_household_list(shared, tmp_path):
    with (shared / "outbreaks/vo-risk-factors.csv").open() as file:
        rows = with_noise(list(csv.DictReader(file)), 0)
    learned, listed = (
        cross_validated(rows, tmp_path, 0, **how)
        for how in ({"risk_from": ["age_group", "gender", "symptomatic", "coin", "amount"]}, {"method": "sorted"})
    )
    assert learned <= 0.88 * listed
