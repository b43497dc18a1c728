"""One change to a day, at a small site and at one ten times its size."""

import statistics
import time
from collections.abc import Callable
from typing import Any

from sqlalchemy import text

from benchmarks.measuring import header, row
from tests.support.in_process import Service
from tests.support.servers import Postgres, Redis, short_folder

SIZES = (2000, 20_000)
REPEATS = 60
CHANGES: dict[str, Callable[[int], tuple[str, dict[str, Any]]]] = {
    "check-in scan": lambda n: ("scans", {"key": f"check-in-{n}", "step": "check-in", "subject": f"T{n + 1000}"}),
    "pool scan": lambda n: ("scans", scan(f"pool {n + 1}", "positive")),
    "retest scan": lambda n: ("scans", scan(f"T{n}", "negative")),
    "no-show": lambda n: ("revisions", {"no_shows": [f"T{n + 1500}"]}),
}


def scan(subject: str, result: str) -> dict[str, str]:
    return {"key": f"result-{subject.replace(' ', '-')}", "step": "result", "subject": subject, "result": result}


def planned_day(service: Service, people: int) -> str:
    """Everyone is checked in, but for those whom the measurements are about."""
    api = service.api
    homes = "person,household\n" + "".join(f"p{n},{n // 4}\n" for n in range(people))
    site = api.site(homes, method="random", check_in=True)
    api.result(
        api.upload(f"/sites/{site['id']}/rosters", "person,barcode\n" + "".join(f"p{n},T{n}\n" for n in range(people)))
    )
    day = api.result(api.post(f"/sites/{site['id']}/run"))
    path, early = f"/sites/{site['id']}/days/{day['date']}", [f"p{n}" for n in range(people) if not 1000 <= n < 1100]
    for start in range(0, len(early), 10_000):
        api.post(f"{path}/check-ins", people=early[start : start + 10_000])
    return path


def measure(name: str, service: Service) -> None:
    if not service.database.is_sqlite:
        # PostgreSQL's statistics are older than the day at hand, as they are each morning.
        planned_day(service, SIZES[0])
        with service.database.engine.begin() as connection:
            connection.execute(text("ANALYZE"))
            for table in ("samples", "tubes", "tests", "members"):
                connection.execute(text(f"ALTER TABLE {table} SET (autovacuum_enabled = false)"))
    days = [planned_day(service, people) for people in SIZES]
    for label, change in CHANGES.items():
        times: list[list[float]] = [[] for _ in days]
        for number in range(REPEATS):
            route, body = change(number)
            for taken, day in zip(times, days, strict=True):  # by turns, so that a busy moment slows both
                started = time.perf_counter()
                service.api.post(f"{day}/{route}", **body)
                taken.append(1000 * (time.perf_counter() - started))
        small, large = map(statistics.median, times)
        row(name, label, small, large, large / small)


if __name__ == "__main__":
    header("database", "change", *(f"{people:,} people, ms" for people in SIZES), "ratio")
    with short_folder() as folder, short_folder() as other, Redis.embedded(folder) as broker, Postgres(other) as server:
        measure("SQLite", Service(f"sqlite:///{folder}/days.db", broker.url))
        measure("PostgreSQL", Service(server.new_database(), broker.url))
