import pytest

import poolwise
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.history import read_history
from poolwise.reading.options import ReadOptions
from poolwise.reading.rosters import read_pools, read_roster
from poolwise.samples import TEMPLATES
from poolwise.writing.spreadsheets import csv_lines
from tests.support.workbooks import xlsx


def run(reader, content, **options):
    return reader(File("list", content.encode() if isinstance(content, str) else content), ReadOptions(**options))[0]


def test_a_roster_has_barcodes_and_single_tests():
    entries = run(read_roster, TEMPLATES["roster"])
    assert [(one.person, one.barcode, one.alone) for one in entries] == [
        ("1001", "T0001", False),
        ("1002", "T0002", True),
    ]


@pytest.mark.parametrize(
    "content", ["Ann Lee\n007\n", "Student name\nAnn Lee\n007\n", xlsx(A=[["id"], ["Ann Lee"], ["007"]])]
)
def test_a_roster_may_be_one_column(content):
    assert [entry.person for entry in run(read_roster, content)] == ["Ann Lee", "007"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("person,barcode\na,1\nb,1\n", "Line 3: The barcode '1' already belongs"),
        ("person,barcode\n7,1\n7,2\n", "Line 3: '7' is listed twice"),
        ("person,alone\na,perhaps\n", "Line 2: 'perhaps' is not yes or no"),
    ],
)
def test_a_roster_that_contradicts_itself_is_refused(content, message):
    with pytest.raises(poolwise.InputError, match=message):
        run(read_roster, content)


@pytest.mark.parametrize(
    "content",
    [
        "result\nneg\ninvalid\npos\nneg\n",
        "0\n1\n0\n",
        "not detected\ndetected\nnot detected\n",
        "id,result\n9,0\n3,1\n5,0\n",
    ],
)
def test_a_history_keeps_its_order(content):
    assert run(read_history, content).tolist() == [False, True, False]


def test_a_first_row_is_not_lost_for_looking_like_a_header():
    assert run(read_history, "positive\nnegative\npositive\n").tolist() == [True, False, True]
    assert run(read_history, "positive\n1\n0\n0\n").tolist() == [True, False, False]
    assert len(run(read_roster, "Ward\nLee\nHouse\nWu\n")) == 4


def test_our_own_csv_hides_formulas_and_reads_back():
    ids = ["=1+1", "+44 1", "@cmd", "-5", "007", "'=x", "O'Shea"]
    text = "".join(csv_lines(("pool", "person"), ((1, person) for person in ids)))
    assert text.split("\n")[1:5] == ["1,'=1+1", "1,'+44 1", "1,'@cmd", "1,-5"]
    assert read_pools(File("plan", text.encode())).pools == [ids]
