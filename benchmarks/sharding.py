"""A large study of a day, and one of a term, on one worker process, then on two."""

import time

from benchmarks.measuring import header, row
from benchmarks.reference import reference
from tests.support.servers import running_service

STUDIES: dict[str, dict[str, object]] = {
    "studies": {"method": ["hierarchical", "random"], "pool_size": [5, 10], "index_cases": 3, "runs": 20_000_000},
    "terms": {"attendance": 0.9, "false_positive_rate": 0.001},
}


def run(kind: str, processes: int) -> tuple[float, list[object]]:
    with running_service("sqlite", POOLWISE_WORKER_PROCESSES=str(processes)) as service:
        api = service.api
        graph = api.graph(reference("graphs/clean/email.csv").read_bytes())
        started = time.perf_counter()
        job = api.post(f"/{kind}", graph_id=graph["id"], **STUDIES[kind])
        while api.job(job)["state"] in ("queued", "running"):
            time.sleep(0.25)  # tight polling would take a core from the workers
        return time.perf_counter() - started, api.result(job)["rows"]


if __name__ == "__main__":
    header("kind", "one process, seconds", "two, seconds", "times faster", "same numbers")
    for kind in STUDIES:
        (one, first), (two, second) = run(kind, 1), run(kind, 2)
        row(kind, one, two, one / two, first == second)
