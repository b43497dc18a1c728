from datetime import date

import pytest

import poolwise
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.results import read_results
from poolwise.reading.options import ReadOptions


def read(content, name="list", **options):
    return read_results(File(name, content.encode()), ReadOptions(**options), date(2026, 3, 4))[0]


def results(content, **options):
    return [entry.result for entry in read(content, **options).entries]


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ("positive", ["POS", "Detected", "+", "1", "1.0", " Positive "]),
        ("negative", ["neg", "not detected", "Not-Detected", "NOT_DETECTED", "0", "Non-reactive"]),
        ("negative", ["-", "−"]),
        ("indeterminate", ["Inconclusive", "equivocal"]),
        ("invalid", ["INVALID", "failed"]),
    ],
)
def test_results_come_in_their_usual_spellings(result, words):
    found = read("Pool ID;Result\n" + "".join(f"{n};{word}\n" for n, word in enumerate(words, 1)))
    assert [(entry.kind, entry.result) for entry in found.entries] == [("pool", result)] * len(words)


@pytest.mark.parametrize("word", ["later", "not", "2", "n/a", "not positive", "absent", "ND"])
def test_an_unknown_result_is_an_error_never_a_negative(word):
    with pytest.raises(poolwise.InputError, match=f"Line 3: '{word}' is not a known result"):
        read(f"person,result\na,neg\nb,{word}\n")


def test_a_sheet_with_both_pools_and_people_needs_a_choice():
    sheet = "pool,person,result\n1,a,neg\n1,b,\n"
    with pytest.raises(poolwise.AmbiguousFileError):
        read(sheet)
    assert [(entry.kind, entry.subject) for entry in read(sheet, pool="pool").entries] == [("pool", "1")]


@pytest.mark.parametrize(
    ("content", "field"),
    [
        ("Well,Result\n1,neg\n2,pos\n", "pool"),
        ("Well,Result\nA1,neg\nB1,pos\n", "pool"),
        ("1,neg\n2,pos\n", "pool"),
        ("pool,tested\n1,no\n2,yes\n", "result"),
        ("pool,status\n1,0\n2,1\n", "result"),
        ("pool,Ct\n1,-\n2,-\n", "result"),
        ("pool,negative\n1,no\n2,yes\n", "result"),
        ("pool,result,repeat result\n1,neg,pos\n", "result"),
        ("pool,result,call\n1,pos,0\n", "result"),
        ("pool,result,N2\n1,neg,Detected\n", "result"),
        ("pool,result,status\n1,neg,Rejected\n", "result"),
        ("pool,result,Ct\n1,neg,24.1\n", "result"),
        ("pool,result,Ct\n1,neg,<30\n", "result"),
        ("pool,result,ORF1ab\n1,neg,22.3\n", "result"),
        ("pool,result,Comment\n1,neg,control failed - repeat\n", "result"),
        ("pool,result,Positive control\n1,neg,Not detected\n", "result"),
        ("pool,NTC result\n1,neg\n", "result"),
    ],
)
def test_no_column_is_guessed_and_none_that_disagrees_is_ignored(content, field):
    with pytest.raises(poolwise.AmbiguousFileError) as question:
        read(content)
    assert question.value.field == field


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("pool,Ct\n1,-\n", {"result": "Ct"}, "only words"),
        ("pool,Negative?\n1,no\n", {"result": "2"}, "only words"),
        ("pool,result\n1,Negative\n2,-\n", {}, "Line 3: Among results in words"),
        ("pool,result,note\n1,neg,Not tested\n", {"result": "result"}, "Line 2: The result is negative, but"),
        ("pool,result,Collected\n1,neg,2026-03-03\n", {}, "Line 2: 'Collected' is"),
        ("pool,result,Run date\n1,neg,02.03.2026 14:00\n", {}, "Line 2: 'Run date' is"),
        ("pool,result,Sampled on\n1,neg,20260303\n", {}, "Line 2: 'Sampled on' is"),
        ("pool,Target,result\n1,N1,neg\n1,RP,neg\n", {}, "a row for each 'Target'"),
        ("Run status: INVALID\npool,result\n1,neg\n2,neg\n", {}, "Line 1: The file says"),
        ("pool,result\n1,neg\nRun failed,\n", {}, "Line 3: The file says"),
        ("sample,result\nT1,neg\nNTC,Detected\n", {}, "Line 3: The control 'NTC' is positive"),
        ("pool,result,Datum\n1,neg,2026-03-03\n", {}, "Line 2: 'Datum' is"),
    ],
)
def test_a_row_that_contradicts_itself_or_the_day_is_refused(content, options, cause):
    with pytest.raises(poolwise.InputError, match=cause):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("pool,Status,Call\n1,0,Positive\n2,0,Negative\n", ["positive", "negative"]),
        ("pool,N1,N2,Result,Ct\n1,Detected,Not detected,Positive,22\n2,neg,neg,neg,\n", ["positive", "negative"]),
        ("pool,result,valid\n1,neg,FALSE\n2,pos,no\n3,neg,TRUE\n", ["invalid", "invalid", "negative"]),
        ("pool,result,Omit\n1,neg,true\n2,neg,false\n3,neg,\n", ["invalid", "negative", "negative"]),
        ("pool,result,QC\n1,neg,Fail\n2,neg,Pass\n", ["invalid", "negative"]),
        ("pool,result,RP\n1,neg,Detected\n2,neg,Not detected\n3,pos,neg\n", ["negative", "invalid", "positive"]),
        ("pool,result,IC Ct\n1,neg,28.1\n2,neg,Undetermined\n", ["negative", "invalid"]),
        ("pool,result,RP Ct\n1,neg,28.1\n2,neg,\n", ["negative", "invalid"]),
        ("pool,result,QC,Error\n1,neg,Repeat,\n2,neg,OK,E5007\n3,neg,OK,\n", ["invalid", "invalid", "negative"]),
        ("sample,result,Calibration date\nT1,SARS-CoV-2 not detected,2026-01-01\nNTC,neg,\nPC,pos,\n", ["negative"]),
        ("person,DOB,result,Result date\na,2016-01-02,neg,2026-03-05\n", ["negative"]),
        ("pool,result,date\n1,neg,03/04/2026\n2,+,04/03/2026\n", ["negative", "positive"]),
    ],
)
def test_the_rest_of_a_row_is_weighed(content, expected):
    found = read(content)
    assert ([entry.result for entry in found.entries], found.date_doubts) == (expected, [])


def test_an_earlier_date_in_a_title_or_a_name_is_a_doubt():
    assert "title" in read("Results for 2026-03-03\npool,result\n1,neg\n2,neg\n").date_doubts[0]
    for name in ("run_20260303.csv", "results 3 Mar.csv", "03-03-26.csv", "S1-260303.csv"):
        assert "name" in read("pool,result\n1,neg\n", name=name).date_doubts[0]
    assert read("pool,result\n1,neg\n", name="plate 100345 S1-260304.csv").date_doubts == []
    assert read("Printed 5 March 2026\npool,result\n1,neg\n2,neg\n", name="2026-03-04.csv").date_doubts == []


def test_a_column_that_the_user_overrules_is_still_shown():
    found = read("pool,first,final\n1,indeterminate,neg\n", result="final")
    assert (results("pool,first,final\n1,ind,neg\n", result="final"), len(found.doubts)) == (["negative"], 1)
