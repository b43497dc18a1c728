"""Lists of people: who they are, their groups, and several files together."""

import pytest

import poolwise
from poolwise.reading import limits
from poolwise.reading.contacts import read_contacts
from poolwise.reading.files.unpack import File
from poolwise.reading.options import ReadOptions
from poolwise.reading.rosters import mismatch_notes, read_roster
from tests.support import workbooks
from tests.unit.reading.test_forms import zipped


def question_of(read, *contents, **options):
    with pytest.raises(poolwise.AmbiguousFileError) as asked:
        read(*contents, **options)
    return asked.value


def test_two_of_one_name_are_never_merged_unasked(read):
    table = "name,class\nAnn Lee,5A\nBo Wu,5A\nCy Roe,5B\nAnn Lee,5B\nDi Ito,5B\nEd Sum,5B\n"
    apart, one = question_of(read, table).rivals
    assert ("6 people" in apart.description, "5 people" in one.description) == (True, True)
    assert {"Ann Lee (5A)", "Ann Lee (5B)"} < set(read(table, **apart.options).graph.people)
    assert read(table, **one.options).graph.groups_of("class")["Ann Lee"] == ["5A", "5B"]
    assert question_of(read, "name\nAnn Lee\nBo Wu\n", "name\nAnn Lee\nCy Roe\n").field == "same_name"


def test_a_name_on_several_rows_is_one_person_only_with_a_witness(read):
    rows = [("Ann Lee", "a@x.org", "chess"), ("Ann Lee", "a@x.org", "judo"), ("Bo Wu", "b@x.org", "judo")]
    assert read("name,email,club\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows)).report.people == 2
    assert question_of(read, "name,club\n" + "".join(f"{a},{c}\n" for a, _, c in rows)).field == "same_name"


@pytest.mark.parametrize(
    ("table", "field"),
    [
        ("id,name,class\n1,Ann Lee,x\n,Bo Wu,x\n3,Cy Roe,x\n", "person"),
        ("record_id,badge code,class\n1,K7,x\n2,K7,x\n3,K8,y\n", "same_name"),
        ("name,class,,staff,room\nAnn Lee,x,,Cy Roe,1\nBo Wu,x,,Di Ito,2\n", "person"),
        ("student,friend\nann,bo\ncy,di\n", "source"),
        ("name,contact\nAnn Lee,Pat Lee\nBo Wu,Pat Wu\n", "source"),
        ("Ad,Soyad,Sinif\nAnn,Lee,x\nBo,Wu,y\nCy,Roe,z\n", "source"),
        ("id,name\n1,Ann Lee\n2,Bo Wu\nSee the other list too,\n3,Cy Roe\n", "skip_lines"),
        ("name,class\nAnn Lee,x\nBo Wu,x\nCy Roe,y\n,\nSeen Jo Smith,\n", "skip_lines"),
        ("id,name,class\n1,Ann,x\n2,Bo,x\n3,Cy,y\n4,,\n5,,\n", "skip_lines"),
        ("class,id\n5A,a\n,b\n5B,c\n,d\n", "layout"),
        ("hhid,pid,age\n1,1,20\n1,2,21\n2,1,30\n2,2,31\n", "same_name"),
        ("hus,vem,age\n1,1,20\n1,2,21\n2,1,30\n2,2,31\n", "source"),
        ("".join(f"{n} {n % 3}\n" for n in range(20)), "source"),
    ],
)
def test_what_could_drop_or_merge_someone_is_a_question(read, table, field):
    assert question_of(read, table).field == field


@pytest.mark.parametrize(
    ("table", "groups"),
    [
        ("id,bus\na,0\nb,0\nc,12\nd,12\n", {"12": ["c", "d"]}),
        ("id,household\na,0\nb,0\nc,1\nd,1\n", {"0": ["a", "b"], "1": ["c", "d"]}),
        ("id,shift\na,OFF\nb,off\nc,early\n", {"early": ["c"]}),
        ("id,club\na,yes\nb,no\nc,no\nd,yes\n", {"club": ["a", "d"]}),
        ("id,grade,section\na,5,A\nb,5,A\nc,6,A\n", {"5 A": ["a", "b"], "6 A": ["c"]}),
        ("id,year,class\na,1,Oak\nb,2,Oak\n", {"Oak": ["a", "b"]}),
        ('id,address\na,"1 Elm Row, Leeds"\nb,Leeds\n', {"Leeds": ["b"], "1 Elm Row, Leeds": ["a"]}),
        ("id,class\na,5A\nb,ditto\nc,5B\n", {"5A": ["a", "b"], "5B": ["c"]}),
        ("room,residents\n1,Ann Lee & Bob Lee\n2,VACANT\n3,Cy Roe\n", {"1": ["Ann Lee", "Bob Lee"], "3": ["Cy Roe"]}),
        ("class,pupil id\n5A,a1; b2\n5B,c3\n", {"5A": ["a1", "b2"], "5B": ["c3"]}),
        ("id,name\nOak,\n1,Ann Lee\n2,Bo Wu\nElm,\n3,Cy Roe\n4,Di Ito\n", {"Oak": ["1", "2"], "Elm": ["3", "4"]}),
        ("5A,Ann Lee,Bo Wu\n5B,Cy Roe,Di Ito\n", {"5A": ["Bo Wu", "Ann Lee"], "5B": ["Cy Roe", "Di Ito"]}),
    ],
)
def test_each_persons_groups_are_kept_on_the_graph(read, table, groups):
    graph = read(table).graph
    assert list(poolwise.ContactGraph.from_bytes(graph.to_bytes()).groups.values()) == [groups]


def test_the_report_says_who_was_found_and_lists_each_skipped_row(read):
    report = read("Roll\nid,name,class\n1,Ann Lee,x\n2,Bo Wu,x\nTotal,2,\n3,Cy Roe,y\nPage 1 of 1,,\n").report
    assert report.summary == "3 people, such as Ann Lee (1), Bo Wu (2) and Cy Roe (3), in 2 classes."
    assert [(row.line, row.kind) for row in report.files[0].skipped] == [
        (1, "title row"),
        (5, "total row"),
        (7, "footer"),
    ]
    assert read("id,name\n1,Ann\n2,Bo\n", skip_lines=[3]).report.people == 1


def test_a_sheet_for_each_class(read):
    book = workbooks.xlsx(Oak=[["id", "name"], [1, "Ann"], [2, "Bo"]], Elm=[["id", "name"], [3, "Cy"]])
    assert read(book, sheet="all").graph.groups == {"Sheet": {"Elm": ["3"], "Oak": ["1", "2"]}}
    with pytest.raises(poolwise.InputError, match="The id '1' belongs to 'Ann' in file0, Oak, and to 'Cy'"):
        read(workbooks.xlsx(Oak=[["id", "name"], [1, "Ann"]], Elm=[["id", "name"], [1, "Cy"]]), sheet="all")


def test_files_join_on_whichever_id_they_share(contacts):
    people = "id,name,email\nP1,Ann Lee,a@x.org\nP2,Bo Wu,b@x.org\nP3,Cy Roe,c@x.org\n"
    assert contacts(people, "from,to\nAnn Lee,Bo Wu\n") == {"P1-P2": 1, "P3": 0}
    enrolments, classes = "row,email,class id\n1,a@x.org,K1\n2,b@x.org,K1\n", "class id,name\nK1,Five Oak\n"
    assert contacts(classes, enrolments, people) == {"P1-P2": 4, "P3": 0}
    with pytest.raises(poolwise.InputError, match="written differently"):
        contacts("id,name\n007,Ann\n008,Bo\n", "source,target\n7,8\n")


def test_a_question_about_one_file_is_answered_for_that_file_alone(read):
    files = "source,target\nann,bo\n", "student,friend\ncy,di\ned,fay\n"
    answer = question_of(read, *files).rivals[0].options
    assert list(answer["per_file"]) == ["file1"]
    assert read(*files, **answer).report.contacts == 3


EXPORTS = {
    "OneRoster": {
        "users": "sourcedId,status,role,givenName,familyName,password\nu1,,student,Ann,Lee,secret\nu2,,student,Bo,Wu,\n"
        "t1,,teacher,Cy,Roe,\ng1,,guardian,Pat,Lee,\nu9,tobedeleted,student,Di,Ito,\n",
        "enrollments": "sourcedId,status,classSourcedId,userSourcedId\ne1,,k,u1\ne2,,k,t1\ne3,tobedeleted,k,u2\n"
        "e4,,k,u9\n",
        "demographics": "sourcedId,birthDate\n",
    },
    "School Data Sync 2": {
        "users": "sourcedId,username,givenName,familyName\nu1,a,Ann,Lee\nu2,b,Bo,Wu\nt1,c,Cy,Roe\ng1,p,Pat,Lee\n",
        "roles": "userSourcedId,orgSourcedId,role\nu1,s,student\nu2,s,student\nt1,s,teacher\n",
        "relationships": "userSourcedId,relationshipUserSourcedId,relationshipRole\nu1,g1,parent\nu2,t1,parent\n",
        "enrollments": "classSourcedId,userSourcedId,role\nk,u1,student\nk,t1,teacher\n",
    },
    "School Data Sync 1": {
        "School": "SIS ID,Name\ns,Hill School\n",
        "Section": "SIS ID,School SIS ID,Section Name\nk,s,Oak\n",
        "Student": "SIS ID,School SIS ID,First Name,Last Name\nu1,s,Ann,Lee\nu2,s,Bo,Wu\n",
        "StudentEnrollment": "Section SIS ID,SIS ID\nk,u1\n",
        "Teacher": "SIS ID,School SIS ID,First Name,Last Name\nt1,s,Cy,Roe\n",
        "TeacherRoster": "Section SIS ID,SIS ID\nk,t1\n",
    },
    "Clever": {
        "enrollments": "School_id,Section_id,Student_id\ns,k,1\n",
        "schools": "School_id,School_name\ns,Hill School\n",
        "sections": "School_id,Section_id,Teacher_id,Teacher_2_id,Name\ns,k,1,,Oak\n",
        "students": "School_id,Student_id,Last_name,First_name,Contact_name\ns,1,Lee,Ann,Pat\ns,1,Lee,Ann,Jo\n"
        "s,2,Wu,Bo,\n",
        "teachers": "School_id,Teacher_id,First_name,Last_name\ns,1,Cy,Roe\n",
    },
}


@pytest.mark.parametrize("export", EXPORTS)
def test_a_school_systems_export_loose_or_zipped(read, export):
    for reading in (read(*EXPORTS[export].values()), read(zipped(**EXPORTS[export]))):
        graph = reading.graph
        assert sorted(graph.labels[person] for person in graph.people) == ["Ann Lee", "Bo Wu", "Cy Roe"]
        assert [sorted(graph.labels[graph.people[end]] for end in pair) for pair in graph.pairs] == [
            ["Ann Lee", "Cy Roe"]
        ]
        assert "secret" not in reading.report.model_dump_json()
    assert len(read_roster(File("export.zip", zipped(**EXPORTS[export])), ReadOptions())[0]) == 3


def test_a_graph_files_attributes_are_listed_and_can_be_groups(read):
    gml = 'graph [ node [ id 1 form "5A" ] node [ id 2 form "5A" ] edge [ source 1 target 2 minutes 3 ] ]'
    assert read(gml).report.notes == [
        "Attributes of people not used: 'form'.",
        "Attributes of contacts not used: 'minutes'.",
    ]
    assert read(gml, groups="form").graph.groups == {"form": {"5A": ["1", "2"]}}


@pytest.mark.parametrize("text", ["a pp b\nb pp c d\ne\n", "a\tpd\tb\n"])
def test_sif_is_refused_by_name(read, text):
    with pytest.raises(poolwise.InputError, match="Cytoscape SIF"):
        read(text)


def test_too_many_columns_are_refused_but_one_persons_many_contacts_are_not(read):
    def table(columns):
        return "person," + ",".join(f"q{n}" for n in range(columns - 1)) + "\n" + ("a" + ",1" * (columns - 1) + "\n")

    with pytest.raises(poolwise.InputError, match="limit of 16,384 columns"):
        read(table(300_000))
    assert read(table(limits.COLUMNS), groups="none").graph.people == ("a",)
    assert read("0 " + " ".join(map(str, range(1, 20_000))) + "\n1 2 3\n2\n", shape="adjacency").report.people == 20_000


def test_a_roster_is_read_like_a_list_and_takes_the_contact_files_ids():
    roster = File("roster", b"record_id,name,email\nClass 5A,,\n1,Ann Lee,h@x.org\n2,Bo Wu,h@x.org\nTotal: 2,,\n")
    assert [entry.person for entry in read_roster(roster, ReadOptions())[0]] == ["1", "2"]
    graph = read_contacts([File("list", b"name,class\nAnn Lee,x\nBo Wu,x\n")], ReadOptions()).graph
    assert [entry.person for entry in read_roster(roster, ReadOptions(), graph.number)[0]] == ["Ann Lee", "Bo Wu"]
    strangers = read_roster(File("roster", b"id\n1\n2\n3\n4\n"), ReadOptions())[0]
    assert mismatch_notes(strangers, graph)[0].startswith("Only 0 of the roster's 4 ids")


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (["case,contact\nAnn,Bo\nCy,No contacts\nDi,Lives alone\n"], {"Bo-Ann": 1, "Cy": 0, "Di": 0}),
        (['"","V1","V2"\n"1","a","b"\n"2","b","c"\n'], {"a-b": 1, "b-c": 1}),
        (["Name,Close contact 1,Close contact 2\nann,bo,cy\ndi,none,\n"], {"bo-ann": 1, "cy-ann": 1, "di": 0}),
        (["Pupil ID,Class\n1,x\n", "Staff ID,Name,Team\n1,Di Fox,y\n"], {"1": 0, "staff 1": 0}),
        (["id,name,email\n1,Ann Lee,a@x.org\n2,Bo Wu,b@x.org\n", "Email,Club\nA@x.org,k\nb@x.org,k\n"], {"1-2": 4}),
        (
            [workbooks.xlsx(A=[["id", "home", "table"], [1, "h", 1]], B=[["id", "home", "table"], [2, "h", 1]])],
            {"1-2": 4},
        ),
    ],
)
def test_more_layouts(contacts, files, expected):
    assert contacts(*files, sheet="all") == expected


def test_staff_numbers_that_a_class_list_also_uses_are_asked_about(read):
    files = "ID,Class\n1,5A\n2,5A\n3,5B\n", "Staff ID,Name,Department\n1,Di Fox,Office\n2,Ed Gray,Office\n"
    with pytest.raises(poolwise.AmbiguousFileError, match="These staff ids come more than once"):
        read(*files)
    assert set(read(*files, same_name="different").graph.people) == {"1", "2", "3", "staff 1", "staff 2"}
    assert set(read(*files, same_name="one").graph.people) == {"1", "2", "3"}


def test_a_second_column_of_names_is_not_dropped_for_surnames_shared_with_other_rows(read):
    with pytest.raises(poolwise.AmbiguousFileError, match="Are these pairs of people"):
        read("Ann Lee,Bo Wu,1700000000\nCy Wu,Di Fox,1700000020\nEd Fox,Flo Lee,1700000040\n")


def test_a_second_table_is_not_read_by_the_first_ones_columns(read):
    with pytest.raises(poolwise.InputError, match="Line 6: A second table"):
        read("ID,Name,Class\n1,Ann Lee,5A\n2,Bo Wu,5A\n,,\nStaff,,\nName,Role,Class\nDi Fox,Teacher,5A\n")


def test_every_rival_of_a_question_answers_it(read):
    for table in (
        "id,first name,last name\n1,Ann,Lee\n,Bo,Wu\n3,Cy,Roe\n",
        "id,name,class\n1,A,x\n2,B,x\n3,C,y\n4,,\n",
    ):
        rivals = question_of(read, table).rivals
        assert rivals
        assert all(read(table, **rival.options).report.people >= 3 for rival in rivals)
