"""Polling a job beside a bare Flask route on the same server, and how soon a job starts. Loopback only."""

import asyncio
import multiprocessing
import re
import socket
import statistics
import time
from datetime import datetime

import psutil
from flask import Flask

from benchmarks.measuring import header, row
from service.processes.web_server import WebServer, listen
from tests.support.api import TOKEN
from tests.support.servers import Poolwise, running_service

CLIENTS, REQUESTS_EACH = 50, 300


async def _client(port: int, path: str, token: str) -> int:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    errors = 0
    for _ in range(REQUESTS_EACH):
        writer.write(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {token}\r\n\r\n".encode())
        head = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 60)
        await reader.readexactly(int(re.findall(rb"Content-Length: (\d+)", head)[0]))
        errors += not head.startswith(b"HTTP/1.1 200")
    writer.close()
    return errors


def load(server: psutil.Process, port: int, path: str, token: str = TOKEN) -> tuple[float, float, int]:
    """Return the server's processor microseconds per request, requests a second, and errors."""

    async def everyone() -> list[int]:
        return await asyncio.gather(*(_client(port, path, token) for _ in range(CLIENTS)))

    def used() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in server.children())

    before, started, requests = used(), time.perf_counter(), CLIENTS * REQUESTS_EACH
    errors = sum(asyncio.run(everyone()))
    return 1e6 * (used() - before) / requests, requests / (time.perf_counter() - started), errors


def serve_bare(listener: socket.socket) -> None:
    app = Flask(__name__)
    app.get("/")(lambda: {"state": "running"})
    WebServer(app, listener.detach(), 2).run()


def start_delays(service: Poolwise) -> list[float]:
    delays = []
    for _ in range(30):
        job = service.api.ended(service.api.post("/calculations/simulation", prevalence=0.03, people=1000))
        delays.append(
            (datetime.fromisoformat(job["started_at"]) - datetime.fromisoformat(job["created_at"])).total_seconds()
        )
        time.sleep(0.1)
    return delays


def measure(kind: str, bare: psutil.Process, bare_port: int) -> None:
    with running_service(kind) as service:
        api = service.api
        delays = start_delays(service)
        user = api.post("/users", name="poller", password="correct horse", is_admin=True)
        user_token = api.post(f"/users/{user['id']}/tokens", name="polling")["token"]
        job = api.post("/studies", graph_id=api.graph()["id"], method="random", runs=10**9)
        for name, token in (("administrator's token", TOKEN), ("user's token", user_token)):
            base = load(bare, bare_port, "/")
            poll = load(service.part("web"), service.port, f"/api/v1/jobs/{job['id']}", token)
            assert api.job(job)["state"] == "running", "the workers were not busy throughout"
            errors = poll[2] + service.log.read_text().count('"error"')
            start = f"{1000 * statistics.median(delays):.0f} / {1000 * max(delays):.0f}"
            row(f"{kind}, {name}", round(poll[0]), round(base[0]), poll[0] / base[0], round(poll[1]), errors, start)


if __name__ == "__main__":
    listener = listen("127.0.0.1", 0)
    process = multiprocessing.Process(target=serve_bare, args=(listener,))
    process.start()
    try:
        header("setup", "poll, µs", "bare, µs", "ratio", "polls a second", "errors", "job start, median / worst ms")
        for kind in ("sqlite", "postgresql"):
            measure(kind, psutil.Process(process.pid), listener.getsockname()[1])
    finally:
        process.terminate()
