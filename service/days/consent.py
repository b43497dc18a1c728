"""A site's record of who may be tested. A manager's word overrules the files, until one of them newly says no."""

import datetime as dt
from collections.abc import Collection, Mapping
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.consent import CONSENT_ANSWERS, Answers, ConsentWord, agreed, consent_word
from poolwise.errors import listed
from service.accounts import audit
from service.context import Context
from service.days.identities import described, refusal
from service.days.ledger import KEYS_PER_QUERY, Ledger
from service.errors import ConflictError
from service.storage.tables import ConsentRow, SampleRow, Site

MANAGER = "manager"


def answers_of(session: Session, site: Site, people: Collection[str]) -> Answers:
    """Where the site does not ask for consent, anyone who has not refused counts as a yes."""
    query = select(ConsentRow.person, ConsentRow.answer).filter_by(site_id=site.id)
    if len(people) <= KEYS_PER_QUERY:
        query = query.where(ConsentRow.person.in_(people))
    known = {person: CONSENT_ANSWERS[answer] for person, answer in session.execute(query)}
    if site.needs_consent:
        return {person: known.get(person) for person in people}
    return {person: known.get(person) is not False for person in people}


def lacking_consent(session: Session, site: Site, people: Collection[str]) -> set[str]:
    return {person for person, answer in answers_of(session, site, people).items() if not answer}


def require_consent(ledger: Ledger, samples: Collection[SampleRow], field: str | None = None) -> None:
    """Whatever checks a sample in passes through this."""
    site = ledger.session.get_one(Site, ledger.day.site_id)
    lacking = lacking_consent(ledger.session, site, [sample.person for sample in samples])
    _refuse([described(sample) for sample in samples if sample.person in lacking], field)
    for sample in samples:
        sample.lacks_consent = False  # a day that was closed has not heard of a new yes


def refuse_unplanned(ledger: Ledger, texts: Collection[str]) -> None:
    """Say why someone is in no pool, where that is for want of consent."""
    known = {sample.person for sample in ledger.load_people(texts)}
    if others := [text for text in texts if text not in known][:KEYS_PER_QUERY]:
        site = ledger.session.get_one(Site, ledger.day.site_id)
        on_record = select(ConsentRow.person).filter_by(site_id=site.id).where(ConsentRow.person.in_(others))
        _refuse(sorted(lacking_consent(ledger.session, site, ledger.session.scalars(on_record).all())))


def _refuse(people: list[str], field: str | None = None) -> None:
    if people:
        advice = " Take no sample from them. A manager can record a yes."
        raise ConflictError(refusal([f"there is no consent to test {listed(people)}"]) + advice, field=field)


def record_word(
    context: Context, site: Site, row: ConsentRow, word: ConsentWord, since: dt.date | None, now: dt.datetime
) -> None:
    """A manager's word. `no answer` takes it back, and leaves the say to the files."""
    said = {source: one for source, one in row.said.items() if source != MANAGER}
    if word == "no answer":
        store(site, row, said, "the files", now)
        row.source = "the files"
    else:
        store(site, row, said | {MANAGER: word}, context.actor.name, now)
        row.since, row.source = since or _today(site, now), context.actor.name
    context.session.flush()
    audit.record(context, "changed a person's consent", site.id)


def record_first_yes(context: Context, site_id: int, sample: SampleRow, now: dt.datetime) -> None:
    """For a walk-in. A tick beside their id is too little to lift a refusal."""
    if not context.actor.may("manage", site_id):
        raise ConflictError("Only a manager can record consent. Ask one, and take no sample yet.", field="has_consent")
    site = context.session.get_one(Site, site_id)
    row = row_of(context.session, site, sample.person, sample.label)
    if row.answer == "no":
        raise ConflictError(f"{row.person!r} has a no on record. Change that on their page first.", field="has_consent")
    if row.answer != "yes":
        record_word(context, site, row, "yes", None, now)


def row_of(session: Session, site: Site, person: str, label: str) -> ConsentRow:
    return session.get(ConsentRow, (site.id, person)) or new_row(session, site, person, label)


def new_row(session: Session, site: Site, person: str, label: str) -> ConsentRow:
    """It is whole once `store` has been called."""
    session.add(row := ConsentRow(site_id=site.id, person=person, label=label, said={}))
    return row


def store(site: Site, row: ConsentRow, said: Mapping[str, ConsentWord], source: str, now: dt.datetime) -> None:
    answer = said.get(MANAGER) or consent_word(agreed(*(CONSENT_ANSWERS[word] for word in said.values())))
    row.said, row.changed_at = dict(said), now
    if answer != row.answer:
        row.answer, row.since, row.source = answer, _today(site, now), source


def _today(site: Site, now: dt.datetime) -> dt.date:
    return now.astimezone(ZoneInfo(site.timezone)).date()
