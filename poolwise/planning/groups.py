"""The groups of a contact file, as a way to order people or to keep them apart."""

from collections.abc import Collection, Iterable
from typing import TypeVar

import numpy as np

from poolwise.errors import InputError, listed
from poolwise.graph import ContactGraph, in_id_order
from poolwise.options import Bounds

Bounded = TypeVar("Bounded", bound=Bounds)


def matching_column(columns: Collection[str], name: str) -> str | None:
    plain = {column.strip().casefold(): column for column in columns}
    return name if name in columns else plain.get(name.strip().casefold())


def column_called(columns: Collection[str], name: str, field: str = "within") -> str:
    if (column := matching_column(columns, name)) is not None:
        return column
    known = f"Its groups are by {listed(list(columns))}." if columns else "It has no groups."
    if field == "within":
        known += " To keep another column's values apart, read it as never_across."
    if field == "split_by":
        known += " For a column whose groups do not meet, such as schools, read it as never_across."
    raise InputError(f"The contact file has no groups by {name!r}. {known}", field=field)


def ranks_by_group(graph: ContactGraph, column: str) -> np.ndarray:
    """Per person. Those with the same set of groups share a rank, and those with none come last."""
    rank = {name: at for at, name in enumerate(in_id_order(graph.groups[column]))}
    groups_of = graph.groups_of(column)
    keys = [tuple(sorted(rank[name] for name in groups_of.get(person, ()))) or (len(rank),) for person in graph.people]
    place = {key: at for at, key in enumerate(sorted(set(keys)))}
    return np.array([place[key] for key in keys])


def ranks_by_groups(graph: ContactGraph, columns: Iterable[str]) -> np.ndarray:
    """People share a rank only if they do in each column."""
    ranks = np.zeros(graph.size, int)
    for column in columns:
        ranks = np.unique(ranks * (graph.size + 1) + ranks_by_group(graph, column), return_inverse=True)[1]
    return ranks


def keeping_apart(options: Bounded, graph: ContactGraph) -> Bounded:
    """A file's "never pool across" works as `within` does, and beside it if that is set."""
    return (
        options
        if options.within or not graph.never_across
        else options.model_copy(update={"within": graph.never_across})
    )


def sorting_columns(graph: ContactGraph) -> list[str]:
    """Widest first: by the size of the group that a typical member is in."""
    sizes = {column: [len(members) for members in groups.values()] for column, groups in graph.groups.items()}
    width = {column: sum(size * size for size in own) / sum(own) for column, own in sizes.items() if any(own)}
    return sorted(width, key=lambda column: (-width[column], column))


def sorted_line(graph: ContactGraph) -> np.ndarray:
    """As a coordinator would sort the list: by each column of groups, and then by id."""
    ranks = [ranks_by_group(graph, column) for column in sorting_columns(graph)]
    return np.lexsort([np.arange(graph.size), *reversed(ranks)])
