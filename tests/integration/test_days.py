import io
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from service.sites import demo
from service.sites.deletion import expire_records
from service.storage import tables
from service.storage.base import now
from service.storage.tables import Base, Day, Graph, Member, Plan, Upload
from tests.support.days import HOMES, enter, statuses, tomorrow
from tests.support.lengths import sizes
from tests.support.records import PEOPLE, fill

pytestmark = pytest.mark.slow  # each test sets up a site and plans a day


@pytest.fixture
def site(api):
    return api.site(HOMES, max_pool_size=3, prevalence=0.03)


def test_any_pool_that_is_not_negative_means_retests_and_those_close_the_day(api, day):
    figures = enter(api, day, p1="negative", p2="positive", p3="indeterminate", p4="invalid")["day"]["figures"]
    assert [statuses(api, day)[f"{home}0"] for home in "abcd"] == ["presumed negative", "retest", "retest", "retest"]
    assert (figures["retests_due"], figures["prevalence_source"]) == (9, "pool results")
    enter(api, day, **{f"{home}{n}": "neg" for home in "bcd" for n in range(3)} | {"c0": "pos", "d0": "invalid"})
    assert api.get(day)["stage"] == "retests due"
    figures = enter(api, day, d0="negative")["day"]["figures"]
    assert (figures["positives"], figures["tests_used"], figures["flagged_pools"]) == (1, 14, [2])
    assert api.post(f"{day}/settlements", pool=2, note="A weak signal.")["stage"] == "closed"
    assert figures["prevalence_low"] < figures["prevalence"] == 1 / 12 < figures["prevalence_high"]
    assert "c0,,,3,indeterminate,positive,positive" in api.get(f"{day}/statuses.csv").text


def test_a_roster_says_who_is_tested_and_a_pool_of_one_needs_no_retest(api, site):
    at = f"/sites/{site['id']}"
    api.result(api.upload(f"{at}/rosters", b"person\na0\n"))
    api.result(
        api.upload(f"{at}/rosters", b"person,barcode,alone\na0,T1,yes\nb0,T2,yes\nc0,T3,\nnew,T4,\n", date=tomorrow())
    )
    assert api.day(site)[1] == {1: ["a0"]}
    day, pools = api.day(site, date=tomorrow())
    assert pools == {1: ["c0", "new"], 2: ["a0"], 3: ["b0"]}
    (found,) = api.get(f"/plans/{api.get(day)['plan_id']}/pools", q="T4")["items"]
    api.post(f"{day}/results", results=[{"pool": found["pool_id"], "result": "+"}, {"person": "T4", "result": "+"}])
    enter(api, day, p2="positive", p3="indeterminate")
    assert statuses(api, day) == {"c0": "retest", "new": "positive", "a0": "positive", "b0": "retest"}


def test_an_import_is_whole_or_nothing_and_harmless_to_repeat(service, api, day):
    enter(api, day, p4="negative")
    for content, message in (
        (b"pool,result\n1,neg\n9,neg\nS1-200101-002,neg\n", "line 3: '9' is not a pool in this plan; line 4"),
        (b"pool,result\n1,neg\n1,pos\n", "line 3: '1' is given as both"),
        (b"pool,result\n1,neg\n4,pos\n", "line 3: pool '4' is already negative"),
        (b"pool,result\n1,neg\n2,maybe\n", "Line 3: 'maybe'"),
    ):
        assert message in api.ended(api.upload(f"{day}/result-files", content))["error"]
    assert service.count(tables.TestRow) == 1
    for _ in range(2):
        assert (
            api.result(api.upload(f"{day}/result-files", b"pool,result\n1,neg\n2,pos\n"))["figures"]["tests_used"] == 3
        )
    assert len(api.everything(f"{day}/results")) == 3


def test_a_correction_keeps_who_when_and_the_former_value(service, api, site, day):
    lab = service.user("lab", site, "enter")
    enter(api, day, p1="negative", p2="negative")
    enter(lab, day, 409, p1="positive")
    enter(lab, day, correct=True, p1="positive", p2=None)
    changes = [
        (one["author"], one["subject"], one["former"], one["result"]) for one in api.everything(f"{day}/results")
    ]
    assert changes[:2] == [("lab", "2", "negative", None), ("lab", "1", "negative", "positive")]
    assert [statuses(api, day)[person] for person in ("a0", "b0")] == ["retest", "awaiting pool"]


def test_people_entering_results_at_once_lose_nothing(api, day):
    people = list(statuses(api, day))
    with ThreadPoolExecutor(6) as benches:
        list(benches.map(lambda person: enter(api, day, **{person: "positive"}), people))
        rivals = benches.map(
            lambda word: api.send("POST", f"{day}/results", json={"results": [{"pool": 1, "result": word}]}), "+-"
        )
        assert sorted(answer.status_code for answer in rivals) == [200, 409]
    assert api.get(day)["figures"]["positives"] == 12


def test_no_shows_and_walk_ins_move_nobody_else(api, site, day):
    first = api.get(day)
    api.post(f"{day}/revisions", no_shows=["a1", "b1", "c1", "d0", "d1", "d2"])
    enter(api, day, p1="negative")
    walk_ins = [
        {"person": "c1", "pool": 3},
        {"person": "a1", "pool": 2},
        {"person": "ill", "alone": True, "barcode": "T9"},
        "x",
        "y",
    ]
    revised = api.post(f"{day}/revisions", 201, walk_ins=walk_ins)
    assert revised["revision"] == 3
    assert api.pools(revised) == {
        1: ["a0", "a2"],
        2: ["b0", "b2", "a1"],
        3: ["c0", "c2", "c1"],
        5: ["ill"],
        6: ["x", "y"],
    }
    assert len(api.pools(first)) == 4
    assert [plan["id"] for plan in api.everything(f"/sites/{site['id']}/plans")] == [revised["plan_id"]]


def test_nobody_joins_a_pool_that_has_a_result(api, site, day):
    assert api.result(api.post(f"/sites/{site['id']}/run", replan=True))["revision"] == 2
    enter(api, day, p1="negative")
    api.post(f"{day}/revisions", no_shows=["a0"])
    api.post(f"{day}/revisions", 409, walk_ins=[{"person": "a0", "pool": 1}])
    api.post(f"{day}/revisions", 409, walk_ins=["b0"])
    api.post(f"{day}/revisions", 422, no_shows=["nobody"])
    api.post(f"/sites/{site['id']}/run", 409, replan=True)


def test_results_tune_the_next_plan(api, site, day):
    api.call("PATCH", f"/sites/{site['id']}", json={"leave_out_days": 1})
    enter(api, day, p1="pos", p2="neg", p3="neg", p4="neg", a0="pos", a1="neg", a2="neg")
    path, pools = api.day(site, date=tomorrow())
    following = api.get(path)
    assert 0.03 < following["prevalence_used"] < 1 / 12
    assert "1 day of results" in following["prevalence_reason"]
    assert following["left_out"] == ["a0"]
    assert sum(map(len, pools.values())) == 11
    assert "Raised the risk of 2 people" in " ".join(api.get(f"/plans/{following['plan_id']}")["notes"])
    assert api.get(api.day(site, date=tomorrow(2))[0])["left_out"] == []


def test_planning_again_makes_the_old_sheets_pool_ids_unusable(api, site, day):
    def first_pool_id():
        return api.get(f"/plans/{api.get(day)['plan_id']}/pools")["items"][0]["pool_id"]

    old = first_pool_id()
    api.day(site, replan=True)
    new = first_pool_id()
    api.post(f"{day}/revisions", no_shows=["d0"])
    assert "out-of-date sheet" in api.post(f"{day}/results", 422, results=[{"pool": old, "result": "neg"}])["message"]
    assert api.post(f"{day}/results", results=[{"pool": new, "result": "neg"}])["changed"] == 1


def test_a_sites_lists_search_and_page(service, api, site, day):
    at, lab = f"/sites/{site['id']}", service.user("lab", site, "enter")
    service.user("head", site, "manage")
    for ahead in (1, 2):
        api.day(site, date=tomorrow(ahead))
        api.result(api.upload(f"{at}/rosters", b"person\na0\n", date=tomorrow(ahead)))
    enter(lab, day, p1="positive", p2="negative", a0="positive")
    for path, text, field, expected in (
        (f"{at}/days", "", "date", [tomorrow(2), tomorrow(1), tomorrow(0)]),
        (f"{at}/days", tomorrow(1), "date", [tomorrow(1)]),
        (f"{at}/rosters", tomorrow(1), "date", [tomorrow(1)]),
        (f"{at}/roles", "LA", "user_name", ["lab"]),
        (f"/users/{lab.id}/tokens", "_", "name", []),
        (f"{day}/results", "pos", "subject", ["a0", "1"]),
        (f"{day}/results", "lab neg", "subject", ["2"]),
        (f"{day}/statuses", "1", "person", ["a1", "b1", "c1", "d1"]),
        (f"/plans/{api.get(day)['plan_id']}/pools", "2", "pool", [1, 2, 3, 4]),
    ):
        assert [item[field] for item in api.everything(f"{path}?limit=1&q={text}")] == expected, path


def test_a_site_is_exported_and_then_deleted_with_all_its_data(service, api):
    site = f"/sites/{fill(api)['sites']}"
    export = zipfile.ZipFile(io.BytesIO(api.get(f"{site}/export.zip").content))
    assert PEOPLE in map(export.read, export.namelist())
    assert b'"former": "negative"' in export.read("result_changes.jsonl")
    api.call("DELETE", site, 204)
    assert {name for name, table in Base.metadata.tables.items() if service.count(table)} == {
        "users",
        "tokens",
        "audit_events",
    }


def test_deleting_one_site_leaves_another_made_from_the_same_graph(api, site):
    twin = api.post("/sites", name="Twin", graph_id=site["graph_id"], effort="quick")
    api.call("DELETE", f"/sites/{site['id']}", 204)
    assert sum(map(len, api.day(twin)[1].values())) == 12


def test_old_records_expire_only_where_a_period_is_set(service, api, site, day):
    api.day(api.site(HOMES))
    api.call("PATCH", f"/sites/{site['id']}", json={"retention_days": 30})
    enter(api, day, p1="positive")
    api.ended(api.upload("/graphs", b"broken"))
    kept = (Day, Plan, Member, tables.TestRow, Graph, Upload)
    expire_records(service.installation, now() + timedelta(days=29))
    assert [service.count(table) for table in kept] == [2, 2, 24, 1, 2, 2]
    expire_records(service.installation, now() + timedelta(days=32))
    assert [service.count(table) for table in kept] == [1, 1, 12, 0, 2, 2]


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)  # its rehearsal is on SQLite
@sizes("days", short=2, full=14)
def test_the_demo_has_a_history_and_is_marked_synthetic(api, monkeypatch, days):
    assert demo.DAYS == 14
    monkeypatch.setattr(demo, "DAYS", days)
    site = api.result(api.post("/demo"))
    assert site["synthetic"]
    assert [day["stage"] for day in api.everything(f"/sites/{site['id']}/days")] == ["plan ready"] + ["closed"] * days
    assert len(api.get(f"/sites/{site['id']}/charts/prevalence.csv").text.splitlines()) == 1 + days
