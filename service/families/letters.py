"""A day's letters, to print or to mail-merge."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from pydantic import BaseModel, Field

from poolwise.days.names import ERASED_PREFIX, reading_order
from poolwise.options import Name
from poolwise.writing.spreadsheets import Sheet
from service.accounts import audit
from service.context import Context
from service.days.class_sheets import first_day_back
from service.days.consent import lacking_consent
from service.days.finding import fetch_day
from service.days.group_lists import listed_samples
from service.days.holding import home_lists
from service.days.ledger import Ledger
from service.days.missed_retests import missed_retests
from service.days.statuses import doubts_of
from service.days.telling_again import to_tell_again
from service.days.tracing import contacts_of_the_day, ticked
from service.families.plain_words import IN_PLAIN_WORDS, long_date, result_in_words
from service.families.wording import LetterKind, filled, wording_of
from service.sites.addresses import families_of
from service.storage.tables import SampleRow, Site


class LetterChoice(BaseModel):
    person: Name | None = Field(None, description="Only this person's.")
    untold: bool = Field(False, description="Leave out those who are ticked as told.")


class Letter(BaseModel):
    person: str
    name: str
    group: str
    email: str
    phone: str
    address: str
    subject: str
    text: str


class Recipient(NamedTuple):
    person: str
    label: str
    group: str
    blanks: Mapping[str, str] = {}
    is_told: bool = False


def letters_for(context: Context, site_id: int, date: dt.date, kind: LetterKind, choice: LetterChoice) -> list[Letter]:
    """In the order of the lists."""
    session, ledger = context.session, Ledger(context.session, fetch_day(context, site_id, date, "enter"))
    site = session.get_one(Site, site_id)
    found = [one for one in recipients(ledger, kind) if choice.person in (None, one.person)]
    found = [one for one in found if not (choice.untold and one.is_told)]
    families, wording = families_of(session, site_id, {one.person: one.label for one in found}), wording_of(site, kind)
    audit.record_download(context, f"the {kind} letters for {date}", site_id)

    def letter(one: Recipient) -> Letter:
        who = {"name": one.label or one.person, "group": one.group}
        blanks = {"site": site.name, "date": long_date(date), **who, **one.blanks}
        words = {part: filled(text, blanks) for part, text in wording.model_dump().items()}
        return Letter(person=one.person, **who, **families[one.person].model_dump(), **words)

    return list(map(letter, found))


def letter_sheet(letters: Iterable[Letter]) -> Sheet:
    return tuple(Letter.model_fields), (tuple(one.model_dump().values()) for one in letters)


def recipients(ledger: Ledger, kind: LetterKind) -> list[Recipient]:
    found = _FINDERS[kind](ledger, ledger.session.get_one(Site, ledger.day.site_id))
    named = [one for one in found if not one.person.startswith(ERASED_PREFIX)]
    return sorted(named, key=lambda one: (reading_order(one.group), reading_order(one.label or one.person)))


def _of(sample: SampleRow) -> Recipient:
    return Recipient(sample.person, sample.label, sample.group_name)


def _positives(ledger: Ledger, site: Site) -> list[Recipient]:
    told, back = ticked(ledger, as_positive=True), first_day_back(site, ledger.day.date)
    return_date = long_date(back) if back else "a date that we will give you"
    return [
        _of(one)._replace(
            blanks={"result": result_in_words(one), "return_date": return_date}, is_told=one.person in told
        )
        for one in listed_samples(ledger.session, ledger.day, status="positive")
    ]


def _retests(ledger: Ledger, site: Site) -> list[Recipient]:
    missed = [sample for day, sample in missed_retests(ledger.session, site.id) if day.id == ledger.day.id]
    due = [*listed_samples(ledger.session, ledger.day, status="retest"), *missed]
    lacking = lacking_consent(ledger.session, site, [one.person for one in due])
    return [_of(one) for one in due if one.person not in lacking]


def _held(ledger: Ledger, site: Site) -> list[Recipient]:
    held = home_lists(ledger.session, site, ledger.day.date).stay_at_home
    return [_of(sample) for sample, day, _ in held if day.id == ledger.day.id and sample.status != "positive"]


def _contacts(ledger: Ledger, _site: Site) -> list[Recipient]:
    (graph, people), told = contacts_of_the_day(ledger), ticked(ledger, as_positive=False)
    column, tested = ledger.day.grouped_by or "", {one.person: _of(one) for one in ledger.load_people(people)}
    groups = graph.groups_of(column) if column in graph.groups else {}
    found = (
        tested.get(one) or Recipient(one, graph.labels.get(one, ""), "; ".join(groups.get(one, ()))) for one in people
    )
    return [one._replace(is_told=one.person in told) for one in found]


def _corrected(ledger: Ledger, _site: Site) -> list[Recipient]:
    changed = to_tell_again(ledger.session, ledger.day)
    doubts = doubts_of(ledger.session, ledger.day, ledger.load_people(one.person for one in changed))
    found = []
    for one in changed:
        if one.was == "a contact":
            now_is = "not a contact of that day's positives. Any letter about another day still stands"
            blanks = {"was": "a contact of someone who tested positive on that day", "result": now_is}
        else:
            blanks = {"was": IN_PLAIN_WORDS[one.was], "result": result_in_words(ledger.samples[one.person])}
            if one.person in doubts:
                blanks["result"] += ", though another result does not agree, so please ask us before you rely on it"
        found.append(Recipient(one.person, one.label, one.group, blanks))
    return found


_FINDERS: dict[LetterKind, Callable[[Ledger, Site], list[Recipient]]] = {
    "positive": _positives,
    "retest": _retests,
    "stay-at-home": _held,
    "contact": _contacts,
    "corrected": _corrected,
}
