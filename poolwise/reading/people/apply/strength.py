"""Contact strength, in ordinary contacts: strength w passes infection with chance 1 - (1 - transmission)^w."""

import math

import numpy as np

from poolwise.errors import counted
from poolwise.options import DEFAULT_TRANSMISSION
from poolwise.reading.layout import StrengthUnit
from poolwise.reading.tables.table import Table

ORDINARY_MINUTES = 15
STRONGEST = 1e6
_MINUTES_IN = {"seconds": 1 / 60, "minutes": 1, "hours": 60}


def from_minutes(minutes: np.ndarray) -> np.ndarray:
    return minutes / ORDINARY_MINUTES


def read_strength(table: Table, codes: np.ndarray, unit: StrengthUnit) -> np.ndarray:
    """In 1:30, `unit` is that of the 1."""
    values = table.amounts(codes, "contact strength")
    if unit == "probability":
        table.fail(values > 1, "A probability must be between 0 and 1.")
        with np.errstate(divide="ignore"):
            values = np.log1p(-values) / math.log1p(-DEFAULT_TRANSMISSION)
    elif unit != "count":
        values = from_minutes(values * _MINUTES_IN[unit])
    table.report.notes.append(f"Contact strength is read as {unit}.")
    if blanks := int(np.isnan(values).sum()):
        table.report.notes.append(f"Took {counted(blanks, 'contact')} with no strength to be ordinary.")
    if zeros := int((values == 0).sum()):
        table.report.notes.append(f"Ignored {counted(zeros, 'contact')} of strength 0; those people are kept.")
    return np.minimum(np.nan_to_num(values, nan=1.0), STRONGEST)
