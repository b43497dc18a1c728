"""The pages. Each form posts to its own page, and calls the function that its API route calls."""

from flask import Flask

from service.pages import (
    accounts,
    calculator,
    collecting,
    days,
    families,
    graphs,
    home,
    invitations,
    jobs,
    lab,
    lab_settings,
    lists,
    notifications,
    open_items,
    people,
    plans,
    printing,
    result_files,
    second_factor,
    sign_in,
    sites,
    studies,
    summary,
    taking_back,
    terms,
    tubes,
)
from service.pages.display import install_display


def install(app: Flask) -> None:
    for module in (
        sign_in,
        second_factor,
        home,
        lists,
        graphs,
        studies,
        terms,
        plans,
        jobs,
        calculator,
        sites,
        days,
        collecting,
        result_files,
        lab,
        lab_settings,
        tubes,
        taking_back,
        printing,
        people,
        families,
        open_items,
        invitations,
        summary,
        notifications,
        accounts,
    ):
        app.register_blueprint(module.blueprint)
    install_display(app)
