"""1,000 jobs while the service's own processes are killed at random. None may be lost or doubled."""

import contextlib
import random
import signal
import time
from collections import Counter

import psutil
import requests

from benchmarks.measuring import header, row
from poolwise.theory.arrivals import simulate_line
from poolwise.theory.options import SimulationOptions
from tests.support.api import wait_for
from tests.support.servers import QUICK_RECOVERY, Poolwise, running_service

JOBS = 1000
OPTIONS = {"prevalence": 0.03, "people": 3_000_000}


def kill_something(service: Poolwise, rng: random.Random) -> str:
    victim = rng.choice(["child"] * 5 + ["worker", "small-worker", "web", "beat", "broker", "everything"])
    with contextlib.suppress(psutil.NoSuchProcess, IndexError):
        if victim == "everything":
            service.stop(signal.SIGKILL)
            service.start()
        elif victim == "broker" and service.redis:
            service.redis.stop()
            service.redis.start()
        else:
            (rng.choice(service.pool_processes()) if victim == "child" else service.part(victim)).kill()
    return victim


def soak(kind: str) -> bool:
    rng, kills, started = random.Random(0), Counter(), time.monotonic()
    with running_service(kind, **QUICK_RECOVERY) as service:
        api = service.api

        def submit(seed: int) -> dict[str, object]:
            request = {"json": OPTIONS | {"seed": seed}, "headers": {"Idempotency-Key": str(seed)}}
            return wait_for(
                lambda: api.call("POST", "/calculations/simulation", **request), 120, requests.RequestException
            )

        def unfinished() -> list[int]:
            jobs = wait_for(lambda: api.everything("/jobs?limit=1000"), 120, requests.RequestException)
            return [job["id"] for job in jobs if job["state"] in ("queued", "running")]

        for seed in range(JOBS):
            submit(seed)
            if seed % 100 == 50:
                kills[kill_something(service, rng)] += 1
        while unfinished() and time.monotonic() - started < 1800:
            kills[kill_something(service, rng)] += 1
            time.sleep(rng.uniform(1, 4))
        service.wait_until_ready()
        jobs, results = api.everything("/jobs?limit=1000"), api.everything("/calculations?limit=1000")
        by_seed = Counter(result["options"]["seed"] for result in results)
        retried = [api.get(job["result_url"]) for job in jobs if job["attempts"] > 1 and job["result_url"]]
    wrong = sum(one["result"] != simulate_line(SimulationOptions(**one["options"])).model_dump() for one in retried)
    lost, doubled = JOBS - len(by_seed), len(results) - len(by_seed)
    row(kind, len(jobs), kills.total(), len(retried), lost, doubled, wrong, round(time.monotonic() - started))
    return len(jobs) == JOBS and lost == doubled == wrong == 0


if __name__ == "__main__":
    header("database", "jobs", "kills", "jobs run again", "lost", "doubled", "wrong numbers", "seconds")
    passed = [soak(kind) for kind in ("sqlite", "postgresql")]
    raise SystemExit(not all(passed))
