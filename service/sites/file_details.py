"""Take what a contact file or roster says of consent and families into the site's own records."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.consent import Answers
from poolwise.days.names import are_other_names
from poolwise.errors import InputError, counted, listed
from poolwise.graph import ContactGraph
from poolwise.reading.rosters import RosterEntry, roster_consent, roster_families
from service.context import Context
from service.days.withdrawals import apply_consent
from service.sites import addresses, file_consent
from service.sites.file_consent import Source
from service.sites.schedule import local_time
from service.storage.tables import ConsentRow, FamilyRow, Roster, Site


class Listing(NamedTuple):
    source: Source
    names: Mapping[str, str]  # of everyone in it; empty where it gives none
    answers: Answers | None
    families: Mapping[str, Mapping[str, str]]

    @classmethod
    def of_graph(cls, graph: ContactGraph) -> Self:
        names = {person: graph.labels.get(person, "") for person in graph.people}
        return cls("contact file", names, graph.consent, graph.families)

    @classmethod
    def of_roster(cls, entries: Sequence[RosterEntry], *, is_dated: bool) -> Self:
        names = {entry.person: entry.label for entry in entries}
        return cls(_source_of(is_dated), names, roster_consent(entries), roster_families(entries))


def take_details(context: Context, site: Site, listing: Listing, now: dt.datetime) -> list[str]:
    """Return notes."""
    session, today, notes = context.session, local_time(now, site).date(), []
    session.flush()
    session.refresh(site, ["needs_consent"], with_for_update={"key_share": True})
    if listing.answers is not None and not site.needs_consent:
        site.needs_consent = True
        notes.append("From now on, this site tests only those who have a yes for consent.")
    elif listing.answers is None and site.needs_consent and listing.source == "contact file":
        notes.append("This file has no consent. The answers on record stand; anyone new needs a yes.")
    renamed = _forget_the_renamed(session, site, listing, now) if listing.source == "contact file" else []
    addresses.take_from_file(session, site.id, listing.source, listing.families, listing.names, now)
    taken = file_consent.take_answers(session, site, listing.source, listing.answers or {}, listing.names, now)
    findings = {
        "An id has another name, so the yes and the address on record were dropped:": renamed,
        "A yes in this file, but a no on record, so not tested:": taken.overruled,
        "Not tested, as someone with nearly the same id or name has a no:": taken.by_a_lookalike,
        "A no has become a yes:": taken.lifted,
    }
    notes += [
        f"{text} {counted(len(people), 'person', 'people')} ({listed(people)}). See their pages."
        for text, people in findings.items()
        if people
    ]
    may_have_changed = listing.answers is not None or renamed or taken.by_a_lookalike
    return notes + (apply_consent(context, site, today) if may_have_changed else [])


def refuse_others_ids(entries: Sequence[RosterEntry], graph: ContactGraph) -> None:
    """A form numbers its responses, and those numbers may well be other pupils' ids."""
    with_details = (entry for entry in entries if entry.consent or any(entry.family.values()))
    if wrong := [one for one in with_details if are_other_names(one.label, graph.labels.get(one.person, ""))]:
        first = wrong[0]
        raise InputError(
            f"Consent or an address would go to the wrong person, for {counted(len(wrong), 'id')}: {first.person!r} is "
            f"{first.label!r} here, and {graph.labels[first.person]!r} in the contact file. Give the site's ids, or "
            "take the names for ids.",
            field="person",
        )


def forget_roster(context: Context, site: Site, roster: Roster, now: dt.datetime) -> None:
    """A yes that only this roster gave goes with it. A no stays."""
    session, is_dated = context.session, roster.date is not None
    if own := _with_a_yes(roster.entries):
        alike = Roster.date.is_not(None) if is_dated else Roster.date.is_(None)
        others = session.scalars(select(Roster.entries).where(Roster.site_id == site.id, Roster.id != roster.id, alike))
        own -= {person for entries in others for person in _with_a_yes(entries)}
        file_consent.drop_yeses(session, site, _source_of(is_dated), own, now)
        apply_consent(context, site, local_time(now, site).date())


def _with_a_yes(entries: Sequence[Mapping[str, object]]) -> set[str]:
    return {str(entry["person"]) for entry in entries if entry.get("consent") == "yes"}


def _source_of(is_dated: bool) -> Source:
    return "dated roster" if is_dated else "roster"


def _forget_the_renamed(session: Session, site: Site, listing: Listing, now: dt.datetime) -> list[str]:
    """An id that is given to someone else must not bring the first person's yes or family with it."""
    renamed = set()
    for row in session.scalars(select(FamilyRow).filter_by(site_id=site.id)):
        if are_other_names(row.label, name := listing.names.get(row.person, "")):
            row.current, row.in_files = {}, {}
            renamed.add(row.person)
        row.label = name or row.label
    for answers in session.scalars(select(ConsentRow).filter_by(site_id=site.id)):
        if are_other_names(answers.label, name := listing.names.get(answers.person, "")):
            file_consent.keep_only_refusals(site, answers, now)
            renamed.add(answers.person)
        answers.label = name or answers.label
    return sorted(renamed)
