"""How to reach each person's family. Only those who tell families may see it."""

import datetime as dt
from collections.abc import Collection, Mapping
from typing import Annotated

from pydantic import Field, StringConstraints
from sqlalchemy import select
from sqlalchemy.orm import Session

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


def families_of(session: Session, site_id: int, people: Collection[str]) -> dict[str, Family]:
    query = select(FamilyRow.person, FamilyRow.current).filter_by(site_id=site_id)
    if len(people) <= KEYS_PER_QUERY:
        query = query.where(FamilyRow.person.in_(people))
    known = dict(session.execute(query).all())
    return {person: Family.model_construct(**known.get(person, {})) for person in people}


def take_from_file(
    session: Session, site_id: int, source: str, found: Mapping[str, Mapping[str, str]], now: dt.datetime
) -> None:
    """What a manager has typed holds until a file changes that entry itself."""
    rows = {row.person: row for row in session.scalars(select(FamilyRow).filter_by(site_id=site_id))} if found else {}
    for kind, addresses in found.items():
        key = f"{kind} in the {source}"
        for person, text in addresses.items():
            if text != (rows[person].in_files.get(key, "") if person in rows else ""):
                row = rows[person] = rows.get(person) or _new_row(session, site_id, person)
                row.current, row.in_files, row.changed_at = row.current | {kind: text}, row.in_files | {key: text}, now


def change_family(session: Session, site_id: int, person: str, family: Family, now: dt.datetime) -> None:
    """Only the parts that were given."""
    row = session.get(FamilyRow, (site_id, person)) or _new_row(session, site_id, person)
    row.current, row.changed_at = row.current | family.model_dump(exclude_unset=True), now


def _new_row(session: Session, site_id: int, person: str) -> FamilyRow:
    session.add(row := FamilyRow(site_id=site_id, person=person, current={}, in_files={}))
    return row
