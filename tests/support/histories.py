"""Past results with a known truth."""

import datetime as dt

import numpy as np

import poolwise
from poolwise.kernels import random_state
from poolwise.learning.past import TestedDay as Day
from poolwise.options import Scenario
from poolwise.outbreaks.model import build_cascade, simulate
from poolwise.reading.contacts import read_contacts
from poolwise.reading.options import ReadOptions
from poolwise.samples import synthetic_school

FIRST_DATE = dt.date(2026, 1, 5)


def school(pupils=300, seed=0):
    return read_contacts([synthetic_school(pupils, seed)], ReadOptions()).graph


def simulated_past(graph, dates, seed=0, **scenario):
    """One independent outbreak a week, with everyone tested."""
    batch = next(simulate(build_cascade(graph, Scenario(**scenario), 1), dates, random_state(seed, 77)))
    return [
        Day(FIRST_DATE + dt.timedelta(weeks=week), graph.people, [graph.people[case] for case in cases])
        for week, cases in enumerate(np.split(batch.cases, batch.ends[:-1]))
    ]


def in_waves(graph, dates, seed, prevalence):
    """Not our model: each class has a level of its own on each date, and a household shares its chance."""
    rng, days = np.random.default_rng([seed, 78]), []
    for week in range(dates):
        chance = np.empty(graph.size)
        for members in graph.groups["class"].values():
            chance[graph.numbers(members)] = 0.7 * prevalence * rng.gamma(0.5, 2)
        is_case = rng.random(graph.size) < chance
        for home in map(graph.numbers, graph.groups["household"].values()):
            is_case[home] |= is_case[home].any() & (rng.random(len(home)) < 0.4)
        cases = [graph.people[case] for case in np.flatnonzero(is_case)]
        days.append(Day(FIRST_DATE + dt.timedelta(weeks=2 * week), graph.people, cases))
    return days


def replayed_savings(graph, pasts, rival):
    """The first method's saving in each past, with its interval. Every past is planned for the same outbreaks."""
    assumed = {"prevalence": 0.04, "transmission": 0.1, "swing": 0, "design": "dorfman"}
    found = (poolwise.replay(graph, past, method=["hierarchical", rival], **assumed) for past in pasts)
    return np.array([one.rows[0].saving_over(rival) for one in found]).T


def as_csv(past):
    rows = ((day.date, person, person in day.positive) for day in past for person in day.tested)
    return "date,person,result\n" + "".join(
        f"{date},{person},{'positive' if is_case else 'negative'}\n" for date, person, is_case in rows
    )
