from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from statistics import mean

import pytest
from sqlalchemy import update

from poolwise.reading.contacts import read_contacts
from poolwise.reading.options import ReadOptions
from poolwise.samples import synthetic_school
from service.sites.dashboard import overview
from service.sites.demo import simulated_infections
from service.sites.nightly import start_due_plans
from service.storage.tables import Day, Site
from tests.support.lengths import sizes

TINY = b"source,target\na,b\nc,d\n"
PUPILS = 125


class Clock:
    """Sets the time that requests and ticks are given."""

    def __init__(self, service):
        self.service, self.time = service, datetime(2026, 3, 1, 12, tzinfo=UTC)

    def tick(self, **step):
        self.time += timedelta(**step)
        start_due_plans(self.service.installation, self.time)


@pytest.fixture
def clock(service, monkeypatch):
    clock = Clock(service)
    monkeypatch.setattr("service.api.sites.now", lambda: clock.time)
    return clock


def dates(api, site):
    return [day["date"] for day in api.everything(f"/sites/{site['id']}/days")][::-1]


def test_a_new_site_first_runs_at_its_next_run_time(api, clock):
    morning, evening = api.site(TINY, run_at="02:30"), api.site(TINY, run_at="18:00")
    clock.tick(hours=1)
    assert dates(api, morning) == dates(api, evening) == []
    clock.tick(hours=5)
    assert (dates(api, morning), dates(api, evening)) == ([], ["2026-03-02"])


def test_two_beats_make_one_plan(service, api, clock):
    sites = [api.site(TINY) for _ in range(3)]
    clock.time += timedelta(days=1)
    with ThreadPoolExecutor(4) as beats:
        list(beats.map(lambda _: clock.tick(), range(4)))
    assert [dates(api, site) for site in sites] == [["2026-03-02"]] * 3
    assert len(api.get("/jobs", q="day")["items"]) == 3


def test_after_downtime_or_a_pause_only_the_current_date_is_caught_up(api, clock):
    running, paused = api.site(TINY), api.site(TINY, paused=True)
    clock.tick(days=5)
    assert (dates(api, running), dates(api, paused)) == (["2026-03-06"], [])
    api.call("PATCH", f"/sites/{paused['id']}", json={"paused": False})
    clock.tick(minutes=1)
    assert dates(api, paused) == ["2026-03-06"]


def test_schedule_edits_neither_double_nor_skip_a_day(api, clock):
    site = api.site(TINY, run_at="06:00")
    clock.tick(hours=19)
    api.call("PATCH", f"/sites/{site['id']}", json={"run_at": "09:00"})
    clock.tick(hours=3)
    assert dates(api, site) == ["2026-03-02"]
    clock.tick(hours=22)  # 08:00, and the run moves to a time just past
    api.call("PATCH", f"/sites/{site['id']}", json={"run_at": "07:00", "weekdays": ["tue", "fri"]})
    for _ in range(10):
        clock.tick(hours=10)
    assert dates(api, site) == ["2026-03-02", "2026-03-03", "2026-03-06"]


def test_run_now_is_that_days_one_plan(api, clock):
    site = api.site(TINY)
    first, again = (api.post(f"/sites/{site['id']}/run", date="2026-03-02") for _ in range(2))
    clock.tick(days=1)
    api.work()
    assert first["id"] == again["id"]
    assert [plan["date"] for plan in api.everything(f"/sites/{site['id']}/plans")] == ["2026-03-02"]


def test_one_sites_failure_stops_no_other_and_shows_its_cause(service, api, clock):
    broken, healthy = api.site(TINY), api.site(TINY)
    family = api.graph(b"person,family\na,1\nb,1\nc,1\n", together="family")
    crowded = api.post("/sites", name="Crowded", graph_id=family["id"], max_pool_size=2)
    with service.database.write() as session:
        session.execute(update(Site).where(Site.id == broken["id"]).values(timezone="Gone/Away"))
    clock.tick(days=1)
    api.work()
    assert len(api.everything(f"/sites/{healthy['id']}/plans")) == 1
    with service.database.read() as session:
        late = [
            " ".join(overview(session, session.get(Site, site["id"]), clock.time).late) for site in (broken, crowded)
        ]
    assert "could not start" in late[0]
    assert "3 people must stay together" in late[1]
    api.call("PATCH", f"/sites/{crowded['id']}", json={"max_pool_size": 3})
    assert api.day(crowded)[1] == {1: ["a", "b", "c"]}


@pytest.mark.slow
@sizes("site_count", short=1, full=3)
def test_two_weeks_across_a_clock_change(service, api, clock, site_count):
    school = synthetic_school(PUPILS)
    graph = read_contacts([school], ReadOptions()).graph
    schedules = {"America/New_York": "02:30", "Europe/Berlin": "21:00", "Pacific/Auckland": "05:00"}
    sites = [
        api.site(school.content, timezone=zone, run_at=run_at, prevalence=0.005, max_pool_size=16)
        for zone, run_at in list(schedules.items())[:site_count]
    ]
    sizes = {site["id"]: {} for site in sites}
    for _ in range(14 * 6):  # New York's clocks skip 02:30 on 8 March
        clock.tick(hours=4)
        api.work()
        for site in sites:
            for day in api.get(f"/sites/{site['id']}/days", limit=1)["items"]:
                number = (date.fromisoformat(day["date"]) - date(2026, 3, 2)).days
                if number not in sizes[site["id"]]:
                    infected = simulated_infections(graph, 0.005 if number < 6 else 0.12, 100 * site["id"] + number)
                    sizes[site["id"]][number] = play_day(api, day, infected)
    assert service.count(Day) == site_count * 14
    for site in sites:
        by_day = sizes[site["id"]]
        assert sorted(by_day) == list(range(14))
        assert len(api.everything(f"/sites/{site['id']}/plans")) == 14
        assert mean(by_day[day] for day in (11, 12, 13)) < 0.6 * mean(by_day[day] for day in (3, 4, 5))


def play_day(api, day, infected):
    """Test the pools, then whoever the service asks for. Return the mean pool size."""
    path, pools = f"/sites/{day['site_id']}/days/{day['date']}", api.pools(day)
    word = {True: "Detected", False: "not detected"}
    api.post(
        f"{path}/results",
        results=[{"pool": n, "result": word[bool(infected & set(pool))]} for n, pool in pools.items()],
    )
    retests = [row["person"] for row in api.everything(f"{path}/statuses?status=retest&limit=1000")]
    if retests:
        api.post(
            f"{path}/results", results=[{"person": person, "result": word[person in infected]} for person in retests]
        )
    statuses = {row["person"]: row["status"] for row in api.everything(f"{path}/statuses?limit=1000")}
    assert len(statuses) == PUPILS
    assert {
        person for person, status in statuses.items() if status not in ("negative", "presumed negative")
    } == infected
    figures = api.get(path)["figures"]
    assert (figures["closed"], figures["positives"]) == (True, len(infected))
    assert figures["tests_used"] == len(pools) + len(retests)
    return PUPILS / len(pools)
