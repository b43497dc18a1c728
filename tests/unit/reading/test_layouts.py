"""A layout is proposed, checked and confirmed."""

import csv
import json
import shlex
from pathlib import Path

import pytest

import poolwise
from poolwise.reading.files.unpack import File
from poolwise.reading.rosters import read_pools
from tests.support import workbooks
from tests.unit.reading.test_people import question_of

CASES = Path(__file__).parents[2] / "cases" / "lists"
with (CASES / "expected.csv").open() as file:
    EXPECTED = {row["files"]: row for row in csv.DictReader(file)}
DISTRICT = "id,school,class\n" + "".join(f"P{n},{'NS'[n // 21]}ide,{n // 7}A\n" for n in range(42))


def outcomes(read, content, may_ask, **options):
    """The counts of the reading, or of each answer that settles its question."""
    try:
        answers = [read(content, **options)]
    except poolwise.AmbiguousFileError as question:
        assert may_ask, question
        answers = []
        for rival in question.rivals:
            try:
                answers.append(read(content, **options | rival.options))
            except poolwise.AmbiguousFileError:
                continue
    return [(one.report.people, one.report.contacts) for one in answers]


def options_of(case):
    flags = shlex.split(case["options"])
    return {flag[2:].replace("-", "_"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}


@pytest.mark.parametrize("name", EXPECTED)
def test_a_case_is_read_right_or_one_answer_makes_it_so(read, name):
    case = EXPECTED[name]
    found = outcomes(read, (CASES / name).read_bytes(), case["may_ask"] == "yes", **options_of(case))
    assert (int(case["people"]), int(case["contacts"])) in found


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if case["may_ask"] == "yes"])
def test_a_case_needs_none_of_its_header_words(read, name):
    header, rows = (CASES / name).read_text().split("\n", 1)
    scrambled = "".join(chr(0x3B1 + ord(letter) % 17) if letter.isalpha() else letter for letter in header)
    found = outcomes(read, f"{scrambled}\n{rows}", True, **options_of(EXPECTED[name]))
    assert (int(EXPECTED[name]["people"]), int(EXPECTED[name]["contacts"])) in found


def test_a_doubt_names_its_evidence_and_each_answers_counts(read):
    question = question_of(read, (CASES / "hall_room.csv").read_bytes())
    assert "'101' of 'Room' comes with several 'Hall': 'North', 'South'" in str(question)
    assert [one.description.rpartition(" and ")[2] for one in question.rivals] == ["4 contacts", "12 contacts"]
    assert question.rivals[0].options == {"groups": ["Hall+Room"]}


def test_a_layout_gives_every_column_a_role(read):
    layout = read("id,name,age,class\n1,Ann Lee,9,5A\n2,Bo Wu,9,5A\nTotal,2,,\n").report.layout
    assert layout == {
        "shape": "membership",
        "header": True,
        "person": "id",
        "label": "name",
        "groups": ["class"],
        "ignored": ["age"],
        "skip": {"Total | 2": "total row"},
    }


def test_a_layout_skips_a_row_by_its_text_so_a_later_file_loses_nobody(read):
    layout = read("id,name\n1,Ann Lee\n2,Bo Wu\nTotal,2\n").report.layout
    assert read("id,name\n1,Ann Lee\n2,Bo Wu\n3,Cy Roe\nTotal,3\n", layout=json.dumps(layout)).report.people == 3


@pytest.mark.parametrize(
    ("first", "later", "evidence"),
    [
        ("name,class\nSam,5A\nTia,5A\n", "name,class\nSam,5A\nTia,5A\nSam,5B\n", "come more than once"),
        ("class,roll no\n5A,1\n5A,2\n", "class,roll no\n5A,1\n5A,2\n5B,1\n5B,2\n", "start again for each 'class'"),
        (
            "id,name,hall,room\n1,A,N,1\n2,B,N,1\n",
            (CASES / "hall_room.csv").read_text().replace("Student ", ""),
            "'Hall'",
        ),
        ("id,class\n1,5A\n2,5A\n", "id,class,household\n1,5A,H1\n2,5A,H2\n3,5B,H2\n", "'household'"),
    ],
)
def test_the_checks_still_run_on_a_given_layout(read, first, later, evidence):
    layout = read(first, groups=first.split("\n")[0].split(",")[-1].replace("roll no", "class")).report.layout
    assert evidence in str(question_of(read, later, layout=layout))


def test_an_option_overrules_the_layout(read):
    table = "id,class,team\n1,5A,x\n2,5A,y\n3,5B,y\n"
    assert list(read(table, layout=read(table).report.layout, groups="team").graph.groups) == ["team"]


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("{", "A layout is JSON"),
        ({"persons": "id"}, "In the layout, persons: Extra inputs"),
        ({"person": "pupil"}, "There is no column 'pupil'"),
        ({"shape": "membership", "source": "class"}, "source: This has no use"),
    ],
)
def test_a_wrong_layout_is_refused_with_its_cause(read, layout, message):
    with pytest.raises(poolwise.InputError, match=message):
        read("id,class\n1,5A\n2,5A\n", layout=layout)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("id,class,minutes\n1,5A,30\n2,5A,20\n", {"strength": "minutes"}),
        ("id,class\n1,5A\n2,5A\n", {"min_minutes": 5}),
        ("id,class\n1,5A\n2,5A\n", {"sheet": "Autumn"}),
        ("source,target\na,b\n", {"record_seconds": 60}),
        ("source,target\na,b\n", {"strength_unit": "minutes"}),
        ("source,target,team\na,b,x\n", {"shape": "pairs", "groups": "team"}),
        ("graph [ node [ id 1 ] ]", {"person": "id"}),
    ],
)
def test_an_option_that_cannot_apply_is_an_error(read, table, options):
    with pytest.raises(poolwise.InputError, match=r"has no use|No file has"):
        read(table, **options)


def test_people_and_the_ends_of_a_contact_can_be_several_columns(contacts):
    table = "a first,a last,b first,b last\nAnn,Lee,Bo,Wu\n"
    assert contacts(table, source="a first+a last", target="b first+b last") == {"Bo Wu-Ann Lee": 1}


@pytest.mark.parametrize(("length", "unit"), [("0:30", "hours"), ("30 min", "minutes"), ("0.5", "hours")])
def test_a_duration_as_people_write_it(contacts, length, unit):
    assert contacts(f"from,to,long\na,b,{length}\n", strength="long", strength_unit=unit) == {"a-b": 2}


def test_a_date_window_keeps_a_rotas_people_and_only_those_days_crews(contacts):
    rota = (CASES / "rota_by_date.csv").read_text().replace("03,Late,302", "03,Early,302")
    found = contacts(rota, groups="Date+Shift", time="Date", start="2026-03-03")
    assert found == {"301": 0, "302-303": 2, "302-304": 2, "303-304": 2}


def test_na_among_names_is_a_doubt(read):
    table = "from,to\nAnn,Bo\nBo,NA\nNA,Cy\n"
    nobody, person = question_of(read, table).rivals
    assert [read(table, **one.options).report.people for one in (nobody, person)] == [3, 4]


@pytest.mark.parametrize("column", ["pool", "subpool", "second_pool"])
def test_a_missing_value_is_no_pool(column):
    rows = {"pool": "pool,person\n1,a\nNaN,b\n"}.get(column, f"pool,person,{column}\n1,a,2\n1,b,NaN\n")
    with pytest.raises(poolwise.InputError, match="Line 3: 'NaN' stands for a missing value"):
        read_pools(File("plan", rows.encode()))


def test_a_wider_column_is_offered(read):
    (offer,) = (one for one in read(DISTRICT).report.files[0].offers if "divides" in one.text)
    assert offer.answers[0].options == {"never_across": "school"}


def test_never_pooling_across_a_column_adds_no_contacts(read):
    assert read(DISTRICT, never_across="school").report.contacts == read(DISTRICT).report.contacts


@pytest.mark.slow
@pytest.mark.parametrize("method", ["optimized", "hierarchical", "sorted", "random"])
def test_no_pool_crosses_it(read, method):
    graph = poolwise.ContactGraph.from_bytes(read(DISTRICT, never_across="school").graph.to_bytes())
    plan = poolwise.plan(graph, method=method, prevalence=0.002, effort="quick")
    assert {len({int(person[1:]) // 21 for person in pool}) for pool in plan.pools} == {1}


def test_a_graph_files_classes_and_durations_are_offered(read):
    nodes = "".join(f'node [ id {n} form "{n // 2}A" ] ' for n in range(4))
    gml = f"graph [ {nodes} edge [ source 0 target 2 met 30 ] edge [ source 1 target 3 met 15 ] ]"
    classes, durations = read(gml).report.files[0].offers
    assert list(read(gml, **classes.answers[0].options).graph.groups["form"]) == ["0A", "1A"]
    assert read(gml, **durations.answers[0].options).graph.strength.tolist() == [2, 1]


NAMES = [f"{first} {last}" for last in ("Oren", "Pike", "Quay", "Rudd") for first in ("Tia", "Uma", "Vic", "Wes")]


def class_list(header="Name,Class", *, extra=lambda number: "", after=""):
    return f"{header}\n" + "".join(f"{one},{3 + n // 8}A{extra(n)}\n" for n, one in enumerate(NAMES)) + after


@pytest.mark.parametrize("row", ["Anzahl Schüler,16", "Boys,12", "To be hired,3A", "3A,Xia Soto", "* has allergy,"])
def test_a_row_that_is_no_person_is_never_one_unasked(read, row):
    assert question_of(read, class_list(after=f"{row}\n")).line == 18
    assert (16, 56) in outcomes(read, class_list(after=f"{row}\n"), True)


def test_a_header_that_comes_again_in_capitals_is_skipped(read):
    assert read(class_list(after="NAME,CLASS\nXia Soto,5A\n")).report.people == 17


@pytest.mark.parametrize(("column", "none"), [("Bus", "kein Bus"), ("Household", "0")])
def test_a_value_that_is_unlike_its_column_is_a_group_only_if_confirmed(read, column, none):
    table = class_list(f"Name,Class,{column}", extra=lambda n: f",{none if n > 7 else 1 + n // 2}")
    assert none in str(question_of(read, table))


def test_a_group_is_one_however_it_is_spelt_and_a_cell_can_name_two(read):
    graph = read(class_list(after="Xia Soto,3 a\nYan Tull,3A/4A\n")).graph
    assert {name: len(group) for name, group in graph.groups["Class"].items()} == {"3A": 10, "4A": 9}


def test_a_case_that_is_written_once_above_their_contacts_is_asked_about(read):
    table = "case,contact\nc1,a1\n,a2\n,a3\nc2,a4\n,a5\n"
    assert outcomes(read, table, True) == [(7, 5), (7, 2)]


def test_a_rotas_group_can_be_all_its_columns_at_once(read):
    rows = [f"2026-03-0{day},{'EL'[(n >> day) % 2]},{'AB'[n % 2]},P{n:03}" for day in (1, 2) for n in range(8)]
    assert (8, 8) in outcomes(read, "\n".join(["Date,Shift,Ward,Staff ID", *rows]), True)


def test_roll_numbers_on_several_sheets_are_not_merged_unasked(read):
    book = workbooks.xlsx(A=[["Roll No"], [1], [2]], B=[["Roll No"], [1], [2]], Notes=[["Bring", "forms"]])
    assert question_of(read, book).rivals[0].options == {"sheet": "A,B"}
    assert outcomes(read, book, True, sheet="A,B") == [(4, 2), (2, 1)]


def test_people_with_no_value_to_keep_apart_by_are_asked_about(read):
    assert "is empty on 1 row" in str(question_of(read, DISTRICT + "P99,,0A\n", never_across="school"))


def test_someone_with_no_school_joins_the_only_class_of_that_name_or_is_asked_about(read):
    assert "P99" in read(DISTRICT + "P99,,0A\n").graph.groups["class"]["0A"]
    both = "id,school,class\n" + "".join(f"P{n},{'NS'[n // 21]}ide,{n // 7 % 3}A\n" for n in range(42))
    assert "not clear which '0A'" in str(question_of(read, both + "P99,,0A\n"))


def test_a_line_that_is_not_there_cannot_be_skipped(read):
    with pytest.raises(poolwise.InputError, match="There is no line 99"):
        read(class_list(), skip_lines=[99])


def test_a_header_word_may_also_be_a_value(read):
    rows = "".join(f"{one},Pupil,Xia Soto\n" for one in NAMES)
    assert (17, 16) in outcomes(read, f"Name,Role,Teacher\nXia Soto,Teacher,\n{rows}", True)


def test_a_row_of_full_marks_is_asked_about(read):
    table = class_list("Name,Class,Quiz\nMax Marks,,20", extra=lambda n: f",{n}")
    assert question_of(read, table).line == 2


def test_a_class_in_two_files_is_one_class_but_a_table_number_is_not(contacts):
    assert contacts("id,class\nP1,3A\n", "id,class\nP2,3A\n") == {"P1-P2": 4}
    assert contacts("id,table\nP1,1\n", "id,table\nP2,1\n") == {"P1": 0, "P2": 0}


def test_a_namesake_does_not_stop_other_names_from_matching_and_is_never_guessed(read):
    people = "id,name\nP1,Ann Lee\nP2,Ann Lee\nP3,Bo Wu\nP4,Cy Roe\nP5,Di Ito\n"
    assert read(people, "name,bus\nBo Wu,B1\nCy Roe,B1\n").report.people == 5
    with pytest.raises(poolwise.InputError, match="Several people are called 'Ann Lee': 'P1', 'P2'"):
        read(people, "name,bus\nBo Wu,B1\nAnn Lee,B1\n")


def test_lists_that_each_number_their_own_people(read):
    files = "id,name\n1,Ann Lee\n", "id,name\n1,Bo Wu\n"
    assert read(*files, **question_of(read, *files).rivals[0].options).report.people == 2


def test_a_rota_of_only_dates_and_times_is_asked_about(read):
    rows = [
        f"P{n},{NAMES[n]},2026-03-0{day},{('06:00', '14:00')[(n >> day - 1) % 2]}" for day in (1, 2) for n in range(4)
    ]
    assert (4, 4) in outcomes(read, "\n".join(["Staff ID,Name,Date,Start", *rows]), True)


def test_a_layout_that_tells_some_namesakes_apart_still_asks_about_new_ones(read):
    layout = {"namesakes": {"class": ["Sam"]}}
    assert "'Ali'" in str(question_of(read, "name,class\nSam,5A\nSam,5B\nAli,5A\nAli,5B\n", layout=layout))


@pytest.mark.parametrize("row", ["e.g. 123,e.g. John Doe,e.g. 3A", "Required,Surname then first name,e.g. 5A", ",,5A"])
def test_the_row_under_the_header_is_neither_a_person_nor_skipped_unasked(read, row):
    table = f"id,name,class\n{row}\n" + "".join(f"{100 + n},{one},5A\n" for n, one in enumerate(NAMES))
    assert question_of(read, table).line == 2
