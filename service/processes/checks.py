"""What is checked before a part starts, so that a wrong setting is named at once."""

import difflib
import logging
import os
import re

from service.broker.client import drop_celery_variables
from service.context import Installation
from service.settings import Settings

log = logging.getLogger(__name__)
SHORTEST_TOKEN = 16


def check_settings(installation: Installation) -> None:
    """A broker that is merely down is no reason not to start."""
    settings = installation.settings
    for warning in misspelt_settings():
        log.warning(warning)
    if settings.token and len(settings.token) < SHORTEST_TOKEN:
        log.warning("POOLWISE_TOKEN is easy to guess; give it at least %d random characters", SHORTEST_TOKEN)
    for host in settings.allowed_hosts.split(","):
        if re.search(r"/|^[^:]*:\d+\s*$", host):
            log.warning("POOLWISE_ALLOWED_HOSTS takes bare names, so %r matches none; drop its scheme and port", host)
    for name in drop_celery_variables():
        log.warning("%s is ignored; Poolwise's own settings start with POOLWISE_", name)
    if settings.broker_url:
        installation.broker.check()


def misspelt_settings() -> list[str]:
    known = [f"POOLWISE_{name.upper()}" for name in Settings.model_fields]
    return [
        f"{name} is not a setting, and is ignored; did you mean {meant[0]}?"
        for name in os.environ
        if name.upper() not in known and (meant := difflib.get_close_matches(name, known, 1, 0.9))
    ]
