"""The ids that are printed on tubes, and read back from them."""

import re

from poolwise.days.names import own_code, pool_code
from service.storage.tables import Plan

_PLATE_ID = re.compile(r"(?<![A-Z\d])S\d+[-_ ]\d{6}(?:E\d+)?[-_ ]plate[-_ ]F?\d+", re.IGNORECASE | re.ASCII)


def tube_id(plan: Plan, code: str) -> str:
    """Names the site, date and edition, so that a tube from other pools is refused. It survives a revision."""
    if plan.date is None:
        return f"P{plan.id}-{code}"
    edition = f"E{plan.edition}" if plan.edition > 1 else ""
    return f"S{plan.site_id}-{plan.date:%y%m%d}{edition}-{code}"


def pool_id(plan: Plan, pool: int) -> str:
    return tube_id(plan, pool_code(pool))


def tube_code(plan: Plan, text: str, *, plain_numbers: bool) -> str | None:
    """Read a tube's id or `pool 3`. A bare `3` could as well be a person or a well."""
    prefix = re.escape(tube_id(plan, ""))
    if own := re.fullmatch(rf"{prefix}R(\d{{1,9}})", text, re.IGNORECASE | re.ASCII):
        return own_code(int(own[1]))
    start = rf"(?:{prefix}|(?:sub)?pool[ _#-]*){'?' * plain_numbers}"
    match = re.fullmatch(rf"{start}(\d{{1,9}})([A-Z]{{0,3}})", text, re.IGNORECASE | re.ASCII)
    return pool_code(int(match[1])) + match[2].upper() if match else None


def plate_id(plan: Plan, name: str) -> str:
    """The plate's downloads start with it. A run that is saved under it needs no names in its wells."""
    return tube_id(plan, f"plate-{name}")


def plate_ids_in(file_name: str) -> set[str]:
    return {re.sub(r"[_ ]", "-", text).upper() for text in _PLATE_ID.findall(file_name)}


def plate_in(plan: Plan, file_name: str) -> str | None:
    """Which plate of this plan a file is named after, if just one."""
    found, prefix = plate_ids_in(file_name), plate_id(plan, "").upper()
    names = [text.removeprefix(prefix) for text in found if text.startswith(prefix)]
    return names[0] if len(names) == 1 else None
