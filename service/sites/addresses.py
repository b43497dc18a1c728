"""How to reach each person's family. Only those who tell families may see it."""

import datetime as dt
from collections.abc import Mapping
from typing import Annotated

from pydantic import Field, StringConstraints
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.days.names import are_other_names
from poolwise.options import Options
from poolwise.reading.limits import ADDRESS_CHARACTERS
from service.days.ledger import KEYS_PER_QUERY
from service.storage.tables import FamilyRow

Address = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=ADDRESS_CHARACTERS, pattern=r"^[^\x00-\x1f]*$")
]


class Family(Options):
    email: Address = Field("", description="Several have semicolons between them.")
    phone: Address = ""
    address: Address = ""


def families_of(session: Session, site_id: int, names: Mapping[str, str]) -> dict[str, Family]:
    """By id. Someone whose id has since passed to another person gets no address, rather than that family's."""
    query = select(FamilyRow).filter_by(site_id=site_id)
    if len(names) <= KEYS_PER_QUERY:
        query = query.where(FamilyRow.person.in_(names))
    rows = (row for row in session.scalars(query) if not are_other_names(row.label, names.get(row.person, "")))
    known = {row.person: row.current for row in rows}
    return {person: Family.model_construct(**known.get(person, {})) for person in names}


def take_from_file(
    session: Session,
    site_id: int,
    source: str,
    found: Mapping[str, Mapping[str, str]],
    names: Mapping[str, str],
    now: dt.datetime,
) -> None:
    """What a manager has typed holds until a file changes that entry itself."""
    rows = {row.person: row for row in session.scalars(select(FamilyRow).filter_by(site_id=site_id))} if found else {}
    for kind, addresses in found.items():
        key = f"{kind} in the {source}"
        for person, text in addresses.items():
            if text != (rows[person].in_files.get(key, "") if person in rows else ""):
                row = rows[person] = rows.get(person) or _new_row(session, site_id, person, names.get(person, ""))
                row.current, row.in_files, row.changed_at = row.current | {kind: text}, row.in_files | {key: text}, now


def change_family(session: Session, site_id: int, person: str, label: str, family: Family, now: dt.datetime) -> None:
    """Only the parts that were given."""
    row = session.get(FamilyRow, (site_id, person)) or _new_row(session, site_id, person, label)
    row.label, row.current, row.changed_at = label, row.current | family.model_dump(exclude_unset=True), now


def _new_row(session: Session, site_id: int, person: str, label: str) -> FamilyRow:
    session.add(row := FamilyRow(site_id=site_id, person=person, label=label, current={}, in_files={}))
    return row
