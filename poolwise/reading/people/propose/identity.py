"""Which columns of a list say who each row is, and which give their name."""

from collections.abc import Container
from itertools import pairwise

from poolwise.days.names import loose_name
from poolwise.reading.layout import Layout
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column, joint_name, joint_texts, joint_variety, settles
from poolwise.reading.tables.kinds import kind_of
from poolwise.reading.tables.meanings import is_of_the_subject
from poolwise.reading.tables.table import Table

Naming = list[Column]  # one column, or the parts of a name
COLUMNS_SEARCHED = 300
NO_ID = {"", *cells.NOBODY}


def free_columns(table: Table, layout: Layout) -> list[Column]:
    """Those that hold something, and have no role yet."""
    taken = {column for role, name in layout.named() for column in table.named(name, role)}
    return [one for one in table.all_columns()[:COLUMNS_SEARCHED] if one not in taken and one.filled]


def open_columns(table: Table, layout: Layout) -> list[Column]:
    """Those that may be proposed for a role."""
    ignored = set(map(table.has, (layout.ignored or ())[:COLUMNS_SEARCHED]))
    return [column for column in free_columns(table, layout) if column.place not in ignored]


def usual_column(table: Table, layout: Layout, role: str) -> str | None:
    """The open one, if any, with a usual header for `role`."""
    place = table.find(role, None)
    return (
        table.column(place).name if place is not None and table.column(place) in open_columns(table, layout) else None
    )


def with_identity(table: Table, layout: Layout, known: Container[str]) -> Layout:
    """The first naming that is sound, unless another has the ids that are `known` from elsewhere."""
    columns, chosen = open_columns(table, layout), table.named(layout.person, "person")
    name = table.named(layout.label, "label") or name_in([*columns, *chosen[: len(chosen) == 1]], chosen)
    if not chosen:
        found = namings(table, columns, name)
        sound = [one for one in found if not first_flaw(one, name)]
        others = [[one] for one in columns if one.meaning in ("", "key") and (one.kind != "whole" or not sound)]
        familiar = [one for one in (*sound, *others) if known and _is_known(one, known) and not first_flaw(one, name)]
        familiar = [one for one in familiar if one != name or is_unique(one) or one == sound[0]]
        # An id column with a gap or a clash is a mistake to point out, unless the list has another.
        flawed = [one for one in found if _is_headed_as_ids(one[0]) and one[0].variety >= len(table.grid) / 2]
        best = sound[:1] if sound and sound[0] != name else [*flawed, *sound, *found]
        chosen = next(iter(familiar + best), [])
    label = joint_name(name) if name != chosen and not set(name) <= set(chosen) else ""
    return layout.replacing(person=layout.person or joint_name(chosen) or None, label=layout.label or label or None)


def _is_headed_as_ids(column: Column) -> bool:
    return column.meaning == "id" or (column.meaning == "person" and column.kind in ("code", "whole"))


def name_in(columns: list[Column], chosen: Naming) -> Naming:
    columns = sorted(columns, key=lambda column: column.place)
    whole = [one for one in columns if one.meaning == "name" or (one.meaning, one.kind) == ("person", "name")]
    # On a form, `Name` is whoever filled it in, and `Child's name` whom it is about.
    whole = [one for one in whole if is_of_the_subject(one.header)] or whole
    usual = headers.find([one.header for one in whole], "label") or 0
    first, last = ([one for one in columns if one.meaning == part] for part in ("first name", "last name"))
    # García López has two surnames. A legal and a preferred one are mostly the same.
    has_two = len(last) > 1 and len(first) < 2 and last[0].header != last[1].header and not _contains(*last[:2])
    first, last = first[:1], last[: 2 if has_two else 1]
    if whole:
        parts, whole = first + last, [whole[usual]]
        if all(_contains(whole[0], part) for part in parts):
            return whole
        return parts if first and last else first + whole + last
    unknown = [one for one in columns if one not in chosen and (not one.meaning or one.header.lower() == "family")]
    parts = [one for one in unknown if is_name_part(one)]
    if first or last:
        beside = [one for one in parts if abs(one.place - (first or last)[0].place) == 1][:1]
        return (first or beside) + (last or beside)
    if not columns or (chosen and chosen[-1].kind in ("name", "word")):
        return []  # other names beside a name are someone else's
    rows = len(columns[0].grid)
    found = [[one] for one in unknown if one.kind == "name" and not one.holds_group_labels]
    found += [[one, other] for one, other in pairwise(parts) if other.place == one.place + 1 and rows > 2]
    found = [one for one in found if one[0].filled > rows / 2]
    return max(found, key=joint_variety, default=[])


def namings(table: Table, columns: list[Column], name: Naming) -> list[Naming]:
    """Best first."""
    rest = [one for one in columns if one not in name]
    usual = [one for one in columns if one.place == table.find("person", None)]
    ids = [one for one in rest if one.meaning in ("id", "person") and one.kind != "number"]
    ids = [one for one in ids if (one.meaning, one.kind) != ("person", "name")]
    emails = [one for one in rest if one.meaning == "email" or (one.kind, one.meaning) == ("email", "")]
    codes = [one for one in rest if not one.meaning and one.kind in ("whole", "code")]
    found = [
        *([one] for one in usual if one in ids or headers.squeeze(one.header) == "person"),
        *([one] for one in usual if one in emails and one.is_unique),
        *([one] for one in sorted(ids, key=lambda column: column.kind == "word")),
        *([one] for one in codes if _is_made_to_be_an_id(one, name)),
    ]
    is_whole_name = len(name) > 1 or (bool(name) and name[0].meaning not in ("first name", "last name"))
    found += [name] if is_whole_name and is_unique(name) else []
    found += [*([one] for one in emails if one.is_unique), name, *([one] for one in emails)]
    if not any(found):
        spare = [one for one in rest if one.kind not in ("time", "number") and one.meaning not in ("group", "trait")]
        found = [[one] for one in sorted(spare or rest[: len(table.columns) == 1], key=_unlike_an_id)[:3]]
    return [naming for at, naming in enumerate(found) if naming and naming not in found[:at]]


def is_unique(naming: Naming) -> bool:
    return joint_variety(naming) == len(naming[0].grid)


def is_by_name(naming: Naming) -> bool:
    last = naming[-1]
    is_wordy = last.kind in ("name", "word", "text") and last.meaning != "id"
    return is_wordy or last.meaning in ("name", "first name", "last name")


def first_flaw(naming: Naming, name: Naming) -> tuple[int, str] | None:
    """The first row that `naming` leaves without an id, or gives an id that another name has; and that other name."""
    ids = joint_texts(naming)
    if not NO_ID.isdisjoint(ids):
        return next(row for row, one in enumerate(ids) if one in NO_ID), ""
    if not name or name == naming or is_unique(naming):
        return None
    named: dict[str, str] = {}
    for row, (person, own) in enumerate(zip(ids, joint_texts(name), strict=True)):
        first = named.setdefault(person, own) if own else own
        if first != own and loose_name(first) != loose_name(own) and headers.squeeze(first) != headers.squeeze(own):
            return row, first
    return None


def is_name_part(column: Column) -> bool:
    rows, sample = len(column.grid), column.sample
    is_varied = column.variety > max(min(rows / 5, 15), min(rows / 2, 4))
    is_wordy = sum(kind_of(cell) == "word" and len(cell) > 1 and cell[0].isupper() for cell in sample)
    return is_varied and is_wordy > len(sample) / 2 and not column.holds_group_labels


def _is_known(naming: Naming, known: Container[str]) -> bool:
    ids = set(joint_texts(naming))
    return sum(cells.whole_id(one) in known for one in ids) >= len(ids) / 2


def _contains(whole: Column, part: Column) -> bool:
    pairs = list(zip(whole.texts[:200], part.texts[:200], strict=True))
    return sum(piece.casefold() in name.casefold() for name, piece in pairs) > len(pairs) / 2


def _is_made_to_be_an_id(column: Column, name: Naming) -> bool:
    """Marks and row numbers can be unique too, but they are short, or of all lengths."""
    lengths = set(map(len, column.sample))
    is_even = len(lengths) == 1 or (column.kind == "code" and len(column.outlines) < 3)
    if len(column.grid) < 3 or min(lengths) < 3 or not is_even or column.holds_group_labels:
        return False
    return column.is_unique or (bool(name) and settles([column], name))


def _unlike_an_id(column: Column) -> tuple[bool, int, bool]:
    return column.holds_group_labels, -column.variety, column.is_counter
