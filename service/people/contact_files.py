"""A site's new contact file: who it would add, drop or move, and putting it to use."""

from collections.abc import Iterable
from dataclasses import replace

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.consent import consent_word
from poolwise.days.names import loose_name
from poolwise.errors import listed
from poolwise.graph import ContactGraph
from poolwise.options import Options
from poolwise.reading.report import GraphReport
from poolwise.writing.spreadsheets import Sheet
from service.accounts import audit
from service.accounts.access import fetch_site
from service.analyses.choices import remember
from service.analyses.graphs import load_graph
from service.context import Context
from service.errors import ConflictError, NotFoundError
from service.jobs.states import Kind
from service.people.editing import reconcile_edits, turnover_notes
from service.sites.file_details import Listing, take_details
from service.storage.base import Id, now
from service.storage.tables import Graph, Site

FEW_GONE = 10


class PersonChange(BaseModel):
    person: str
    label: str
    before: str = Field(description="Their groups, or their name, in the site's present file.")
    after: str


class FileChanges(BaseModel):
    against: int = Field(description="The graph that the site plans from now.")
    people_before: int
    new: list[PersonChange]
    gone: list[PersonChange]
    moved: list[PersonChange]
    renamed: list[PersonChange] = Field(description="One id, another name. If it is someone else, they need a new id.")
    consent: list[PersonChange] = Field([], description="Those whose answer differs in the two files.")
    lacks_consent: bool = Field(False, description="The site asks for consent, and the new file has no such column.")
    lost_columns: list[str] = Field(description="Kinds of group that the new file lacks.")
    lost_boundary: str | None = Field(description="The column that is never pooled across now, if none would be.")

    @property
    def loses_most(self) -> bool:
        """One class's list is easily uploaded in place of the school's."""
        return len(self.gone) > max(self.people_before / 2, FEW_GONE)

    def sheet(self) -> Sheet:
        kinds = {
            "gone": self.gone,
            "renamed": self.renamed,
            "new": self.new,
            "moved": self.moved,
            "consent": self.consent,
        }
        rows = ((kind, one.person, one.label, one.before, one.after) for kind, own in kinds.items() for one in own)
        return ("change", "person", "name", "before", "after"), rows


class Acceptance(Options):
    against: Id | None = Field(None, description="From the review. It is refused if the site's file has changed since.")
    most_may_go: bool = Field(False, description="It is right that most of the site's people are not in the file.")


def awaiting_review(session: Session, site: Site) -> Graph | None:
    later = select(Graph).where(Graph.site_id == site.id, Graph.id > site.graph_id)
    return session.scalar(later.order_by(Graph.id.desc()).limit(1))


def review(context: Context, site_id: int, graph_id: int) -> FileChanges:
    site = fetch_site(context, site_id)
    return _changes(context.session, site, _graph_of(context.session, site, graph_id))


def accept(context: Context, site_id: int, graph_id: int, acceptance: Acceptance) -> Site:
    session, site = context.session, fetch_site(context, site_id, "manage")
    session.refresh(site, with_for_update={"key_share": True})
    graph = _graph_of(session, site, graph_id)
    if site.graph_id == graph.id:
        return site
    if acceptance.against not in (None, site.graph_id):
        raise ConflictError("The site's contact file has changed since this review. Look at the changes again.")
    changes = _changes(session, site, graph)
    if changes.loses_most and not acceptance.most_may_go:
        gone = listed([one.label or one.person for one in changes.gone[:3]])
        raise ConflictError(
            f"This file lacks {len(changes.gone):,} of the site's {changes.people_before:,} people, such as {gone}, "
            "who would no longer be tested. Confirm that this is right.",
            field="most_may_go",
        )
    put_to_use(context, site, graph)
    audit.record(context, f"accepted graph {graph.id} as the contact file", site.id)
    return site


def put_to_use(context: Context, site: Site, graph: Graph) -> list[str]:
    """Return what it changed, which the graph's report keeps too."""
    session = context.session
    before, after = load_graph(session, site.graph_id), load_graph(session, graph.id)
    notes = turnover_notes(before.number, after)
    if before.never_across and not after.never_across:
        notes.insert(0, f"Pools were kept within each {before.never_across!r}. With this file, they may mix them.")
    site.graph_id = graph.id
    remember(site, Kind.GRAPH, graph.options, GraphReport(**graph.report).files, graph.people)
    notes += reconcile_edits(session, site)
    notes += take_details(context, site, Listing.of_graph(after), now())
    graph.report = graph.report | {"notes": notes + graph.report["notes"]}
    return notes


def _graph_of(session: Session, site: Site, graph_id: int) -> Graph:
    graph = session.get(Graph, graph_id)
    if graph is None or graph.site_id != site.id:
        raise NotFoundError(f"The site has no graph {graph_id}.")
    return graph


def _changes(session: Session, site: Site, graph: Graph) -> FileChanges:
    before, after = load_graph(session, site.graph_id), load_graph(session, graph.id)
    lost = [column for column in before.groups if column not in after.groups]
    before = replace(
        before, groups={_new_name(column, before, after): groups for column, groups in before.groups.items()}
    )
    was, now = (_groups_in_words(one) for one in (before, after))
    staying = [person for person in after.people if person in before.number]
    shared = [column for column in after.groups if column in before.groups]

    def change(person: str, columns: Iterable[str]) -> PersonChange:
        old, new = ("; ".join(filter(None, (side.get((person, one)) for one in columns))) for side in (was, now))
        return PersonChange(
            person=person, label=after.labels.get(person) or before.labels.get(person, ""), before=old, after=new
        )

    def moves(person: str) -> list[str]:
        return [column for column in shared if was.get((person, column)) != now.get((person, column))]

    def is_renamed(person: str) -> bool:
        old, new = before.labels.get(person), after.labels.get(person)
        return bool(old and new) and old != new and loose_name(old or "") != loose_name(new or "")

    return FileChanges(
        against=site.graph_id,
        people_before=before.size,
        new=[change(person, after.groups) for person in after.people if person not in before.number],
        gone=[change(person, before.groups) for person in before.people if person not in after.number],
        moved=[change(person, columns) for person in staying if (columns := moves(person))],
        renamed=[
            PersonChange(person=one, label=after.labels[one], before=before.labels[one], after=after.labels[one])
            for one in filter(is_renamed, staying)
        ],
        consent=_changed_answers(before, after),
        lacks_consent=site.needs_consent and after.consent is None,
        lost_boundary=None if after.never_across else before.never_across,
        lost_columns=lost,
    )


def _changed_answers(before: ContactGraph, after: ContactGraph) -> list[PersonChange]:
    """With no column before, everyone was tested, so only those who lack a yes are news."""
    if after.consent is None:
        return []
    found = []
    for person in (one for one in after.people if one in before.number):
        old, new = True if before.consent is None else before.consent.get(person), after.consent.get(person)
        if old != new:
            was = "not asked" if before.consent is None else consent_word(old)
            found.append(
                PersonChange(person=person, label=after.labels.get(person, ""), before=was, after=consent_word(new))
            )
    return found


def _new_name(column: str, before: ContactGraph, after: ContactGraph) -> str:
    """A column that was only renamed has most of the same groups."""
    names, gained = before.groups[column].keys(), [one for one in after.groups if one not in before.groups]
    alike = [one for one in gained if len(names & after.groups[one].keys()) > len(names) / 2]
    return alike[0] if alike and column not in after.groups else column


def _groups_in_words(graph: ContactGraph) -> dict[tuple[str, str], str]:
    """By person and column."""
    return {
        (person, column): f"{column}: {', '.join(sorted(names))}"
        for column in graph.groups
        for person, names in graph.groups_of(column).items()
    }
