"""Make one list of people and classes from an export's tables."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from poolwise.errors import InputError, counted, listed
from poolwise.graph import in_id_order
from poolwise.reading.exports import PROFILES
from poolwise.reading.exports.profile import Form, Profile
from poolwise.reading.layout import FAMILY_ROLES, Layout
from poolwise.reading.options import FileOptions
from poolwise.reading.people.apply.details import Families, families_in, family_places
from poolwise.reading.people.apply.groups import groups_in, link_groups
from poolwise.reading.people.parts import Part, merged_families
from poolwise.reading.people.propose.families import with_families
from poolwise.reading.people.propose.groups import with_group_cells
from poolwise.reading.report import Answer, Doubt
from poolwise.reading.tables.headers import squeeze
from poolwise.reading.tables.table import Table, naming

Key = tuple[str, str]  # an id's space, and the id
CLASS_COLUMN = "class"
SCHOOL_COLUMNS = ("schoolid", "schoolsisid", "orgsourcedids")


def recognise(headers: Sequence[Sequence[str]]) -> tuple[Profile, list[Form | None]] | None:
    """The export that some of these tables are from. One table alone is left to the usual reading if it can be."""
    for profile in PROFILES:
        forms = [profile.form_of(header) for header in headers]
        if any(form and form.people and (form.names or form.group) for form in forms):
            return profile, forms
    return None


def read_export(profile: Profile, tables: list[tuple[Form, Table]], options: FileOptions) -> Part:
    export = _Export(options)
    for step in (export.note_who_is_left_out, export.add_people, export.add_classes):
        for form, table in tables:
            table.report.shape = f"{profile.name} table"
            with naming(table.report.name):
                step(form, table)
    for _, table in tables:
        if table.report.used:
            table.list_unused()
        else:
            table.report.notes.append("Passed over: it holds no people.")
    return export.part(tables[0][1].report.notes)


class _Export:
    def __init__(self, options: FileOptions) -> None:
        self.options = options
        self.ids: dict[Key, str] = {}
        self.labels: dict[str, str] = {}
        self.aliases: dict[str, str] = {}
        self.families: Families = {}
        self.left_out: dict[Key, str] = {}
        self.on_site: set[Key] = set()  # a teacher may be a parent too
        self.members: defaultdict[str, set[str]] = defaultdict(set)
        self.titles: dict[str, str] = {}
        self.groups: dict[str, dict[str, list[str]]] = {}
        self.never_across: str | None = None
        self.unlinked: tuple[str, ...] = ()
        self.wants_classes = False

    def note_who_is_left_out(self, form: Form, table: Table) -> None:
        for person, why in zip(_keys(form, table, 0), _reasons(form, table), strict=False):
            if why and not form.group:
                self.left_out[person] = why
            elif not why and not form.names:
                self.on_site.add(person)

    def add_people(self, form: Form, table: Table) -> None:
        if not form.names:
            return
        keys, own = _keys(form, table, 0), _reasons(form, table)
        reasons = [
            why or (None if key in self.on_site else self.left_out.get(key)) for key, why in zip(keys, own, strict=True)
        ]
        for why in set(filter(None, reasons)):
            table.report.skip(f"{why} row", table.grid.only(np.array([reason == why for reason in reasons])))
        kept = np.array([not reason for reason in reasons])
        table.grid = table.grid.only(kept)
        keys = [key for key, keep in zip(keys, kept, strict=True) if keep]
        chosen = table.has(self.options.person) if self.options.person else None
        ids = [key[1] for key in keys] if chosen is None else table.id_texts(chosen, "person")
        table.fail(np.array([not person for person in ids]), "This row names no person.")
        parts = [table.id_texts(place, "name") for name in form.names if (place := _place(table, name)) is not None]
        people, taken = [], set(self.ids.values())
        for row, (key, person) in enumerate(zip(keys, ids, strict=True)):
            name = " ".join(filter(None, (part[row] for part in parts)))
            is_clash = person in taken and key not in self.ids and self.labels.get(person, name) != name
            people.append(
                person := self.ids.setdefault(key, f"{form.id_space or 'student'} {person}" if is_clash else person)
            )
            if name and self.labels.setdefault(person, name) != name:
                message = f"The id {person!r} belongs to both {self.labels[person]!r} and {name!r}."
                raise InputError(message, line=int(table.grid.lines[row]))
        for column in table.all_columns():
            if column.meaning in ("id", "email") and column.is_unique:
                self.aliases |= dict(zip(column.texts, people, strict=True))
        self._add_groups(table, people)
        self._add_families(table, people)

    def _add_families(self, table: Table, people: list[str]) -> None:
        given = self.options.as_layout()
        here = {role: list(filter(table.holds, names)) for role in FAMILY_ROLES if (names := getattr(given, role))}
        layout = with_families(table, Layout(), given.replacing(**here))
        self.families = merged_families([self.families, families_in(table, people, layout)])
        table.hide_in_preview(family_places(table, layout))

    def _add_groups(self, table: Table, people: list[str]) -> None:
        chosen = [name for name in self.options.groups or () if table.has(name) is not None]
        wider = self.options.never_across if table.has(self.options.never_across or "") is not None else None
        layout = with_group_cells(table, Layout(groups=chosen, never_across=wider))
        for name in filter(None, (*chosen, wider)) if people else ():
            title = table.columns[table.has(name) or 0]
            known = self.groups.setdefault(title, {})
            for own, group in groups_in(
                table, people, name, layout, "group" if name in chosen else "never pooled across"
            ).items():
                known[own] = in_id_order({*known.get(own, ()), *group})
            if name == wider:
                self.never_across, self.unlinked = title, () if name in chosen else (title,)
        for column in table.all_columns() if not self.options.never_across else ():
            if squeeze(column.header) in SCHOOL_COLUMNS and column.variety > 1:
                answer = Answer(description="Never pool across it", options={"never_across": column.header})
                text = f"{column.header!r} divides people into {column.variety:,} schools. Pools may mix them."
                table.report.offers.append(Doubt(text=text, column=column.header, answers=[answer]))

    def add_classes(self, form: Form, table: Table) -> None:
        if not form.group:
            return
        place = _place(table, form.group)
        classes = table.id_texts(place, "group")
        if form.title and (title := _place(table, form.title)) is not None:
            self.titles |= dict(zip(classes, table.id_texts(title, "group's name"), strict=True))
        reasons, strangers = _reasons(form, table), []
        for at in range(len(form.people)):
            for key, name, why in zip(_keys(form, table, at), classes, reasons, strict=False):
                is_new = key not in self.ids and key not in self.left_out and not form.id_space
                if key[1] and not why and is_new:
                    self.ids[key] = key[1]
                    strangers.append(key[1])
                if name and not why and key in self.ids:
                    self.members[name].add(self.ids[key])
        if any(reasons):
            table.report.skip("ended enrolment", table.grid.only(np.array(list(map(bool, reasons)))))
        if strangers and self.labels:
            table.report.notes.append(
                f"Added {counted(len(strangers), 'person', 'people')} whom no list names: {listed(strangers)}."
            )
        self.wants_classes = self.options.groups is None or any(
            table.has(name) == place or name == CLASS_COLUMN for name in self.options.groups
        )

    def part(self, notes: list[str]) -> Part:
        if not self.ids:
            raise InputError("The export lists nobody.")
        if self.members and self.wants_classes:
            uses = Counter(self.titles.get(key) for key in self.members)
            names = {key: self.titles.get(key) or key for key in self.members}
            self.groups[CLASS_COLUMN] = {
                name if name == key or uses[name] == 1 else f"{name} ({key})": in_id_order(self.members[key])
                for key, name in names.items()
            }
        linked = [one for column, named in self.groups.items() if column not in self.unlinked for one in named.values()]
        return Part(
            link_groups(list(self.ids.values()), linked, notes),
            self.labels,
            groups=self.groups,
            never_across=self.never_across,
            unlinked=self.unlinked,
            families=self.families,
            aliases=self.aliases,
            is_list=True,
        )


def _place(table: Table, column: str) -> int | None:
    return next((place for place, name in enumerate(table.columns) if squeeze(name) == column), None)


def _keys(form: Form, table: Table, at: int) -> list[Key]:
    place = _place(table, form.people[at]) if at < len(form.people) else None
    return [] if place is None else [(form.id_space, person) for person in table.id_texts(place, "person")]


def _reasons(form: Form, table: Table) -> list[str | None]:
    """Why each row is left out, if it is. A column with no values listed leaves out every row."""
    reasons: list[str | None] = [None] * len(table.grid)
    for column, values in form.skips.items():
        if (place := _place(table, column)) is not None:
            cells = (cell.casefold() for cell in table.texts(place))
            reasons = [
                why or (cell if cell in values else None if values else "guardian")
                for why, cell in zip(reasons, cells, strict=True)
            ]
    return reasons
