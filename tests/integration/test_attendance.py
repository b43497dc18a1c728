"""Who gave a sample, and which tube it went into."""

import pytest

from service.storage.tables import Member
from tests.support.days import enter, household_site, pool_ids, statuses, tomorrow
from workers import sites as site_jobs

pytestmark = pytest.mark.slow  # each test sets up a site and plans a day


def row_of(api, day, text):
    (row,) = api.get(f"{day}/statuses", q=text)["items"]
    return row


def test_a_walk_in_never_joins_a_pool_that_may_have_left(api, day):
    api.post(f"{day}/revisions", no_shows=["a0"])
    revised = api.post(f"{day}/revisions", walk_ins=["guest"])
    enter(api, day, p1="neg", p2="neg", p3="neg", p4="neg")
    assert (api.pools(revised)[5], statuses(api, day)["guest"]) == (["guest"], "awaiting pool")


def test_a_walk_in_joins_the_pool_that_is_named_only_while_it_is_open(api, day):
    api.post(f"{day}/revisions", no_shows=["a0", "b0", "c0"])
    api.post(f"{day}/seals", pools=[2])
    enter(api, day, p3="neg")
    enter(api, day, correct=True, p3=None)
    for pool, cause in ((2, "sealed"), (3, "sealed"), (4, "full")):
        assert cause in api.post(f"{day}/revisions", 409, walk_ins=[{"person": "guest", "pool": pool}])["message"]
    assert api.pools(api.post(f"{day}/revisions", walk_ins=[{"person": "guest", "pool": 1}]))[1][-1] == "guest"


def test_with_check_in_a_walk_in_joins_a_pool_that_is_still_being_collected(api):
    day, _ = api.day(household_site(api, check_in=True))
    api.post(f"{day}/revisions", no_shows=["a0", "b0", "c0"])
    api.post(f"{day}/check-ins", people=["a1", "a2"])
    pools = api.pools(api.post(f"{day}/revisions", walk_ins=["c0", "guest", "a0"]))
    assert [pools[number][-1] for number in (3, 2, 5)] == ["c0", "guest", "a0"]


def test_an_absence_after_the_result_takes_the_negative_away(api, day):
    enter(api, day, p1="neg", p2="pos", b0="neg")
    figures = api.post(f"{day}/revisions", 201, no_shows=["a0", "Ta1", "BIRCH, tova"])["figures"]
    found = statuses(api, day)
    assert [found[person] for person in ("a0", "a1", "a2", "b0")] == ["not tested"] * 2 + [
        "presumed negative",
        "not tested",
    ]
    assert (figures["people"], figures["not_tested"]) == (9, 3)
    assert "a0,Tova Ash,Ta0,,,,not tested,They were recorded as absent." in api.get(f"{day}/statuses.csv").text
    assert "gave no sample" in enter(api, day, 422, a0="neg")["message"]


def test_an_absence_neither_makes_a_diagnosis_nor_erases_one(api, day):
    enter(api, day, p1="pos", p2="neg", b0="pos")
    api.post(f"{day}/revisions", no_shows=["a0", "a1", "b0"])
    found = statuses(api, day)
    assert [found[person] for person in ("a2", "b0", "b1")] == ["retest", "positive", "presumed negative"]
    enter(api, day, a2="neg")
    assert row_of(api, day, "Ta2")["doubt"].startswith("Pool 1: It was positive")


def test_a_name_or_code_that_fits_two_people_is_refused(api, site):
    roster = "person,name,barcode\n1,Ann Lee,2\n2,Ann Lee,3\nP7,Bo Wu,\n"
    api.result(api.upload(f"/sites/{site['id']}/rosters", roster))
    day, _ = api.day(site)
    for text, cause in (("Ann Lee", "give the id"), ("2", "'barcode 2'"), ("p007", "did you mean 'P7'")):
        assert cause in api.post(f"{day}/revisions", 422, no_shows=[text])["message"]
    api.post(f"{day}/revisions", no_shows=["barcode 2"])
    assert [person for person, status in statuses(api, day).items() if status == "not tested"] == ["1"]


def test_a_missed_retest_lets_the_day_close_and_stays_listed(api, day):
    enter(api, day, p1="pos", p2="neg", p3="neg", p4="neg", a0="neg", a1="neg")
    api.post(f"{day}/missed-retests", 409, people=["b0"])
    closed = api.post(f"{day}/missed-retests", people=["a2"])
    assert (closed["stage"], closed["figures"]["unresolved"], statuses(api, day)["a2"]) == ("closed", 1, "unresolved")
    assert enter(api, day, a2="pos")["day"]["figures"]["unresolved"] == 0


def test_a_day_closes_with_people_unresolved_and_a_late_positive_reopens_it(api, day):
    enter(api, day, p1="pos", p2="neg")
    assert api.post(f"{day}/close")["figures"]["unresolved"] == 9
    assert enter(api, day, p3="neg")["day"]["stage"] == "closed"
    assert enter(api, day, p4="pos")["day"]["stage"] == "retests due"
    assert [statuses(api, day)[f"{home}0"] for home in "acd"] == ["unresolved", "presumed negative", "retest"]


def test_planning_again_keeps_no_shows_away_and_walk_ins_in(api, site, day):
    api.post(f"{day}/revisions", no_shows=["a0"], walk_ins=[{"person": "guest", "barcode": "G1", "alone": True}])
    _, pools = api.day(site, replan=True)
    assert ["guest"] in pools.values()
    assert not any("a0" in pool for pool in pools.values())
    assert (row_of(api, day, "G1")["person"], row_of(api, day, "Tova Ash")["status"]) == ("guest", "not tested")
    api.post(f"{day}/revisions", walk_ins=["a0"])
    assert row_of(api, day, "Ta0")["status"] == "awaiting pool"
    api.post(f"{day}/seals", pools=[1])
    api.post(f"/sites/{site['id']}/run", 409, replan=True)


def test_what_is_recorded_while_a_plan_is_being_made_is_kept(api, site, day, monkeypatch):
    def plan_day(inputs, progress, real=site_jobs.plan_day):
        api.post(f"{day}/revisions", no_shows=["a0"], walk_ins=["guest"])
        return real(inputs, progress)

    monkeypatch.setattr(site_jobs, "plan_day", plan_day)
    pooled = {person for pool in api.day(site, replan=True)[1].values() for person in pool}
    assert pooled == statuses(api, day).keys() - {"a0"} >= {"guest"}
    assert statuses(api, day)["a0"] == "not tested"


@pytest.mark.parametrize("slip", ["A0", "a-0", "a00", "ta0", "tova ash"])
def test_a_walk_in_who_is_nearly_someone_else_needs_confirming(api, day, slip):
    refusal = api.post(f"{day}/revisions", 409, walk_ins=[slip])
    assert ("a0" in refusal["message"].partition("looks like")[2], refusal["field"]) == (True, "new_person")
    api.post(f"{day}/revisions", 201, walk_ins=[{"person": slip, "new_person": True}])


def test_with_check_in_only_a_received_sample_is_cleared(api):
    day, _ = api.day(household_site(api, check_in=True))
    assert "no sample checked in" in enter(api, day, 422, p1="neg")["message"]
    assert "not been checked in" in enter(api, day, 422, a0="neg")["message"]
    api.post(f"{day}/seals", 409, pools=[1])
    api.post(f"{day}/check-ins", people=["Ta0", "Lio Ash", "b0", "b1"])
    assert api.post(f"{day}/seals", pools=[pool_ids(api, day)[2]])["not_checked_in"] == ["b2"]
    assert "never checked in: 1 person" in enter(api, day, p1="neg", p2="neg")["notes"][0]
    assert api.post(f"{day}/check-ins", people=["b2"])["moved"] == [{"person": "b2", "pool": 5}]
    found = statuses(api, day)
    expected = ["presumed negative", "not tested", "awaiting pool", "awaiting sample"]
    assert [found[person] for person in ("a1", "a2", "b2", "c0")] == expected
    figures = api.post(f"{day}/close")["figures"]
    assert (figures["not_tested"], figures["unresolved"]) == (7, 1)


def test_checking_a_group_in_passes_over_its_absentees(api):
    day, _ = api.day(household_site(api, check_in=True))
    api.post(f"{day}/revisions", no_shows=["c1"])
    done = api.post(f"{day}/check-ins", group={"column": "household", "name": "c"})
    assert [one["person"] for one in done["received"]] == ["c0", "c2"]
    assert statuses(api, day)["c1"] == "not tested"
    assert "'a', 'b'" in api.post(f"{day}/check-ins", 422, group={"column": "household", "name": "z"})["message"]


def test_the_check_in_setting_reaches_days_that_have_not_begun(api, site, day):
    later, _ = api.day(site, date=tomorrow())
    api.post(f"{day}/check-ins", 409, people=["a0"])
    enter(api, day, p1="neg")
    api.call("PATCH", f"/sites/{site['id']}", json={"check_in": True})
    assert (statuses(api, day)["a0"], statuses(api, later)["a0"]) == ("presumed negative", "awaiting sample")
    api.post(f"{later}/check-ins", people=["a0"])
    api.call("PATCH", f"/sites/{site['id']}", json={"check_in": False})
    assert api.get(later)["check_in"]


def test_a_revision_stores_only_who_moved_and_every_earlier_plan_stays(service, api, day):
    plans = [api.get(day)] + [api.post(f"{day}/revisions", no_shows=[person]) for person in statuses(api, day)]
    assert service.count(Member) == 12
    assert [sum(map(len, api.pools(plan).values())) for plan in plans] == list(range(12, -1, -1))
    assert [api.get(f"/plans/{plan['plan_id']}")["people"] for plan in plans] == list(range(12, -1, -1))
    assert api.get(f"/plans/{plans[-1]['plan_id']}/pools.xlsx").ok
