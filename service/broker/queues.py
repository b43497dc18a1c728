"""The queues, and the tasks that are sent through them."""

from enum import StrEnum

WORKER_APP = "workers.app"
RUN_JOB_TASK, PROBE_TASK = "poolwise.run_job", "poolwise.probe"
TICK_TASK, NOTIFY_TASK, EXPIRE_TASK = "poolwise.tick", "poolwise.notify", "poolwise.expire"
PROBE_QUEUE = "poolwise.0-probes"  # each worker has its own, whose name starts so and comes before those below


class Queue(StrEnum):
    """A free worker takes from these in alphabetical order."""

    TICKS = "poolwise.1-ticks"
    SMALL = "poolwise.2-small"
    NIGHTLY = "poolwise.3-nightly"
    LARGE = "poolwise.4-large"
    STUDIES = "poolwise.5-studies"
