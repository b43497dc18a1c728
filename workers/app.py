"""The Celery app."""

import gc
import os
import time
import warnings
from typing import Any

import psutil
from celery import bootsteps, signals
from celery.exceptions import SecurityWarning
from celery.worker import state
from kombu import Queue as KombuQueue

from service.analyses.stored_groups import start_recovering_groups
from service.broker.client import SILENCE_SECONDS, Broker, celery_app, own_queue
from service.broker.liveness import ANNOUNCEMENTS, Worker
from service.broker.queues import EXPIRE_TASK, NOTIFY_TASK, PROBE_TASK, RUN_JOB_TASK, TICK_TASK, Queue
from service.context import Installation
from service.jobs.sweep import sweep
from service.logs import log_as_json
from service.notifications.outbox import expire_notices, send_due_notices
from service.settings import load_settings
from service.sites.deletion import expire_records
from service.sites.nightly import start_due_plans
from service.storage.base import now
from service.stored_secrets import encrypt_plain_secrets

# That warning is about pickled messages, which we never accept.
warnings.filterwarnings("ignore", category=SecurityWarning)

RETRY_SECONDS = 3

settings = load_settings()
installation = Installation(settings)
this_worker = Worker.of(psutil.Process())  # the pool's processes inherit it
app = celery_app(settings.broker_address, health_check_interval=SILENCE_SECONDS)
app.conf.update(
    task_queues=[KombuQueue(str(queue), routing_key=str(queue)) for queue in Queue],
    task_default_queue=str(Queue.SMALL),
    task_acks_late=True,
    # Take a message when a process is free, and set no limit on unacknowledged ones. Under such a limit, each
    # acknowledgement that a broken link loses would idle a process for good.
    worker_disable_prefetch=True,
    worker_prefetch_multiplier=0,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_enable_prefetch_count_reduction=False,
    worker_enable_remote_control=False,
    worker_max_memory_per_child=settings.job_memory_mb * 1024 // 2,
    # A backstop for native code that never lets the watchdog thread run.
    task_time_limit=settings.job_seconds + 60,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_channel_error_retry=True,  # a Redis that has become a replica refuses commands until it is promoted again
)


@app.task(name=RUN_JOB_TASK)
def run_job(job_id: int) -> None:
    from workers import runner  # loaded by `_warm_up`, with the collector off

    runner.run_job(installation, job_id, abort=lambda: os._exit(1), announce=_announce)


@app.task(name=PROBE_TASK)
def answer_probe() -> None:
    _announce()


def _announce() -> None:
    takes_every_job = set(Queue) <= app.amqp.queues.consume_from.keys()
    this_worker.announce(installation.broker, settings.alive_seconds, takes_every_job=takes_every_job)


@app.task(name=TICK_TASK)
def tick() -> None:
    sweep(installation, now())
    start_due_plans(installation, now())


@app.task(name=NOTIFY_TASK)
def notify() -> None:
    """What can wait a few ticks."""
    encrypt_plain_secrets(installation)
    send_due_notices(installation, now())
    start_recovering_groups(installation)


@app.task(name=EXPIRE_TASK)
def expire() -> None:
    expire_records(installation, now())
    expire_notices(installation, now())


@signals.setup_logging.connect
def _log_as_json(**_details: object) -> None:
    log_as_json()


@signals.celeryd_after_setup.connect
def _listen_for_probes(**_details: object) -> None:
    app.amqp.queues.select_add(own_queue(this_worker.probe_queue))


@signals.worker_init.connect
def _warm_up(**_details: object) -> None:
    """Load the kernels before forking, so that no job waits for them."""
    gc.disable()  # all that loads here stays, so collecting it would only slow the start
    from poolwise.warm_up import warm_up
    from workers import runner  # noqa: F401

    warm_up()
    gc.freeze()
    gc.enable()


class _ProbeOurselves(bootsteps.StartStopStep):
    requires = ("celery.worker.consumer.tasks:Tasks",)
    timer: Any = None

    def start(self, consumer: Any) -> None:
        def probe() -> None:
            this_worker.probe(broker, settings.alive_seconds)

        broker = Broker(settings.broker_address)  # its own connections: the pool's processes are forked from this one
        probe()
        self.timer = consumer.timer.call_repeatedly(settings.alive_seconds / ANNOUNCEMENTS, probe)

    def stop(self, _consumer: Any) -> None:
        if self.timer:
            self.timer.cancel()


class _PauseForAReplica(bootsteps.StartStopStep):
    """Celery reconnects at once to a broker that answers but refuses writes, which floods the log."""

    def stop(self, _consumer: Any) -> None:
        if state.should_stop is None and state.should_terminate is None:
            broker = Broker(settings.broker_address)
            if broker.lengths() is not None and not broker.takes_jobs():
                time.sleep(RETRY_SECONDS)


app.steps["consumer"].update([_ProbeOurselves, _PauseForAReplica])
