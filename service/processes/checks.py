"""What is checked before a part starts, so that a wrong setting is named at once."""

import difflib
import logging
import os

from service.context import Installation
from service.settings import Settings

log = logging.getLogger(__name__)


def check_settings(installation: Installation) -> None:
    """A broker that is merely down is no reason not to start."""
    known = [f"POOLWISE_{name.upper()}" for name in Settings.model_fields]
    for name in os.environ:
        if name.upper() not in known and (meant := difflib.get_close_matches(name, known, 1, 0.9)):
            log.warning("%s is not a setting, and is ignored; did you mean %s", name, meant[0])
    broker = installation.broker  # this also drops Celery's own settings
    if installation.settings.broker_url:
        broker.check()
