"""Rows that would be merged, left out or counted twice."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, permutations

from poolwise.errors import listed
from poolwise.reading.people.apply.rows import split, values_for
from poolwise.reading.people.check.finding import Answers, Finding, called
from poolwise.reading.people.propose.identity import first_flaw, is_by_name, is_unique, namings
from poolwise.reading.people.propose.namesakes import restarts_within
from poolwise.reading.people.propose.people_cells import MISSING_VALUES, names_several
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables import cells
from poolwise.reading.tables.columns import joint_name, joint_texts, joint_variety, settles
from poolwise.reading.tables.kinds import kind_of


def roster_of_two_ids(reading: Proposal) -> Iterator[Finding]:
    """With no header, a roster's id and barcode look like a pair, and like each other."""
    columns = reading.table.all_columns()[:4] if reading.setting.is_roster else []
    ids = [one for one in columns if one.is_unique and one.kind in ("whole", "code") and not one.is_counter]
    is_unclear = len(ids) > 1 and not reading.table.has_header and not reading.given.person
    if columns and (is_unclear or reading.layout.shape != "membership"):
        answers = {f"{called(one)} is the person": {"person": one.name} for one in ids or columns}
        for one, other in permutations(ids, 2):
            text = f"{called(one)} is the person, and {called(other)} the barcode"
            answers[text] = {"person": one.name, "barcode": other.name}
        yield Finding("roster", None, "A roster is a list. Which column names the person?", answers, option="person")


def missing_or_shared_id(reading: Proposal) -> Iterator[Finding]:
    own, name = reading.own, reading.name
    if not own and reading.layout.shape == "membership":
        answers = {f"Use {called(one)} as the id": {"person": one.name} for one in reading.free[:8] if one.is_unique}
        yield Finding("no id", None, "Which column names the person?", answers, option="person")
    if own and (flaw := first_flaw(own, name)):
        (row, other), others = flaw, _other_ids(reading)
        whose = joint_texts(name)[row][:60] if name else ""
        text = f"{whose!r} has no {called(*own)}." if whose else "This row names no person."
        if other:
            text = f"The id {joint_texts(own)[row][:60]!r} belongs to both {other[:60]!r} and {whose!r}."
        elif row and not whose:
            others["A row with no person is the person above"] = {"fill_down": {one.name: [""] for one in own + name}}
        text += " Mend that, or say which column names the person."
        yield Finding("id", own[-1], text, others, option="person", line=int(reading.table.grid.lines[row]))


def missing_values(reading: Proposal) -> Iterator[Finding]:
    """`NA` is how R writes nobody, and it is a name. At both ends of pairs whose ids are of all sorts, it is an id."""
    blanks = {one: values_for(reading.table, one, reading.layout.blanks) for one in reading.people}
    ids = {cell for one in reading.people for cell in one.sample}
    are_names = sum(kind_of(one) in ("word", "name") for one in ids) > len(ids) / 2
    for word in sorted(MISSING_VALUES):
        holding = [one for one in reading.people if word in one.distinct and word not in blanks[one]]
        if holding and word not in reading.setting.known and (are_names or len(holding) < 2):
            text = f"Is {word!r} in {called(holding[0])} a person, or does it mean nobody?"
            answers = {f"{word!r} means nobody": {"blanks": {one.name: [*blanks[one], word] for one in holding}}}
            line = int(reading.table.grid.lines[holding[0].texts.index(word)])
            yield Finding(f"person:{word}", holding[0], text, answers, f"{word!r} is a person", line=line)


def unlike_names(reading: Proposal) -> Iterator[Finding]:
    """Where full names are the ids, a count, a class or a word for an empty place would be someone."""
    table, layout, found = reading.table, reading.layout, {}
    for column in (one for one in reading.people if one.kind == "name"):
        marks, blanks = values_for(table, column, layout.separators), values_for(table, column, layout.blanks)
        ids = {one for cell in column.distinct for one in split(cell, marks) if one not in reading.setting.known}
        ids -= {*blanks, *MISSING_VALUES, *cells.NOBODY, "", *values_for(table, column, layout.subheadings)}
        if own := sorted(one for one in ids if _is_no_name(one) and f"person:{one}" not in (layout.confirmed or ())):
            found[column] = [*blanks, *own[:200]], own[:200]
    for column in list(found)[:1]:
        odd = list(dict.fromkeys(one for _, own in found.values() for one in own))
        text = f"{called(column)} holds full names, but also {listed(odd, 4)}. If that is a slip, mend the file."
        answers: Answers = {f"{listed(odd, 4)} means nobody": {"blanks": {one.name: found[one][0] for one in found}}}
        answers[f"{listed(odd, 4)} is a person"] = {"confirmed": [f"person:{one}" for one in odd]}
        line = int(table.grid.lines[next(row for row, cell in enumerate(column.texts) if odd[0] in cell)])
        yield Finding("", column, text, answers, line=line)


def _is_no_name(text: str) -> bool:
    words = text.split()
    is_one_word = len(words) == 1 and text.upper() != text.lower() and not re.search("[,.]", text)
    return is_one_word or (words[-1].islower() and not text.islower()) or bool(re.search(r"\d|^[a-z]+ [a-z ]+$", text))


def several_in_a_cell(reading: Proposal) -> Iterator[Finding]:
    for column in reading.people:
        marks, whole = values_for(reading.table, column, reading.layout.separators), "\0".join(column.distinct)
        possible = (" & ", " and ", " + ") if column.kind == "code" else (" & ", " and ", " + ", ",", "/")
        for mark in (one for one in possible if one in whole and one not in marks):
            lists = [part for cell in column.distinct for part in split(cell, marks) if mark in part]
            found = [one for one in lists if " " in mark or names_several(split(one, [mark]), mark, set())]
            is_last_then_first = mark == "," and len(lists) > max(column.variety / 2, len(found))
            if found and not is_last_then_first:
                text = f"{found[0][:60]!r} seems to name several people. Does {mark.strip()!r} stand between people?"
                answers = {f"Split {called(column)} at {mark.strip()!r}": {"separators": {column.name: [*marks, mark]}}}
                yield Finding(f"one person:{column.name}", column, text, answers, "Each cell is one person")


def merged_rows(reading: Proposal) -> Iterator[Finding]:
    own, repeated = reading.own, listed(reading.unproven)
    if not reading.unproven:
        return
    what = "id" if own and not is_by_name(own) else "name"
    text = f"These {what}s come more than once, and nothing shows that each is one person: {repeated}."
    if what == "id" and (within := restarts_within(reading.table, own[0])):
        text = f"The ids in {called(*own)} start again for each {called(within[0])}: {repeated}."
    answers = _other_ids(reading) if what == "id" else {}
    answers[f"Rows with one {what} are different people"] = {"same_name": "different"}
    answers[f"Each {what} is one person"] = {"same_name": "one"}
    if own and what == "name" and len(reading.unproven) > joint_variety(own) / 2:  # likelier where most come again
        answers = dict(reversed(answers.items()))
    column, text = own[-1] if own else None, f"{text} Is each one person?"
    yield Finding("merged", column, text, answers, option="same_name", choices=["one", "different"])


def name_with_many_ids(reading: Proposal) -> Iterator[Finding]:
    """A register's `ID` may number its rows. Two of one name are usual, but not when most rows are such."""
    own, name = reading.own, reading.name
    if not own or not name or is_by_name(own) or is_unique(name) or not is_unique(own):
        return
    rows = Counter(filter(None, joint_texts(name)))
    is_telling = len(name) > 1 or name[0].kind == "name" or own[0].is_counter
    differs = any((one.is_lasting_trait or one.kind == "email") and not settles(name, [one]) for one in reading.free)
    repeats = [count for count in rows.values() if count > 1]
    if is_telling and not differs and len(repeats) > 1 and sum(repeats) > rows.total() / 2:
        ((label, count),) = rows.most_common(1)
        text = f"{label[:60]!r} has {count} different {called(*own)}, and most names have several. Does it number rows?"
        by_name = {f"Use {called(*name)} as the id": {"person": joint_name(name), "label": None, "same_name": "one"}}
        as_it_is = f"Each {called(*own)} is a different person"
        yield Finding(f"own id:{joint_name(own)}", own[-1], text, _other_ids(reading) | by_name, as_it_is, "person")


def _other_ids(reading: Proposal) -> Answers:
    """The id with the columns that it restarts within, and any other naming that is sound."""
    own, name = reading.own, reading.name
    columns = [one for one in reading.table.all_columns()[:50] if one not in own + name and one.filled]
    wider = [one for one in columns if one.variety < one.filled and one.kind != "time" and not one.is_lasting_trait]
    joined = [[*parts, *own] for parts in (*zip(wider), *pairwise(wider[:4])) if all(joint_texts(own))]
    joined = [one for one in joined if joint_variety(one) > joint_variety(own) and (name or is_unique(one))]
    others = [one for one in namings(reading.table, columns + name, name) if name or is_unique(one)]
    joined, others = ([one for one in found if not first_flaw(one, name)] for found in (joined, others))
    return {
        f"Use {called(*one)} as the id": {"person": joint_name(one)} | ({"label": None} if one == name else {})
        for one in (*(each for each in joined[:2] if len(each) == len(joined[0])), *others[:3])
    }
