"""Sample numbers often start again each day. Ages and the like show that an id is now someone else's."""

from poolwise.reading.tables import cells
from poolwise.reading.tables.meanings import is_lasting_trait
from poolwise.risk_values import RiskValues, values_in

FEWEST_SHARED = 8
MOST_CHANGED = 0.25  # of the shared ids; strangers differ in sex half the time, and slips are far rarer


def column_that_shows_reuse(values: RiskValues, earlier: RiskValues) -> str | None:
    for column in filter(is_lasting_trait, values):
        now, before = values[column], values_in(earlier, column) or {}
        shared = now.keys() & before.keys()
        changed = sum(_differ(now[person], before[person]) for person in shared)
        if len(shared) >= FEWEST_SHARED and changed > MOST_CHANGED * len(shared):
            return column
    return None


def _differ(value: str, earlier: str) -> bool:
    """A birthday makes no difference."""
    number, before = cells.number(value), cells.number(earlier)
    if value == earlier or number is None or before is None:
        return value != earlier
    is_a_code = max(number, before) <= 2  # as for sex
    return is_a_code or abs(number - before) > 1
