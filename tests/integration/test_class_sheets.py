"""Nothing that a class sees singles anyone out, and a walk-in belongs to the class that they came to."""

import re

import pytest

from tests.support.days import statuses, tomorrow
from tests.support.pages import signed_in
from tests.support.school import class_list, pupils, work_day

ROWS = pupils(classes=2, size=16)
(ID, NAME, *_), CLASS = ROWS[0], {"column": "class", "name": "3A"}


@pytest.fixture
def site(api):
    return api.site(class_list(ROWS), method="sorted", within="class", leave_out_days=2, max_pool_size=10)


def with_check_in(api, site):
    return api.call("PATCH", f"/sites/{site['id']}", json={"check_in": True})


@pytest.mark.parametrize(("ahead", "why"), [(1, "at home. Expected back on 2026-11-21"), (3, "tested alone")])
def test_a_positive_is_only_on_the_coordinators_list(service, api, site, ahead, why):
    work_day(api, site, {ID})
    day, _ = api.day(with_check_in(api, site), date=tomorrow(ahead))
    visitor = signed_in(service)
    for path in (f"{day}/collection-sheets?group=3A", f"{day}/collect?group=class%093A"):
        text = visitor.get(path).text
        assert (NAME in text, ROWS[1][1] in text) == (False, True)
    assert re.search(rf"(?s){NAME}.*{why}", visitor.get(f"{day}/coordinators-list").text)


def test_checking_in_a_class_by_its_page_passes_over_whoever_is_not_on_it(service, api, site):
    work_day(api, site, {ID})
    day, _ = api.day(with_check_in(api, site), date=tomorrow(3))
    signed_in(service).post(f"{day}/collect", form="whole", group="class\t3A")
    assert [statuses(api, day)[row[0]] for row in ROWS[:2]] == ["awaiting sample", "awaiting pool"]


def test_a_site_that_tests_everyone_singly_keeps_its_sheets(service, api):
    day, _ = api.day(api.site(class_list(ROWS), method="sorted", max_pool_size=1))
    assert signed_in(service).get(f"{day}/collection-sheets").text.count('class="box"') == len(ROWS)


def test_a_walk_in_joins_the_class_and_is_one_of_its_contacts(api, site):
    day, pools = api.day(with_check_in(api, site))
    api.post(f"{day}/revisions", 422, walk_ins=[{"person": "visitor", "group": "9Z"}])
    api.post(f"{day}/revisions", walk_ins=[{"person": "visitor", "group": "3a"}])
    (row,) = api.get(f"{day}/statuses", q="visitor")["items"]
    assert (row["group"], set(pools[row["pool"]]) <= {one[0] for one in ROWS[:16]}) == ("3A", True)
    api.post(f"{day}/check-ins", group=CLASS)
    api.post(f"{day}/results", results=[{"person": ID, "result": "positive"}])
    assert "visitor" in [one["person"] for one in api.get(f"{day}/letters/contact")["items"]]


def test_only_a_manager_sees_real_counts_by_class(service, api, site):
    work_day(api, site, {ID})
    path = f"/sites/{site['id']}/summary"
    assert [one["positives"] for one in api.get(path, exact=True)["groups"]] == [1, 0]
    assert [one["positives"] for one in api.get(path)["groups"]] == [None, None]
    service.user("head", site, "summary").get(path, 403, exact=True)
    assert "exactly" not in signed_in(service, "head").get(f"{path}?exact=true").text
