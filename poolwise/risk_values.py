"""What a lab knows of each person before their test, such as symptoms or age. This is health data."""

import re
from collections.abc import Collection, Mapping, Sequence

from poolwise.errors import InputError, listed

# By column, and then by person. Whoever is left out has a blank.
RiskValues = Mapping[str, Mapping[str, str]]
MOST_RISK_COLUMNS = 20
BETWEEN_WORDS = "; "  # in a value that lists several


def column_key(name: str) -> str:
    """`Age group` in one file is `age_group` in another."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name


def values_in(values: RiskValues, column: str) -> Mapping[str, str] | None:
    return next((own for name, own in values.items() if column_key(name) == column_key(column)), None)


def overlaid(values: RiskValues, newer: RiskValues) -> RiskValues:
    """A column of the newer file takes the place of the whole column: yesterday's symptom is not today's."""
    return {**without_columns(values, newer), **newer}


def without_columns(values: RiskValues, names: Collection[str]) -> RiskValues:
    keys = set(map(column_key, names))
    return {name: own for name, own in values.items() if column_key(name) not in keys}


def of_people(values: RiskValues, people: Collection[str]) -> RiskValues:
    return {name: {one: value for one, value in own.items() if one in people} for name, own in values.items()}


def only_columns(values: RiskValues, names: Sequence[str] | None) -> RiskValues:
    """With no names, every column that was read as a risk column."""
    if values and any(map(str.isdecimal, names or ())):
        return values  # the reader has turned those numbers into headers
    if lacking := [name for name in names or () if values_in(values, name) is None]:
        raise InputError(
            f"The people to plan for have no risk column {listed(lacking)}. Their list or roster must have it, under "
            "the same header as the past results.",
            field="risk_from",
        )
    keys = set(map(column_key, names or values))
    return {name: own for name, own in values.items() if column_key(name) in keys}
