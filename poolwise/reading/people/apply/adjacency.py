"""Adjacency matrices and lists."""

from dataclasses import replace

import numpy as np

from poolwise.reading.layout import Layout
from poolwise.reading.people.apply.strength import read_strength
from poolwise.reading.people.parts import Part, fold
from poolwise.reading.report import FileReport
from poolwise.reading.tables import cells
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.table import Table


def read_matrix(square: Grid, ids: list[str], layout: Layout, report: FileReport) -> Part:
    """Any cell but zero is a contact. Its value is the strength only if a strength is asked for."""
    report.shape = "matrix"
    table = Table(square, ids, True, report)
    table.preview()
    table.refuse_wide_rows()
    codes = np.column_stack([square.column(place) for place in range(len(ids))])
    zeros = [
        code
        for code in square.distinct(codes)
        if cells.is_blank(square.values[code]) or cells.number(square.values[code]) == 0
    ]
    pairs = np.argwhere(~np.isin(codes, [0, *zeros]))
    by_contact, filled = replace(table, grid=square.only(pairs[:, 0])), codes[tuple(pairs.T)]
    strength = None
    if len(pairs) and (layout.strength or layout.strength_unit):
        strength = read_strength(by_contact, filled, layout.strength_unit or "count")
    elif len(pairs) and (filled != filled[0]).any():  # one mark for every contact may be anything
        by_contact.numbers(filled, "matrix entry")
    return Part(fold(ids, pairs, strength, report.notes))


def read_adjacency_list(table: Table) -> Part:
    """Each row is a person, then their contacts."""
    grid = table.grid
    owners = table.use(0, "person")
    others = grid.widths - 1
    within = np.arange(others.sum()) - np.repeat(others.cumsum() - others, others)
    rows = np.concatenate([np.arange(len(grid)), np.repeat(np.arange(len(grid)), others)])
    contacts = np.concatenate([0 * owners, grid.codes[np.repeat(grid.starts + 1, others) + within]])
    ids, columns = replace(table, grid=grid.only(rows)).ids(owners[rows], contacts)
    table.fail(columns[0][: len(grid)] < 0, "This row does not start with a person.")
    return Part(fold(ids, np.column_stack(columns)[columns[1] >= 0], None, table.report.notes))
