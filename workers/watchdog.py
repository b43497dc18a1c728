"""A thread beside each job: it renews the lease, reports progress, and enforces the limits."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Self

import psutil
from sqlalchemy.exc import DBAPIError

from service.broker.liveness import ANNOUNCEMENTS
from service.jobs.leases import Lease, LeaseLostError

log = logging.getLogger(__name__)
BEAT_SECONDS = 0.5
GRACE_SECONDS = 3


class OverLimitError(Exception):
    """The job used too much time or memory."""


class Watchdog:
    """Stops the work at its next progress report. If it makes none in time, `on_stuck` is called."""

    def __init__(self, lease: Lease, on_stuck: Callable[[Exception], None], announce: Callable[[], None]) -> None:
        self._lease, self._on_stuck, self._announce = lease, on_stuck, announce
        self._fraction, self._announced_at = 0.0, 0.0
        self._reason: Exception | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._done.set()
        self._thread.join()

    def progress(self, fraction: float) -> None:
        self._fraction = fraction
        if self._reason:
            raise self._reason

    def _watch(self) -> None:
        settings, process, started = self._lease.installation.settings, psutil.Process(), time.monotonic()
        while self._reason is None and not self._done.wait(BEAT_SECONDS):
            if time.monotonic() - started > settings.job_seconds:
                self._reason = OverLimitError(f"The job ran past the time limit of {settings.job_seconds:g} seconds.")
            elif process.memory_info().rss > settings.job_memory_mb * 2**20:
                self._reason = OverLimitError(f"The job ran past the memory limit of {settings.job_memory_mb:,} MB.")
            else:
                self._renew()
                self._announce_if_due()
        if self._reason and not self._done.wait(GRACE_SECONDS):
            self._on_stuck(self._reason)

    def _renew(self) -> None:
        try:
            self._lease.renew(self._fraction)
        except LeaseLostError as lost:
            self._reason = lost
        except DBAPIError:
            log.warning("could not renew the lease", extra={"job_id": self._lease.job.id})

    def _announce_if_due(self) -> None:
        if time.monotonic() - self._announced_at > self._lease.installation.settings.alive_seconds / ANNOUNCEMENTS:
            self._announce()
            self._announced_at = time.monotonic()
