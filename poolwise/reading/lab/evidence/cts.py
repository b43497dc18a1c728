"""Ct values, and the many ways to write that there is none."""

import re
from collections.abc import Collection, Sequence

from poolwise.errors import InputError
from poolwise.lab.assay import DEFAULT_CUTOFF
from poolwise.reading.tables import cells
from poolwise.reading.tables.headers import squeeze

LAST_CYCLE = 60
TIES_TO_TELL = 3  # real signals never tie at a whole number so often
CONTROL_WORDS = {"control", "ctrl", "ic", "ipc", "rp", "rnasep", "rnase"}
TARGET = re.compile(r"n[123]|orf1.*|rdrp.*|[nes]gene.*|sars.*|cov.*|flu[ab]|rsv|fam|target\d*")
_FLAT = re.compile(r"undet(ermined|ected)?|nan|na|no(ct|cq|cp|amp|amplification|ne)|notdetected|neg(ative)?")
_FLAT_NUMBERS = (-1, 0, 99, 100, 999)
_CT_OF = re.compile(r"(?i)(?:c[tqp](?: value)?[ _.:(-]+(.+?)\)?|(.+?)[ _.(-]+c[tqp](?: value)?\)?)")
_AGAIN = re.compile(r"(?i)[ _.(-]*(repeat|re-?run|re-?test|duplicate|rep(licate)? ?\d)\)?")
_STATISTIC = re.compile(
    r"(?i)(?<![a-z])(mean|avg|average|median|m(in|ax)|sd|se|std|dev|stddev|threshold|delta|conf\w*|cut-?off|"
    r"automatic|comment|type|rep)(?![a-z])"
)


def says_flat(cell: str) -> bool:
    return bool(_FLAT.fullmatch(squeeze(cell))) and not cell.startswith("#") and "?" not in cell


def unmeasured_in(written: Sequence[str], *, blank_is_flat: bool) -> set[str]:
    """The cells that mean no value. Beside a plain word for no amplification, a vaguer one means something else."""
    vague = {cell for cell in set(written) if cell in cells.NOBODY - {"?"} or squeeze(cell) in ("na", "nan")}
    flat = {cell for cell in set(written) if says_flat(cell)}
    if flat - vague or (flat and written.count("") > sum(cell in flat for cell in written)):
        return {"", *vague}
    return set() if blank_is_flat and not flat else {""}


def late_in(written: Sequence[str], *, blank_is_flat: bool) -> set[str]:
    """Where a column has another way to write no amplification, `>40` is a signal after that cycle."""
    distinct = set(written)
    if not any(map(says_flat, distinct)) and not (blank_is_flat and "" in distinct):
        return set()
    return {
        cell for cell in distinct if cell.startswith((">", "≥")) and (cells.number(cell[1:]) or 0) >= DEFAULT_CUTOFF
    }


def read_ct(cell: str) -> float | None:
    """None if nothing amplified."""
    if says_flat(cell) or cell in cells.NOBODY - {"?"}:
        return None
    value = cells.number(cell.lstrip("<>≥≤= "))
    if value in _FLAT_NUMBERS or (value and value >= DEFAULT_CUTOFF and cell[0] in ">≥"):
        return None
    if value is None or cell[0] in ">≥" or cell.endswith("%") or not 1 <= value <= LAST_CYCLE:
        raise InputError(f"{cell[:60]!r} is not a Ct. Has a spreadsheet changed it? For none, write Undetermined.")
    return value


def stand_in_for_none(cts: Collection[float | None]) -> float | None:
    """Some software has no word for it, and writes the run's last cycle."""
    if not cts or None in cts:
        return None
    last = max(ct or 0 for ct in cts)
    is_a_count = last >= DEFAULT_CUTOFF and float(last).is_integer()
    return last if is_a_count and sum(ct == last for ct in cts) >= TIES_TO_TELL else None


def ct_columns(header: Sequence[str]) -> dict[int, str]:
    """The target of each column such as `N1 Ct`, `Cq (RP)`, `N2` or `N2 repeat`."""
    found = {}
    for place, name in enumerate(_AGAIN.sub("", name).strip() for name in header):
        if match := _CT_OF.fullmatch(name):
            if not _STATISTIC.search(name):
                found[place] = match[1] or match[2]
        elif TARGET.fullmatch(squeeze(name)) or squeeze(name) in CONTROL_WORDS:
            found[place] = name
    return found
