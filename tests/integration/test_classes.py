"""A day by class: pools within classes, searches, contacts, labels and the weekly summary."""

from datetime import timedelta

import pytest

from tests.support.clock import LAST_WEEKS_MONDAY as MONDAY
from tests.support.labels import decoded, text_of
from tests.support.school import class_list, pupils, work_day

pytestmark = pytest.mark.slow  # each test sets up a site and plans a day

ROWS = pupils(classes=4, size=12)
CLASS_OF = {row[0]: row[2] for row in ROWS}


@pytest.fixture
def site(api):
    return api.site(class_list(ROWS), within="class", method="sorted", max_pool_size=7)


def test_a_walk_in_joins_only_a_pool_of_their_own_class(api, site):
    api.call("PATCH", f"/sites/{site['id']}", json={"check_in": True})
    day, pools = api.day(site)
    assert all(len({CLASS_OF[one] for one in pool}) == 1 for pool in pools.values())
    first, last = ROWS[0][0], ROWS[-1][0]
    api.post(f"{day}/revisions", no_shows=[first, last])
    assert "another class" in api.post(f"{day}/revisions", 409, walk_ins=[{"person": last, "pool": 1}])["message"]
    api.post(f"{day}/revisions", walk_ins=[last, "visitor"])
    assert all(len({CLASS_OF.get(one) for one in pool}) == 1 for pool in api.pools(api.get(day)).values())


def test_a_search_finds_a_class_or_a_status(api, site):
    day, _ = work_day(api, site, {ROWS[0][0], ROWS[13][0]})

    def found(text):
        return {row["person"] for row in api.get(f"{day}/statuses", q=text, limit=100)["items"]}

    assert found("3b") == found("Class 3B") == {row[0] for row in ROWS if row[2] == "3B"}
    assert found("r1") == {api.get(f"{day}/samples/1")["person"]}
    assert found("Positives") == {ROWS[0][0], ROWS[13][0]}
    assert found("3B positive") == {ROWS[13][0]}
    assert (len(found("negative")), found("posit"), found("not tested")) == (46, set(), set())


def test_a_positives_contacts_are_listed_closest_first_and_ticked(api, site):
    case, sibling = ROWS[0][0], ROWS[36][0]
    day, _ = work_day(api, site, {case})
    api.post(f"{day}/told", 422, told=[sibling, "nobody"])
    api.post(f"{day}/told", 204, told=[case, sibling, ROWS[1][0]])
    assert api.everything(f"{day}/positives")[0]["told_by"] is None  # told only as someone's contact
    api.post(f"{day}/told", 204, told=[case], as_positive=True)
    for person, change in ((ROWS[2][0], {"groups": {"class": ["4B"]}}), (ROWS[3][0], {"left": True})):
        api.call("PATCH", f"/sites/{site['id']}/person", params={"person": person}, json=change)
    api.post(f"{day}/told", 204, not_told=[ROWS[1][0]])
    (found,) = api.everything(f"{day}/positives")
    assert (found["contacts"][0]["person"], found["contacts"][0]["through"]) == (sibling, ["household H0"])
    assert {one["person"] for one in found["contacts"][1:]} == {row[0] for row in ROWS[1:12]}
    assert [one["person"] for one in [found, *found["contacts"]] if one["told_by"]] == [case, sibling]


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.parametrize("stock", ["a4", "letter", "roll"])
def test_labels_decode_at_203_dpi_and_name_nobody(api, site, stock):
    api.call("PATCH", f"/sites/{site['id']}", json={"check_in": True})
    day, _ = api.day(site)
    of_pools, of_people = (api.get(f"{day}/labels/{kind}.pdf", stock=stock).content for kind in ("pools", "people"))
    assert decoded(of_pools) == [pool["pool_id"] for pool in api.everything(f"/plans/{api.get(day)['plan_id']}/pools")]
    text = text_of(of_pools) + text_of(of_people)
    assert not any(word in text for row in ROWS for word in (row[0], *row[1].split()))
    checked_in = api.post(f"{day}/check-ins", people=decoded(of_people))["received"]
    in_sheet_order = sorted(ROWS, key=lambda row: (row[2], row[1].replace("É", "E")))
    assert [one["person"] for one in checked_in] == [row[0] for row in in_sheet_order]


def test_the_summary_counts_a_week_and_hides_small_counts(api, site):
    cases = {row[0] for row in [*ROWS[:6], *ROWS[12:17], ROWS[24]]}
    work_day(api, site, set(), str(MONDAY - timedelta(3)))
    days = [api.get(work_day(api, site, cases, str(MONDAY + timedelta(ahead)))[0])["figures"] for ahead in (0, 2)]
    week = api.get(f"/sites/{site['id']}/summary", week=str(MONDAY + timedelta(6)))
    used = sum(day["tests_used"] for day in days)
    assert [week[name] for name in ("people_tested", "positives", "tests_used", "tests_saved")] == [
        48,
        12,
        used,
        96 - used,
    ]
    assert [one["positive_results"] for one in week["trend"]] == [0, 24]
    assert [(one["people_tested"], one["positives"]) for one in week["groups"]] == [
        (12, 6),
        (12, 5),
        (12, None),
        (12, None),
    ]
    work_day(api, site, {row[0] for row in ROWS[24:30]}, str(MONDAY + timedelta(3)))
    week = api.get(f"/sites/{site['id']}/summary", week=str(MONDAY))
    assert [one["positives"] for one in week["groups"]] == [6, None, 6, None]  # or the total would give the last away
    assert not any(row[0] in str(week) for row in ROWS)


def test_a_manager_gives_roles_at_their_own_site_only(service, api, site):
    head, other = service.user("head", site, "manage"), api.site(b"source,target\nx,y\n")
    board, roles = service.user("board"), f"/sites/{site['id']}/roles"
    head.post(roles, 201, user_name="board", role="summary")
    head.post(f"/sites/{other['id']}/roles", 404, user_name="board", role="view")
    board.post(roles, 403, user_name="board", role="manage")
    assert [(one["site_name"], one["role"]) for one in board.everything(f"/users/{board.id}/roles")] == [
        ("Site", "summary")
    ]
    assert "only manager" in head.post(roles, 409, user_name="head", role="view")["message"]
    head.call("DELETE", f"{roles}/{board.id}", 204)
    board.get(f"/sites/{site['id']}/summary", 404)
    assert api.get("/audit", q="site removed")["items"][0]["site_name"] == "Site"
