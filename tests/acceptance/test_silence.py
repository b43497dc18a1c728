"""Faults that close no connection and kill no process."""

import time
from concurrent.futures import ThreadPoolExecutor
from email.utils import parsedate_to_datetime

import pytest
import requests

from service.broker.queues import Queue
from tests.support.api import TOKEN, wait_for
from tests.support.faults import SteppedClock
from tests.support.servers import QUICK_RECOVERY, Redis, running_service, short_folder

BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture(scope="module")
def running():
    with running_service("relayed", **QUICK_RECOVERY, POOLWISE_ALIVE_SECONDS="5") as service:
        yield service


def parts(running):
    return requests.get(f"{running.url}/readyz", timeout=30).json()


def works(running, seconds=60):
    """A job is accepted and done."""
    options = {"json": {"prevalence": 0.03, "people": 1000}, "headers": {"Idempotency-Key": str(time.monotonic())}}
    job = wait_for(lambda: running.api.call("POST", "/calculations/simulation", **options), seconds, AssertionError)
    return wait_for(lambda: running.api.job(job)["state"] == "succeeded", seconds, AssertionError)


def process_ids(running):
    return [running.part(name).pid for name in ("worker", "small-worker", "beat", "web")]


@pytest.mark.parametrize("link", ["broker", "database"])
def test_work_resumes_after_the_open_connections_fall_silent(running, link):
    assert works(running)
    before = process_ids(running)
    running.relays[link].silence_open_connections()
    assert works(running)
    running.wait_until_ready()
    assert process_ids(running) == before


def says_alive(running):
    return running.command("alive", "worker").returncode == 0


def test_a_worker_that_takes_no_jobs_is_not_alive(running):
    with running.paused(running.pool_processes()):
        wait_for(lambda: not parts(running)["worker"])
        wait_for(lambda: not says_alive(running))
    running.wait_until_ready()
    wait_for(lambda: says_alive(running))


def test_neither_its_running_job_nor_another_worker_vouches_for_a_hung_one(running):
    hung = running.part("worker")
    job = running.api.post("/calculations/simulation", prevalence=0.03, people=10**9, pool_size=2)
    wait_for(lambda: running.api.job(job)["state"] == "running")
    with running.paused([hung]):
        wait_for(lambda: not parts(running)["worker"])
        wait_for(lambda: f"process id {hung.pid} is not taking jobs" in running.command("alive", "worker").stderr)
        assert running.api.post(f"/jobs/{job['id']}/cancel")["state"] == "cancelled", "it was still running"
        assert works(running), "the other one is at work"
    wait_for(lambda: says_alive(running))


def test_no_worker_is_left_idle_by_an_acknowledgement_that_was_lost(running):
    assert works(running)
    logged_before = len(running.log.read_text())
    with running.paused(running.pool_processes()):
        wait_for(lambda: running.redis.client.llen(Queue.TICKS) > 1)  # they wait once every process holds a message
        running.relays["broker"].silence_open_connections()
    wait_for(lambda: "Couldn't ack" in running.log.read_text()[logged_before:])
    assert works(running)
    wait_for(lambda: says_alive(running))


def test_a_silent_database_leaves_the_web_answering_and_the_metrics_saying_so(running):
    def status(path):
        return requests.get(running.url + path, headers=BEARER, timeout=60).status_code

    with running.relays["database"].silent(), ThreadPoolExecutor(12) as clients:
        polls = [clients.submit(status, path) for path in ["/api/v1/jobs/1", "/api/v1/sites"] * 12]
        assert status("/healthz") == 200
        assert {poll.result() for poll in polls} == {503}
        scraped = requests.get(f"{running.url}/metrics", headers=BEARER | {"Host": "web:8000"}, timeout=60)
        assert 'poolwise_up{part="database"} 0.0' in scraped.text
    assert works(running)


def test_workers_outlast_a_broker_that_is_a_replica_for_a_while(running):
    before = process_ids(running)
    with Redis.system() as primary:
        running.redis.client.replicaof("127.0.0.1", primary.client.get_connection_kwargs()["port"])
        assert not parts(running)["broker"]
        wait_for(lambda: running.log.read_text().count("read only replica") >= 4)
        running.redis.client.replicaof("NO", "ONE")
    assert "Frequent restarts" not in running.log.read_text()
    assert works(running)
    assert process_ids(running) == before


def time_at(service):
    return parsedate_to_datetime(service.api.send("GET", "/jobs").headers["Date"]).timestamp()


def test_ticks_and_recovery_go_on_when_the_clock_is_set_back():
    with short_folder() as folder:
        clock = SteppedClock(folder)
        with running_service("postgresql", **QUICK_RECOVERY, **clock.environment) as service:
            api, before, started = service.api, process_ids(service), time_at(service)
            job = api.post("/calculations/simulation", prevalence=0.03, people=100_000_000)
            wait_for(lambda: api.job(job)["state"] == "running")
            service.part("beat").suspend()  # until all agree on the time: libfaketime tells each within a second
            for child in service.pool_processes():
                child.kill()
            time.sleep(0.5)
            clock.set(-3600)
            time.sleep(2.1)
            service.part("beat").resume()
            wait_for(lambda: time_at(service) < started - 3000)
            assert api.ended(job)["attempts"] == 2  # only a tick brings it back
            assert process_ids(service) == before
