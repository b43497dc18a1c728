"""Whatever dies, an accepted job ends with exactly one result, and the same numbers."""

import signal
import time

import pytest
import requests

import poolwise
from poolwise.reading.contacts import read_contacts
from poolwise.reading.options import ReadOptions
from poolwise.samples import synthetic_school
from service.broker.address import BrokerAddress
from service.broker.client import Broker
from service.broker.queues import Queue
from service.processes.supervisor import is_running
from tests.support.api import wait_for
from tests.support.lengths import long
from tests.support.servers import QUICK_RECOVERY, running_service

pytestmark = pytest.mark.slow(database="postgresql")

STUDY = {"method": "random", "pool_size": 10, "runs": 1_500_000, "prevalence": 0.05}


@pytest.fixture(scope="module")
def expected():
    return poolwise.study(read_contacts([synthetic_school()], ReadOptions()), **STUDY).model_dump()["rows"]


@pytest.fixture
def study(running, expected):
    """Starts a study and waits until it is under way. Afterwards, checks how it ended."""
    api, started = running.api, []
    graph = api.graph()

    def start(wait=True):
        started.append(api.post("/studies", 202, graph_id=graph["id"], **STUDY))
        if wait:
            wait_for(lambda: api.job(started[0])["progress"] > 0.05)
            assert api.job(started[0])["state"] == "running"
        return started[0]

    yield start
    running.wait_until_ready()
    assert api.result(started[0], seconds=60)["rows"] == expected
    assert len([one for one in api.everything("/studies") if one["graph_id"] == graph["id"]]) == 1


def test_killing_the_workers_children(running, study):
    study()
    for child in running.pool_processes():
        child.kill()


def test_a_term_study_gives_the_same_numbers_after_its_workers_are_killed(running):
    api, options = (
        running.api,
        {"design": "dorfman", "max_pool_size": 10, "every": 7, "attendance": 0.9, "runs": 20_000},
    )
    job = api.post("/terms", 202, graph_id=api.graph()["id"], **options)
    wait_for(lambda: api.job(job)["progress"] > 0.2)
    assert api.job(job)["state"] == "running"
    for child in running.pool_processes():
        child.kill()
    expected = poolwise.term(read_contacts([synthetic_school()], ReadOptions()), **options)
    running.wait_until_ready()
    assert api.result(job).items() >= expected.model_dump(mode="json").items()


@pytest.mark.parametrize("names", [("worker", "small-worker"), ("web",), ("beat",)], ids=lambda names: names[0])
def test_killing_a_part_which_serve_then_restarts(running, study, names):
    study()
    killed = {name: running.part(name) for name in names}
    orphans = [child for process in killed.values() for child in process.children()]
    for process in killed.values():
        process.kill()
    wait_for(lambda: all(running.part(name).pid != old.pid for name, old in killed.items()), ignoring=Exception)
    wait_for(lambda: not any(map(is_running, orphans)))


@pytest.mark.parametrize("with_children", [long(True), False], ids=["everything", "leaving its children"])
def test_killing_serve(running, study, with_children):
    study()
    children = running.descendants()
    running.stop(signal.SIGKILL)
    for child in children if with_children else ():
        child.kill()
    running.start()
    assert not any(map(is_running, children))


def test_flushing_the_broker(running, study):
    study()
    running.broker_client().flushall()


def test_submitting_while_the_broker_is_down(running, study):
    if running.redis:
        running.redis.stop()
        study(wait=False)
        assert requests.get(f"{running.url}/readyz", timeout=10).json()["broker"] is False
        running.redis.start()
    else:
        broker = running.part("broker")
        broker.suspend()
        study(wait=False)
        assert requests.get(f"{running.url}/readyz", timeout=10).json()["broker"] is False
        broker.kill()


def test_delivering_messages_twice(running, study):
    job = study()
    url = running.environment.get("POOLWISE_BROKER_URL", f"redis+socket://{running.data}/broker.sock")
    Broker(BrokerAddress.of(url)).ring((job["id"] + shard, Queue.SMALL) for _ in range(2) for shard in range(15))


def test_backing_up_in_mid_job(running, study):
    study()
    assert running.command("backup", running.folder / "mid-job.db").returncode == 0


def test_a_paused_workers_late_result_is_rejected(running):
    api = running.api
    before = len(api.everything("/calculations"))
    idle = {process: process.cpu_times().user for process in running.pool_processes()}
    job = api.post("/calculations/simulation", prevalence=0.03, people=50_000_000, pool_size=2)
    wait_for(lambda: api.job(job)["progress"] > 0)
    with running.paused([max(idle, key=lambda process: process.cpu_times().user - idle[process])]):
        result = api.result(job)
    wait_for(
        lambda: (
            '"job ended: lease lost", "request_id"' in running.log.read_text().split(f'"job_id": {job["id"]},', 1)[1]
        )
    )
    assert api.job(job)["attempts"] == 2
    assert [one["id"] for one in api.everything("/calculations")[: -before or None]] == [result["id"]]


def test_cancelling_stops_every_shard_and_a_small_job_never_waited(running):
    api = running.api
    graph = {"graph_id": api.graph()["id"]}
    huge = api.post("/studies", **graph, **STUDY | {"runs": 10**9})
    wait_for(lambda: running.cpu_in_workers(0.3) > 0.3)
    assert api.result(api.post("/plans", **graph, effort="quick"))["people"] == 300
    assert api.post(f"/jobs/{huge['id']}/cancel")["state"] == "cancelled"
    wait_for(lambda: running.cpu_in_workers(0.5) < 0.15, seconds=15)
    assert api.job(huge)["result_url"] is None


def test_a_job_that_always_kills_its_worker_fails_after_bounded_attempts(running):
    api = running.api
    job = api.post("/calculations/simulation", prevalence=0.03, people=10**9)
    for attempt in (1, 2, 3):
        wait_for(lambda attempt=attempt: api.job(job)["attempts"] == attempt)
        for child in running.part("worker").children():
            child.kill()
        assert api.graph()["people"] == 300
    assert "Gave up after 3 attempts" in api.ended(job)["error"]


@pytest.mark.parametrize("running", ["postgresql"], indirect=True)
def test_restarting_postgresql_in_mid_job(running, study):
    job = study()
    running.postgres.stop()
    try:
        running.api.get(f"/jobs/{job['id']}", 503)
        time.sleep(2)
    finally:
        running.postgres.start()


def test_a_job_past_its_memory_limit_fails_and_the_worker_goes_on():
    with running_service("sqlite", **QUICK_RECOVERY, POOLWISE_JOB_MEMORY_MB="50") as service:
        job = service.api.ended(service.api.post("/calculations/simulation", prevalence=0.03, people=10**9))
        assert "memory limit of 50 MB" in job["error"]
        assert (
            service.api.ended(service.api.post("/calculations/simulation", prevalence=0.03, people=1000))["attempts"]
            == 1
        )
