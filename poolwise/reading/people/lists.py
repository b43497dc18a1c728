"""Who is on each row of a list of people. Two people never become one without the user's say."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field

import numpy as np

from poolwise.errors import AmbiguousFileError, Rival, counted, listed
from poolwise.reading import limits
from poolwise.reading.options import FileOptions
from poolwise.reading.people.identity import Identities, Naming
from poolwise.reading.people.nobody import with_one_person_a_cell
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


def people_in(table: Table, options: FileOptions, known: Container[str] = ()) -> PeopleList:
    if not table.is_typed_by_hand:
        people, label = table.id_texts(0, "person"), table.find("label", options.label)
        names = table.texts(label) if label else []
        return PeopleList(table, people, _labels(people, names))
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
    _refuse_other_people(identities, naming)
    people = _told_apart(identities, naming, people)
    names = named.texts if named else naming.texts if len(naming.columns) > 1 else []
    aliases = {
        text: person
        for other in identities.sound()
        if other is not naming and len(other.rows_of) == len(set(people))
        for text, person in zip(other.texts, people, strict=True)
    }
    return PeopleList(table, people, _labels(people, names), aliases, naming.basis == "name")


def same_name_question(names: list[str], as_one: int, apart: int) -> AmbiguousFileError:
    return AmbiguousFileError(
        f"These names come more than once, and no id tells them apart: {listed(names)}. Is each one person?",
        field="same_name",
        choices=["one", "different"],
        rivals=[
            Rival(
                f"They are different people: {counted(apart, 'person', 'people')} in all", {"same_name": "different"}
            ),
            Rival(f"Each name is one person: {counted(as_one, 'person', 'people')} in all", {"same_name": "one"}),
        ],
    )


def _labels(people: list[str], names: list[str]) -> dict[str, str]:
    return {person: name[:200] for person, name in zip(people, names, strict=False) if name}


def _told_apart(identities: Identities, naming: Naming, people: list[str]) -> list[str]:
    table, answer = identities.table, identities.options.same_name
    repeated = [person for person, rows in Counter(people).items() if rows > 1]
    if not repeated:
        return people
    is_sure = _is_one_person(identities, naming)
    if answer is None and not is_sure:
        raise same_name_question(repeated, len(set(people)), len(people))
    if answer != "different" or (is_sure and naming.basis == "id"):
        table.report.notes.append(
            f"These ids are on several rows, and each is taken as one person: {listed(repeated)}."
        )
        return people
    groups = [column for column in table.all_columns() if column.meaning == "group"][:1]
    shared, seen, apart = set(repeated), Counter[str](), list(people)
    # In the order of their cells, so that the order of the rows does not decide who is who.
    for row in sorted((row for row, person in enumerate(people) if person in shared), key=table.grid.row):
        where = ", ".join(filter(None, (column.texts[row][:40] for column in groups)))
        seen[name := f"{people[row]} ({where})" if where else people[row]] += 1
        apart[row] = name if seen[name] == 1 else f"{name} {seen[name]}"
    told = sorted(name for name, person in zip(apart, people, strict=True) if person in shared)
    table.report.notes.append(f"People of one name are told apart as {listed(told)}.")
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


def _refuse_other_people(identities: Identities, naming: Naming) -> None:
    """A second column of people would be dropped without a word."""
    table = identities.table
    if identities.chosen is not None or len(table.grid) < 2:
        return
    used = {*naming.columns, *(identities.names.columns if identities.names else ())}
    own = next((column for column in used if column.kind == "name"), None)
    own_words = {word for column in used for cell in column.texts[:2000] for word in headers.words(cell)}
    twins = {headers.squeeze(column.header) for column in used} - {""}
    for column in identities.columns:
        if (
            column not in used
            and headers.squeeze(column.header) in twins
            and not any(column.texts == one.texts for one in used)
        ):
            raise table.question(
                f"There are two columns called {column.header[:60]!r}. If they are two lists, put one under the "
                "other. If not, give the number of the one that names the person.",
                "person",
            )
        if (
            column in used
            or column.kind != "name"
            or column.variety < max(0.9 * column.filled, 2)
            or column.holds_group_labels
        ):
            continue
        is_apart = column.place > 0 and any(
            not one.filled and not one.header
            for one in table.all_columns()[min(one.place for one in used) : column.place]
        )
        is_list = column.meaning in ("name", "person") or (
            column.meaning == "" and (naming.basis == "name" or not column.header)
        )
        # Another spelling of the same names, or their parents', shares words with them.
        related = sum(not own_words.isdisjoint(headers.words(cell)) for cell in column.sample) > 0.8 * len(
            column.sample
        )
        if (is_apart and column.meaning != "someone else") or (is_list and not related and (own or len(used) > 1)):
            raise table.question(
                f"{table.columns[column.place]!r} holds names too, such as {column.sample[0][:60]!r}. If they are "
                "to be tested, put them under the others. If not, say which column names the person.",
                "person",
            )
