"""Which columns say how to reach a person's family."""

import re

from poolwise.reading.layout import FAMILY_ROLES, Layout
from poolwise.reading.tables import headers
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.table import Table

_FAMILY = re.compile(
    r"parent|guardian|carer|caregiver|mother|father|\b(mum|mom|dad)s?\b|famil|\bhome\b|eltern|mutter|vater|erziehung|"
    r"padre|madre|rodzic|ouder|genitor"
)
_EMAIL, _PHONE = (
    re.compile(r"mail\b|courriel|correo"),
    re.compile(r"phone|telef|contact (number|no)\b|\b(tel|mobile|cell|handy|sms)\b"),
)
_WHOSE = "((home|postal|mailing|street|family|parent|guardian|child|pupil|student|s) )*"
_POSTAL = re.compile(rf"{_WHOSE}(address|street)( line)?( ?\d)?")
_END_OF_AN_ADDRESS = re.compile(rf"{_WHOSE}(town|city|post ?code|postal code|zip( ?code)?)")


def without_families(layout: Layout) -> Layout:
    """An address may well be a group or an id too, so the other roles are settled as if it had none."""
    own = [name for role in FAMILY_ROLES for name in getattr(layout, role) or ()]
    ignored = None if layout.ignored is None else [*layout.ignored, *own]
    return layout.replacing(**dict.fromkeys(FAMILY_ROLES), ignored=ignored)


def with_families(table: Table, layout: Layout, given: Layout) -> Layout:
    aside = set(map(table.has, [*(given.ignored or ()), *(given.risk_from or ())]))
    words = {one: headers.spaced(one.header) for one in table.all_columns() if one.place not in aside}
    # Where contacts come in kinds, one may be a neighbour, who must get no result.
    has_kinds = any(re.search("contact (type|relation)", text) for text in words.values())
    of_family = {
        one: text
        for one, text in words.items()
        if (_FAMILY.search(text) or ("contact" in text and not has_kinds)) and "emergency" not in text
    }
    postal = [one for one, text in words.items() if _POSTAL.fullmatch(text) and one.kind != "email"]
    postal += [one for one, text in words.items() if postal and _END_OF_AN_ADDRESS.fullmatch(text)]
    proposed: dict[str, list[Column]] = {
        "family_email": [one for one, text in of_family.items() if one.kind == "email" or _EMAIL.search(text)],
        "family_phone": [one for one, text in of_family.items() if one.kind == "phone" or _PHONE.search(text)],
        "family_address": postal,
    }
    roles = {
        role: [one.name for one in columns if one.filled and one.header] or None
        for role, columns in proposed.items()
        if getattr(given, role) is None
    }
    roles = {role: getattr(given, role) for role in FAMILY_ROLES} | roles
    taken = {table.has(name) for names in roles.values() for name in names or ()}
    return layout.replacing(**roles, ignored=[name for name in layout.ignored or () if table.has(name) not in taken])
