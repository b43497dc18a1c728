"""Dates and results as a family reads them."""

import datetime as dt

from service.storage.tables import SampleRow

IN_PLAIN_WORDS = {
    "awaiting sample": "still to give a sample",
    "awaiting pool": "waiting for a result",
    "retest": "waiting for a test of their own",
    "presumed negative": "presumed negative",
    "negative": "negative",
    "positive": "positive",
    "not tested": "counted as not tested",
    "unresolved": "without a result",
}


def long_date(day: dt.date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def result_in_words(sample: SampleRow) -> str:
    diseases = f" for {' and '.join(sample.diseases)}" if sample.diseases else ""
    return IN_PLAIN_WORDS[sample.status] + diseases
