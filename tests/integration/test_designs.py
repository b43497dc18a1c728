"""A day of three rounds, and a day of overlapping pools."""

import csv
import io

import pytest

from tests.support.days import enter, household_site, statuses
from tests.support.lab import play_tecan, rack_scan, racked
from tests.support.labels import decoded

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("always_use_the_design")]


def tubes(api, day):
    found = {}
    for row in api.everything(f"{day}/statuses"):
        for code in row["tube_codes"]:
            found.setdefault(code.lstrip("0"), []).append(row["person"])
    return found


def with_status(api, day, status):
    return sorted(person for person, own in statuses(api, day).items() if own == status)


def sheet(api, path):
    return list(csv.DictReader(io.StringIO(api.get(path).text)))


@pytest.fixture
def nested(api):
    day, _ = api.day(household_site(api, design="three-stage", method="random", max_pool_size=6))
    return day, tubes(api, day)


@pytest.fixture
def crossed(api):
    day, _ = api.day(household_site(api, design="overlapping", method="random", max_pool_size=3))
    return day, tubes(api, day)


def test_three_rounds_say_which_tubes_to_make_next(api, nested):
    day, held = nested
    racks = racked(sorted(held["1"] + held["2"]))
    api.result(api.upload(f"{day}/rack-scans", rack_scan(racks)))
    figures = enter(api, day, p1="pos", p2="neg")["day"]["figures"]
    assert (figures["subpools_due"], figures["retests_due"], figures["pools_awaiting"]) == (2, 0, 0)
    due = api.get(f"{day}/plates")["without_a_plate"]
    assert decoded(api.get(f"{day}/labels/follow-ups.pdf").content) == due
    assert [id[-5:] for id in due] == ["-001A", "-001B"]
    api.post(f"{day}/plates")
    made = play_tecan(api.get(f"{day}/plates/F1/tecan.gwl").content, racks)
    assert {well: list(dict(added)) for well, added in made.items()} == {"A1": held["1A"], "B1": held["1B"]}
    enter(api, day, p1A="neg", p1B="pos")
    assert with_status(api, day, "retest") == sorted(held["1B"])
    figures = enter(api, day, **dict(zip(held["1B"], ("pos", "neg", "neg"), strict=True)))["day"]["figures"]
    assert (figures["closed"], figures["tests_used"], figures["positives"]) == (True, 7, 1)
    rows = {row["person"]: row for row in sheet(api, f"{day}/statuses.csv")}
    assert [rows[held["1A"][0]][name] for name in ("pool_result", "subpool", "subpool_result")] == [
        "positive",
        "1A",
        "negative",
    ]


def test_a_worklist_for_single_tests_counts_what_the_pool_and_subpool_took(api, nested):
    day, held = nested
    api.result(api.upload(f"{day}/rack-scans", rack_scan(racked(held["1"] + held["2"]))))
    api.call("PATCH", f"{day.partition('/days')[0]}/lab", json={"well_volume": 600, "tube_volume": 800})
    enter(api, day, p1="pos", p2="neg", p1A="neg", p1B="pos")
    api.post(f"{day}/plates")
    assert "would give 900 µL to 3 wells" in api.get(f"{day}/plates/F1/tecan.gwl", 422)["message"]


def test_negative_subpools_do_not_clear_a_positive_pool(api, nested):
    day, held = nested
    assert enter(api, day, p1="pos", p1A="neg", p1B="neg")["day"]["figures"]["flagged_pools"] == [1]
    assert with_status(api, day, "retest") == sorted(held["1"])


def test_a_subpool_that_absences_have_made_pointless_is_skipped(api, nested):
    day, held = nested
    api.post(f"{day}/revisions", no_shows=[*held["1A"][1:], *held["2A"]], walk_ins=[{"person": "guest", "pool": 1}])
    enter(api, day, p1="pos", p2="pos")
    assert with_status(api, day, "retest") == sorted([held["1A"][0], "guest", *held["2B"]])
    assert with_status(api, day, "awaiting pool") == sorted(held["1B"])
    assert enter(api, day, correct=True, p1="neg")["day"]["figures"]["subpools_due"] == 0


def test_with_overlap_only_those_in_no_negative_pool_are_retested(api, crossed):
    day, held = crossed
    case = held["1"][0]
    enter(api, day, **{f"p{pool}": "pos" if case in people else "neg" for pool, people in held.items()})
    assert with_status(api, day, "retest") == [case]
    assert enter(api, day, **{case: "pos"})["day"]["figures"]["closed"]
    enter(api, day, correct=True, **{case: "neg"})
    suspects = {person for people in held.values() if case in people for person in people}
    assert with_status(api, day, "retest") == sorted(suspects - {case})


def test_both_seats_of_a_no_show_are_given_up(api, crossed):
    day, held = crossed
    absent = held["1"][0]
    revised = api.post(f"{day}/revisions", no_shows=[absent], walk_ins=["guest"])
    rows = sheet(api, f"/plans/{revised['plan_id']}/pools.csv")
    listed = {row["person"]: {row["pool"], row["second_pool"]} - {""} for row in rows}
    now = tubes(api, day)
    assert listed == {
        person: {pool for pool in now if person in now[pool]} for person in statuses(api, day).keys() - {absent}
    }
    assert api.get(f"/plans/{revised['plan_id']}")["people"] == len(rows) == 12


def test_pools_as_made_can_come_one_layer_at_a_time(api, crossed):
    day, held = crossed
    for layer in (list(held)[::2], list(held)[1::2]):
        rows = "".join(f"{pool},{person}\n" for pool in layer for person in held[pool])
        assert api.result(api.upload(f"{day}/made-pools", "pool,sample\n" + rows))["differences"] == []
    assert tubes(api, day) == held


def test_a_stored_plan_is_compared_with_the_other_designs(api, nested):
    plan = api.get(f"/plans/{api.get(nested[0])['plan_id']}")
    study = api.result(
        api.post("/studies", plan_id=plan["id"], design=["dorfman", "three-stage", "overlapping"], runs=40_000)
    )
    assert [row["method"] for row in study["rows"]] == ["random", "stored", "random"]
    assert study["rows"][1]["tests_per_person"] == pytest.approx(plan["estimate"]["tests_per_person"], abs=0.005)
    api.post("/studies", 422, plan_id=plan["id"], design="overlapping")
    assert study["trade"].startswith("Against dorfman, three-stage takes")


@pytest.mark.parametrize(
    "rows",
    [
        "pool,subpool,result\n1,1A,neg\n1,1B,\n",
        "pool,subpool,result\n1,A,neg\n",
        "pool,subpool,result\n1,1,neg\n",
        "subpool,result\n1a,neg\n",
    ],
)
def test_a_subpools_result_in_a_file_is_never_taken_for_its_pools(api, nested, rows):
    day, held = nested
    enter(api, day, p1="invalid")
    assert (
        "do not belong together"
        in api.ended(api.upload(f"{day}/result-files", "pool,subpool,result\n2,1A,neg\n"))["error"]
    )
    api.result(api.upload(f"{day}/result-files", rows))
    assert with_status(api, day, "presumed negative") == sorted(held["1A"])
