"""Every run of the tests starts at the same moment, since a day's date is its plan's seed, and "today" a default."""

import contextlib
import os
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest import mock

import time_machine

# A Wednesday. No run lasts until noon or midnight, or meets a site's default time for planning.
START = datetime(2026, 11, 18, 6, tzinfo=UTC)
LAST_WEEKS_MONDAY = START.date() - timedelta(7 + START.weekday())


@contextlib.contextmanager
def later(**span):
    """For this process alone."""
    with time_machine.travel(time.time() + timedelta(**span).total_seconds()):
        time.time()
        yield


@contextlib.contextmanager
def running_from(moment):
    """Sets the clock of this process, and of the Python processes that it starts meanwhile."""
    inherited = {
        "PYTHONPATH": str(Path(__file__).with_name("startup")),
        "TEST_CLOCK_OFFSET": str(moment.timestamp() - time.time()),
    }
    with time_machine.travel(moment.timestamp()), mock.patch.dict(os.environ, inherited):
        time.time()  # the moved clock stands still until it is first read
        yield
