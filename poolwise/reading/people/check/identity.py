"""Rows that would be merged, left out or counted twice."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from poolwise.errors import listed
from poolwise.reading.options import FileOptions
from poolwise.reading.people.apply.rows import split, values_for
from poolwise.reading.people.check.finding import Change, Finding, called
from poolwise.reading.people.propose.identity import first_flaw, free_columns, is_sound, is_unique, namings
from poolwise.reading.people.propose.namesakes import is_by_name, restarts_within
from poolwise.reading.people.propose.people_cells import MISSING_VALUES, names_several, people_columns
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables.columns import joint_texts, joint_variety, settles
from poolwise.reading.tables.kinds import kind_of
from poolwise.reading.tables.meanings import is_lasting_trait


def missing_or_shared_id(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    table, layout = reading.table, reading.layout
    own, name = table.named(layout.person), table.named(layout.label)
    if not own and layout.shape == "membership":
        answers: dict[str, Change] = {
            f"Use {called(one)} as the id": {"person": table.name_of(one)}
            for one in table.all_columns()[:8]
            if one.is_unique
        }
        yield Finding("no id", "Which column names the person?", "person", answers)
    if not own or not (flaw := first_flaw(own, name)):
        return
    (row, other), answers = flaw, _other_ids(reading)
    whose = joint_texts(name)[row][:60] if name else ""
    text = f"{whose!r} has no {called(*own)}." if whose else "This row names no person."
    if other:
        text = f"The id {joint_texts(own)[row][:60]!r} belongs to both {other[:60]!r} and {whose!r}."
    elif row and not whose:
        answers["A row with no person is the person above"] = {
            "fill_down": {table.name_of(one): [""] for one in (*own, *name)}
        }
    text += " Mend that, or say which column names the person."
    yield Finding("id", text, "person", answers, column=own[-1], line=int(table.grid.lines[row]))


def missing_values(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """`NA` is how R writes nobody, and it is a name. At both ends of pairs whose ids are of all sorts, it is an id."""
    table, layout = reading.table, reading.layout
    columns = people_columns(table, layout) or table.all_columns()[:2]
    for word in sorted(MISSING_VALUES):
        holding = [one for one in columns if word in one.distinct and word not in values_for(table, one, layout.blanks)]
        if not holding or word in reading.setting.known or not (layout.named() and layout.shape != "incidence"):
            continue
        ids = {cell for one in columns for cell in one.sample} - MISSING_VALUES
        if len(holding) < 2 or sum(kind_of(one) in ("word", "name") for one in ids) > len(ids) / 2:
            blanks = {table.name_of(one): [*values_for(table, one, layout.blanks), word] for one in holding}
            yield Finding(
                f"person:{word}",
                f"Is {word!r} in {called(holding[0])} a person, or does it mean nobody?",
                "layout",
                {f"{word!r} means nobody": {"blanks": blanks}},
                f"{word!r} is a person",
                holding[0],
                int(table.grid.lines[holding[0].texts.index(word)]),
            )


def several_in_a_cell(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    table, layout = reading.table, reading.layout
    for column in people_columns(table, layout):
        marks, text = values_for(table, column, layout.separators), "\0".join(column.distinct)
        for mark in (one for one in (" & ", " and ", " + ", ",", "/") if one in text and one not in marks):
            lists = [part for cell in column.distinct for part in split(cell, marks) if mark in part]
            is_last_first = (
                mark == "," and len(lists) > column.variety / 2 and all(one.count(",") == 1 for one in lists)
            )
            found = [one for one in lists if " " in mark or names_several(split(one, [mark]), mark, set())]
            if (
                found
                and not (is_last_first and len(found) < len(lists))
                and not (mark in ",/" and column.kind == "code")
            ):
                name = table.name_of(column)
                yield Finding(
                    f"one person:{name}",
                    f"{found[0][:60]!r} seems to name several people. Does {mark.strip()!r} stand between people?",
                    "layout",
                    {f"Split {called(column)} at {mark.strip()!r}": {"separators": {name: [*marks, mark]}}},
                    f"Each cell of {called(column)} is one person",
                    column,
                )


def merged_rows(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    table, layout = reading.table, reading.layout
    if not reading.unproven or layout.same_name or layout.namesakes is not None:
        return
    own = table.named(layout.person)
    what = "name" if not own or is_by_name(own) else "id"
    text = f"These {what}s come more than once, and nothing shows that each is one person: {listed(reading.unproven)}."
    if what == "id" and (within := restarts_within(table, own[0])):
        text = f"The ids in {called(*own)} start again for each {called(within[0])}: {listed(reading.unproven)}."
    answers: dict[str, Change] = {
        f"Rows with one {what} are different people": {"same_name": "different"},
        f"Each {what} is one person": {"same_name": "one"},
    }
    is_long_form = len(reading.unproven) > len(set(joint_texts(own))) / 2 if own else False
    if what == "name" and is_long_form:
        answers = dict(reversed(answers.items()))
    answers = _other_ids(reading) | answers if what == "id" else answers
    column = own[-1] if own else None
    yield Finding(
        "merged", f"{text} Is each one person?", "same_name", answers, column=column, choices=["one", "different"]
    )


def name_with_many_ids(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """A register's `ID` may number its rows. Two of one name are usual, but not when most rows are such."""
    table, layout = reading.table, reading.layout
    own, name = table.named(layout.person), table.named(layout.label)
    if not own or not name or is_by_name(own) or layout.shape != "membership" or is_unique(name):
        return
    ids = Counter(label for _, label in set(zip(joint_texts(own), joint_texts(name), strict=True)) if label)
    others = free_columns(table, layout)
    is_full_name = len(name) > 1 or name[0].kind == "name"
    is_row_key = is_unique(own) and (is_full_name or own[0].is_counter or any(one.kind == "time" for one in others))
    differs = any((is_lasting_trait(one.header) or one.kind == "email") and not settles(name, [one]) for one in others)
    if is_row_key and not differs and sum(count for count in ids.values() if count > 1) > ids.total() / 2:
        ((label, count),) = ids.most_common(1)
        answers = _other_ids(reading)
        answers[f"Use {called(*name)} as the id"] = {"person": table.name_of(*name), "label": None, "same_name": "one"}
        text = f"{label[:60]!r} has {count} different {called(*own)}, and most names have several. Does it number rows?"
        yield Finding(
            f"own id:{layout.person}", text, "person", answers, f"Each {called(*own)} is a different person", own[-1]
        )


def _other_ids(reading: Proposal) -> dict[str, Change]:
    """The id with a column that it restarts within, and any other naming that is sound."""
    table, layout = reading.table, reading.layout
    own, name = table.named(layout.person), table.named(layout.label)
    columns = [one for one in table.all_columns()[:50] if one not in (*own, *name) and one.filled]
    wider = [
        one for one in columns if one.variety < one.filled and one.kind != "time" and not is_lasting_trait(one.header)
    ]
    joined = [[one, *own] for one in wider if joint_variety([one, *own]) > joint_variety(own)]
    joined += [[one, other, *own] for one, other in pairwise(wider[:4]) if not is_unique(own)]
    joined = [one for one in joined if is_unique(one) or (name and is_sound(one, name))]
    found = [one for one in joined if len(one) == len(joined[0])][:2]
    found += [one for one in namings(table, columns + name, name) if name or is_unique(one)]
    return {
        f"Use {called(*one)} as the id": {"person": table.name_of(*one)} | ({"label": None} if one == name else {})
        for one in found[:5]
        if is_sound(one, name)
    }
