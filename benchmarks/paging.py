"""Lists and plan pages, with little stored and with a lot."""

import time
import tracemalloc

from sqlalchemy import insert

from benchmarks.measuring import header, row, seconds
from service.storage.base import now
from service.storage.tables import Job
from tests.support.api import TOKEN
from tests.support.in_process import Service
from tests.support.servers import Postgres, Redis, short_folder


def add_jobs(service: Service, count: int, site_id: int) -> None:
    job = {"kind": "plan", "queue": "done", "state": "succeeded", "parameters": {}, "author": "-", "sent_at": now()}
    with service.database.write() as session:
        session.execute(insert(Job), [job | {"site_id": site_id}] * count)
    with service.database.engine.begin() as connection:
        if not service.database.is_sqlite:
            connection.exec_driver_sql("ANALYZE")  # as autovacuum soon would


def milliseconds(service: Service, path: str, token: str = TOKEN) -> float:
    client = service.app.test_client()

    def fetch() -> None:
        assert client.get(path, headers={"Authorization": f"Bearer {token}"}).status_code == 200

    return 1000 * seconds(fetch, 20)


def plan_of(service: Service, people: int) -> int:
    content = ("source,target\n" + "".join(f"p{n},p{n + 1}\n" for n in range(people - 1))).encode()
    graph = service.api.graph(content)
    return service.api.result(service.api.post("/plans", graph_id=graph["id"], method="random", pool_size=10))["id"]


def first_chunk(service: Service, plan: int, extension: str) -> tuple[float, float]:
    """Milliseconds until a download's first bytes, and the most memory in use until its last, in MiB."""
    url, headers = f"/api/v1/plans/{plan}/pools.{extension}", {"Authorization": f"Bearer {TOKEN}"}
    started = time.perf_counter()
    with service.app.test_client().get(url, headers=headers) as answer:
        next(filter(None, answer.response))
        taken = time.perf_counter() - started
    tracemalloc.start()
    with service.app.test_client().get(url, headers=headers) as answer:
        assert sum(map(len, answer.response))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return 1000 * taken, peak / 2**20


def measure(name: str, service: Service) -> None:
    site = service.api.site()
    viewer = service.user("viewer", site).token
    lists = {"first page of jobs": ("", TOKEN), "a late page": ("?after=200", TOKEN), "jobs for a viewer": ("", viewer)}
    times = []
    for more in (1000, 99_000):
        add_jobs(service, more, site["id"])
        times.append([milliseconds(service, f"/api/v1/jobs{query}", token) for query, token in lists.values()])
    plans = [plan_of(service, people) for people in (1000, 100_000)]
    formats = ("csv", "xlsx")
    for extension in formats:
        first_chunk(service, plans[0], extension)
    for measured, plan in zip(times, plans, strict=True):
        measured += [milliseconds(service, f"/plans/{plan}")]
        measured += [figure for extension in formats for figure in first_chunk(service, plan, extension)]
    labels = [*(f"{label}, ms" for label in lists), "plan page, ms"]
    labels += [f"{extension}: {what}" for extension in formats for what in ("first bytes, ms", "memory, MiB")]
    for label, small, large in zip(labels, *times, strict=True):
        row(f"{name}: {label}", small, large, large / small)


if __name__ == "__main__":
    header("measure", "1,000 jobs or people", "100,000", "ratio")
    with (
        short_folder() as folder,
        short_folder() as other,
        Redis.embedded(folder) as broker,
        Postgres(other) as postgres,
    ):
        measure("SQLite", Service(f"sqlite:///{folder}/paging.db", broker.url))
        measure("PostgreSQL", Service(postgres.new_database(), broker.url))
