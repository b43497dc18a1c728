"""The Celery app. Beat only ticks; what is due is read from the database."""

import gc
import os
import threading
import time
import warnings

from celery import signals
from celery.exceptions import SecurityWarning
from kombu import Queue as KombuQueue

from service.analyses.stored_groups import start_recovering_groups
from service.context import Installation
from service.jobs.broker import ALIVE_SECONDS, celery_app
from service.jobs.states import RUN_JOB_TASK, Queue
from service.jobs.sweep import sweep
from service.logs import log_as_json
from service.settings import load_settings
from service.sites.deletion import expire_records
from service.sites.nightly import start_due_plans
from service.storage.base import now

TICK_TASK, EXPIRE_TASK = "poolwise.tick", "poolwise.expire"
EXPIRE_SECONDS = 600

# That warning is about pickled messages, which we never accept.
warnings.filterwarnings("ignore", category=SecurityWarning)

settings = load_settings()
installation = Installation(settings)
app = celery_app(settings.broker)
app.conf.update(
    task_queues=[KombuQueue(str(queue), routing_key=str(queue)) for queue in Queue],
    task_default_queue=str(Queue.SMALL),
    # Together these make a worker take a message only when it has a process free for it.
    task_acks_late=True,
    worker_prefetch_multiplier=1,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_enable_prefetch_count_reduction=False,
    worker_enable_remote_control=False,
    worker_max_memory_per_child=settings.job_memory_mb * 1024 // 2,
    # A backstop for native code that never lets the watchdog thread run.
    task_time_limit=settings.job_seconds + 60,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    beat_scheduler="celery.beat:Scheduler",
    beat_schedule={
        task: {"task": task, "schedule": seconds, "options": {"queue": str(Queue.TICKS), "expires": 60}}
        for task, seconds in ((TICK_TASK, settings.tick_seconds), (EXPIRE_TASK, EXPIRE_SECONDS))
    },
)


@app.task(name=RUN_JOB_TASK)
def run_job(job_id: int) -> None:
    from workers import runner  # beat loads this module too, and needs no compiler

    runner.run_job(installation, job_id, abort=lambda: os._exit(1))


@app.task(name=TICK_TASK)
def tick() -> None:
    sweep(installation, now())
    start_due_plans(installation, now())
    start_recovering_groups(installation)


@app.task(name=EXPIRE_TASK)
def expire() -> None:
    expire_records(installation, now())


@signals.setup_logging.connect
def _log_as_json(**_details: object) -> None:
    log_as_json()


@signals.worker_init.connect
def _warm_up(**_details: object) -> None:
    """Load the kernels before forking, so that no job waits for them."""
    gc.disable()  # all that loads here stays, so collecting it would only slow the start
    from poolwise.planning.warm_up import warm_up
    from workers import runner  # noqa: F401

    warm_up()
    gc.freeze()
    gc.enable()


@signals.worker_ready.connect
def _announce_worker(**_details: object) -> None:
    # Its own connections: the pool's processes are forked from this one.
    broker = Installation(settings).broker

    def keep_announcing() -> None:
        while True:
            broker.announce("worker")
            time.sleep(ALIVE_SECONDS / 5)

    threading.Thread(target=keep_announcing, daemon=True).start()


@signals.beat_init.connect
def _announce_beat(**_details: object) -> None:
    installation.broker.announce("beat", max(ALIVE_SECONDS, 3 * settings.tick_seconds))


@signals.after_task_publish.connect(sender=TICK_TASK)
def _announce_tick(**_details: object) -> None:
    _announce_beat()
