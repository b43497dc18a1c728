"""Add a person, mark them as left or change their groups, consent or address, with no new file."""

import datetime as dt
from collections.abc import Collection
from typing import Annotated

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.consent import ConsentWord
from poolwise.days.names import loose_id, loose_name, names_a_tube
from poolwise.errors import InputError, counted, listed
from poolwise.graph import ContactGraph
from poolwise.options import Name, Options
from poolwise.planning.groups import column_called, matching_column
from poolwise.reading.rosters import RosterEntry
from service.accounts import audit
from service.accounts.access import fetch_site
from service.context import Context
from service.days.changes import DayChange
from service.days.consent import lacking_consent, record_word, row_of
from service.days.finding import lock_day, sample_of
from service.days.population import load_population, standing_moves
from service.days.revisions import PersonId
from service.days.withdrawals import apply_consent
from service.errors import ConflictError
from service.people.directory import Directory, PersonRecord
from service.sites.addresses import Family, change_family
from service.sites.schedule import local_time
from service.storage.tables import Day, PersonEdit, SampleRow, Site

Groups = dict[Name, Annotated[list[PersonId], Field(max_length=50)]]


class Details(Options):
    consent: ConsentWord | None = Field(None, description="`no answer` takes a manager's word back.")
    consent_date: dt.date | None = Field(None, description="When they gave that answer. Default: today.")
    family: Family | None = Field(None, description="Only the parts to change.")


class NewPerson(Details):
    person: PersonId | None = Field(None, description="Their id. Give the one that later files will use, if you can.")
    label: PersonId | None = Field(None, description="Their name.")
    groups: Groups = Field({}, description='By column, as {"class": ["5A"]}.')
    new_person: bool = Field(False, description="They are not the person whose id or name is nearly the same.")
    new_group: bool = Field(False, description="A group that nobody is in yet is meant.")


class PersonChanges(Details):
    groups: Groups = Field({}, description="Only the columns to change.")
    left: bool | None = None
    new_group: bool = Field(False, description="A group that nobody is in yet is meant.")


class Edited(BaseModel):
    record: PersonRecord
    notes: list[str] = Field(description="What this means for days that are already planned.")


def locked_directory(context: Context, site_id: int) -> Directory:
    """Changes to a site's people take turns, with each other and with the start of a plan."""
    site = fetch_site(context, site_id, "manage")
    context.session.refresh(site, with_for_update={"key_share": True})
    return Directory(context.session, site)


def add_person(context: Context, site_id: int, new: NewPerson, now: dt.datetime) -> Edited:
    directory, session = locked_directory(context, site_id), context.session
    _check_is_new(directory, new)
    edit = PersonEdit(site_id=site_id, person=new.person or "", label=new.label or "", added=True, groups={})
    session.add(edit)
    session.flush()
    edit.person = edit.person or f"added-{edit.id}"
    _move(directory, edit, new.groups, new.new_group)
    audit.record(context, "added a person", site_id)
    notes = _record_details(context, directory, edit, new, now)
    if lacking_consent(session, directory.site, [edit.person]):
        notes.append("They are not tested until they have a yes for consent.")
    elif not new.consent:
        notes += _missed_days(directory, edit.person, now)
    return _edited(directory, edit.person, notes)


def change_person(context: Context, site_id: int, person: str, changes: PersonChanges, now: dt.datetime) -> Edited:
    directory, session, notes = locked_directory(context, site_id), context.session, []
    record = directory.record(person)
    edit = directory.edits.get(person) or PersonEdit(
        site_id=site_id, person=person, label=record.label, added=False, has_left=False, groups={}
    )
    session.add(edit)
    if _move(directory, edit, changes.groups, changes.new_group):
        audit.record(context, "changed a person's groups", site_id)
        if dates := [str(day.date) for day in _coming_days(session, directory.site, now)]:
            notes.append(f"The pools and sheets already made for {', '.join(dates)} stay as they are.")
    if changes.left is not None and changes.left != edit.has_left:
        edit.has_left = changes.left
        audit.record(context, f"marked a person as {'left' if changes.left else 'back'}", site_id)
        notes += take_off_days(context, directory.site, person, now) if changes.left else []
    if changes.left is False:
        edit.added = edit.added or (
            person not in directory.roster and record.standing in ("not listed", "not on the roster")
        )
        _assume_again(context, directory.site, person, now)
        notes += _missed_days(directory, person, now)
    notes += _record_details(context, directory, edit, changes, now)
    session.flush()
    if not (edit.added or edit.has_left or edit.groups):
        session.delete(edit)
    return _edited(directory, person, notes)


def _record_details(
    context: Context, directory: Directory, edit: PersonEdit, details: Details, now: dt.datetime
) -> list[str]:
    person, label = edit.person, directory.labels.get(edit.person) or edit.label
    site, today = directory.site, local_time(now, directory.site).date()
    if details.family and details.family.model_fields_set:
        change_family(context.session, site.id, person, label, details.family, now)
        audit.record(context, "changed a family's address", site.id)
    if details.consent_date and not details.consent:
        raise InputError("Give the answer that this is the date of.", field="consent")
    if details.consent_date and details.consent_date > today:
        raise InputError("An answer takes effect at once, so its date cannot be still to come.", field="consent_date")
    if not details.consent:
        return []
    record_word(context, site, row_of(context.session, site, person, label), details.consent, details.consent_date, now)
    notes = apply_consent(context, site, today)
    if not notes and not lacking_consent(context.session, site, [person]):
        return _missed_days(directory, person, now)
    return notes


def take_off_days(context: Context, site: Site, person: str, now: dt.datetime) -> list[str]:
    """A sample that is no longer coming must not be cleared with its pool. One that did come is still in it."""
    notes = []
    for day in _coming_days(context.session, site, now):
        change = DayChange(context, lock_day(context.session, site.id, day.date))
        for sample in (one for one in change.load_people([person]) if one.tubes):
            is_fixed = any(tube.sealed_size is not None for tube in change.tubes_of([sample]))
            if not change.may_be_mixed(sample):
                change.take_off_the_plan(sample, "no-show")
                sample.given_by = "has left"
                change.set_state(sample, "missing")
                notes.append(f"They are marked absent on {day.date}.")
            elif sample.state == "expected" and not is_fixed:
                sample.given_by = "has left"
                change.set_state(sample, "expected")
                notes.append(
                    f"Their pool for {day.date} may be made already, so they are not marked absent. It will not clear "
                    "them. If they gave no sample, record that there."
                )
            else:
                notes.append(f"They stay in their pool on {day.date}. If they gave no sample, record that there.")
        change.finish()
    return notes


def _assume_again(context: Context, site: Site, person: str, now: dt.datetime) -> None:
    for day in _coming_days(context.session, site, now):
        change = DayChange(context, lock_day(context.session, site.id, day.date))
        for sample in (one for one in change.load_people([person]) if one.given_by == "has left"):
            sample.given_by = "no consent" if sample.lacks_consent else None
            change.set_state(sample, sample.state if sample.lacks_consent else "expected")
            if not sample.tubes and not sample.lacks_consent:
                change.join(change.new_pool(), sample, "walk-in")
            change.finish()


def reconcile_edits(session: Session, site: Site) -> list[str]:
    """After a new contact file: drop the edits that it has caught up with, and say which still hold."""
    population = load_population(session, site.id, site.graph_id)
    graph, moves, overtaken = population.from_file, standing_moves(population.from_file, population.edits), []
    for edit in population.edits:
        is_absent = edit.person not in graph.number  # the file may be the wrong one
        groups = {
            column: move for column, move in edit.groups.items() if is_absent or edit.person in moves.get(column, ())
        }
        added = edit.added and edit.person not in graph.number
        overtaken += [edit.person] * (groups != edit.groups or added != edit.added)
        edit.groups, edit.added = groups, added
        if not (added or groups or edit.has_left):
            session.delete(edit)
    kept = [edit for edit in population.edits if not edit.has_left]
    lacks_rooms = bool(site.within and matching_column(graph.groups, site.within) is None)
    warning = f"Pools keep within {site.within!r}, which this file lacks. Plans fail until it or that setting changes."
    return [warning] * lacks_rooms + _named(
        ("The file replaces what was set here for", overtaken),
        ("Added here and not in the file, so still tested:", [edit.person for edit in kept if edit.added]),
        (
            "Moved here, and kept there as the file is unchanged:",
            [e.person for e in kept if e.groups and e.person in graph.number],
        ),
        ("In the file but marked as left, so not tested:", sorted(population.gone & graph.number.keys())),
        ("Added here, and the file has that name under another id:", _namesakes(graph, kept)),
    )


def turnover_notes(before: Collection[str], after: ContactGraph) -> list[str]:
    gone = [person for person in before if person not in after.number]
    new = [person for person in after.people if person not in before]
    return _named(("No longer in the contact file:", gone), ("New in the contact file:", new))


def roster_notes(session: Session, site: Site, entries: Collection[RosterEntry], *, is_standing: bool) -> list[str]:
    edits = session.scalars(select(PersonEdit).filter_by(site_id=site.id).order_by(PersonEdit.id)).all()
    on_it = {entry.person for entry in entries}
    added = [edit.person for edit in edits if edit.added and not edit.has_left and edit.person not in on_it]
    return _named(
        (
            "On the roster but marked as left, so not tested:",
            [e.person for e in edits if e.has_left and e.person in on_it],
        ),
        (f"Added here and not on the roster, {'but still' if is_standing else 'so not'} tested:", added),
    )


def _named(*findings: tuple[str, list[str]]) -> list[str]:
    return [
        f"{text} {counted(len(people), 'person', 'people')} ({listed(people)})." for text, people in findings if people
    ]


def _namesakes(graph: ContactGraph, edits: list[PersonEdit]) -> list[str]:
    names = {loose_name(graph.labels.get(person, person)) for person in graph.people}
    return [edit.person for edit in edits if edit.added and loose_name(edit.label or edit.person) in names]


def _check_is_new(directory: Directory, new: NewPerson) -> None:
    """A slip would make a second person of one."""
    if not new.person and not new.label:
        raise InputError("Give a name or an id.", field="label")
    if new.person and names_a_tube(new.person):
        raise InputError(f"{new.person!r} names a tube, not a person.", field="person")
    barcodes = {entry.barcode for entry in directory.roster.values()}
    if new.person in directory.labels or new.person in barcodes:
        raise ConflictError(f"{new.person!r} is already someone's id or barcode here.", field="person")
    keys = {loose_name(text) for text in (new.person, new.label) if text}
    labels = directory.labels
    if new.person:  # an id that only past days know would inherit their results
        past = select(SampleRow.label).join(Day).where(Day.site_id == directory.site.id, SampleRow.person == new.person)
        labels = labels | dict.fromkeys(
            [new.person] * bool(former := directory.session.scalars(past.limit(1)).all()), "".join(former)
        )
    alike = [
        f"{label} ({person})" if label else person
        for person, label in labels.items()
        if loose_name(label or person) in keys or loose_id(person) == loose_id(new.person or "")
    ]
    if alike and not new.new_person:
        message = f"This looks like {listed(alike)}. Open their page, or confirm that you mean to add this person."
        raise ConflictError(message, field="new_person")


def _move(directory: Directory, edit: PersonEdit, wanted: dict[str, list[str]], may_be_new: bool) -> bool:
    population, moves = directory.population, dict(edit.groups)
    for asked, names in wanted.items():
        column = column_called(population.graph.groups, asked, "groups")
        known = {name.casefold(): name for name in population.graph.groups[column]}
        if not may_be_new and (unknown := [name for name in names if name.casefold() not in known]):
            message = f"Nobody is in {column} {unknown[0]!r}. There are {listed(list(known.values()), 20)}."
            raise ConflictError(f"{message} Choose one, or confirm that it is new.", field="new_group")
        was = sorted(population.from_file.groups_of(column).get(edit.person, ()))
        moves[column] = {"was": was, "now": sorted({known.get(name.casefold(), name) for name in names})}
    moves = {column: move for column, move in moves.items() if move["was"] != move["now"]}
    is_changed, edit.groups = moves != edit.groups, moves
    return is_changed


def _coming_days(session: Session, site: Site, now: dt.datetime) -> list[Day]:
    planned = select(Day).where(Day.site_id == site.id, Day.date >= local_time(now, site).date())
    return list(session.scalars(planned.where(Day.plan_id.is_not(None)).order_by(Day.date)))


def _missed_days(directory: Directory, person: str, now: dt.datetime) -> list[str]:
    session = directory.session
    samples = ((day, session.scalar(sample_of(day, person))) for day in _coming_days(session, directory.site, now))
    dates = ", ".join(str(day.date) for day, sample in samples if not sample or not sample.tubes)
    return [f"They are in no pool yet on {dates}. Add them there as a walk-in, or plan that day again."] * bool(dates)


def _edited(directory: Directory, person: str, notes: list[str]) -> Edited:
    directory.session.flush()
    return Edited(record=Directory(directory.session, directory.site).record(person, with_family=True), notes=notes)
