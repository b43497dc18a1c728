"""Nobody falls out of sight: a missed retest, an untold positive, and the figures that count them."""

from datetime import timedelta

import pytest

from service.notifications.outbox import send_due_notices
from service.storage.base import now
from tests.support.days import enter, household_site, statuses, tomorrow
from tests.support.inboxes import webhook
from tests.support.pages import signed_in


def open_list(api, site):
    return [one["person"] or one["kind"] for one in api.everything(f"/sites/{site['id']}/open")]


def alone(api, day):
    return sorted(pool[0] for pool in api.pools(api.get(day)).values() if len(pool) == 1)


@pytest.fixture
def day(api, site):
    """Of its positive pool, only a0 has had no retest."""
    day, _ = api.day(site)
    enter(api, day, p1="pos", p2="neg", p3="neg", p4="neg")
    enter(api, day, a1="neg", a2="neg")
    return day


LOSING = {
    "missed": lambda api, day: api.post(f"{day}/missed-retests", people=["a0"]),
    "closed": lambda api, day: api.post(f"{day}/close"),
    "absent": lambda api, day: api.post(f"{day}/revisions", no_shows=["a0"]),
}


@pytest.mark.parametrize("way", LOSING)
def test_however_a_retest_is_lost_they_are_listed_and_leave_tomorrows_pool(api, site, day, way):
    later, _ = api.day(site, date=tomorrow())
    assert "a0" not in alone(api, later)
    LOSING[way](api, day)
    assert "a0" in open_list(api, site)
    assert "a0" in alone(api, later)
    assert "a0" in alone(api, api.day(site, date=tomorrow(40))[0])


def test_a_retest_that_is_overdue_counts_though_nobody_said_so(api, site, day):
    assert "a0" in alone(api, api.day(site, date=tomorrow(2))[0])


def test_a_later_pool_does_not_resolve_it(api, site):
    before, _ = api.day(site, date=tomorrow(-1))
    today, _ = api.day(site)
    enter(api, before, p1="pos", p2="neg", p3="neg", p4="neg")
    enter(api, today, p1="neg", p2="neg", p3="neg", p4="neg")
    api.post(f"{before}/close")
    assert (open_list(api, site), statuses(api, today)["a0"]) == (["a0", "a1", "a2"], "presumed negative")


@pytest.mark.parametrize("way", ["late result", "own test", "note"])
def test_what_resolves_it(api, site, day, way):
    api.post(f"{day}/close")
    if way == "late result":
        enter(api, day, a0="neg")
    elif way == "own test":
        enter(api, api.day(site, date=tomorrow())[0], a0="neg", confirm_date=True)
    else:
        api.post(f"{day}/resolutions", 422, person="a0", note=" ")
        api.post(f"{day}/resolutions", 409, person="a1", note="Not theirs.")
        api.post(f"{day}/resolutions", person="a0", note="Tested by their doctor.")
        assert statuses(api, day)["a0"] == "unresolved"
    assert "a0" not in open_list(api, site)


def test_a_closed_day_is_not_shown_as_done_until_everyone_is_told(service, api, site, day):
    enter(api, day, a0="pos")
    visitor = signed_in(service)
    assert (api.get(day)["stage"], open_list(api, site)) == ("closed", ["tell positives"])
    assert all("Still to tell" in visitor.get(path).text for path in (day, f"/sites/{site['id']}", "/"))
    api.post(f"{day}/told", told=["a0"], as_positive=True)
    api.post(f"{day}/told", told=["a1"])
    assert open_list(api, site) == ["tell contacts"]
    api.post(f"{day}/told", told=["a2"])
    assert (open_list(api, site), "Still to tell" in visitor.get(day).text) == ([], False)
    enter(api, day, correct=True, p2="pos")
    enter(api, day, b0="pos", b1="neg", b2="neg")
    api.post(f"{day}/told", told=["b0"], as_positive=True)
    assert open_list(api, site) == ["tell contacts"]


def test_it_reaches_back_to_any_day_most_urgent_first(api):
    site = household_site(api)
    old, _ = api.day(site, date=tomorrow(-20))
    enter(api, old, p1="pos", p2="pos", p3="neg")
    enter(api, old, a0="pos", a1="neg", a2="neg")
    api.post(f"{old}/missed-retests", people=["b0"])
    assert open_list(api, site) == ["tell positives", "b0", "retests due", "results missing"]


def test_a_reminder_goes_out_each_morning_and_names_nobody(service, api, site, day):
    api.post(f"{day}/close")
    with webhook() as hook:
        api.post(f"/sites/{site['id']}/destinations", name="Office", url=hook.url, events=["still-open"])
        for hours in (5, 24, 29, 30, 53):
            send_due_notices(service.installation, now() + timedelta(hours=hours))
            service.work()
        texts = [body["message"].partition("\n")[0] for body in hook.received]
    assert texts == ["Still to tell or follow up, from earlier days: 1 item."] * 2


def test_positive_pools_are_counted_before_anyone_is_positive(api, day):
    figures = api.get(day)["figures"]
    assert (figures["positive_pools"], figures["positives"]) == (1, 0)


def test_the_site_and_the_summary_give_the_same_figures(api, site, day):
    at = f"/sites/{site['id']}"
    enter(api, day, correct=True, p2="pos")
    enter(api, day, b0="pos", b1="neg", b2="neg")
    assert api.get(f"{at}/positivity")["is_estimate"]
    figures = api.post(f"{day}/close")["figures"]
    moving, week = api.get(f"{at}/positivity"), api.get(f"{at}/summary")
    assert (moving["people"], moving["unresolved"], moving["is_estimate"]) == (11, 1, False)
    assert moving["positivity"] == pytest.approx(1 / 11)
    assert (week["results"], week["tests_used"], week["tests_saved"], figures["results"]) == (11, 9, 2, 11)
