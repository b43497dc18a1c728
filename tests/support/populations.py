"""Write a known, invented population as files in a random mix of the layouts that sites use."""

import csv
import io
import random
from dataclasses import dataclass, field
from itertools import combinations, groupby, zip_longest

import xlsxwriter

from poolwise.reading.files.unpack import File

FIRST = [
    "Tova",
    "Bram",
    "Ines",
    "Oren",
    "Lio",
    "Suki",
    "Pell",
    "Wren",
    "Nia",
    "Ana",
    "Zoë",
    "Kai",
    "Mira",
    "Jory",
    "Edda",
]
FIRST += [
    "Page",
    "Ward",
    "Rune",
    "Isko",
    "Tamsin",
    "Mary Ann",
    "Jean-Luc",
    "Dara",
    "Noor",
    "Yuki",
    "Abel",
    "Cleo",
    "Finn",
]
LAST = ["Quill", "Marlow", "Tash", "Vance", "Dorn", "Ashby", "Okoro", "Holt", "O'Shea", "van Dyke", "House", "Peña"]
LAST += ["Brindle", "Sum", "Ito", "Larkin-Moss", "Roe", "Fenn", "Garside", "Nkosi", "Wren", "Abara", "Lund", "Casta"]
# The later headers of each kind are in no list of the product's.
HEADERS = {
    "id": ["Student ID", "id", "EmpID", "Adno", "record_id", "Badge No", "Kennung", "Tunnus", "Azonosító", "PIK"],
    "name": ["Name", "Full name", "Pupil", "Student Name", "Employee", "Schüler", "Oppilas", "Who"],
    "first": ["First name", "Forename", "name_first", "Given Name", "Vorname", "Keresztnév", "Ad"],
    "last": ["Last name", "Surname", "name_last", "Family Name", "Nachname", "Vezetéknév", "Soyad"],
    "class": ["Class", "Reg", "Homeroom", "Form", "Team", "Klasse", "Luokka", "Osztály"],
    "household": ["Household", "Family ID", "Home", "household", "Kotitalous"],
}
ID_FORMS = [lambda n: str(1000 + n), lambda n: f"{n:05}", lambda n: f"S{n:04}", lambda n: f"24-{7 * n:04}-K"]
FOOTERS = ["Total pupils: {n}", "Printed 02/03/2026 by office", "Page 1 of 1", "{n} students", "End of report"]


@dataclass
class Person:
    id: str
    first: str
    last: str
    klass: str
    household: str
    number: int
    aliases: tuple = ()  # ids that several columns make together

    @property
    def names(self):
        return {f"{self.first} {self.last}", f"{self.last} {self.first}", f"{self.last}, {self.first}"}


@dataclass
class Sample:
    """`groups` maps the header of each column that holds groups to the attribute that it shows."""

    people: list
    files: list = field(default_factory=list)
    groups: dict = field(default_factory=dict)
    pairs: set = field(default_factory=set)
    layouts: list = field(default_factory=list)
    nonsense: dict | None = None  # what stands in place of each header, if they are all replaced

    def contacts(self):
        """By the people's numbers."""
        kinds, everyone = self.groups.values(), combinations(self.people, 2)
        met = {(a.number, b.number) for a, b in everyone if any(getattr(a, k) == getattr(b, k) for k in kinds)}
        return met | self.pairs

    def header(self, names):
        if self.nonsense is None:
            return list(names)
        for name in names:
            rng = random.Random(f"{name} {self.people[0]}")
            self.nonsense[name] = "".join(rng.choice("bdfgjkqvxz") + rng.choice("aeiou") for _ in range(3)).title()
        return [self.nonsense[name] for name in names]


def random_sample(seed):
    """Those of odd seeds have nonsense for headers."""
    rng = random.Random(seed)
    layout = rng.choices(list(LAYOUTS), list(LAYOUTS.values()))[0]
    sample = Sample(_population(rng), layouts=[layout.__name__], nonsense={} if seed % 2 else None)
    layout(rng, sample)
    return sample


def _population(rng):
    form, classes = rng.choice(ID_FORMS), rng.choice([["5A", "5B", "6A", "6B"], ["Class 1", "Class 2", "Class 3"]])
    classes, size = classes[: rng.randint(2, 4)], rng.randint(10, 45)
    people, taken = [], set()
    while len(people) < size:
        last, home = rng.choice(LAST), f"H{len(people) + 1}"
        for first in rng.sample(FIRST, rng.choice([1, 1, 2, 3])):
            if frozenset((first, last)) not in taken and first != last:
                taken.add(frozenset((first, last)))
                people.append(Person("", first, last, "", home, 0))
    if rng.random() < 0.12:
        people.append(Person("", people[0].first, people[0].last, "", "H99", 0))
    rng.shuffle(people)
    for number, person in enumerate(people):
        person.id, person.number = form(3 * number + 11), number
        person.klass = classes[number * len(classes) // len(people)]
    return people


def _columns(rng, sample, *, with_id=None, with_class=True, distractions=3):
    """Return a function for each header, in a random order but for the two parts of a name."""

    def header(kind):
        return rng.choice(HEADERS[kind])

    blocks = [{header("id"): lambda p: p.id}] * (rng.random() < 0.7 if with_id is None else with_id)
    if rng.random() < 0.5:
        pair = rng.randrange(len(HEADERS["first"]))
        parts = [(HEADERS["first"][pair], lambda p: p.first), (HEADERS["last"][pair], lambda p: p.last)]
        blocks.append(dict(rng.sample(parts, 2)))
    else:
        written = rng.choice(["{0.first} {0.last}", "{0.last}, {0.first}"])
        blocks.append({header("name"): written.format})
    for kind, attribute, is_there in (("class", "klass", with_class), ("household", "household", rng.random() < 0.4)):
        if is_there:
            sample.groups[name := header(kind)] = attribute
            blocks.append({name: lambda p, attribute=attribute: getattr(p, attribute)})
    others = {
        rng.choice(["Email", "Family email", "Sähköposti"]): lambda p: f"{p.household.lower()}@example.org",
        rng.choice(["Staff Code", "Teacher ID"]): lambda p: f"T{sum(map(ord, p.klass))}",
        rng.choice(["Contact", "Phone", "Puhelin"]): lambda p: f"555-01{p.number:02}",
        rng.choice(["Parent", "Guardian name"]): lambda p: f"Pat {p.last}",
        rng.choice(["DOB", "Geboren"]): lambda p: f"2016-{p.number % 12 + 1:02}-{p.number % 27 + 1:02}",
        rng.choice(["Sex", "Sukupuoli"]): lambda p: "FM"[p.number % 2],
        rng.choice(["Age", "Score"]): lambda p: str(7 * p.number % 60),
        "Notes": lambda p: "uses the side door" * (p.number % 7 == 3),
    }
    blocks += [dict([one]) for one in rng.sample(list(others.items()), rng.randint(0, distractions))]
    if distractions and rng.random() < 0.1:
        blocks.append({"From": lambda p: ("6am", "2pm")[p.number % 2], "To": lambda p: ("2pm", "10pm")[p.number % 2]})
    if rng.random() < 0.5:
        rng.shuffle(blocks)
    if distractions and rng.random() < 0.15:
        blocks.insert(0, {rng.choice(["#", "No."]): lambda p: str(p.number + 1)})
    return {name: cell for block in blocks for name, cell in block.items()}


def _rows(columns, people):
    return [[cell(person) for cell in columns.values()] for person in people]


def _by_class(sample):
    return {name: list(people) for name, people in groupby(sample.people, lambda person: person.klass)}


def _dressed(rng, sample, rows):
    """Add a title and a footer, as a printed report has."""
    if rng.random() < 0.2:
        sample.layouts.append("title")
        rows = [["Hill School roll, autumn term"], *[[]] * rng.randrange(2), *rows]
    if rng.random() < 0.25:
        sample.layouts.append("footer")
        rows = [
            *rows,
            *[[]] * rng.randrange(2),
            *([text.format(n=len(sample.people))] for text in rng.sample(FOOTERS, 2)),
        ]
    return rows


def _text(rng, rows, name="list.csv"):
    text, width = io.StringIO(), max(map(len, rows))
    csv.writer(text, delimiter=rng.choice(",,;\t")).writerows(row + [""] * (width - len(row)) for row in rows)
    return File(name, text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))


def _plain(rng, sample):
    columns = _columns(rng, sample)
    header, rows, extra = (
        [sample.header(columns)],
        _rows(columns, rng.sample(sample.people, len(sample.people))),
        rng.random(),
    )
    if "#" in columns or "No." in columns:
        rows.sort(key=lambda row: int(row[0]))
    if extra < 0.08:
        header += [
            [f"What is your {name}?" for name in header[0]],
            [f'{{"ImportId":"Q{n}"}}' for n in range(len(columns))],
        ]
    elif extra < 0.16 and len(columns) > 3:
        header.insert(0, ["Pupil", "", "Details", *[""] * (len(columns) - 3)])
    elif extra < 0.22:
        rows.insert(len(rows) // 2, header[0])
    elif extra < 0.27 and len(sample.groups) == 1:
        header, sample.groups = [], {"": "klass"}
    sample.layouts.append(f"{len(header)} header rows")
    sample.files = [_text(rng, _dressed(rng, sample, header + rows) if header else rows)]


def _headings(rng, sample):
    columns = _columns(rng, sample, with_class=False, distractions=1)
    repeats_header, gap = rng.random() < 0.4, [[]] * rng.randrange(2)
    rows, sample.groups["Heading"] = [] if repeats_header else [sample.header(columns)], "klass"
    for name, people in _by_class(sample).items():
        heading = name if name.startswith("Class") else rng.choice([name, f"Class {name}"])
        rows += [[heading], *[sample.header(columns)] * repeats_header, *_rows(columns, people), *gap]
    sample.files = [_text(rng, _dressed(rng, sample, rows))]


def _side_by_side(rng, sample):
    is_titled, gap = rng.random() < 0.4, [""] * rng.randrange(2)
    columns = _columns(rng, sample, with_class=not is_titled, distractions=0)
    gap = [""] if len(columns) == 1 else gap
    blocks = [[sample.header(columns), *_rows(columns, people)] for people in _by_class(sample).values()]
    if is_titled:
        sample.groups["Heading"] = "klass"
        for name, block in zip(_by_class(sample), blocks, strict=True):
            block.insert(0, [name, *[""] * (len(columns) - 1)])
    lines = zip_longest(*blocks, fillvalue=[""] * len(columns))
    sample.files = [_text(rng, [[cell for part in line for cell in part + gap] for line in lines])]


def _merged(rng, sample):
    """One in ten is a real workbook, which is slow to open. The rest are saved as text."""
    columns = _columns(rng, sample)
    place = list(columns).index(next(header for header, kind in sample.groups.items() if kind == "klass"))
    rows, spans = [sample.header(columns)], []
    for people in _by_class(sample).values():
        spans.append((len(rows), len(rows) + len(people) - 1))
        rows += _rows(columns, people)
        for row in rows[spans[-1][0] + 1 :]:
            row[place] = ""
    if rng.random() > 0.1:
        sample.files = [_text(rng, rows)]
        return
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for top, bottom in spans:
            sheet.merge_range(top, place, bottom, place, "")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    sample.files = [File("list.xlsx", content.getvalue())]


def _class_columns(rng, sample):
    classes, sample.groups = _by_class(sample), {"Column": "klass"}
    cell = rng.choice([lambda p: f"{p.first} {p.last}", lambda p: p.id])
    lines = zip_longest(*(map(cell, people) for people in classes.values()), fillvalue="")
    sample.files = [_text(rng, [list(classes), *map(list, lines)])]


def _enrolments(rng, sample):
    people = _columns(rng, sample, with_id=True, with_class=False)
    key = next(header for header in people if header in HEADERS["id"])
    sample.groups[klass := rng.choice(HEADERS["class"])] = "klass"
    links = {key: lambda p: p.id, klass: lambda p: p.klass}
    if rng.random() < 0.4:
        links = {rng.choice(["enrolment_id", "Row"]): lambda p: str(p.number + 1)} | links
    tables = {"people.csv": people, "enrolments.csv": links}
    sample.files = [_text(rng, [sample.header(one), *_rows(one, sample.people)], name) for name, one in tables.items()]
    rng.shuffle(sample.files)


def _random_pairs(rng, sample):
    pairs = rng.sample(list(combinations(sample.people, 2)), 2 * len(sample.people))
    sample.pairs = {(one.number, other.number) for one, other in pairs}
    return pairs


def _nodes_and_edges(rng, sample):
    nodes = _columns(rng, sample, with_id=True, with_class=rng.random() < 0.5, distractions=2)
    header = rng.choice([["Source", "Target"], ["from", "to"], ["id1", "id2"], ["Keneltä", "Kenelle"]])
    edges = [
        sample.header([*header, "Weight"]),
        *([one.id, other.id, str(rng.randint(1, 5))] for one, other in _random_pairs(rng, sample)),
    ]
    sample.files = [
        _text(rng, [sample.header(nodes), *_rows(nodes, sample.people)], "nodes.csv"),
        _text(rng, edges, "edges.csv"),
    ]


def _tracing(rng, sample):
    """A row for each case, with all their contacts in one cell, or a mark for nobody."""
    pairs, nobody = _random_pairs(rng, sample), rng.choice(["NA", "-1", "", "-", "none"])
    met = {person.id: [other.id for one, other in pairs if one is person] for person in sample.people}
    separator = rng.choice(["; ", ";", ", "])
    sample.files = [
        _text(
            rng,
            [sample.header(["case", "contact"]), *([case, separator.join(ids) or nobody] for case, ids in met.items())],
        )
    ]


def _table(rng, sample, columns, rows=None):
    sample.files = [_text(rng, [sample.header(columns), *(rows or _rows(columns, sample.people))])]


def _roll_numbers(rng, sample):
    """They start again in each class, and may be all that names a pupil."""
    roll = {one.number: at for people in _by_class(sample).values() for at, one in enumerate(people, 1)}
    columns, sample.groups = {"Class": lambda p: p.klass, "Roll No": lambda p: str(roll[p.number])}, {"Class": "klass"}
    for person in sample.people:
        person.aliases = (f"{person.klass} {roll[person.number]}",)
    _table(rng, sample, columns | rng.choice([{}, {"Name": lambda p: f"{p.first} {p.last}"}]))


def _halls(rng, sample):
    """Each hall numbers its rooms from 101."""
    beds, halls = rng.choice([2, 3]), rng.sample(["North", "South", "Abbey", "Larch"], 2)
    half = len(sample.people) // 2
    for person in sample.people:
        person.klass = (
            f"{halls[person.number >= half]} {101 + (person.number - half * (person.number >= half)) // beds}"
        )
    columns = _columns(rng, sample, with_class=False, distractions=1)
    sample.groups["Room"] = "klass"
    columns |= {"Hall": lambda p: p.klass.split()[0], "Room": lambda p: p.klass.split()[1]}
    _table(
        rng, sample, columns, _rows(columns, rng.choice([sample.people, rng.sample(sample.people, len(sample.people))]))
    )


def _rota(rng, sample):
    """A row for each person on each day, with the crews drawn afresh."""
    rows, shifts = [], ["Early", "Late", "Night"]
    for day in range(2, rng.randint(4, 6)):
        shift = {person.number: rng.choice(shifts) for person in sample.people}
        sample.pairs |= {(a, b) for a, b in combinations(shift, 2) if shift[a] == shift[b]}
        rows += [[f"2026-03-0{day}", shift[p.number], p.id, f"{p.first} {p.last}"] for p in sample.people]
    _table(rng, sample, ["Date", "Shift", "Employee ID", "Name"], rows)


# How often each comes.
LAYOUTS = {_plain: 8, _headings: 2, _side_by_side: 2, _merged: 2, _class_columns: 1, _enrolments: 2}
LAYOUTS |= {_nodes_and_edges: 2, _tracing: 1, _roll_numbers: 1, _halls: 1, _rota: 1}
