"""One night for 200 sites of 500 people, with an interactive job in the middle."""

import time
from datetime import UTC, datetime, timedelta

from benchmarks.measuring import header, row
from poolwise.samples import synthetic_school
from tests.support.api import Api
from tests.support.servers import running_service

SITES, PEOPLE = 200, 500


def between(job: dict[str, str], start: str, end: str) -> float:
    return (datetime.fromisoformat(job[end]) - datetime.fromisoformat(job[start])).total_seconds()


def interactive(api: Api, graph_id: int) -> tuple[float, float]:
    job = api.ended(api.post("/plans", graph_id=graph_id))
    assert job["state"] == "succeeded"
    return between(job, "created_at", "started_at"), between(job, "created_at", "finished_at")


def wait_for_plans(api: Api, count: int) -> None:
    deadline = time.monotonic() + 3600
    while len(api.get("/jobs", q="day succeeded", limit=1000)["items"]) < count:
        assert time.monotonic() < deadline, "the night did not finish"
        time.sleep(2)


if __name__ == "__main__":
    with running_service("sqlite") as service:
        api = service.api
        graphs = [api.graph(synthetic_school(PEOPLE, seed).content)["id"] for seed in range(SITES + 1)]
        idle = interactive(api, graphs[0])
        run = (datetime.now(UTC) + timedelta(seconds=75)).replace(second=0, microsecond=0)
        sites = [api.post("/sites", name=f"Site {id}", graph_id=id, run_at=f"{run:%H:%M}") for id in graphs[1:]]
        wait_for_plans(api, SITES // 2)
        busy = interactive(api, graphs[0])
        waiting = len(api.get("/jobs", q="day queued", limit=1000)["items"])
        wait_for_plans(api, SITES)
        night = (datetime.now(UTC) - run).total_seconds()
        assert all(len(api.everything(f"/sites/{site['id']}/plans")) == 1 for site in sites)
    header("measure", "idle", "during the night", "ratio")
    row("interactive plan starts after, seconds", idle[0], busy[0], busy[0] / idle[0])
    row("and is done after, seconds", idle[1], busy[1], busy[1] / idle[1])
    print(f"\n{SITES} plans in {night:.0f} s; {waiting} were still queued when the interactive plan was done.")
