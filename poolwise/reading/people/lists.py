"""Who is on each row of a list of people. Two people never become one without the user's say."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field, replace

import numpy as np

from poolwise.errors import AmbiguousFileError, Rival, counted, listed
from poolwise.reading import limits
from poolwise.reading.options import FileOptions
from poolwise.reading.people.doubts import refuse_odd_rows, refuse_other_people
from poolwise.reading.people.identity import Identities, Naming
from poolwise.reading.people.nobody import is_placeholder, with_one_person_a_cell
from poolwise.reading.tables import headers
from poolwise.reading.tables.table import Table

# Nobody is in two of these, so a name in two of them is two people.
_ONE_EACH = {
    "class",
    "classroom",
    "homeroom",
    "form",
    "reg",
    "household",
    "home",
    "house",
    "address",
    "heading",
    "department",
}


@dataclass
class PeopleList:
    table: Table
    people: list[str]  # for each row
    labels: dict[str, str]
    aliases: dict[str, str] = field(default_factory=dict)  # their other ids and names, by which a file may know them
    is_by_name: bool = False
    id_header: str = ""


def people_in(table: Table, options: FileOptions, known: Container[str] = ()) -> PeopleList:
    if not table.is_typed_by_hand:
        people, label = table.id_texts(0, "person"), table.find("label", options.label)
        names = table.texts(label) if label else []
        return PeopleList(table, people, _labels(people, names))
    identities = Identities(table, options)
    if (vacant := _vacant_rows(identities)).any() and not vacant.all():
        table.report.skip("empty place", table.grid.only(vacant))
        table = replace(table, grid=table.grid.only(~vacant))
        identities = Identities(table, options)
    likely = identities.namings[0].columns if identities.namings else ()
    if len(likely) == 1 and (single := with_one_person_a_cell(table, [likely[0].place])) is not table:
        table, identities = single, Identities(single, options)
    naming = identities.choose(known)
    if len(naming.columns) == 1:
        people = table.id_texts(naming.columns[0].place, "person")
    else:
        people = naming.texts
        table.fail(
            np.array([len(name) > limits.ID_CHARACTERS or "\n" in name for name in people]), "This name is too long."
        )
    table.fail(np.array([not person for person in people]), "This row names no person.")
    named = identities.names if identities.names and identities.names.columns != naming.columns else None
    for column in (*(naming.columns if len(naming.columns) > 1 else ()), *(named.columns if named else ())):
        if column not in naming.columns or len(naming.columns) > 1:
            table.use(column.place, "label" if named and len(named.columns) == 1 else "name")
    refuse_odd_rows(identities, naming)
    refuse_other_people(identities, naming)
    people = _told_apart(identities, naming, people)
    names = named.texts if named else naming.texts if len(naming.columns) > 1 else []
    aliases = {
        text: person
        for other in identities.sound()
        if other is not naming and len(other.rows_of) == len(set(people))
        for text, person in zip(other.texts, people, strict=True)
    }
    return PeopleList(table, people, _labels(people, names), aliases, naming.basis == "name", naming.columns[0].header)


def same_name_question(names: list[str], as_one: int, apart: int, what: str = "name") -> AmbiguousFileError:
    return AmbiguousFileError(
        f"These {what}s come more than once, and nothing tells them apart: {listed(names)}. Is each one person?",
        field="same_name",
        choices=["one", "different"],
        rivals=[
            Rival(
                f"They are different people: {counted(apart, 'person', 'people')} in all", {"same_name": "different"}
            ),
            Rival(f"Each {what} is one person: {counted(as_one, 'person', 'people')} in all", {"same_name": "one"}),
        ],
    )


def _vacant_rows(identities: Identities) -> np.ndarray:
    """Rooms and posts with nobody in them. A lone `None` or `NA` could be a name, and `TBC` an id still to come."""
    lines = identities.table.grid.lines
    naming = identities.names or next(iter(identities.namings), None)
    if naming is None:
        return np.zeros(len(lines), bool)
    has_id = any(one.basis != "name" and one.is_unique for one in identities.namings)
    marks = {text for text in naming.rows_of if is_placeholder(text, is_of_a_place=has_id)}
    return np.array([text in marks for text in naming.texts]) & ~np.isin(lines, identities.options.keep_lines or ())


def _labels(people: list[str], names: list[str]) -> dict[str, str]:
    return {person: name[:200] for person, name in zip(people, names, strict=False) if name}


def _told_apart(identities: Identities, naming: Naming, people: list[str]) -> list[str]:
    table, answer = identities.table, identities.options.same_name
    repeated = [person for person, rows in Counter(people).items() if rows > 1]
    if not repeated:
        return people
    is_sure = _is_one_person(identities, naming)
    if answer is None and not is_sure:
        apart = _apart(identities, naming, people, repeated)
        raise same_name_question(repeated, len(set(people)), len(set(apart)))
    if answer != "different" or (is_sure and naming.basis == "id"):
        table.report.notes.append(
            f"These ids are on several rows, and each is taken as one person: {listed(repeated)}."
        )
        return people
    apart, shared = _apart(identities, naming, people, repeated), set(repeated)
    told = sorted({name for name, person in zip(apart, people, strict=True) if person in shared})
    table.report.notes.append(f"People of one name are told apart as {listed(told)}.")
    return apart


def _apart(identities: Identities, naming: Naming, people: list[str], repeated: list[str]) -> list[str]:
    table = identities.table
    traits = identities.lasting_traits if identities.traits_differ(naming) else []
    groups = [
        column
        for column in table.all_columns()
        if column.meaning == "group" and not (traits and naming.basis == "name")
    ][:1]
    shared, seen, apart, given = set(repeated), Counter[str](), list(people), dict[object, str]()
    # In the order of their cells, so that the order of the rows does not decide who is who.
    for row in sorted((row for row, person in enumerate(people) if person in shared), key=table.grid.row):
        where = ", ".join(filter(None, (column.texts[row][:40] for column in groups)))
        name = f"{people[row]} ({where})" if where else people[row]
        born = [column.texts[row] for column in traits if column.kind == "time"]
        if (who := (name, *born) if born else row) not in given:  # one name and date of birth are one person
            seen[name] += 1
            given[who] = name if seen[name] == 1 else f"{name} {seen[name]}"
        apart[row] = given[who]
    return apart


def _is_one_person(identities: Identities, naming: Naming) -> bool:
    """Is everything that comes again under `naming` surely the same person?"""
    if naming.basis != "id":
        return _is_long_form(identities, naming) and not identities.words_differ(naming)
    is_own = naming.is_of_the_subject or identities.chosen is not None or naming.columns[0].header.casefold() == "id"
    return bool(identities.names) or not (
        identities.traits_differ(naming) or (not is_own and identities.words_differ(naming))
    )


def _is_long_form(identities: Identities, naming: Naming) -> bool:
    """A row for each of a person's groups: many come again, and never in the same group."""
    table = identities.table
    chosen = set(map(table.has, identities.options.groups or ()))
    groups = [one for one in table.all_columns() if one.meaning == "group" or one.place in chosen]
    several = [one for one in groups if headers.stem(one.header).removesuffix("name") not in _ONE_EACH]
    rows = set(
        zip(naming.texts, *(column.texts for column in table.all_columns() if column.meaning != "counter"), strict=True)
    )
    is_named_form = (
        any(headers.stem(column.header) in ("group", "groupname") for column in groups)
        and headers.squeeze(naming.columns[0].header) == "person"
    )
    is_common = naming.is_long_form and (bool(several) or len(naming.texts) >= 1.5 * len(naming.rows_of))
    is_part = len(naming.columns) == 1 and naming.columns[0].meaning in ("first name", "last name")
    return (
        bool(groups)
        and len(rows) == len(naming.texts)
        and (is_common or is_named_form)
        and not is_part
        and not identities.traits_differ(naming)
    )
