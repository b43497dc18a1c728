"""Read a price or a budget as people type it."""

import re
import unicodedata

from poolwise.errors import InputError
from poolwise.reading.tables import cells

_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def read_money(typed: str, field: str) -> float:
    """A currency's sign is passed over, as all amounts are in one currency."""
    text = cells.clean(typed)
    text = text.strip(" " + "".join(sign for sign in text if unicodedata.category(sign) == "Sc"))
    if _THOUSANDS_OR_DECIMALS.fullmatch(text):
        raise InputError(f"{text} can be read in two ways. Write {text.replace('.', '')} or {text}0.", field=field)
    value = None if "%" in text else cells.number(text, cells.uses_decimal_comma([text]) is True)
    if value is None:
        raise InputError(f"{typed[:40]!r} is not an amount. Write it in digits, as in 12500 or 2.50.", field=field)
    return value


def write_money(value: float) -> str:
    """So that `read_money` takes it back."""
    text = f"{value:.15g}"
    return f"{text}0" if _THOUSANDS_OR_DECIMALS.fullmatch(text) else text
