import pytest

import poolwise
from poolwise.samples import TEMPLATES

PATH = {"a-b": 1, "b-c": 1}


def test_direction_repeats_and_self_loops_are_folded_and_counted(read):
    report = read("1 2\n2 1\n1 2\n1 2\n3 3\n").report
    assert (report.people, report.contacts, report.isolated) == (3, 1, 1)
    assert report.notes[:3] == [
        "Ignored 1 self-loop; those people are kept.",
        "Folded 2 repeated contacts.",
        "Folded 1 contact listed in both directions.",
    ]


def test_an_empty_cell_lists_someone_with_no_contacts(contacts):
    assert contacts("source,target\na,b\nc,\n,d\n") == {"a-b": 1, "c": 0, "d": 0}


@pytest.mark.parametrize(
    "text",
    [
        "a b 0.5\nb c 2\n",
        "a b 0.5\nb c\n",
        "a b {}\nb c {'weight': 2, 'kind': 'x'}\n",
        "a,b,lunch\nb,c,bus\n",
        "a b 1700000000\nb c 1700000020\n",
        "source,target,date\na,b,2026-01-02\nb,c,2026-01-03\n",
        "who,whom\na,b\nb,c\n",
    ],
)
def test_extra_columns_change_nothing_unless_named(contacts, text):
    assert contacts(text, **({"header": True} if "who" in text else {})) == PATH


@pytest.mark.parametrize(
    ("text", "people"),
    [
        ("user1,user2\nuser3,user4\n", 4),
        ("person1 person2\nperson2 person3\n", 3),
        ("person1,person2\nann,bo\n", 2),
        ("0 1 1\n0 2 1\n0 3 2\n", 4),
        ("1 2 0.5\n3 4 0.7\n", 4),
        ("name,class,contact\nann,1,555-0101\nbo,1,555-0102\n", 2),
    ],
)
def test_people_are_not_mistaken_for_headers_nor_other_columns_for_people(read, text, people):
    assert read(text).report.people == people


def test_an_unknown_header_above_numbers_is_a_header(contacts):
    assert contacts("von,nach\n1,2\n2,3\n") == {"1-2": 1, "2-3": 1}


def test_a_first_row_that_might_be_a_header_is_kept_and_reported(read):
    report = read("who,whom\nann,bo\n").report
    assert report.people == 4
    assert "read as data" in report.notes[0]


@pytest.mark.parametrize(
    ("column", "value", "strength"),
    [("minutes", "30", 2), ("seconds", "450", 0.5), ("count", "3", 3), ("probability", "19%", 2)],
)
def test_a_named_strength_column(contacts, column, value, strength):
    assert contacts(f"from,to,{column}\na,b,{value}\nb,a,{value}\n", strength=column) == {"a-b": strength}


def test_membership_is_stronger_in_small_groups_and_blanks_join_nobody(contacts):
    table = "person,household,class,sex,birth year\n"
    table += "a,1,1,f,2015\nb,1,,f,2015\nc,n/a,1,f,2015\nd,N/A,1,m,2015\ne,2,,m,2015\n"
    assert contacts(table) == {"a-b": 4, "a-c": 2, "a-d": 2, "c-d": 2, "e": 0}
    assert contacts(table, groups=["sex"]) == {"a-b": 2, "a-c": 2, "b-c": 2, "d-e": 4}


def test_long_and_wide_membership_agree(contacts):
    wide = "person,household,team\na,1,\nb,1,1\nc,,1\n"
    long = "person,type,group\na,household,1\nb,household,1\nb,team,1\nc,team,1\n"
    assert contacts(wide) == contacts(long) == contacts("person,group\na,x\nb,x\nb,y\nc,y\n") == {"a-b": 4, "b-c": 4}


def test_a_huge_group_stays_sparse_and_gives_the_same_exposure(read):
    graph = read("person,team\n" + "".join(f"p{n},all\n" for n in range(20_000))).graph
    assert len(graph.pairs) == 400_000
    assert graph.adjacency.sum(axis=1) == pytest.approx(4)


def test_names_labels_risk_and_together(read):
    graph = read("Student ID,Name,Family,risk\n1,Ann,x,2\n2,Bo,x,\n", risk="risk", together="family").graph
    assert (graph.labels, graph.risk, graph.together) == ({"1": "Ann", "2": "Bo"}, {"1": 2}, [["1", "2"]])
    assert read("First name,Last name,Class\nAnn,Lee,1\nAnn,Wu,1\n").graph.people == ("Ann Wu", "Ann Lee")


@pytest.mark.parametrize(
    "text",
    [
        "time,a,b\n20,1,2\n40,2,1\n40,1,2\n60,1,2\n60,2,3\n",
        "20 1 2\n40 1 2\n60 1 2\n60 2 3\n",
        "1700000000\t1\t2\t5A\t5B\n1700000020\t1\t2\t5A\t5B\n1700000040\t1\t2\t5A\t5B\n1700000040\t2\t3\t5B\t5B\n",
        "id1,id2,timestamp\n1,2,09:00:00\n1,2,09:00:20\n1,2,09:00:40\n2,3,09:00:40\n",
        "2026-03-02 09:00,1,2\n2026-03-02 09:01,1,2\n2026-03-02 09:02,1,2\n2026-03-02 09:02,2,3\n",
    ],
)
def test_a_log_is_summed_and_its_time_is_never_a_person(contacts, text):
    assert contacts(text, record_seconds=300) == {"1-2": 1, "2-3": pytest.approx(1 / 3)}
    assert contacts(text, min_minutes=1) == {"1-2": pytest.approx(1 / 15, abs=1e-6), "3": 0}


def test_a_log_with_durations_or_end_times(contacts):
    assert contacts("time,a,b,minutes\n1,x,y,10\n2,y,x,20\n") == {"x-y": 2}
    assert contacts("start,end,id1,id2\n2026-03-02 09:00,2026-03-02 09:30,x,y\n") == {"x-y": 2}


@pytest.mark.parametrize(
    "dates",
    [
        ("2026-03-01", "2026-03-13T23:59:59+09:00"),
        ("01/03/2026", "13/03/2026 23:59"),
        ("3/1/26", "3/13/26 11:59 PM"),
        ("1.3.2026", "13.3.2026"),
        ("1 Mar 2026", '"March 13, 2026"'),
        ("2026/03/01", "20260313"),
        ("1772323200", "1773446399000"),
    ],
)
def test_a_date_window_reads_the_usual_spellings(contacts, dates):
    log = "time,id1,id2\n{},a,b\n{},b,c\n".format(*dates)
    assert contacts(log, start="2026-03-02", end="2026-03-13", record_seconds=900) == {"a": 0, "b-c": 1}


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        ",A,B,C\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        "name;c;b;a\na;;1;\nb;1;;1\nc;;1;\n",
        "a b c\na 0 2 0\nb 0 0 1\nc 0 0 0\n",
        "a,b,c\n0,1,0\n1,0,1\n0,1,0\n",
        "a b\nb a c\nc\n",
        "a: b\nb: a, c\nc:\n",
    ],
)
def test_matrices_and_adjacency_lists(contacts, text):
    assert contacts(text) == PATH


def test_matrices_of_numbered_people(contacts):
    expected = {"1-2": 1, "2-3": 1}
    assert contacts("0 1 0\n1 0 1\n0 1 0\n") == contacts(",1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n") == expected
    assert contacts("0 3 0\n3 0 1\n0 1 0\n", strength_unit="count") == {"1-2": 3, "2-3": 1}


@pytest.mark.parametrize(
    ("text", "options", "field", "answer"),
    [
        ("name,sex,colour\na,f,red\nb,m,red\n", {}, "groups", {"groups": ["colour"]}),
        ("a,b,c\nb,c,a\nc,a,d\nd,b,c\n", {}, "source", {"source": "1", "target": "2"}),
        ("kind,haus\n1,x\n2,x\n", {}, "groups", {"person": "kind", "groups": "haus"}),
        ("time,a,b\n03/04/2026,x,y\n", {"end": "2026-03-31"}, "date_order", {"date_order": "month-first"}),
        ("time,a,b,duration\n1,x,y,5\n", {}, "strength_unit", {"strength_unit": "minutes"}),
        ("source,target\na,b\n", {"strength": "hours"}, "strength", {"strength": None}),
        ("2026-01-01,a\n2026-01-02,b\n", {"shape": "pairs"}, "source", None),
    ],
)
def test_an_ambiguous_file_gets_a_question_that_an_option_answers(read, text, options, field, answer):
    with pytest.raises(poolwise.AmbiguousFileError) as question:
        read(text, **options)
    assert question.value.field == field
    assert question.value.choices
    assert answer is None or read(text, **options | answer).report.contacts > 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("source,target\n", "no rows"),
        ("1 2\n2 3\n4\n3 1\n", "Line 3: This row does not name two people"),
        ("source,target\na,b\n\nLee, Ann,b\n", "Line 4: This row has more than"),
        ("ann bo\nbo cy\nann lee cy\ncy di\n", "Line 3: This row has more than"),
        ('source,target\na,b\n"c,d\ne,f\n', "Line 3: A quote is not closed"),
        ('source,target,note\na,b,"two\nlines"\nc\n', "Line 4: This row does not name two"),
        ("person,class\na,1\n#REF!,2\n", "Line 3: A spreadsheet has replaced"),
        ("source,target\na,b\nc,1.23457E+11\n", "Line 3: A spreadsheet has replaced"),
        (",a,b\na,0,1\nb,x,0\n", "Line 3: 'x' is not a matrix entry"),
        (",a,b,c\na,0,1,0\nb,1,0,1\n", "looks like a matrix"),
        ("person,class\na,1\n,2\n", "Line 3: This row names no person"),
        ("é,è\nà,ç\n".encode() + b"b,\xff\n", "Line 3: This is not valid utf-8"),
        (b"%PDF-1.4\n\x00\x01\x02", "binary data"),
    ],
)
def test_a_broken_file_gets_the_line_and_the_cause(read, text, message):
    with pytest.raises(poolwise.InputError, match=message):
        read(text)


@pytest.mark.parametrize(("name", "shape"), [("people", "membership"), ("contacts", "pairs"), ("badge-log", "log")])
def test_the_templates_read_without_a_question(read, name, shape):
    (file,) = read(TEMPLATES[name]).report.files
    assert file.shape == shape
    assert file.first_rows[0] == TEMPLATES[name].split("\n")[1].split(",")


@pytest.mark.parametrize("header", ["Household,Member 1,Member 2,Member 3", "Home,Name 1,Name 2,Name 3"])
def test_a_row_for_each_group_with_its_members_across(contacts, header):
    expected = contacts("person,household\na,1\nb,1\nc,1\nd,2\ne,2\nf,3\n")
    assert contacts(f"{header}\n1,a,b,c\n2,d,e,\n3,f,-,\n") == expected


def test_one_id_under_two_names_is_refused(read):
    assert read("id,name,group\n1,Ann Lee,x\n1,ann lee,y\n").report.people == 1
    with pytest.raises(poolwise.InputError, match="Line 3: The id '1' belongs to both 'Ann' and 'Bo'"):
        read("id,name,class\n1,Ann,x\n1,Bo,y\n")


def test_a_school_systems_export_needs_no_answers(read):
    graph = read("UPN,Legal Surname,Legal Forename,Gender,Reg Group\nA1,Lee,Ann,F,5A\nA2,Li,Bo,F,5A\n").graph
    assert (graph.labels, len(graph.pairs)) == ({"A1": "Ann Lee", "A2": "Bo Li"}, 1)
