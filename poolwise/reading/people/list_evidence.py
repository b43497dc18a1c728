"""Whether a table is a list of people."""

from collections.abc import Container

from poolwise.reading.options import FileOptions
from poolwise.reading.people.groups import group_columns
from poolwise.reading.people.identity import Identities
from poolwise.reading.people.pair_evidence import Ends, possible_ends
from poolwise.reading.people.score import Score
from poolwise.reading.tables.kinds import kind_of
from poolwise.reading.tables.meanings import is_lasting_trait
from poolwise.reading.tables.stray_rows import HEADING_COLUMN
from poolwise.reading.tables.table import Table

LONG_TABLE = 20_000


def score(table: Table, options: FileOptions, known: Container[str]) -> Score | None:
    columns = table.all_columns()
    if len(columns) == 1:
        return Score.CLEAR
    possible = possible_ends(table, options)
    ends = next((one for one in possible if not one.is_doubtful), None)
    is_long_edge_list = len(table.grid) > LONG_TABLE and not any(
        column.meaning or column.is_unique for column in columns
    )
    if ends and (ends.is_named or is_long_edge_list):
        return None
    identities, has_groups = Identities(table, options), bool(group_columns(table, options))
    if not identities.namings:
        is_known = any(sum(cell in known for cell in one.sample) > len(one.sample) / 2 for one in columns)
        return Score.LIKELY if not ends and ((has_groups and table.has_header) or is_known) else None
    if ends:
        return _beside_pairs(identities, ends, has_groups)
    if any(one.is_rival for one in possible):
        return Score.POSSIBLE
    return _alone(identities, has_groups, known)


def starts_with_a_person(table: Table) -> bool:
    """Among single words, a header in an unknown language looks like anyone else."""
    first = zip(table.grid.row(0), table.all_columns(), strict=False)
    return any(
        kind_of(cell) not in ("word", "empty") or (column.variety < 5 and column.texts.count(cell) > 1)
        for cell, column in first
        if column.header not in (HEADING_COLUMN, "Sheet")
    )


def _beside_pairs(identities: Identities, ends: Ends, has_groups: bool) -> Score | None:
    """Two columns share values. They may be contacts, or just an id and a manager's id."""
    table, best, names = identities.table, identities.namings[0], identities.names
    has_full_names = names is not None and names.is_unique and (names.is_by_header or names.columns[0].kind == "name")
    is_apart = names is not None and all(column.place not in ends.places for column in names.columns)
    if (has_full_names and is_apart and len(table.grid) > 2) or (best.is_by_header and has_groups):
        return Score.CLEAR
    is_described = has_groups or (best.is_by_header and len(table.columns) > 2)
    return Score.LIKELY if is_described and best.is_unique and table.has_header else None


def _alone(identities: Identities, has_groups: bool, known: Container[str]) -> Score:
    """No two columns look like contacts. A second one like the ids may still hold people, who would be dropped."""
    table, best, names = identities.table, identities.namings[0], identities.names
    own = best.columns[0]
    others = [one for one in table.all_columns() if one not in best.columns and one.filled]
    has_traits = any(is_lasting_trait(one.header) for one in others)  # a contact has no age
    has_twin = len(best.columns) == 1 and any(
        (one.meaning == "someone else" or not (one.meaning or has_traits))
        and one.kind == own.kind
        and one.is_like(own)
        and not (names and one in names.columns)
        for one in others
        if one.kind not in ("word", "whole") or one.variety > one.filled / 2
    )
    is_labelled = names is not None and names.columns != best.columns
    if any(column.meaning == "group" for column in others) or (best.is_by_header and (is_labelled or not has_twin)):
        return Score.CLEAR
    is_told = identities.options.groups == [] or best.share_in(known) > 0.5
    is_named = is_labelled or (names is not None and len(names.columns) == 1 and not has_twin)
    return Score.LIKELY if has_groups or is_named or is_told else Score.POSSIBLE
