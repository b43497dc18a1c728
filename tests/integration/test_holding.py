"""A site that asks a positive pool to stay at home."""

import pytest

from tests.support.api import TOKEN
from tests.support.days import HOMES, enter, household_site, statuses, tomorrow


@pytest.fixture
def site(api):
    return household_site(api, hold=True, check_in=True)


def collected(api, site, absent=(), **request):
    day, _ = api.day(site, **request)
    api.post(f"{day}/check-ins", people=[person for person in statuses(api, day) if person not in absent])
    return day


def lists(api, day):
    found = api.get(f"{day}/at-home")
    return [" ".join(sorted(one["person"] for one in found[name])) for name in ("stay_at_home", "may_come_back")]


def test_it_is_off_by_default_and_changes_no_status(api):
    site = household_site(api, check_in=True)
    day = collected(api, site)
    enter(api, day, p1="pos")
    before = statuses(api, day)
    assert (site["hold"], lists(api, day)) == (False, ["", ""])
    api.call("PATCH", f"/sites/{site['id']}", json={"hold": True})
    assert (lists(api, day), statuses(api, day)) == (["a0 a1 a2", ""], before)


def test_it_needs_check_in(api, site):
    assert "checked in" in str(api.call("PATCH", f"/sites/{site['id']}", 422, json={"check_in": False}))
    api.post("/sites", 422, name="Other", graph_id=site["graph_id"], hold=True)


def test_each_member_stays_at_home_until_their_own_result(api, site):
    day = collected(api, site)
    enter(api, day, p1="pos", p2="neg")
    enter(api, day, a0="pos", a1="neg", a2="invalid")
    assert lists(api, day) == ["a0 a2", "a1"]


def test_someone_who_gave_no_sample_is_not_sent_home(api, site):
    day = collected(api, site, absent=["a2"])
    api.post(f"{day}/revisions", no_shows=["a2"])
    enter(api, day, p1="pos")
    assert lists(api, day) == ["a0 a1", ""]


def test_a_missed_retest_lets_nobody_back(api, site):
    day = collected(api, site)
    enter(api, day, p1="pos")
    api.post(f"{day}/close")
    assert lists(api, day) == ["a0 a1 a2", ""]


def test_those_sent_home_by_a_wrong_entry_are_listed_to_come_back(api, site):
    day = collected(api, site)
    enter(api, day, p1="pos")
    enter(api, day, p1="neg", correct=True)
    assert lists(api, day) == ["", "a0 a1 a2"]


def test_nobody_may_come_back_whom_another_day_holds(api, site):
    first, second = collected(api, site), collected(api, site, date=tomorrow())
    pool = next(row["pool"] for row in api.everything(f"{second}/statuses") if row["person"] == "a1")
    enter(api, first, p1="pos")
    enter(api, second, confirm_date=True, **{f"p{pool}": "pos"})
    enter(api, first, a0="pos", a1="neg", a2="neg")
    assert lists(api, first) == ["a0 a1 a2", ""]
    enter(api, second, confirm_date=True, a0="neg", a1="neg", a2="pos")
    assert lists(api, first) == lists(api, second) == ["a0 a2", "a1"]


def test_a_weak_signal_or_a_contradicted_pool_holds_too(api, site):
    day = collected(api, site)
    api.result(api.upload(f"{day}/result-files", b"pool,result\n1,inconclusive\n2,negative\n"))
    enter(api, day, b0="pos")
    assert lists(api, day) == ["a0 a1 a2 b0 b1 b2", ""]


def test_a_later_weak_signal_of_their_own_stops_them_coming_back(api, site):
    first, second = collected(api, site), collected(api, site, date=tomorrow())
    enter(api, first, p1="pos")
    enter(api, first, a0="pos", a1="neg", a2="neg")
    api.result(api.upload(f"{second}/result-files", f"date,person,result\n{tomorrow()},a1,weak positive\n".encode()))
    assert lists(api, first) == lists(api, second) == ["a0 a1", "a2"]


def test_a_positive_pool_with_no_case_stays_at_home_until_that_is_settled(api, site):
    day = collected(api, site)
    enter(api, day, p1="pos")
    enter(api, day, a0="neg", a1="neg", a2="neg")
    assert lists(api, day) == ["a0 a1 a2", ""]
    api.post(f"{day}/settlements", pool=1, note="The lab found carry-over.")
    assert lists(api, day) == ["", "a0 a1 a2"]


def test_nobody_drops_off_both_lists_when_their_sample_is_taken_out(api, site):
    day = collected(api, site)
    enter(api, day, p1="pos")
    api.post(f"{day}/revisions", no_shows=["a2"])
    assert (statuses(api, day)["a2"], lists(api, day)) == ("not tested", ["a0 a1 a2", ""])


def test_a_later_day_lists_them_and_only_their_own_test_lets_them_back(api, site):
    first = collected(api, site)
    enter(api, first, p1="pos")
    enter(api, first, a0="pos")
    second = collected(api, site, date=tomorrow())
    api.post(f"{first}/close")  # too late to take them out of their pool
    pool = next(row["pool"] for row in api.everything(f"{second}/statuses") if row["person"] == "a1")
    enter(api, second, confirm_date=True, **{f"p{pool}": "neg"})
    assert lists(api, second) == ["a0 a1 a2", ""]
    row = next(row for row in api.everything(f"{second}/statuses") if row["person"] == "a1")
    assert row["status"] == "presumed negative" and "stay at home" in row["doubt"]
    assert api.get(f"{second}/statuses.csv").text.count("stay at home") == 2
    enter(api, second, confirm_date=True, a0="neg", a1="neg")
    assert lists(api, first) == lists(api, second) == ["a0 a2", "a1"]


def test_a_persons_own_page_says_that_they_are_held(service, api, site):
    enter(api, collected(api, site), p1="pos")
    page, headers = f"/sites/{site['id']}/person?person=", {"Authorization": f"Bearer {TOKEN}"}
    texts = [service.app.test_client().get(page + person, headers=headers).text for person in ("a0", "b0")]
    assert ["to stay at home" in text for text in texts] == [True, False]


def test_a_day_that_listed_them_as_held_lists_their_release(api, site):
    first = collected(api, site)
    enter(api, first, p1="pos")
    second, _ = api.day(site, date=tomorrow())
    enter(api, first, a0="pos", a1="neg", a2="neg")
    third, _ = api.day(site, date=tomorrow(2))
    assert (lists(api, second), lists(api, third)) == (["a0", "a1 a2"], ["a0", ""])


def test_when_a_hold_runs_out_the_next_day_says_so(api, site):
    first = collected(api, site)
    enter(api, first, p1="pos")
    enter(api, first, a0="pos", a1="neg")
    found = [api.get(f"{api.day(site, date=tomorrow(days))[0]}/at-home") for days in (10, 14, 15)]
    counts = [(len(one["stay_at_home"]), len(one["may_come_back"]), len(one["time_is_up"])) for one in found]
    assert counts == [(2, 0, 0), (0, 0, 2), (0, 0, 0)]


def test_checking_in_a_group_passes_over_those_at_home_and_a_scan_warns(api, site):
    enter(api, collected(api, site), p1="pos")
    day, _ = api.day(site, date=tomorrow())
    done = api.post(f"{day}/check-ins", group={"column": "household", "name": "a"})
    assert (done["received"], len(done["held"])) == ([], 3)
    answer = api.post(f"{day}/scans", key="a-new-scan", step="check-in", subject="a1")
    assert answer["tone"] == "heed" and "asked to stay at home" in answer["detail"]


def test_a_negative_subpool_lets_its_members_back(api, always_use_the_design):
    site = api.site(HOMES, hold=True, check_in=True, design="three-stage", method="sorted", max_pool_size=6)
    day = collected(api, site)
    enter(api, day, p1="pos")
    assert lists(api, day) == ["a0 a1 a2 b0 b1 b2", ""]
    enter(api, day, p1A="pos", p1B="neg")
    assert lists(api, day) == ["a0 a1 a2", "b0 b1 b2"]
