"""Propose a whole layout, step by step. Each step sees the table as the steps before it have arranged it."""

from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from poolwise.reading.layout import Layout
from poolwise.reading.people.apply import rows
from poolwise.reading.people.propose import shapes
from poolwise.reading.people.propose.groups import with_dittos, with_groups
from poolwise.reading.people.propose.identity import open_columns, with_identity
from poolwise.reading.people.propose.namesakes import unproven_repeats, with_namesakes
from poolwise.reading.people.propose.people_cells import with_people_cells
from poolwise.reading.people.propose.rows import width_side_by_side, with_stray_rows
from poolwise.reading.tables.table import Table


@dataclass(frozen=True)
class Setting:
    """What is known from outside the table."""

    known: Container[str] = ()  # a site's ids, or those of another file
    is_joined: bool = False  # `known` is a list in the same upload
    needs_groups: bool = True  # no other file gives contacts
    is_roster: bool = False
    sheet: str | None = None  # set if each sheet of its workbook is a group


@dataclass(frozen=True)
class Proposal:
    table: Table  # as arranged
    as_written: Table  # the same rows, before any cell was added, filled or split
    layout: Layout
    given: Layout  # the part of it that was not proposed
    setting: Setting
    unproven: list[str]  # ids on several rows that may be several people


def propose(table: Table, given: Layout, setting: Setting) -> Proposal:
    layout = given.replacing(header=table.has_header)
    if not given.shape and not given.named() and shapes.is_adjacency_list(table):
        layout = layout.replacing(shape="adjacency")
    if layout.shape == "adjacency" and not table.has_header:
        return Proposal(table, table, layout, given, setting, [])
    if given.side_by_side is None and not given.source:
        layout = layout.replacing(side_by_side=width_side_by_side(table))
    table = rows.stacked(table, layout.side_by_side)
    layout = with_stray_rows(table, layout)
    as_written, table = rows.without_stray_rows(table, layout)
    if setting.sheet:
        table = table.with_column(rows.SHEET_COLUMN, [setting.sheet], np.zeros(len(table.grid), int))
    layout = with_dittos(table, layout)
    table = rows.filled_down(table, layout)
    layout = with_people_cells(table, _with_roles(table, layout, setting))
    table = rows.with_one_person_a_row(table, layout)
    unproven = unproven_repeats(table, layout, setting.known if setting.is_joined else (), bool(given.person))
    layout = with_namesakes(table, layout, unproven, setting.known)
    used = {column.place for role, name in layout.named() for column in table.named(name, role)}
    ignored = [name for place, name in enumerate(table.names) if place not in used]
    return Proposal(table, as_written, layout.replacing(ignored=ignored), given, setting, unproven)


def _with_roles(table: Table, layout: Layout, setting: Setting) -> Layout:
    for role in ("barcode", "alone"):
        usual = [one for one in open_columns(table, layout) if one.place == table.find(role, None)]
        if setting.is_roster and usual and not getattr(layout, role):
            layout = layout.replacing(shape="membership", **{role: table.name_of(*usual)})
    is_shape_given, layout = bool(layout.shape), layout.replacing(shape=shapes.shape_of(table, layout))
    if layout.shape in ("pairs", "log"):
        return shapes.with_ends(table, layout, is_shape_given)
    if layout.shape in ("rows", "columns", "cells"):
        return shapes.with_members(table, layout)
    if layout.shape == "adjacency":
        layout = layout.replacing(person=layout.person or table.names[0])
        others = shapes.contact_columns(table.named(layout.person, "person")[0], open_columns(table, layout))
        return layout.replacing(contacts=layout.contacts or [table.name_of(one) for one in others])
    if layout.shape == "membership" or not shapes.is_flag(table.column(0)):
        layout = with_identity(table, layout, setting.known)
    return with_groups(table, layout)
