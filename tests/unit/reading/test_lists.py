import pytest

import poolwise
from poolwise.reading import lists
from poolwise.reading.options import ReadOptions
from poolwise.reading.unpack import File
from poolwise.samples import TEMPLATES
from poolwise.spreadsheets import csv_lines
from tests.support.workbooks import xlsx


def run(reader, content, **options):
    return reader(File("list", content.encode() if isinstance(content, str) else content), ReadOptions(**options))[0]


def test_a_roster_has_barcodes_and_single_tests():
    entries = run(lists.read_roster, TEMPLATES["roster"])
    assert [(one.person, one.barcode, one.alone) for one in entries] == [
        ("1001", "T0001", False),
        ("1002", "T0002", True),
    ]


@pytest.mark.parametrize(
    "content", ["Ann Lee\n007\n", "Student name\nAnn Lee\n007\n", xlsx(A=[["id"], ["Ann Lee"], ["007"]])]
)
def test_a_roster_may_be_one_column(content):
    assert [entry.person for entry in run(lists.read_roster, content)] == ["Ann Lee", "007"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("person,barcode\na,1\nb,1\n", "Line 3: The barcode '1' already belongs"),
        ("person,barcode\na,1\na,2\n", "Line 3: 'a' is listed twice"),
        ("person,alone\na,perhaps\n", "Line 2: 'perhaps' is not yes or no"),
    ],
)
def test_a_roster_that_contradicts_itself_is_refused(content, message):
    with pytest.raises(poolwise.InputError, match=message):
        run(lists.read_roster, content)


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ("positive", ["POS", "Detected", "+", "1", "1.0", " Positive "]),
        ("negative", ["neg", "not detected", "Not-Detected", "NOT_DETECTED", "-", "0", "Non-reactive"]),
        ("indeterminate", ["Inconclusive", "equivocal"]),
        ("invalid", ["INVALID", "failed"]),
    ],
)
def test_results_come_in_their_usual_spellings(result, words):
    entries = run(lists.read_results, "Pool ID;Result\n" + "".join(f"{n};{word}\n" for n, word in enumerate(words, 1)))
    assert [(entry.kind, entry.result) for entry in entries] == [("pool", result)] * len(words)


@pytest.mark.parametrize("word", ["pending", "not", "2", "n/a", "not positive", "absent", "ND"])
def test_an_unknown_result_is_an_error_never_a_negative(word):
    with pytest.raises(poolwise.InputError, match=f"Line 3: '{word}' is not a known result"):
        run(lists.read_results, f"person,result\na,neg\nb,{word}\n")


def test_a_sheet_with_both_pools_and_people_needs_a_choice():
    sheet = "pool,person,result\n1,a,neg\n1,b,\n"
    with pytest.raises(poolwise.AmbiguousFileError):
        run(lists.read_results, sheet)
    assert [(entry.kind, entry.subject) for entry in run(lists.read_results, sheet, pool="pool")] == [("pool", "1")]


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
    assert run(lists.read_history, content).tolist() == [False, True, False]


def test_a_first_row_is_not_lost_for_looking_like_a_header():
    assert run(lists.read_history, "positive\nnegative\npositive\n").tolist() == [True, False, True]
    assert run(lists.read_history, "positive\n1\n0\n0\n").tolist() == [True, False, False]
    assert len(run(lists.read_roster, "Ward\nLee\nHouse\nWu\n")) == 4


def test_our_own_csv_hides_formulas_and_reads_back():
    ids = ["=1+1", "+44 1", "@cmd", "-5", "007", "'=x", "O'Shea"]
    text = "".join(csv_lines(("pool", "person"), ((1, person) for person in ids)))
    assert text.split("\n")[1:5] == ["1,'=1+1", "1,'+44 1", "1,'@cmd", "1,-5"]
    assert lists.read_pools(File("plan", text.encode())) == [ids]
