"""Join the files of one upload on their ids."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from poolwise.consent import gathered
from poolwise.days.names import loose_id, loose_name
from poolwise.errors import AmbiguousFileError, InputError, Rival, counted, listed
from poolwise.graph import ContactGraph, in_id_order
from poolwise.reading.people.apply.groups import link_groups
from poolwise.reading.people.apply.lists import people_in
from poolwise.reading.people.parts import Part
from poolwise.reading.people.propose.identity import first_flaw, is_by_name, namings
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.report import FileReport
from poolwise.reading.tables import headers
from poolwise.reading.tables.columns import joint_texts, joint_variety

Read = tuple[Part, FileReport]
_STAFF_WORDS = {"staff", "teacher", "employee"}
_PUPIL_WORDS = {"pupil", "student", "child"}
_CLASS_WORDS = {"class", "form", "reg", "year", "grade", "homeroom"}


class Aliases:
    """Finds people by another id or their name, in any letter case or order of words."""

    def __init__(self, aliases: Iterable[tuple[str, str]]) -> None:
        self._owners: dict[str, set[str]] = {}
        for alias, person in aliases:
            self._owners.setdefault(self._key(alias), set()).add(person)

    def owners(self, text: str) -> set[str]:
        return self._owners.get(self._key(text), set())

    @staticmethod
    def _key(text: str) -> str:
        return loose_name(text) if " " in text else text.casefold()


def as_a_list(part: Part, reading: Proposal) -> Part:
    """Add the other ids and names by which another file may know these people."""
    table, layout = reading.table.scratch(), reading.layout
    own, name, first = reading.own, reading.name, table.column(0)
    if layout.shape != "membership" or not own:
        return part
    people = people_in(table, layout)[0]
    others = [one for one in namings(table, reading.free, name) if joint_variety(one) == len(set(people))]
    return replace(
        part,
        aliases={
            text: who
            for one in others
            if not first_flaw(one, name)
            for text, who in zip(joint_texts(one), people, strict=True)
        },
        keys=set(first.texts) if first.is_unique else set(),
        is_list=True,
        may_be_shared=is_by_name(own) or (not name and all(one.isdecimal() and len(one) < 3 for one in people)),
        id_header=own[0].header,
    )


def anchor_of(parts: Sequence[Part]) -> Part | None:
    """The list that says most about who is who, and whose ids the others take."""
    lists = [part for part in parts if part.is_list]
    return max(
        lists, key=lambda part: (bool(part.labels or part.aliases), part.graph.size, part.graph.people), default=None
    )


def joined(read: list[Read], same_name: str | None) -> list[Part]:
    anchor = anchor_of([part for part, _ in read])
    read = [
        (_under_ids_of(anchor, part, report) if anchor and part is not anchor else part, report)
        for part, report in read
    ]
    read = [(part, report) for part, report in read if not _describes_groups(part, report, read)]
    read = _with_staff_kept_apart(read, same_name)
    read = _with_clashes_settled(read, same_name)
    read = _with_namesakes_settled(read, same_name)
    for part, report in read:
        others = {person for other, _ in read if other is not part and other.is_list for person in other.graph.people}
        if others and not (part.is_list and part.labels):
            _check_match(part, report, others)
    return _with_lists_linked(_without_sheets_of_counts(read))


def _without_sheets_of_counts(read: list[Read]) -> list[Read]:
    sheets = [(part, report) for part, report in read if part.is_list and "Sheet" in part.groups]
    numbers = [one for one in sheets if not one[0].labels and all(map(str.isdecimal, one[0].graph.people))]
    for part, report in numbers if len(numbers) < len(sheets) else ():
        if not part.id_header.lower().endswith(("id", "no")):
            report.pass_over("it holds counts, not people")
    return [(part, report) for part, report in read if report.shape != "table of groups"]


def _with_lists_linked(read: list[Read]) -> list[Part]:
    """A class may have people in each of several lists. Separate files may well number their tables afresh."""
    lists = [part for part, report in read if part.is_list and not (report.layout and report.layout.contacts)]
    members: defaultdict[tuple[str, str, int], set[str]] = defaultdict(set)
    for at, part in enumerate(lists):
        for column in (one for one in part.groups if one not in part.unlinked):
            for name, group in part.groups[column].items():
                is_own = "Sheet" not in part.groups and (len(name) < 2 or (name.isdecimal() and len(name) < 3))
                members[column, name, at if is_own else -1].update(group)
    people = [person for part in lists for person in part.graph.people]
    graph = link_groups(people, list(map(in_id_order, members.values())), [])
    unlinked = {id(part): replace(part, graph=link_groups(list(part.graph.people), [], [])) for part in lists}
    return [Part(graph), *(unlinked.get(id(part), part) for part, _ in read)]


def renamed(part: Part, new: dict[str, str]) -> Part:
    def each(people: Sequence[str]) -> list[str]:
        return [new.get(person, person) for person in people]

    return replace(
        part,
        graph=ContactGraph.from_pairs(each(part.graph.people), part.graph.pairs, part.graph.strength),
        labels={new.get(person, person): label for person, label in part.labels.items()},
        risk={new.get(person, person): risk for person, risk in part.risk.items()},
        risk_values={
            column: dict(zip(each(list(own)), own.values(), strict=True)) for column, own in part.risk_values.items()
        },
        consent=part.consent and gathered(zip(each(list(part.consent)), part.consent.values(), strict=True)),
        families={kind: dict(zip(each(list(own)), own.values(), strict=True)) for kind, own in part.families.items()},
        together=list(map(each, part.together)),
        groups={
            column: {name: in_id_order(each(group)) for name, group in groups.items()}
            for column, groups in part.groups.items()
        },
    )


def _under_ids_of(anchor: Part, part: Part, report: FileReport) -> Part:
    """One file may know people by id, and another by their email or name."""
    by_id = sum(person in anchor.graph.number for person in part.graph.people)
    aliases = Aliases([*anchor.aliases.items(), *((name, person) for person, name in anchor.labels.items())])
    owners = {
        one: found for one in part.graph.people if one not in anchor.graph.number and (found := aliases.owners(one))
    }
    by_alias = {one: min(found) for one, found in owners.items()}
    is_other_list = part.is_list and part.groups.keys() == anchor.groups.keys()
    are_numbers = all(map(str.isdecimal, by_alias))  # which match by chance
    if len(by_alias) <= max(by_id, part.graph.size / 2 * are_numbers) or is_other_list:
        return part
    if shared := [one for one, found in owners.items() if len(found) > 1]:
        ids = listed(in_id_order(owners[shared[0]]))
        raise InputError(f"{report.name}: Several people are called {shared[0]!r}: {ids}. Give that person's id.")
    report.notes.append(
        f"Matched {counted(len(by_alias), 'person', 'people')} to another file's ids, "
        f"as {min(by_alias)!r} to {by_alias[min(by_alias)]!r}."
    )
    return renamed(part, by_alias)


def _describes_groups(part: Part, report: FileReport, read: list[Read]) -> bool:
    """A table of classes beside the enrolments holds no people."""
    others = [other for other, _ in read if other is not part]
    if not part.keys or any(
        person in other.graph.number
        for other in others
        if other.is_list
        for person in part.graph.people
        if person not in part.keys
    ):
        return False
    for groups in (groups for other in others for groups in other.groups.values()):
        is_keyed_by_group = report.columns and report.used.get(report.columns[0]) == "group"
        is_same_set = len(part.keys & groups.keys()) >= 0.8 * max(len(groups), len(part.keys), 1)
        if is_same_set and (is_keyed_by_group or not all(key.isdecimal() for key in part.keys)):
            report.pass_over("it describes groups, not people")
            return True
    return False


def _with_staff_kept_apart(read: list[Read], same_name: str | None) -> list[Read]:
    """Pupil 1 is not member of staff 1."""

    def is_of(part: Part, words: set[str]) -> bool:
        return not words.isdisjoint(headers.words(part.id_header))

    def has_classes(part: Part) -> bool:
        return any(not _CLASS_WORDS.isdisjoint(headers.words(column)) for column in part.groups)

    staff = {person for part, _ in read if is_of(part, _STAFF_WORDS) for person in part.graph.people}
    pupils = {person for part, _ in read if is_of(part, _PUPIL_WORDS) for person in part.graph.people}
    perhaps_pupils = {
        person
        for part, _ in read
        if has_classes(part) and not is_of(part, _STAFF_WORDS) and not staff.issuperset(part.graph.people)
        for person in part.graph.people
        if person.isdecimal() and person not in part.labels  # names that clash are refused later
    }
    if same_name is None and (doubtful := staff & perhaps_pupils - pupils):
        everyone = len({person for part, _ in read for person in part.graph.people})
        raise _same_name_question(in_id_order(doubtful), everyone, everyone + len(doubtful), "staff id")
    shared = set() if same_name == "one" else staff & (pupils | perhaps_pupils)
    apart = []
    for part, report in read:
        own = shared.intersection(part.graph.people) if is_of(part, _STAFF_WORDS) else set()
        if own:
            report.notes.append(
                f"Pupils have {counted(len(own), 'id')} of these too, so they are written as 'staff {min(own)}'."
            )
        apart.append((renamed(part, {one: f"staff {one}" for one in own}) if own else part, report))
    return apart


def _with_clashes_settled(read: list[Read], same_name: str | None) -> list[Read]:
    """One id under two names is a slip, unless each list numbers its own people."""
    known: dict[str, tuple[str, str]] = {}
    clashes: dict[str, str] = {}
    for part, report in read:
        for person, label in part.labels.items() if part.is_list else ():
            first, where = known.setdefault(person, (label, report.name))
            ours, theirs = set(loose_name(label).split()), set(loose_name(first).split())
            if first != label and not (ours <= theirs or theirs <= ours):
                clashes[person] = (
                    f"The id {person!r} belongs to {first!r} in {where}, and to {label!r} in {report.name}."
                )
    if not clashes:
        return read
    if not all(part.labels for part, _ in read):  # a file with no names could mean either
        raise InputError(next(iter(clashes.values())))
    if same_name != "different":
        rivals = [Rival("Each file has ids of its own", {"same_name": "different"})]
        raise AmbiguousFileError(next(iter(clashes.values())), field="same_name", choices=["different"], rivals=rivals)
    return [(_apart(part, report, clashes), report) for part, report in read]


def _with_namesakes_settled(read: list[Read], same_name: str | None) -> list[Read]:
    """Lists of one form, such as one for each class, are of different people."""
    for form in {tuple(report.columns) for part, report in read if part.may_be_shared}:
        lists = {id(part): part for part, report in read if part.may_be_shared and tuple(report.columns) == form}
        times = Counter(person for part in lists.values() for person in part.graph.people)
        shared = in_id_order(person for person, count in times.items() if count > 1)
        if shared and same_name is None:
            raise _same_name_question(shared, len(times), times.total())
        if shared and same_name == "different":
            read = [(_apart(part, report, shared) if id(part) in lists else part, report) for part, report in read]
    return read


def _apart(part: Part, report: FileReport, shared: Iterable[str]) -> Part:
    return renamed(part, {one: f"{one} ({report.name[-40:]})" for one in shared})


def _same_name_question(names: list[str], as_one: int, apart: int, what: str = "name") -> AmbiguousFileError:
    different = f"They are different people: {counted(apart, 'person', 'people')} in all"
    one = f"Each {what} is one person: {counted(as_one, 'person', 'people')} in all"
    return AmbiguousFileError(
        f"These {what}s come more than once, and nothing tells them apart: {listed(names)}. Is each one person?",
        field="same_name",
        choices=["one", "different"],
        rivals=[Rival(different, {"same_name": "different"}), Rival(one, {"same_name": "one"})],
    )


def _check_match(part: Part, report: FileReport, listed_people: set[str]) -> None:
    strangers = [person for person in part.graph.people if person not in listed_people]
    if len(strangers) <= part.graph.size / 2 and (part.is_list or not strangers):
        return
    near = {loose_id(person): person for person in listed_people}
    alike = [f"{person} / {near[loose_id(person)]}" for person in strangers if loose_id(person) in near]
    if len(alike) > part.graph.size / 2:
        raise InputError(
            f"{report.name}: its ids are written differently from the other files', "
            f"as in {listed(alike, 3)}. Make them the same."
        )
    report.notes.append(
        f"Added {counted(len(strangers), 'person', 'people')} whom no other list names: {listed(strangers)}."
    )
