"""Add a file's answers to a site's record of consent."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.consent import Answers, consent_word
from poolwise.days.folding import fold
from poolwise.days.names import loose_id, loose_name
from service.days.consent import MANAGER, new_row, store
from service.storage.tables import ConsentRow, Site

Source = Literal["contact file", "roster", "dated roster"]
LOOKALIKE = "no of someone with nearly the same id or name"


class Taken(NamedTuple):
    overruled: list[str]  # their yes in the file does not count
    by_a_lookalike: list[str]
    lifted: list[str]  # from a no to a yes


def take_answers(
    session: Session, site: Site, source: Source, answers: Answers, names: Mapping[str, str], now: dt.datetime
) -> Taken:
    """Only what has changed since the last such file is news. `names` has everyone in the file."""
    rows = {row.person: row for row in session.scalars(select(ConsentRow).filter_by(site_id=site.id))}
    refused = {person for person, row in rows.items() if row.answer == "no"}
    doubtful = _lookalikes_of_refusals(rows, answers, names)
    for person in (one for one in (*answers, *doubtful) if one not in rows):
        rows[person] = new_row(session, site, person, names.get(person, ""))
    for person, answer in answers.items():
        row, word = rows[person], consent_word(answer)
        # A roster for one date is often an old copy, and says nothing about the other dates.
        is_too_weak = source == "dated roster" and (row.said.get(source) == "no" or answer is None) and row.said
        if row.said.get(source) != word and not is_too_weak:
            said = row.said | {source: word}
            if word == "no" and said.get(MANAGER) == "yes":
                del said[MANAGER]
            store(site, row, said, f"the {source}", now)
    for person in doubtful:
        said = {name: word for name, word in rows[person].said.items() if (name, word) != (MANAGER, "yes")}
        store(site, rows[person], said | {LOOKALIKE: "no"}, f"the {LOOKALIKE}", now)
    overruled = [one for one, answer in answers.items() if answer and rows[one].answer != "yes" and one not in doubtful]
    return Taken(overruled, doubtful, sorted(one for one in refused if rows[one].answer == "yes"))


def drop_yeses(session: Session, site: Site, source: Source, people: Collection[str], now: dt.datetime) -> None:
    for row in session.scalars(select(ConsentRow).filter_by(site_id=site.id)):
        if row.person in people and row.said.get(source) == "yes":
            store(site, row, {name: word for name, word in row.said.items() if name != source}, "the files", now)


def keep_only_refusals(site: Site, row: ConsentRow, now: dt.datetime) -> None:
    store(site, row, {name: word for name, word in row.said.items() if word == "no"}, "the contact file", now)


def _lookalikes_of_refusals(rows: Mapping[str, ConsentRow], answers: Answers, names: Mapping[str, str]) -> list[str]:
    """A new id may be someone who is on record under another. Then a no of either holds for both.

    Two whom one file lists are two people.
    """
    elsewhere = defaultdict(list)
    for row in (one for one in rows.values() if one.person not in names):
        for key in _keys(row.person, row.label):
            elsewhere[key].append(row)
    found = set()
    for person in (one for one in names if one not in rows) if elsewhere else ():
        alike = [row for key in _keys(person, names[person]) for row in elsewhere.get(key, ())]
        if answers.get(person) is False:
            found |= {row.person for row in alike if row.answer != "no"}
        elif any(row.answer == "no" for row in alike):
            found.add(person)
    return sorted(found)


def _keys(person: str, name: str) -> set[str]:
    return {loose_id(person), loose_name(fold(name or person))} - {""}
