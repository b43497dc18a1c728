"""Tables with a person on each row: who they are, their groups, and whom they name."""

from collections import Counter
from dataclasses import replace

import numpy as np

from poolwise.days.names import loose_name
from poolwise.errors import InputError, counted, listed
from poolwise.reading import limits
from poolwise.reading.layout import Layout
from poolwise.reading.options import FileOptions
from poolwise.reading.people.apply.details import consent_in, families_in
from poolwise.reading.people.apply.groups import Groups, groups_in, link_groups, title_of
from poolwise.reading.people.apply.pairs import in_window
from poolwise.reading.people.apply.rows import with_one_person_a_cell
from poolwise.reading.people.parts import Part, combine, fold
from poolwise.reading.tables import cells, risk_cells
from poolwise.reading.tables.columns import Column, joint_texts
from poolwise.reading.tables.table import Table

LOWEST_RISK, HIGHEST_RISK = 0.001, 1000.0
_ON_SHEETS = ("person", "label", "groups", "together", "never_across", "barcode")


def read_list(table: Table, layout: Layout, options: FileOptions) -> Part:
    people, labels = people_in(table, layout)
    clock = table.find("time", layout.time) if layout.time else None
    counted_people = [
        one if inside else "" for one, inside in zip(people, in_window(table, clock, options), strict=True)
    ]
    named = _groups_by_column(table, counted_people, layout)
    groups = [group for within in named.values() for group in within.values()]
    part = Part(link_groups(people, groups, table.report.notes), labels, groups=named)
    if layout.contacts:
        met = [_named_contacts(table, people, labels, column, layout) for column in _contact_columns(table, layout)]
        ids = [person for pairs in met for pair in pairs for person in pair]
        named_graph = fold(ids, np.arange(len(ids)).reshape(-1, 2), None, table.report.notes)
        part.graph = combine([Part(part.graph), Part(named_graph)])
    if layout.together:
        role = "group, kept together" if title_of(table, layout.together, "together") in named else "kept together"
        part.together = list(groups_in(table, people, layout.together, layout, role).values())
    if layout.never_across:
        part.never_across = title = title_of(table, layout.never_across, "never_across")
        if title not in named:
            named[title] = groups_in(table, people, layout.never_across, layout, "never pooled across")
            part.unlinked = (title,)
    for role in ("barcode", "alone"):  # which a roster goes on to read
        for column in table.named(getattr(layout, role), role):
            table.use(column.place, role)
    if layout.risk:
        risk = table.use(table.named(layout.risk, "risk")[0].place, "risk")
        values = np.nan_to_num(table.numbers(risk, "relative risk"), nan=1.0)
        table.fail(values > HIGHEST_RISK, f"A relative risk can be at most {HIGHEST_RISK:g}.")
        # Sorted, so that a person on several rows gets their highest whatever the order.
        part.risk = dict(sorted(zip(people, values.clip(LOWEST_RISK).tolist(), strict=True)))
    part.risk_values = _risk_values(table, people, layout)
    part.consent, part.families = consent_in(table, people, layout), families_in(table, people, layout)
    return part


def _risk_values(table: Table, people: list[str], layout: Layout) -> dict[str, dict[str, str]]:
    on_sheets = [name for role, name in layout.named() if role in _ON_SHEETS]
    shown = {column for name in on_sheets for column in table.named(name)}
    found: dict[str, dict[str, str]] = {}
    for column in risk_cells.risk_columns(table, layout.risk_from or []):
        if column in shown:
            raise InputError(
                f"{column.name!r} cannot be a risk column and also an id, a name or a group: those appear on sheets.",
                field="risk_from",
            )
        own = found.setdefault(table.columns[column.place][:200], {})
        for person, value in zip(people, risk_cells.risk_texts(table, column), strict=True):
            if value:
                own[person] = risk_cells.joined(own[person], value) if person in own else value
    return found


def people_in(table: Table, layout: Layout) -> tuple[list[str], dict[str, str]]:
    """The person on each row, and everyone's name. With no column for them, people are numbered from 1."""
    own, named = table.named(layout.person, "person"), table.named(layout.label, "label")
    people = ids_in(table, own, "person") if own else [str(row + 1) for row in range(len(table.grid))]
    table.fail(np.array([not person for person in people]), "This row names no person.")
    for column in named:
        table.use(column.place, "label" if len(named) == 1 else "name")
    for name, shared in (layout.namesakes or {}).items():
        people = _told_apart(table, people, set(shared), table.named(name))
    if repeated := [person for person, rows in Counter(people).items() if rows > 1]:
        table.report.notes.append(
            f"These ids are on several rows, and each is taken as one person: {listed(repeated)}."
        )
    names = joint_texts(named or own) if named or len(own) > 1 else []
    return people, {person: name[:200] for person, name in zip(people, names, strict=False) if name}


def ids_in(table: Table, columns: list[Column], role: str) -> list[str]:
    """Each row's id, from one column or from several; empty where it has none."""
    if len(columns) == 1:
        return table.id_texts(columns[0].place, role)
    parts = [map(cells.whole_id, table.id_texts(column.place, "name")) for column in columns]
    ids = [" ".join(filter(None, row)) for row in zip(*parts, strict=True)]
    table.fail(np.array([len(one) > limits.ID_CHARACTERS for one in ids]), "This name is too long.")
    return ids


def _told_apart(table: Table, people: list[str], shared: set[str], by: list[Column]) -> list[str]:
    apart, seen = list(people), Counter[str]()
    # In the order of their cells, so that the order of the rows does not decide who is who.
    rows = sorted((row for row, person in enumerate(people) if person in shared), key=table.grid.row)
    for row in rows:
        where = by[0].texts[row][:40] if by else ""
        name = f"{people[row]} ({where})" if where else people[row]
        seen[name] += 1
        apart[row] = name if seen[name] == 1 else f"{name} {seen[name]}"
    if len(set(apart)) < len(set(people) - shared) + len(rows):
        raise InputError(f"{listed(sorted(shared))} cannot be told apart from the others. Give each person an id.")
    table.report.notes.append(f"People of one name are told apart as {listed(sorted(apart[row] for row in rows))}.")
    return apart


def _groups_by_column(table: Table, people: list[str], layout: Layout) -> dict[str, Groups]:
    named: dict[str, Groups] = {}
    for name in layout.groups or ():
        title, groups = title_of(table, name), groups_in(table, people, name, layout)
        largest = max(map(len, groups.values()), default=0)
        table.report.notes.append(f"{title[:60]!r} makes {counted(len(groups), 'group')} of up to {largest:,} people.")
        if layout.shape == "incidence" and name in (layout.ticks or ()):
            ticked = named.setdefault("Column", {})
            ticked[f"{title} ({name})" if title in ticked else title] = groups.get(title, [])
        else:
            named[f"{title} ({name})" if title in named else title] = groups
    return named


def _contact_columns(table: Table, layout: Layout) -> list[Column]:
    return [column for name in layout.contacts or () for column in table.named(name)]


def _named_contacts(
    table: Table, people: list[str], labels: dict[str, str], column: Column, layout: Layout
) -> list[tuple[str, str]]:
    """A cell may give someone's id or their name. Anyone else in it is a new person."""
    grid = table.grid.with_column(len(table.columns), people, np.arange(len(people)))
    own = with_one_person_a_cell(replace(table, grid=grid), column, layout)
    others, known = own.id_texts(column.place, "contact"), set(people)
    bearers: dict[str, list[str]] = {}
    for person, label in labels.items():
        bearers.setdefault(loose_name(label), []).append(person)
    meant = [[one] if one in known else bearers.get(loose_name(one), [one]) for one in others]
    own.fail(np.array([len(found) > 1 for found in meant]), "Several people have this contact's name. Give their id.")
    return [(one, found[0]) for one, found in zip(own.texts(len(table.columns)), meant, strict=True) if found[0]]
