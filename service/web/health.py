"""Probes: is the web process alive, and are the other parts?"""

from flask import Blueprint
from sqlalchemy import select
from sqlalchemy.exc import DBAPIError

from service.broker.liveness import FULL_WORKER
from service.handling.current import installation
from service.storage.postgres import QUICK_SECONDS, waiting
from service.storage.tables import Job

blueprint = Blueprint("health", __name__)


@blueprint.get("/healthz")
def alive() -> dict[str, bool]:
    return {"alive": True}


@blueprint.get("/readyz")
def ready() -> tuple[dict[str, bool], int]:
    parts = live_parts()
    return {"ready": all(parts.values()), **parts}, 200 if all(parts.values()) else 503


def live_parts() -> dict[str, bool]:
    try:
        with waiting(QUICK_SECONDS), installation().database.read() as probe:
            probe.execute(select(Job.id).limit(1))
        database = True
    except DBAPIError:
        database = False
    broker = installation().broker
    is_up = broker.takes_jobs()
    return {
        "database": database,
        "broker": is_up,
        "worker": is_up and broker.is_alive(FULL_WORKER),  # with only the one for small jobs, no nightly plan is made
        "beat": is_up and broker.is_alive("beat"),
    }
