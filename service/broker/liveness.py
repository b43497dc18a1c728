"""Which workers are known to be taking jobs.

A worker's own view proves nothing: it can be connected and idle, and still take no message. So it sends itself a probe
by the way that jobs come, and is alive only for a while after one of its processes has run that or worked on a job.
"""

import contextlib
import socket
from dataclasses import dataclass

import psutil

from service.broker.client import Broker
from service.broker.queues import PROBE_QUEUE, WORKER_APP

ANNOUNCEMENTS = 5  # in the time that one lasts, so that a few may be late
REMEMBERED_SECONDS = 30 * 24 * 3600
ANY_WORKER, FULL_WORKER = "worker", "full-worker"


@dataclass(frozen=True)
class Worker:
    """Named for its main process."""

    name: str

    @classmethod
    def of(cls, process: psutil.Process) -> "Worker":
        # An id is used again, and the time of day can be set. The time since boot tells such processes apart.
        return cls(f"{process.pid}-{round(100 * (process.create_time() - psutil.boot_time()))}")

    @property
    def probe_queue(self) -> str:
        return f"{PROBE_QUEUE}.{socket.gethostname()}.{self.name}"

    def probe(self, broker: Broker, seconds: float) -> None:
        broker.announce(f"probing.{self.name}", seconds)
        broker.probe(self.probe_queue)
        broker.announce(f"started.{self.name}", REMEMBERED_SECONDS)

    def announce(self, broker: Broker, seconds: float, *, takes_every_job: bool) -> None:
        if not broker.is_alive(f"probing.{self.name}", on_this_host=True):
            return  # a job goes on when the main process hangs, but no other is taken
        broker.announce(f"answered.{self.name}", seconds)
        broker.announce(ANY_WORKER, seconds)
        if takes_every_job:
            broker.announce(FULL_WORKER, seconds)

    def is_hung(self, broker: Broker) -> bool:
        has_started = broker.is_alive(f"started.{self.name}", on_this_host=True)
        return has_started and not broker.is_alive(f"answered.{self.name}", on_this_host=True)


def hung_workers_on_this_host(broker: Broker) -> list[int]:
    """Their process ids. One that works must not vouch for another beside it."""
    hung = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if WORKER_APP in process.cmdline() and Worker.of(process).is_hung(broker):
                hung.append(process.pid)
    return hung
