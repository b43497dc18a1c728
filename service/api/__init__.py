"""The JSON API. A route declares its input and output, and calls the function that its page calls."""

from apiflask import APIFlask

from service.api import (
    accounts,
    calculations,
    days,
    families,
    graphs,
    jobs,
    lab,
    notifications,
    people,
    plans,
    results,
    sites,
    statuses,
    studies,
    terms,
)
from service.api.openapi import describe_api
from service.jobs.tracking import API_PREFIX


def install(app: APIFlask) -> None:
    for module in (
        graphs,
        plans,
        studies,
        terms,
        jobs,
        calculations,
        sites,
        days,
        results,
        statuses,
        lab,
        people,
        families,
        notifications,
        accounts,
    ):
        app.register_blueprint(module.blueprint, url_prefix=API_PREFIX)
    describe_api(app)
