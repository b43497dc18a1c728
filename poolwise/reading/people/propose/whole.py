"""Propose a whole layout, step by step. Each step sees the table as the steps before it have arranged it."""

from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from poolwise.reading.layout import BY_GROUP, Layout
from poolwise.reading.options import FileOptions
from poolwise.reading.people.apply import rows
from poolwise.reading.people.propose import shapes
from poolwise.reading.people.propose.consent import with_consent
from poolwise.reading.people.propose.families import with_families, without_families
from poolwise.reading.people.propose.groups import NEIGHBOURS, with_dittos, with_groups
from poolwise.reading.people.propose.identity import free_columns, open_columns, usual_column, with_identity
from poolwise.reading.people.propose.namesakes import unproven_repeats, with_namesakes
from poolwise.reading.people.propose.people_cells import people_columns, with_people_cells
from poolwise.reading.people.propose.rows import width_side_by_side, with_stray_rows
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.risk_cells import with_risk_hidden
from poolwise.reading.tables.table import Table


@dataclass(frozen=True)
class Setting:
    """What is known from outside the table."""

    known: Container[str] = ()  # a site's ids, or those of another file
    is_joined: bool = False  # `known` is a list in the same upload
    needs_groups: bool = True  # no other file gives contacts
    is_roster: bool = False
    is_checked: bool = True
    sheet: str | None = None  # set if each sheet of its workbook is a group


class Proposal:
    """A table as its layout arranges it, with its columns by their roles."""

    def __init__(self, table: Table, options: FileOptions, setting: Setting) -> None:
        self.options, self.setting, self.given = options, setting, without_families(options.as_layout())
        table = with_risk_hidden(table, self.given.risk_from or [])
        self.table = self.as_written = table  # the second is as it was before any cell was added, filled or split
        self.layout = self.given.replacing(header=table.has_header)
        self.unproven: list[str] = []  # ids on several rows that may be several people
        if not self.given.shape and not self.given.named() and shapes.is_adjacency_list(table):
            self.layout = self.layout.replacing(shape="adjacency")
        if self.layout.shape != "adjacency" or table.has_header:
            self._arrange_rows()
            self._give_roles()
        table, layout = self.table, self.layout
        self.own, self.name = table.named(layout.person), table.named(layout.label)
        self.people, self.free = people_columns(table, layout), free_columns(table, layout)
        # The column that names each kind of group, and what the layout calls that kind.
        self.groups: dict[Column, str] = {table.named(name)[-1]: name for name in (layout.groups or ())[:NEIGHBOURS]}
        if layout.shape in ("membership", "incidence"):
            self.layout = with_families(table, layout, options.as_layout())

    def _arrange_rows(self) -> None:
        table, layout = self.table, self.layout
        if layout.side_by_side is None and not layout.source:
            layout = layout.replacing(side_by_side=width_side_by_side(table))
        table = rows.stacked(table, layout.side_by_side)
        layout = with_stray_rows(table, layout)
        self.as_written, table = rows.without_stray_rows(table, layout)
        if self.setting.sheet:
            table = table.with_column(rows.SHEET_COLUMN, [self.setting.sheet], np.zeros(len(table.grid), int))
        self.layout = with_dittos(table, layout)
        self.table = rows.filled_down(table, self.layout)

    def _give_roles(self) -> None:
        known = self.setting.known
        layout = with_people_cells(self.table, _with_roles(self.table, self.layout, self.setting))
        self.table = table = rows.with_one_person_a_row(self.table, layout)
        self.unproven = unproven_repeats(
            table, layout, known if self.setting.is_joined else (), bool(self.given.person)
        )
        used = {column for role, name in layout.named() for column in table.named(name, role)}
        ignored = [column.name for column in table.all_columns() if column not in used]
        self.layout = with_namesakes(table, layout, self.unproven, known).replacing(ignored=ignored)
        apart = {one for ids in (self.layout.namesakes or {}).values() for one in ids}
        self.unproven = [] if layout.same_name else [one for one in self.unproven if one not in apart]


def _with_roles(table: Table, layout: Layout, setting: Setting) -> Layout:
    if layout.shape in (None, "membership", "incidence"):
        layout = with_consent(table, layout)
    for role in ("barcode", "alone") if setting.is_roster else ():
        if name := getattr(layout, role) or usual_column(table, layout, role):
            layout = layout.replacing(shape="membership", **{role: name})
    is_shape_given, layout = bool(layout.shape), layout.replacing(shape=shapes.shape_of(table, layout))
    if layout.shape in ("pairs", "log"):
        return shapes.with_ends(table, layout, is_shape_given)
    if layout.shape in BY_GROUP:
        return shapes.with_members(table, layout)
    if layout.shape == "adjacency":
        layout = layout.replacing(person=layout.person or table.column(0).name)
        others = shapes.contact_columns(table.named(layout.person, "person")[0], open_columns(table, layout))
        return layout.replacing(contacts=layout.contacts or [one.name for one in others])
    if layout.shape == "membership" or not shapes.is_flag(table.column(0)):
        layout = with_identity(table, layout, setting.known)
    return with_groups(table, layout)
