"""The doorbell. Nothing here is allowed to fail a request: the sweep makes up for lost messages."""

import logging
import os
import re
import socket
from collections.abc import Iterable
from typing import Any

import redis
from celery import Celery
from kombu import Queue as KombuQueue
from kombu.exceptions import KombuError

from poolwise.errors import InputError
from service.broker.address import BrokerAddress
from service.broker.queues import PROBE_TASK, RUN_JOB_TASK, Queue

log = logging.getLogger(__name__)
TIMEOUT_SECONDS = 1
LEFTOVER_SECONDS = 60  # after which the broker drops what nobody came for
SILENCE_SECONDS = 5  # after which a worker drops its connection and makes another
TICKS_WAITING = 2
OLDEST_REDIS = (6, 2)
_DOWN = (redis.RedisError, KombuError, OSError)


def drop_celery_variables() -> list[str]:
    """Celery would prefer them to what it is told. Returns their names."""
    names = [name for name in os.environ if name.startswith("CELERY_")]
    for name in names:
        del os.environ[name]
    return names


def celery_app(address: BrokerAddress, seconds: float = SILENCE_SECONDS, **transport_options: Any) -> Celery:
    drop_celery_variables()
    app = Celery("poolwise", broker=address.url, set_as_current=False)
    app.conf.update(
        task_serializer="json",
        accept_content=["json"],
        task_ignore_result=True,
        task_publish_retry=False,
        broker_use_ssl=address.tls or None,
        broker_transport_options={"queue_order_strategy": "sorted", **_timeouts(seconds), **transport_options},
    )
    return app


def own_queue(name: str) -> KombuQueue:
    """Not declared, or each worker that ever ran would leave its name in the broker."""
    return KombuQueue(name, routing_key=name, no_declare=True)


class Broker:
    def __init__(self, address: BrokerAddress) -> None:
        # Without max_retries, sending to a broker that is down waits for ever.
        self._sender = celery_app(address, TIMEOUT_SECONDS, max_retries=0)
        timeouts = _timeouts(TIMEOUT_SECONDS)
        self._redis = redis.Redis.from_url(address.redis_url, retry=None, protocol=2, **timeouts, **address.tls)

    def check(self) -> None:
        """Raise if the broker answers, and waiting will not mend what it says."""
        try:
            version = str(self._redis.info("server").get("redis_version", "99"))
        except redis.AuthenticationError:
            raise InputError("The broker refused the user name or password in POOLWISE_BROKER_URL.") from None
        except _DOWN as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                cause = str(error).partition("verify failed: ")[2].partition(" (_ssl")[0]
                advice = "If a private CA signed it, name that in POOLWISE_BROKER_CA_FILE."
                if "mismatch" in cause:
                    advice = "In POOLWISE_BROKER_URL, use the host name that the certificate gives."
                raise InputError(f"The broker's certificate was refused: {cause.rstrip('.')}. {advice}") from None
            if "DB index" in str(error):
                raise InputError("The broker has no database of the number in POOLWISE_BROKER_URL.") from None
            log.warning("the broker cannot be checked just now: %s", _outage(error))
            return
        if tuple(map(int, re.findall(r"\d+", version)[:2])) < OLDEST_REDIS:
            raise InputError(
                f"The broker is Redis {version}. Poolwise needs {'.'.join(map(str, OLDEST_REDIS))} or later."
            )

    def ring(self, jobs: Iterable[tuple[int, str]]) -> None:
        """Send each (job id, queue)."""
        if not all(self._send(RUN_JOB_TASK, [id], str(queue)) for id, queue in jobs):
            log.warning("the broker is down; jobs wait in the database")

    def tick(self, task: str, most_waiting: int = TICKS_WAITING) -> bool:
        """Return whether a worker will get it. Ticks do not pile up while none takes them."""
        lengths = self.lengths()
        if lengths is not None and lengths[Queue.TICKS] >= most_waiting:
            return True
        return lengths is not None and self._send(task, [], str(Queue.TICKS))

    def probe(self, queue: str) -> None:
        """Keep one probe waiting in a worker's own queue."""
        try:
            if not self._redis.exists(queue):
                self._send(PROBE_TASK, [], own_queue(queue))
            self._redis.expire(queue, LEFTOVER_SECONDS)
        except _DOWN:
            log.debug("the broker is down")

    def _send(self, task: str, arguments: list[int], queue: str | KombuQueue) -> bool:
        try:
            self._sender.send_task(task, arguments, queue=queue)
        except Exception as error:  # the job is stored, so no failure here may be reported as the request's
            log.debug("could not send: %s", type(error).__name__)
            return False
        return True

    def lengths(self) -> dict[str, int] | None:
        """Messages waiting in each queue; None when the broker is down."""
        try:
            pipeline = self._redis.pipeline()
            for queue in Queue:
                pipeline.llen(str(queue))
            return dict(zip(Queue, pipeline.execute(), strict=True))
        except _DOWN:
            return None

    def takes_jobs(self) -> bool:
        """A replica, or a Redis that is full, answers reads but takes no message."""
        try:
            return bool(self._redis.set("poolwise.probe", 1, ex=LEFTOVER_SECONDS))
        except _DOWN:
            return False

    def announce(self, part: str, seconds: float) -> None:
        """Say that a worker is taking jobs, or that beat is ticking."""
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


def _timeouts(seconds: float) -> dict[str, Any]:
    return dict.fromkeys(("socket_timeout", "socket_connect_timeout"), seconds)


def _outage(error: Exception) -> str:
    """In our own words, since the error's may quote the address."""
    causes = {
        "refused": "nothing listens at its host and port",
        "reset": "it hung up; if it speaks TLS, use rediss://",
        "closed": "it hung up; if it speaks TLS, use rediss://",
        "timeout": "it did not answer in time",
        "name": "its host name is not known",
    }
    return next((cause for word, cause in causes.items() if word in str(error).lower()), type(error).__name__)


def _alive_key(part: str, on_this_host: bool) -> str:
    key = f"poolwise.alive.{part}"
    return f"{key}.{socket.gethostname()}" if on_this_host else key
