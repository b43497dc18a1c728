"""Repeats, disagreements, reasons, and results that reach across days."""

import pytest

from tests.support.days import CLEARED, enter, household_site, pool_ids, statuses, tomorrow

pytestmark = pytest.mark.slow  # each test sets up a site and plans a day


def pool_of(api, day, person):
    (row,) = api.get(f"{day}/statuses", q=f"T{person}")["items"]
    return row["pool"]


def test_a_rerun_is_a_new_test_and_is_counted(api, day):
    enter(api, day, p1="invalid")
    assert enter(api, day, p1="invalid")["unchanged"] == 1
    enter(api, day, repeat=True, p1="invalid")
    assert enter(api, day, p1="negative")["day"]["figures"]["tests_used"] == 3
    assert (enter(api, day, p1="invalid")["unchanged"], statuses(api, day)["a0"]) == (1, "presumed negative")
    figures = enter(api, day, repeat=True, p1="positive")["day"]["figures"]
    assert (figures["tests_used"], figures["flagged_pools"], statuses(api, day)["a0"]) == (4, [1], "retest")


def test_a_second_test_does_not_undo_a_positive_but_a_correction_does(api, day):
    enter(api, day, p1="pos", a0="pos")
    assert enter(api, day, repeat=True, a0="neg")["day"]["figures"]["flagged_pools"] == [1]
    assert statuses(api, day)["a0"] == "positive"
    assert enter(api, day, correct=True, a0="neg")["day"]["figures"]["flagged_pools"] == []
    assert statuses(api, day)["a0"] == "negative"


def test_a_positive_member_of_a_negative_pool_sends_the_others_to_retests(api, day):
    enter(api, day, p1="neg", a0="pos")
    api.post(f"{day}/settlements", pool=1, note="Too dilute.")
    assert statuses(api, day)["a1"] == "retest"
    assert enter(api, day, a1="pos")["day"]["figures"]["flagged_pools"] == [1]
    enter(api, day, correct=True, a0=None, a1=None)
    assert statuses(api, day)["a1"] == "presumed negative"


def test_a_positive_pool_with_no_case_holds_the_day_open_and_is_in_the_statuses(service, api, site, day):
    done = enter(api, day, p1="pos", p2="neg", p3="neg", p4="neg", a0="neg", a1="neg", a2="neg")
    assert done["day"]["stage"] == "to settle"
    assert "no sample in it has tested positive. Not settled." in api.get(f"{day}/statuses.csv").text.splitlines()[1]
    api.post(f"{day}/close", 409)
    api.post(f"{day}/settlements", 422, pool=1, note=" ")
    api.post(f"{day}/settlements", 409, pool=2, note="Nothing is wrong here.")
    assert (
        service.user("lab", site, "enter").post(f"{day}/settlements", pool=1, note="Carry-over.")["stage"] == "closed"
    )
    assert "Settled" in api.get(f"{day}/statuses")["items"][0]["doubt"]
    assert [(one["author"], one["note"]) for one in api.get(f"{day}/tubes/001")["settlements"]] == [
        ("lab", "Carry-over.")
    ]


def test_a_status_opens_to_its_tubes_and_tests_and_who_entered_them(service, api, site, day):
    lab = service.user("lab", site, "enter")
    enter(api, day, p1="neg")
    enter(lab, day, correct=True, p1="pos")
    lab.result(lab.upload(f"{day}/result-files", b"barcode,result\nTa1,neg\n", name="run-7.csv"))
    sample = api.get(f"{day}/samples/{api.get(f'{day}/statuses', q='a1')['items'][0]['sample']}")
    assert sample["reason"] == "Their own test was negative."
    assert [(tube["code"], tube["follows"]) for tube in sample["tubes"]] == [("001", None), ("R2", "001")]
    tests = [
        (one["author"], one["result"], one["stands"], one["run"]) for tube in sample["tubes"] for one in tube["tests"]
    ]
    assert tests == [
        ("the administrator", "negative", False, None),
        ("lab", "positive", True, None),
        ("lab", "negative", True, "run-7.csv"),
    ]


@pytest.mark.parametrize("tuesdays_pool", [None, "neg", "pos"])
def test_mondays_retests_do_not_become_tuesdays(api, site, day, tuesdays_pool):
    tuesday, _ = api.day(site, date=tomorrow())
    enter(api, day, p1="pos")
    enter(api, tuesday, **{f"p{pool_of(api, tuesday, 'a0')}": tuesdays_pool})
    before, retests = statuses(api, tuesday), b"barcode,result\nTa0,neg\nTa1,neg\n"
    failed = api.ended(api.upload(f"{tuesday}/result-files", retests))
    assert f"still due a retest from {tomorrow(0)}" in failed["error"]
    assert enter(api, tuesday, 409, Ta0="neg")["field"] == "confirm_date"
    assert statuses(api, tuesday) == before
    api.result(api.upload(f"{day}/result-files", retests))
    if tuesdays_pool != "pos":  # the same file once more, on the wrong day
        assert "had one with this result" in api.ended(api.upload(f"{tuesday}/result-files", retests))["error"]


def test_a_date_a_tube_id_or_a_confirmation_says_which_day_is_meant(api, site, day):
    tuesday, _ = api.day(site, date=tomorrow())
    enter(api, day, p1="pos")
    api.result(api.upload(f"{tuesday}/result-files", f"date,person,result\n{tomorrow()},a0,neg\n"))
    (a1,) = api.get(f"{tuesday}/statuses", q="Ta1")["items"]
    retest = pool_ids(api, tuesday)[1].removesuffix("001") + f"R{a1['sample']}"
    api.post(f"{day}/results", 422, results=[{"person": retest, "result": "neg"}])
    api.post(f"{tuesday}/results", results=[{"person": retest, "result": "neg"}])
    enter(api, tuesday, confirm_date=True, a2="neg")
    assert [statuses(api, tuesday)[f"a{n}"] for n in range(3)] == ["negative"] * 3


def test_a_recent_positive_is_tested_alone_for_as_long_as_the_site_says(api, site, day):
    enter(api, day, a0="pos")
    assert ["a0"] in api.day(site, date=tomorrow(10))[1].values()
    assert ["a0"] not in api.day(site, date=tomorrow(11))[1].values()
    later, _ = api.day(site, date=tomorrow(2))
    api.post(f"{later}/revisions", no_shows=["a0", "b0"])
    into_pool = {"person": "a0", "pool": pool_of(api, later, "b1")}
    assert "tested alone" in api.post(f"{later}/revisions", 409, walk_ins=[into_pool])["message"]


def test_a_positive_confirmed_after_the_plan_leaves_an_open_pool_and_is_not_cleared_by_a_sealed_one(api, site, day):
    later, _ = api.day(site, date=tomorrow())
    sealed = pool_of(api, later, "b0")
    api.post(f"{later}/seals", pools=[sealed])
    assert f"{tomorrow()} have changed" in enter(api, day, a0="pos", b0="pos")["notes"][0]
    assert api.pools(api.get(later))[5] == ["a0"]
    enter(api, later, p1="neg", p2="neg", p3="neg", p4="neg")
    assert {person for person, status in statuses(api, later).items() if status not in CLEARED} == {"a0", "b0"}
    enter(api, day, correct=True, b0=None)
    assert statuses(api, later)["b0"] == "presumed negative"


def test_a_positive_whose_next_sample_is_already_checked_in_stays_in_the_pool_and_needs_a_test(api):
    site = household_site(api, check_in=True)
    day, later = api.day(site)[0], api.day(site, date=tomorrow())[0]
    for one in (day, later):
        api.post(f"{one}/check-ins", people=["a0", "a1", "a2"])
    pool = pool_of(api, later, "a0")
    assert enter(api, day, a0="pos")["notes"] == []
    assert pool_of(api, later, "a0") == pool
    enter(api, later, **{f"p{pool}": "neg"})
    assert [statuses(api, later)[person] for person in ("a0", "a1")] == ["retest", "presumed negative"]


def test_someone_left_out_for_a_positive_comes_back_when_it_is_withdrawn(api):
    site = household_site(api, leave_out_days=5)
    day, planned_before = api.day(site)[0], api.day(site, date=tomorrow())[0]
    enter(api, day, a0="pos")
    later_days = (planned_before, api.day(site, date=tomorrow(2))[0])
    assert [(statuses(api, one)["a0"], api.get(one)["left_out"]) for one in later_days] == [("not tested", ["a0"])] * 2
    enter(api, day, correct=True, a0="neg")
    assert [(statuses(api, one)["a0"], api.get(one)["left_out"]) for one in later_days] == [("awaiting pool", [])] * 2


def test_a_scan_sent_again_gets_the_same_answer_and_never_replaces_a_result(api, day):
    scan = {"key": "scan-0001", "step": "result", "subject": "pool 2", "result": "positive"}
    first = api.post(f"{day}/scans", **scan)
    assert (first["text"], first["detail"]) == ("Pool 2: positive, 3 people", "3 retests now due.")
    api.post(f"{day}/scans", 409, **scan | {"key": "scan-0002", "result": "negative"})
    api.post(f"{day}/scans", 422, **scan | {"result": "negative"})
    assert "'pool 3'" in api.post(f"{day}/scans", 422, **scan | {"key": "scan-0003", "subject": "3"})["message"]
    enter(api, day, correct=True, p2=None)
    assert api.post(f"{day}/scans", **scan) == first
    assert statuses(api, day)["b0"] == "awaiting pool"


def test_two_tests_of_one_person_that_disagree_are_explained_by_the_person(api, day):
    enter(api, day, p1="neg")
    api.post(f"{day}/revisions", no_shows=["a1", "a2"])
    enter(api, day, a0="pos")
    (row,) = api.get(f"{day}/statuses", q="Ta0")["items"]
    assert (row["status"], "another test of a0 alone was positive" in row["doubt"]) == ("positive", True)
