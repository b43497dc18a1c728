"""A layout seen column by column, as a page shows it and lets it be changed."""

from collections.abc import Mapping
from typing import Any

from poolwise.reading.layout import MANY_COLUMNS, ONE_COLUMN, Layout

IGNORED = "ignored"
# A role is one of a layout's own, such as "groups"; or it has a detail after a colon:
#   person:part, label:part, source:part, target:part   one of several columns that make it up
#   strength:minutes                                    with its unit
#   divides:Room                                        each of its values has its own rooms
#   like:Club 1                                         it holds the same kind of group


def roles_of(layout: Layout, column: str) -> list[str]:
    found = []
    for role, name in layout.named():
        ways = [_parts(way, column) for way in ([name] if name == column else name.split("|"))]
        if not any(column in way for way in ways):
            continue
        if role == "groups" and column != ways[0][-1]:
            is_own = any(column == way[-1] for way in ways)
            found.append(f"{'like' if is_own else 'divides'}:{ways[0][-1]}")
        elif role == "strength":
            found.append(f"strength:{layout.strength_unit or ''}")
        else:
            found.append(f"{role}:part" if role != "groups" and len(ways[0]) > 1 else role)
    return list(dict.fromkeys(found)) or [IGNORED]


def with_roles(layout: Layout, given: Layout, roles: Mapping[str, str], columns: list[str]) -> dict[str, Any]:
    """The change that gives some columns a new role. The rest is left unsaid, so doubts about it still stand."""
    parts = layout.plain()
    for column, role in roles.items():
        # A class that becomes part of the id stays a group, and a school still has its own classes.
        is_boundary = role == "never_across" and "groups" not in roles_of(layout, column)
        is_added = role == "person:part" or role.startswith("divides:") or is_boundary
        parts = _without(parts, column) | ({"groups": parts["groups"]} if is_added and "groups" in parts else {})
    chosen: dict[str, list[str]] = {}
    for column, role in roles.items():
        kind, _, detail = role.partition(":")
        if kind in MANY_COLUMNS:
            parts[kind] = [*parts.get(kind, ()), column]
        elif kind in ("divides", "like"):
            parts["groups"] = [_joined(name, column, kind, detail) for name in parts.get("groups", ())]
        elif kind in ONE_COLUMN:
            earlier = _parts(parts[kind], column) if detail == "part" and parts.get(kind) else []
            chosen[kind] = sorted({*chosen.get(kind, ()), *earlier, column}, key=_place_among(columns))
            parts[kind] = "+".join(chosen[kind]) if kind in ("person", "label", "source", "target") else column
            parts |= {"strength_unit": detail} if kind == "strength" else {}
    if not parts.get("strength"):
        parts.pop("strength_unit", None)
    before = layout.plain()
    change = {
        name: parts.get(name)
        for name in (*ONE_COLUMN, *MANY_COLUMNS, "strength_unit")
        if parts.get(name) != before.get(name)
    }
    if layout.shape in ("pairs", "log") and change.keys() & {"source", "target"}:
        change |= {name: parts.get(name) for name in ("source", "target")}
    ignored = [name for name in given.ignored or () if name not in roles]
    return change | {"ignored": ignored + [column for column, role in roles.items() if role == IGNORED]}


def _parts(name: str, column: str) -> list[str]:
    return [name] if name == column else name.split("+")


def _place_among(columns: list[str]) -> Any:
    return lambda name: columns.index(name) if name in columns else len(columns)


def _without(parts: dict[str, Any], column: str) -> dict[str, Any]:
    def rest(name: str) -> str:
        ways = [_parts(way, column) for way in name.split("|")]
        return "|".join("+".join(one for one in way if one != column) for way in ways if way[-1] != column)

    single = {
        role: "+".join(one for one in _parts(parts[role], column) if one != column) or None
        for role in ONE_COLUMN
        if parts.get(role)
    }
    many = {role: list(filter(None, map(rest, parts[role]))) for role in MANY_COLUMNS if role in parts}
    return parts | single | many


def _joined(name: str, column: str, kind: str, group: str) -> str:
    ways = name.split("|")
    if ways[0].split("+")[-1] != group:
        return name
    return f"{name}|{column}" if kind == "like" else "|".join(f"{column}+{way}" for way in ways)
