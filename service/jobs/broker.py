"""The doorbell. Nothing here is allowed to fail a request: the sweep makes up for lost messages."""

import logging
import socket
from collections.abc import Iterable
from typing import Any

import redis
from celery import Celery
from kombu.exceptions import OperationalError

from service.jobs.states import RUN_JOB_TASK, Queue

log = logging.getLogger(__name__)
TIMEOUT_SECONDS = 1
ALIVE_SECONDS = 15
_DOWN = (redis.RedisError, OperationalError, OSError)


def celery_app(url: str, **transport_options: Any) -> Celery:
    app = Celery("poolwise", broker=url, set_as_current=False)
    app.conf.update(
        task_serializer="json",
        accept_content=["json"],
        task_ignore_result=True,
        task_publish_retry=False,
        broker_transport_options={"queue_order_strategy": "sorted", **transport_options},
    )
    return app


class Broker:
    def __init__(self, url: str) -> None:
        timeouts: dict[str, Any] = {"socket_timeout": TIMEOUT_SECONDS, "socket_connect_timeout": TIMEOUT_SECONDS}
        # Without max_retries, sending to a broker that is down waits for ever.
        self._sender = celery_app(url, max_retries=0, **timeouts)
        self._redis = redis.Redis.from_url(url.replace("redis+socket://", "unix://"), retry=None, **timeouts)

    def ring(self, jobs: Iterable[tuple[int, str]]) -> None:
        """Send each (job id, queue)."""
        try:
            for id, queue in jobs:
                self._sender.send_task(RUN_JOB_TASK, [id], queue=str(queue))
        except _DOWN:
            log.warning("the broker is down; jobs wait in the database")

    def lengths(self) -> dict[str, int] | None:
        """Messages waiting in each queue; None when the broker is down."""
        try:
            pipeline = self._redis.pipeline()
            for queue in Queue:
                pipeline.llen(str(queue))
            return dict(zip(Queue, pipeline.execute(), strict=True))
        except _DOWN:
            return None

    def announce(self, part: str, seconds: float = ALIVE_SECONDS) -> None:
        """Say that a worker or beat is alive."""
        try:
            for on_this_host in (False, True):
                self._redis.set(_alive_key(part, on_this_host), 1, px=int(1000 * seconds))
        except _DOWN:
            log.debug("the broker is down")

    def is_alive(self, part: str, *, on_this_host: bool = False) -> bool:
        try:
            return bool(self._redis.exists(_alive_key(part, on_this_host)))
        except _DOWN:
            return False


def _alive_key(part: str, on_this_host: bool) -> str:
    return f"poolwise.alive.{part}" + f".{socket.gethostname()}" * on_this_host
