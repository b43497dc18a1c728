"""Only a yes is planned or checked in, and a withdrawal takes effect at once."""

import pytest
from sqlalchemy import select

from service.storage.tables import Graph
from tests.support.days import enter, household_site, statuses, tomorrow
from tests.support.pages import signed_in


def homes(**answers):
    people = [f"{home}{n}" for home in "abcd" for n in range(3)]
    return "person,household,consent\n" + "".join(f"{one},{one[0]},{answers.get(one, 'yes')}\n" for one in people)


@pytest.fixture
def site(api):
    return api.site(homes(a0="no", b0=""), max_pool_size=3, prevalence=0.03, check_in=True, within="household")


def answer(api, site, person, word, expect=None, **more):
    path, body = f"/sites/{site['id']}/person", {"consent": word} | more
    return api.call("PATCH", path, expect, params={"person": person}, json=body)


def untested(api, site):
    return " ".join(one["person"] for one in api.everything(f"/sites/{site['id']}/people?q=no consent"))


def upload(api, site, content):
    return " ".join(api.ended(api.upload(f"/sites/{site['id']}/graphs", content))["notes"])


def pool_of(pools, person):
    return {f"p{number}" for number, people in pools.items() if person in people}.pop()


def test_those_without_a_yes_are_not_planned_and_still_count_as_contacts(api, site):
    day, pools = api.day(site)
    assert (site["needs_consent"], untested(api, site), sum(map(len, pools.values()))) == (True, "a0 b0", 10)
    api.post(f"{day}/check-ins", people=["a1"])
    enter(api, day, a1="pos")
    assert [one["person"] for one in api.get(f"{day}/positives")["items"][0]["contacts"]] == ["a0", "a2"]


def test_no_way_in_takes_their_sample(api, site):
    day, _ = api.day(site)
    answer(api, site, "c0", "no")
    for person in ("a0", "b0", "c0"):
        refusals = [
            api.post(f"{day}/check-ins", 409, people=[person]),
            api.post(f"{day}/revisions", 409, walk_ins=[person]),
            api.post(f"{day}/scans", 409, key=f"scan-of-{person}", step="check-in", subject=person),
        ]
        assert all("no consent" in one["message"] for one in refusals)
    api.post(f"{day}/check-ins", group={"column": "household", "name": "c"})
    assert [statuses(api, day)[one] for one in ("c0", "c1")] == ["not tested", "awaiting pool"]


def test_a_manager_can_vouch_for_a_walk_in_but_not_over_a_no(service, api, site):
    day, _ = api.day(site)
    visitor = [{"person": "visitor", "has_consent": True}]
    service.user("bench", site, "enter").post(f"{day}/revisions", 409, walk_ins=visitor)
    api.post(f"{day}/revisions", 409, walk_ins=[{"person": "a0", "has_consent": True}])
    api.post(f"{day}/revisions", walk_ins=visitor)
    assert statuses(api, day)["visitor"] == "awaiting pool"


def test_a_withdrawal_has_its_date_and_leaves_every_planned_day(api, site):
    days = [api.day(site, date=tomorrow(ahead))[0] for ahead in (0, 1)]
    answer(api, site, "c0", "no", 422, consent_date=tomorrow())
    record = answer(api, site, "c0", "no", consent_date=tomorrow(-1))["record"]
    assert (record["consent"], record["consent_date"], record["may_be_tested"]) == ("no", tomorrow(-1), False)
    assert [(one["pools"], "no consent" in one["reason"]) for one in record["days"]] == [([], True)] * 2
    answer(api, site, "c0", "yes")
    for day in days:
        assert statuses(api, day)["c0"] == "awaiting sample"
        assert {"c0", "c1"} <= next({*pool} for pool in api.pools(api.get(day)).values() if "c0" in pool)


def test_a_withdrawal_removes_no_result_and_asks_for_no_retest(api, site):
    day, pools = api.day(site)
    api.post(f"{day}/check-ins", people=list(statuses(api, day)))
    enter(api, day, **{pool_of(pools, "a1"): "pos", pool_of(pools, "b1"): "neg"})
    enter(api, day, a1="pos")
    for person in ("a1", "a2", "b1", "c0"):
        answer(api, site, person, "no")
    enter(api, day, **{pool_of(pools, "c0"): "pos"})
    now = statuses(api, day)
    assert [now[one] for one in ("a1", "a2", "b1", "c0")] == [
        "positive",
        "unresolved",
        "presumed negative",
        "unresolved",
    ]
    assert [one["person"] for one in api.everything(f"/sites/{site['id']}/open") if one["person"]] == ["a2", "c0"]


def test_without_check_in_their_pool_no_longer_clears_them(api):
    site = household_site(api)
    day, _ = api.day(site)
    answer(api, site, "a0", "no")
    enter(api, day, p1="neg")
    assert (statuses(api, day)["a0"], statuses(api, day)["a1"], untested(api, site)) == (
        "not tested",
        "presumed negative",
        "a0",
    )


def test_planning_again_leaves_out_someone_who_was_checked_in(api, site):
    day, _ = api.day(site)
    api.post(f"{day}/check-ins", people=["c0"])
    answer(api, site, "c0", "no")
    _, pools = api.day(site, replan=True)
    assert (statuses(api, day)["c0"], any("c0" in pool for pool in pools.values())) == ("not tested", False)
    assert [one["kind"] for one in api.everything(f"/sites/{site['id']}/open")] == ["withdrawn"]


def test_a_plan_that_was_being_made_sees_the_withdrawal(service, api, site, monkeypatch):
    from workers import sites

    def plan_day(*given, original=sites.plan_day):
        answer(api, site, "c0", "no")
        return original(*given)

    monkeypatch.setattr(sites, "plan_day", plan_day)
    assert not any("c0" in pool for pool in api.day(site)[1].values())


def test_a_one_off_plan_of_the_sites_file_sees_it_too(api, site):
    answer(api, site, "c0", "no")
    answer(api, site, "a0", "yes")
    plan = api.result(api.post("/plans", graph_id=site["graph_id"], method="sorted"))
    people = {one for pool in api.pools({"plan_id": plan["id"]}).values() for one in pool}
    assert people & {"a0", "b0", "c0"} == {"a0"}


def test_no_file_undoes_a_managers_no_and_only_a_new_no_undoes_their_yes(api, site):
    answer(api, site, "c0", "no")
    answer(api, site, "a0", "yes")
    assert "a no on record, so not tested: 1 person ('c0')" in upload(api, site, homes(a0="no", b0=""))
    assert untested(api, site) == "b0 c0"
    upload(api, site, homes())
    upload(api, site, homes(a0="no"))
    assert untested(api, site) == "a0 c0"


def test_a_file_without_the_column_changes_no_answer(api, site):
    upload(api, site, "person,household\n" + "".join(f"{home}{n},{home}\n" for home in "abcde" for n in range(3)))
    assert untested(api, site) == "a0 b0 e0 e1 e2"


def test_a_roster_fills_a_gap_and_withdraws_but_lifts_no_refusal(api, site):
    day, _ = api.day(site)
    api.result(api.upload(f"/sites/{site['id']}/rosters", "person,consent\na0,yes\nb0,yes\nc0,no\nc1,\n"))
    assert (untested(api, site), statuses(api, day)["c0"]) == ("a0 c0", "not tested")


def test_a_column_that_an_earlier_release_passed_over_is_on_the_open_list(service, api):
    site = household_site(api)
    with service.installation.database.write() as session:
        graph = session.scalar(select(Graph))
        (file,) = graph.report["files"]
        graph.report = graph.report | {"files": [file | {"columns": [*file["columns"], "Consent"], "layout": None}]}
    assert [one["kind"] for one in api.everything(f"/sites/{site['id']}/open")] == ["unread consent"]


def roster(api, site, content, **options):
    return api.result(api.upload(f"/sites/{site['id']}/rosters", f"person,consent\n{content}\nd0,yes\n", **options))


def test_a_roster_for_one_date_lifts_no_other_rosters_no(api, site):
    roster(api, site, "c0,no")
    roster(api, site, "c1,no", date=tomorrow())
    roster(api, site, "c0,yes\nc1,yes", date=tomorrow(2))
    assert untested(api, site) == "a0 b0 c0 c1"


def test_deleting_a_roster_takes_back_its_yeses_alone(api, site):
    mistake = roster(api, site, "b0,yes\nc0,no")
    api.call("DELETE", f"/sites/{site['id']}/rosters/{mistake['id']}")
    assert untested(api, site) == "a0 b0 c0"


def test_a_no_holds_under_an_id_that_is_written_differently(api, site):
    roster(api, site, "A-0,yes\nC0,no")
    assert set(untested(api, site).split()) == {"A-0", "a0", "b0", "C0", "c0"}


def test_a_sample_that_was_given_stays_on_the_open_list_until_it_is_taken_out(api, site):
    day, _ = api.day(site)
    api.post(f"{day}/check-ins", people=["c0"])
    answer(api, site, "c0", "no")
    assert [(one["kind"], one["person"]) for one in api.everything(f"/sites/{site['id']}/open")] == [
        ("withdrawn", "c0")
    ]
    api.post(f"{day}/revisions", no_shows=["c0"])
    assert api.everything(f"/sites/{site['id']}/open") == []


@pytest.mark.parametrize("is_sealed", [False, True])
def test_a_sample_that_may_have_been_taken_out_is_never_cleared(api, site, is_sealed):
    day, pools = api.day(site)
    api.post(f"{day}/check-ins", people=["c0", "c1", "c2"])
    if is_sealed:
        api.post(f"{day}/seals", pools=[pool_of(pools, "c0")[1:]])
    for person, word in (("c0", "no"), ("c1", "no"), ("c1", "yes")):
        answer(api, site, person, word)
    enter(api, day, **{pool_of(pools, "c0"): "neg"})
    now = statuses(api, day)
    assert [now[f"c{n}"] for n in range(3)] == [
        "not tested",
        "retest" if is_sealed else "not tested",
        "presumed negative",
    ]


def test_after_a_withdrawal_only_a_positive_of_their_own_counts(api, site):
    day, pools = api.day(site)
    api.post(f"{day}/check-ins", people=["c0", "c1", "c2"])
    enter(api, day, **{pool_of(pools, "c0"): "pos"})
    for person in ("c0", "c1"):
        answer(api, site, person, "no")
    enter(api, day, c0="pos", c1="neg")
    assert [statuses(api, day)[one] for one in ("c0", "c1")] == ["positive", "unresolved"]


def test_a_rack_or_log_with_their_tube_is_taken_and_clears_nobody_by_it(api, site):
    day, pools = api.day(site)
    answer(api, site, "c0", "no")
    assert api.ended(api.upload(f"{day}/rack-scans", "R1,A1,c0\nR1,A2,c1\nR1,A3,c2\n"))["state"] == "succeeded"
    assert [one["person"] for one in api.everything(f"/sites/{site['id']}/open")] == ["c0"]
    number = pool_of(pools, "c1")[1:]
    log = "pool,barcode\n" + "".join(f"{number},c{n}\n" for n in range(3))
    assert api.ended(api.upload(f"{day}/made-pools", log))["state"] == "succeeded"
    enter(api, day, **{f"p{number}": "neg"})
    assert [statuses(api, day)[one] for one in ("c0", "c1")] == ["not tested", "presumed negative"]


def test_a_plate_of_retests_warns_of_a_withdrawal(service, api, site):
    day, pools = api.day(site)
    api.post(f"{day}/check-ins", people=["c0", "c1", "c2"])
    enter(api, day, **{pool_of(pools, "c0"): "pos"})
    api.post(f"{day}/plates")
    answer(api, site, "c0", "no")
    assert "1 sample of this day must not be tested" in signed_in(service).get(f"{day}/plates/F1").text


def test_beginning_to_ask_loses_no_sample_that_was_given_unless_they_refuse(api):
    site = household_site(api, check_in=True)
    day, _ = api.day(site)
    api.post(f"{day}/check-ins", people=["a0", "a1", "a2"])
    api.call("PATCH", f"/sites/{site['id']}", json={"needs_consent": True})
    answer(api, site, "a1", "no")
    enter(api, day, p1="neg")
    assert [statuses(api, day)[one] for one in ("a0", "a1", "b0")] == ["presumed negative", "not tested", "not tested"]


def test_a_weak_signal_keeps_them_in_sight_too(api, site):
    day, pools = api.day(site)
    api.post(f"{day}/check-ins", people=["c0", "c1", "c2"])
    answer(api, site, "c0", "no")
    api.result(api.upload(f"{day}/result-files", f"pool,result\n{pool_of(pools, 'c0')[1:]},inconclusive\n"))
    assert statuses(api, day)["c0"] == "unresolved"


def test_a_report_calls_no_tube_their_own_that_may_hold_another_sample(service, api, site):
    day, pools = api.day(site)
    answer(api, site, "a2", "no")
    api.post(f"{day}/check-ins", people=["a1"])
    enter(api, day, **{pool_of(pools, "a1"): "pos"})
    enter(api, day, a1="neg")
    (report,) = api.get(f"{day}/reports", person="a1")["items"]
    assert [(one["samples"], one["is_their_own"]) for one in report["tests"]] == [(1, False), (1, True)]
    assert signed_in(service).get(f"{day}/reports?person=a1").text.count("Their sample alone") == 1


def test_a_closed_day_with_a_sample_to_take_out_is_to_be_followed_up(service, api, site):
    day, _ = api.day(site)
    api.post(f"{day}/check-ins", people=["c0"])
    answer(api, site, "c0", "no")
    api.post(f"{day}/close")
    assert [one["kind"] for one in api.everything(f"/sites/{site['id']}/open")] == ["withdrawn"]
    assert "To follow up" in signed_in(service).get(day).text
