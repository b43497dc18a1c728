"""The scheduler. It only ticks; what is due is read from the database.

Celery's own beat goes by the wall clock, and stops for as long as that is set back.
"""

import time
from typing import NoReturn

from service.broker.queues import EXPIRE_TASK, NOTIFY_TASK, TICK_TASK
from service.context import Installation
from service.logs import log_as_json
from service.settings import load_settings

EXPIRE_SECONDS = 600
NOTIFY_TICKS = 6
RARE_TICKS_WAITING = 5  # more than the usual ones fill, so that those never crowd them out


def keep_ticking(installation: Installation) -> NoReturn:
    broker, seconds = installation.broker, installation.settings.tick_seconds
    periods = {NOTIFY_TASK: NOTIFY_TICKS * seconds, EXPIRE_TASK: EXPIRE_SECONDS}
    sent_at = dict.fromkeys(periods, time.monotonic())
    while True:
        if broker.tick(TICK_TASK):
            broker.announce("beat", max(installation.settings.alive_seconds, 3 * seconds))
        for task, period in periods.items():
            if time.monotonic() - sent_at[task] > period and broker.tick(task, RARE_TICKS_WAITING):
                sent_at[task] = time.monotonic()
        time.sleep(seconds)


if __name__ == "__main__":
    log_as_json()
    keep_ticking(Installation(load_settings()))
