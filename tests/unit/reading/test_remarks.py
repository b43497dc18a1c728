"""A well is negative only when all that the file says of it is known to be harmless."""

import io
import shlex

import openpyxl
import pytest
from click.testing import CliRunner

import poolwise
from service.cli import main
from tests.support.runs import answers, export

ASSAY = {"targets": "N1", "control": "RP"}
OTHERS = [("b", "UNKNOWN", "", 26), ("c", "UNKNOWN", "", 27), ("PC", "UNKNOWN", 25, 25), ("NTC", "NTC", "", "")]


def saying(column, text, ct="", usual=""):
    return export(("a", "UNKNOWN", ct, 25, text), *OTHERS, **{column: usual})


@pytest.mark.parametrize(
    ("column", "text", "ct", "result"),
    [
        ("Call", "Absence", "", "negative"),
        ("Call", "Presumptive positive", "", "indeterminate"),
        ("Call", "No result", "", "invalid"),
        ("Call", "Presence", 40.4, "indeterminate"),
        ("Call", "Absence", 30, "indeterminate"),
        ("Final Call", "-", "", "negative"),
        ("Final Call", "+", "", "indeterminate"),
        ("Amp Status", "Amp", 40.4, "negative"),
        ("Amp Status", "Inconclusive", "", "indeterminate"),
        ("Status", "Preliminary", "", None),
        ("Status", "Preliminary", 30, "positive"),
        ("Status", "? - Detector Call uncertain", "", "indeterminate"),
        ("Comments", "positive", "", "indeterminate"),
        ("Comments", "a bubble", 30, "positive"),
        ("Ct Comment", "NEG (NTC)", "", "negative"),
        ("Ct Comment", "NEG (Multi Ct)", "", "indeterminate"),
        ("EXPFAIL", "Y", "", "negative"),
        ("NOAMP", "Y", 30, "indeterminate"),
        ("BADROX", "Y", "", "invalid"),
        ("Quality issue(s)", "NOAMP; LOW_PASSIVE_REFERENCE", "", "invalid"),
    ],
)
def test_a_known_word_is_weighed(read_run, column, text, ct, result):
    found = read_run(saying(column, text, ct), **ASSAY)
    assert (answers(found), found.accepted) == ({"a": result, "b": "negative", "c": "negative"}, True)


@pytest.mark.parametrize(
    ("column", "text", "usual"),
    [
        ("Call", "Review", ""),
        ("Call", "Negative?", ""),
        ("Status", "3", "0"),
        ("Comments", "a bubble", ""),
        ("Comment on sample", "clotted", ""),
        ("Uwagi", "do powtórki", ""),
        ("Stan", "wstępny", "końcowy"),
        ("NEWFLAG", "Y", "N"),
        ("Zatwierdzony", "no", "yes"),
    ],
)
def test_an_unknown_word_is_a_question_whose_answers_all_work(tmp_path, column, text, usual):
    (path := tmp_path / "run.csv").write_text(saying(column, text, usual=usual))
    command = ["results", str(path), "--targets", "N1", "--control", "RP"]
    asked = CliRunner().invoke(main, command)
    assert f"'a' has {text!r} under {column!r}" in asked.output
    offered = [shlex.split(line) for line in asked.output.splitlines() if line.strip().startswith("--")]
    firsts = [CliRunner().invoke(main, [*command, *flags]).stdout.splitlines()[1] for flags in offered]
    assert [row.split(",")[2] for row in firsts] == ["invalid", "negative", "negative"]


def test_a_word_on_most_rows_must_be_explained(read_run):
    with pytest.raises(poolwise.AmbiguousFileError, match="'Vorbefund'") as question:
        read_run(saying("Status", "Vorbefund", usual="Vorbefund"), retest_unknown=True, **ASSAY)
    assert len(question.value.rivals) == 2


def test_no_answer_makes_a_positive_call_harmless(read_run):
    assert answers(read_run(saying("Call", "Presence"), good_words="call=presence", **ASSAY))["a"] == "indeterminate"
    assert answers(read_run(saying("NOISE", "Y"), good_words="noise=y", **ASSAY))["a"] == "negative"


@pytest.mark.parametrize(
    ("text", "result"), [("bench 2", "negative"), ("Positive", "indeterminate"), ("Invalid", "invalid")]
)
def test_an_ignored_column_still_counts_its_known_words(read_run, text, result):
    assert answers(read_run(saying("Status", text), ignore_columns="Status", **ASSAY))["a"] == result


def test_a_samples_result_on_each_of_its_rows_is_not_a_call_on_its_internal_control(read_run):
    rows = (
        "a,N1,,Negative\na,RP,25,Negative\nb,N1,,Inconclusive\nb,RP,25,Inconclusive\nc,N1,20,Positive\nc,RP,,Positive\n"
    )
    found = answers(read_run(f"Sample,Target,Ct,Result\n{rows}", **ASSAY))
    assert found == {"a": "negative", "b": "indeterminate", "c": "positive"}


def test_a_call_on_another_sheet_counts(read_run):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Results"
    for line in saying("Comments", "").splitlines():
        book.active.append(line.split(","))
    calls = book.create_sheet("Sample Call")
    for row in (("Sample", "Call"), ("a", "Inconclusive"), ("b", "Absence")):
        calls.append(row)
    book.save(saved)
    assert answers(read_run(saved.getvalue(), **ASSAY)) == {"a": "indeterminate", "b": "negative", "c": "negative"}


@pytest.mark.parametrize(
    ("title", "accepted"),
    [("Run aborted by user", False), ("PRELIMINARY REPORT", False), ("Experiment Name = failed plate again", True)],
)
def test_a_title_can_stop_the_run(read_run, title, accepted):
    assert read_run(f"{title}\n\n{saying('Comments', '')}", **ASSAY).accepted == accepted


def test_an_omitted_replicate_that_amplified_is_not_forgotten(read_run):
    wells = [("a", "UNKNOWN", 30, 25, "true"), ("a", "UNKNOWN", "", 25)]
    text = export(*wells, *OTHERS, Omit="false").replace("25,false", "25,true", 1)
    assert answers(read_run(text, **ASSAY))["a"] == "indeterminate"


@pytest.mark.parametrize(
    ("column", "cells", "result"),
    [
        ("Status", "Final,Preliminary,Final", None),
        ("Comment", ",control failed,", "invalid"),
        ("Comment", ",inconclusive,", "indeterminate"),
        ("Class", "5A,5A,6B", "negative"),
        ("Ct", ",41.2,", "indeterminate"),
        ("Ct", "45,45,45", "negative"),
    ],
)
def test_a_table_of_results_is_weighed_too(read_run, column, cells, result):
    rows = "".join(f"{pool},negative,{cell}\n" for pool, cell in enumerate(cells.split(","), 1))
    found = answers(read_run(f"pool,result,{column}\n{rows}", result="result"))
    assert (found["1"], found.get("2")) == ("negative", result)


def test_an_unknown_word_in_a_table_of_results_is_a_question(read_run):
    with pytest.raises(poolwise.AmbiguousFileError, match="Line 3: '2' has 'Hold' under 'Status'"):
        read_run("pool,result,Status\n1,negative,Final\n2,negative,Hold\n3,positive,Phoned\n")


@pytest.mark.parametrize(
    ("verdict", "result", "diseases"),
    [
        ("Negative for SARS-CoV-2", "negative", []),
        ("COVID-19 RNA NOT DETECTED", "negative", []),
        ("Flu A detected; SARS-CoV-2 not detected", "positive", ["influenza A"]),
        ('"Flu A, Flu B and RSV not detected"', "negative", []),
        ("SARS-CoV-2 presumptive positive", "indeterminate", []),
    ],
)
def test_a_verdict_may_name_its_viruses(read_run, verdict, result, diseases):
    (one,) = read_run(f"person,result\nAnn,{verdict}\n").samples
    assert (one.result, one.diseases) == (result, diseases)


@pytest.mark.parametrize(
    "rows",
    [
        "Ann,SARS-CoV-2 not detected?",
        "Ann,SARS-CoV-2 not detected; RSV",
        "Ann,RNase P not detected",
        "Ann,RSV not detected\nBob,SARS-CoV-2 detected",
    ],
)
def test_a_verdict_that_is_not_wholly_understood_is_refused(read_run, rows):
    with pytest.raises(poolwise.InputError, match="Line 2"):
        read_run(f"person,result\n{rows}\n")
