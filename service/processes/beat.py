"""The scheduler. It only ticks; what is due is read from the database.

Celery's own beat goes by the wall clock, and stops for as long as that is set back.
"""

import time
from typing import NoReturn

from service.context import Installation
from service.jobs.broker import ALIVE_SECONDS
from service.jobs.states import EXPIRE_TASK, TICK_TASK
from service.logs import log_as_json
from service.settings import load_settings

EXPIRE_SECONDS = 600


def keep_ticking(installation: Installation) -> NoReturn:
    broker, seconds = installation.broker, installation.settings.tick_seconds
    expired_at = time.monotonic()
    while True:
        if broker.tick(TICK_TASK):
            broker.announce("beat", max(ALIVE_SECONDS, 3 * seconds))
        if time.monotonic() - expired_at > EXPIRE_SECONDS and broker.tick(EXPIRE_TASK, even_behind_others=True):
            expired_at = time.monotonic()
        time.sleep(seconds)


if __name__ == "__main__":
    log_as_json()
    keep_ticking(Installation(load_settings()))
