"""Which column of a list says who each row is. An id is filled, and unique or repeated only under one name."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

from poolwise.days.names import loose_name
from poolwise.errors import InputError, Rival, counted
from poolwise.reading.options import FileOptions
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.kinds import kind_of
from poolwise.reading.tables.meanings import is_lasting_trait
from poolwise.reading.tables.table import Table

COLUMNS_SEARCHED = 300
_NO_ID = {*cells.NOBODY, "TBC", "TBA", "TBD", "tbc", "pending"}
LONG_FORM = 0.25  # where this share of people have several rows, repeats are the file's form
_SUBJECTS = {"person", "student", "pupil", "user", "member", "employee", "participant", "child", "patient", "resident"}


@dataclass(frozen=True)
class Naming:
    """A way to tell a list's people apart: one column, or the parts of a name."""

    columns: tuple[Column, ...]
    basis: Literal["id", "email", "name", "code"]  # a code is an id that only its values suggest
    is_by_header: bool = True

    @cached_property
    def texts(self) -> list[str]:
        parts = zip(*(column.texts for column in self.columns), strict=True)
        joined = (" ".join(filter(None, row)) for row in parts)
        return ["" if text in _NO_ID else text for text in joined]

    @cached_property
    def rows_of(self) -> Counter[str]:
        return Counter(filter(None, self.texts))

    @property
    def is_filled(self) -> bool:
        return self.rows_of.total() == len(self.texts)

    @property
    def is_unique(self) -> bool:
        return len(self.rows_of) == len(self.texts)

    @property
    def is_long_form(self) -> bool:
        repeated = sum(rows > 1 for rows in self.rows_of.values())
        return repeated >= max(LONG_FORM * len(self.rows_of), 2)

    @property
    def is_of_the_subject(self) -> bool:
        """`Student ID` is surely the row's own. `Staff code` may be their teacher's."""
        return not _SUBJECTS.isdisjoint(headers.words(self.columns[0].header))

    def share_in(self, known: Container[str]) -> float:
        return sum(cells.whole_id(text) in known for text in self.rows_of) / max(len(self.rows_of), 1)


class Identities:
    """The namings that a list offers, best first."""

    def __init__(self, table: Table, options: FileOptions) -> None:
        self.table, self.options = table, options
        taken = {table.find(role, getattr(options, role)) for role in ("barcode", "alone", "risk", "together")}
        taken |= {table.has(name) for name in options.groups or ()}
        self.columns = [
            column for column in table.all_columns()[:COLUMNS_SEARCHED] if column.place not in taken and column.filled
        ]
        # `First name+Last name` chooses several columns.
        person = options.person or ""
        names = [person] if "+" not in person or any(person == name for name in table.columns) else person.split("+")
        names = list(filter(None, names))
        self._chosen = tuple(table.column(table.find("person", name) or 0) for name in names)
        self.chosen = self._chosen[0].place if self._chosen else None

    def _meaning(self, *meanings: str) -> list[Column]:
        return [column for column in self.columns if column.meaning in meanings]

    @cached_property
    def names(self) -> Naming | None:
        if self.options.label:
            return Naming((self.table.column(self.table.find("label", self.options.label) or 0),), "name")
        whole = self._meaning("name") + [one for one in self._meaning("person") if one.kind == "name"]
        whole.sort(key=lambda column: column.place != self.table.find("label", None))
        first, last = self._meaning("first name")[:1], self._meaning("last name")[:2]
        last = last if len({headers.squeeze(one.header) for one in last}) > 1 and not _is_same_part(*last) else last[:1]
        if first and not last and not whole:  # `Given,Family`
            last = [
                one for one in self._meaning("group") if headers.squeeze(one.header) == "family" and one.kind == "word"
            ]
            last = (
                last
                or [one for one in self._meaning("") if abs(one.place - first[0].place) == 1 and _is_name_part(one)][:1]
            )
        if last and not first and not whole:
            first = [one for one in self._meaning("") if abs(one.place - last[0].place) == 1 and _is_name_part(one)][:1]
        if whole and (first or last) and not all(_contains(whole[0], part) for part in first + last):
            parts = first + last if first and last else first + whole[:1] + last
            return Naming(tuple(parts), "name")
        if whole or first or last:
            return Naming(tuple(whole[:1] or first + last), "name")
        return self._names_by_values()

    def _names_by_values(self) -> Naming | None:
        rows, unknown = len(self.table.grid), [one for one in self._meaning("") if one.place != self.chosen]
        full = [one for one in unknown if one.kind == "name" and not one.holds_group_labels and one.filled > 0.9 * rows]
        if full and (best := max(full, key=lambda column: column.variety)).variety > rows / 2:
            return Naming((best,), "name", is_by_header=False)
        parts = [one for one in unknown if _is_name_part(one)]
        for one, other in pairwise(parts):
            both = Naming((one, other), "name", is_by_header=False)
            if other.place == one.place + 1 and len(both.rows_of) > 0.9 * rows and rows > 2:
                return both
        return None

    @cached_property
    def namings(self) -> list[Naming]:
        if self.chosen is not None:
            column = self._chosen[0]
            is_name = (
                len(self._chosen) > 1 or column.meaning in ("name", "first name", "last name") or column.kind == "name"
            )
            return [Naming(self._chosen, "name" if is_name else "email" if column.kind == "email" else "id")]
        found: dict[tuple[Column, ...], Naming] = {}
        for naming in self._namings():
            found.setdefault(naming.columns, naming)
        return list(found.values())

    def _namings(self) -> Iterator[Naming]:
        usual = self.table.find("person", None)
        names = [self.names] if self.names else []
        in_name = {column for naming in names for column in naming.columns}
        ids = [
            one
            for one in self._meaning("id", "person")
            if one not in in_name and one.kind != "number" and (one.kind, one.meaning) != ("name", "person")
        ]
        emails = self._meaning("email") + [one for one in self._meaning("") if one.kind == "email"]
        for column in self.columns:
            if column.place == usual and (column in ids or headers.squeeze(column.header) == "person"):
                yield Naming((column,), "name" if column.kind == "name" else "id")
            elif column.place == usual and column in emails and column.is_unique:
                yield Naming((column,), "email")
        yield from (Naming((column,), "id") for column in sorted(ids, key=lambda column: column.kind == "word"))
        codes = [
            one for one in self._meaning("") if one.is_unique and one.kind in ("whole", "code") and one not in in_name
        ]
        yield from (Naming((column,), "code", False) for column in codes if _is_made_to_be_an_id(column))
        yield from (
            naming for naming in names if naming.is_unique and len(naming.columns[0].sample) and _is_whole_name(naming)
        )
        yield from (Naming((column,), "email", column.meaning == "email") for column in emails if column.is_unique)
        yield from names
        yield from (Naming((column,), "email", column.meaning == "email") for column in emails)
        if not (names or ids or emails):
            spare = codes or [
                one
                for one in self._meaning("", "someone else", "barcode")
                if one.is_unique and one.kind not in ("time", "number")
            ]
            spare = spare or [one for one in self.columns if len(self.table.columns) == 1]
            yield from (Naming((one,), "name" if one.kind in ("name", "word") else "code", False) for one in spare)

    def conflict(self, naming: Naming) -> InputError | None:
        """The first row that `naming` leaves without an id, or gives to two names."""
        lines = self.table.grid.lines
        if not naming.is_filled:
            row = naming.texts.index("")
            name = self.names.texts[row] if self.names else ""
            message = (
                f"{name[:60]!r} has no {naming.columns[0].header[:60]!r}." if name else "This row names no person."
            )
            return InputError(message, line=int(lines[row]))
        if naming.is_unique or not self.names or self.names.columns == naming.columns:
            return None
        known: dict[str, str] = {}
        for row, (person, name) in enumerate(zip(naming.texts, self.names.texts, strict=True)):
            if name and (first := known.setdefault(person, name)) != name and not _is_same_name(first, name):
                message = f"The id {person[:60]!r} belongs to both {first[:60]!r} and {name[:60]!r}."
                return InputError(message, line=int(lines[row]))
        return None

    def sound(self) -> list[Naming]:
        return [naming for naming in self.namings if not self.conflict(naming)]

    def choose(self, known: Container[str] = ()) -> Naming:
        """Prefer the ids that are `known` from another file."""
        table, sound = self.table, self.sound()
        if self.chosen is not None and not sound:
            raise self.conflict(self.namings[0]) or AssertionError
        if known and self.chosen is None:
            others = [
                Naming((column,), "id") for column in self._meaning("", "key") if column.kind != "whole" or not sound
            ]
            for naming in [*sound, *(one for one in others if not self.conflict(one))]:
                if naming.share_in(known) >= 0.5 and (naming.is_unique or naming.basis == "id"):
                    return naming
        if not sound or self.chosen is None:
            self._ask_about_a_flawed_id(sound)
        best = sound[0]
        rivals = [one for one in sound[1:] if one.is_unique and one.basis in ("id", "code")]
        if best.is_unique or not rivals or self._is_confirmed(best):
            return best
        if best.basis != "id" or (self.names and self.names.is_unique):
            return rivals[0]
        raise table.question(
            f"Is each person's id in {best.columns[0].header!r} ({len(best.rows_of):,} people), or in "
            f"{table.columns[rivals[0].columns[0].place]!r} ({len(rivals[0].rows_of):,} people)?",
            "person",
        )

    def _ask_about_a_flawed_id(self, sound: Sequence[Naming]) -> None:
        """An id column with a gap or a clash is a mistake to mend, unless the list has another."""
        rows = len(self.table.grid)
        flawed = [one for one in self.namings if one not in sound]
        if sound:
            is_replaced = sound[0].basis in ("id", "code") or (
                sound[0].basis == "email" and sound[0].is_unique and not self.names
            )
            flawed = [
                one
                for one in flawed
                if one.basis == "id" and len(one.rows_of) > rows / 2 - (rows < 4) and not is_replaced
            ]
        if flawed:
            problem = self.conflict(flawed[0])
            question = self.table.question(f"{problem} Mend that, or say which column names the person.", "person")
            question.line = problem.line if problem else None
            for naming in sound[:3]:
                chosen = "+".join(self.table.columns[column.place] for column in naming.columns)
                count = counted(len(naming.rows_of), "person", "people")
                question.rivals.append(Rival(f"Use {chosen!r} as the id: {count}", {"person": chosen}))
            raise question
        if not sound:
            raise self.table.question("Which column names the person?", "person")

    def _is_confirmed(self, repeated: Naming) -> bool:
        """Is it a row for each of a person's groups, with a key of its own?"""
        return (
            repeated.basis == "id"
            and (bool(self.names) or repeated.is_of_the_subject)
            and not self.traits_differ(repeated)
        )

    def words_differ(self, naming: Naming) -> bool:
        """Do rows with one id differ in a column that might hold a name?"""
        unknown = [one for one in self._meaning("") if one.kind in ("word", "name") and one.variety > 3]
        return any(_differs_within(naming, column) for column in unknown if column not in naming.columns)

    def traits_differ(self, naming: Naming) -> bool:
        """Do rows with one id have different dates of birth, or the like?"""
        return any(_differs_within(naming, column) for column in self.lasting_traits)

    @property
    def lasting_traits(self) -> list[Column]:
        return [one for one in self._meaning("trait") if is_lasting_trait(one.header)]


def _differs_within(naming: Naming, column: Column) -> bool:
    pairs = {pair for pair in zip(naming.texts, column.texts, strict=True) if pair[1]}
    return len(pairs) > len({person for person, _ in pairs})


def _is_name_part(column: Column) -> bool:
    is_varied = column.variety > max(min(len(column.grid) / 5, 15), min(len(column.grid) / 2, 4))
    is_wordy = sum(kind_of(cell) == "word" for cell in column.sample) > 0.6 * len(column.sample)
    is_written_so = sum(len(cell) > 1 and not cell[0].islower() for cell in column.sample) > 0.7 * len(column.sample)
    return is_wordy and is_varied and is_written_so and not column.holds_group_labels


def _is_same_part(one: Column, other: Column) -> bool:
    """A legal and a preferred surname, and not the two of `García López`."""
    return (
        sum(a == b or not b for a, b in zip(one.texts[:200], other.texts[:200], strict=True))
        > min(len(one.texts), 200) / 2
    )


def _is_whole_name(naming: Naming) -> bool:
    return len(naming.columns) > 1 or naming.columns[0].meaning not in ("first name", "last name")


def _contains(whole: Column, part: Column) -> bool:
    pairs = list(zip(whole.texts[:200], part.texts[:200], strict=True))
    return sum(piece.casefold() in name.casefold() for name, piece in pairs) > len(pairs) / 2


def _is_made_to_be_an_id(column: Column) -> bool:
    """Marks and row numbers can be unique too, but they are short, or of all lengths."""
    lengths = set(map(len, column.sample))
    is_even = min(lengths, default=0) >= 3 and (
        len(lengths) == 1 or (column.kind == "code" and len(column.outlines) < 3)
    )
    return len(column.grid) > 2 and is_even and not column.holds_group_labels


def _is_same_name(one: str, other: str) -> bool:
    return headers.squeeze(one) == headers.squeeze(other) or loose_name(one) == loose_name(other)
