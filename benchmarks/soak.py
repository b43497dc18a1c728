"""1,000 jobs while the service's own processes are killed, its links fall silent and its clock steps.

None may be lost or doubled.
"""

import contextlib
import random
import signal
import time
from collections import Counter
from functools import partial

import psutil
import requests

from benchmarks.measuring import header, row
from poolwise.theory.arrivals import simulate_line
from poolwise.theory.options import SimulationOptions
from tests.support.api import wait_for
from tests.support.faults import SteppedClock
from tests.support.servers import QUICK_RECOVERY, Poolwise, running_service, short_folder

JOBS = 1000
FAULTS = ("kill", "silent link", "clock step")
OPTIONS = {"prevalence": 0.03, "people": 3_000_000}


def kill_something(service: Poolwise, rng: random.Random) -> None:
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


def disturb(service: Poolwise, clock: SteppedClock, rng: random.Random) -> str:
    fault = rng.choice(["kill"] * 4 + ["clock step"] + ["silent link"] * 2 * bool(service.relays))
    if fault == "kill":
        kill_something(service, rng)
    elif fault == "clock step":
        clock.set(rng.choice([-7200, -3600, 0, 3600]))
    else:
        rng.choice(list(service.relays.values())).silence_open_connections()
    return fault


def soak(kind: str) -> bool:
    rng, faults, started = random.Random(0), Counter(), time.monotonic()
    with (
        short_folder() as folder,
        running_service(kind, **QUICK_RECOVERY, **(clock := SteppedClock(folder)).environment) as service,
    ):
        api, outage = service.api, (requests.RequestException, AssertionError)

        def submit(seed: int) -> dict[str, object]:
            request = {"json": OPTIONS | {"seed": seed}, "headers": {"Idempotency-Key": str(seed)}}
            return wait_for(lambda: api.call("POST", "/calculations/simulation", **request), 120, outage)

        def unfinished() -> list[int]:
            jobs = wait_for(lambda: api.everything("/jobs?limit=1000"), 120, outage)
            return [job["id"] for job in jobs if job["state"] in ("queued", "running")]

        for seed in range(JOBS):
            submit(seed)
            if seed % 100 == 50:
                faults[disturb(service, clock, rng)] += 1
        while unfinished() and time.monotonic() - started < 1800:
            faults[disturb(service, clock, rng)] += 1
            time.sleep(rng.uniform(1, 4))
        service.wait_until_ready()
        jobs, results = (
            wait_for(partial(api.everything, f"/{kind}?limit=1000"), 120, outage) for kind in ("jobs", "calculations")
        )
        by_seed = Counter(result["options"]["seed"] for result in results)
        retried = [
            wait_for(partial(api.get, job["result_url"]), 120, outage)
            for job in jobs
            if job["attempts"] > 1 and job["result_url"]
        ]
    wrong = sum(one["result"] != simulate_line(SimulationOptions(**one["options"])).model_dump() for one in retried)
    lost, doubled = JOBS - len(by_seed), len(results) - len(by_seed)
    row(
        "SQLite" if kind == "sqlite" else "PostgreSQL",
        len(jobs),
        *(faults[name] for name in FAULTS),
        len(retried),
        lost,
        doubled,
        wrong,
        round(time.monotonic() - started),
    )
    return len(jobs) == JOBS and lost == doubled == wrong == 0


if __name__ == "__main__":
    header(
        "database",
        "jobs",
        *(f"{name}s" for name in FAULTS),
        "jobs run again",
        "lost",
        "doubled",
        "wrong numbers",
        "seconds",
    )
    passed = [soak(kind) for kind in ("sqlite", "relayed")]
    raise SystemExit(not all(passed))
