"""However a file was saved, it reads the same as the clean one."""

import gzip
import io
import unicodedata
import zipfile

import pytest

import poolwise
from tests.support import workbooks

CLEAN = "source,target\nZoë,007\n007,12\n12,NA\nNA,None\nNone,Zoë\n"
ROWS = [["source", "target"], ["Zoë", "007"], ["007", 12], [12.0, "NA"], ["NA", "None"], ["None", "Zoë"]]


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in (files | {"__MACOSX/._a": b"\0\1"}).items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return buffer.getvalue()


FORMS = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"separator {text!r}": CLEAN.replace(",", text) for text in (";", "\t", " ", "   ", "|", " , ", "; ")},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n")},
    "no last line end": CLEAN.strip(),
    "no header": CLEAN.partition("\n")[2],
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.split()),
    "quoted with spaces": "".join('"' + line.replace(",", '" "') + '"\n' for line in CLEAN.split()),
    "header case and padding": CLEAN.replace("source,target", " SOURCE , Target "),
    "title": "Contacts, autumn term\nExported by the office\n\n" + CLEAN,
    "title above spaces": "Contact list for the class\n" + CLEAN.replace(",", " "),
    "comments": '# an "open quote, here\n' + CLEAN.replace("12,NA", "% another\n12,NA"),
    "header in a comment": "# Nodes: 5\n# FromNodeId\tToNodeId\n" + CLEAN.partition("\n")[2].replace(",", "\t"),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "blank rows": ",\n" + CLEAN.replace("12,NA", ",\n  \n12,NA"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.split()),
    "repeated header": CLEAN.replace("12,NA", "source,target\n12,NA"),
    "extra columns": "".join(f"{n or 'row'},{line},{'x' if n else 'note'}\n" for n, line in enumerate(CLEAN.split())),
    "12.0": CLEAN.replace("12,", "12.0,"),
    "exponent": CLEAN.replace("12,", "1.200E+01,"),
    "total row": CLEAN + "Total,5\n",
    "excel text formula": CLEAN.replace("007", '="007"'),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN).replace("Zoe\u0308", "Zoë", 1),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "zip": zipped(a=CLEAN),
    "gzip in zip": zipped(a=gzip.compress(CLEAN.encode(), mtime=0)),
    **{write.__name__: write(Contacts=[["Title"], [], *ROWS]) for write in (workbooks.xlsx, workbooks.xls)},
    "ods": workbooks.ods(Contacts=ROWS),
    **{
        names: CLEAN.replace("source,target", names)
        for names in ("from,to", "Case ID,Contact ID", "id1,id2", "Person A,Person B")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_same_graph(read, form):
    clean, found = read(CLEAN).graph, read(FORMS[form]).graph
    assert clean.people == ("12", "NA", "007", "Zoë", "None")
    assert found.to_bytes() == clean.to_bytes()


def test_and_so_the_same_plan(read):
    assert len({poolwise.plan(read(FORMS[form]), pool_size=2).to_csv() for form in ("utf-16", "title", "xls")}) == 1


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ("Иванов", "Петрова", "Сидоров")),
        ("cp1250", ("Michał", "Wałęsa", "Dąbrowski")),
        ("cp1252", ("Müller", "Peña", "O’Shea")),
    ],
)
def test_code_pages_are_recognised_and_reported(read, encoding, names):
    reading = read("source,target\n{0},{1}\n{1},{2}\n".format(*names).encode(encoding))
    assert set(reading.graph.people) == set(names)
    assert encoding in reading.report.notes[0]


def test_a_named_code_page_spares_the_files_that_are_unicode(contacts):
    files = "from,to\nŁucja,Jan\n".encode("cp1250"), "from,to\nŁucja,Ola\n"
    assert contacts(*files, encoding="cp1250") == {"Jan-Łucja": 1, "Ola-Łucja": 1}


def test_a_row_that_holds_the_named_columns_is_the_header(contacts):
    assert contacts("Spring term\nwer,wen\nann,bo\n", source="wer", target="wen") == {"bo-ann": 1}


def test_names_may_hold_spaces_and_commas(contacts):
    expected = {"Bo Li-Lee, Ann": 1}
    assert contacts('source,target\n"Lee, Ann",Bo Li\n') == contacts("source;target\nLee, Ann;Bo Li\n") == expected
    assert contacts('"Lee, Ann" "Bo Li"\n') == contacts("Lee, Ann\tBo Li\n") == expected


def test_a_dash_for_a_contact_is_nobody(read, contacts):
    expected = {"a-b": 1, "c": 0, "d": 0}
    assert contacts("case,contact\na,b\nc,-\nd,n/a\n") == contacts("a: b\nc: -\nd: -\n", shape="adjacency") == expected
    assert read('{"links": [["a", "?"]]}').graph.people == ("?", "a")
    with pytest.raises(poolwise.InputError, match="Line 2: This row names no person"):
        read("person,class\n-,-\na,1\n")


def test_an_id_may_start_with_a_hash(contacts):
    assert contacts("source,target\n#1,#2\n#3,#1\n# a comment\n") == {"#1-#2": 1, "#1-#3": 1}


def test_decimal_commas(contacts):
    expected = {"a-b": 0.1, "b-c": 2}
    assert contacts("from;to;minutes\na;b;1,5\nb;c;30\n", strength="minutes") == expected
    assert contacts("a b 1,5\nb c 30,0\n", strength="3", strength_unit="minutes") == expected
    assert contacts("from;to;count\na;b;1.500\nb;c;0,5\n", strength="count") == {"a-b": 1500, "b-c": 0.5}
    with pytest.raises(poolwise.InputError, match=r"Line 2: .* decimals or thousands"):
        contacts('from,to,minutes\na,b,"1,500"\n', strength="minutes")


def test_ids_that_differ_only_in_case_are_reported(read):
    reading = read("source,target\nann,Bo\nAnn,Bo\n")
    assert reading.report.people == 3
    assert "'Ann / ann'" in reading.report.notes[0]


@pytest.mark.parametrize("write", [workbooks.xlsx, workbooks.xls, workbooks.ods])
def test_several_sheets_need_a_choice(read, write):
    workbook = write(Notes=[["hello"]], Contacts=ROWS)
    with pytest.raises(poolwise.AmbiguousFileError) as question:
        read(workbook)
    assert (question.value.field, question.value.choices) == ("sheet", ["Notes", "Contacts"])
    assert read(workbook, sheet="contacts").report.people == 5


def test_several_files_make_one_graph(contacts):
    homes, classes = "person,household\na,1\nb,1\n", "person,class\nb,1\nc,1\nd,2\n"
    assert contacts(homes, classes) == contacts(zipped(a=homes, b=classes)) == {"a-b": 4, "b-c": 4, "d": 0}


def test_a_long_edge_list_keeps_every_id_apart(read):
    pairs = [(str(number), str(7 * number + 1)) for number in range(60_000)]
    graph = read("source,target\n" + "".join(f"{one},{other}\n" for one, other in pairs)).graph
    assert {(graph.people[one], graph.people[other]) for one, other in graph.pairs.tolist()} == set(pairs)
