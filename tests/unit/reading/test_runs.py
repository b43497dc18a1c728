"""Instruments' exports, read with no server."""

import csv
import io
import json
import shlex
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt
from click.testing import CliRunner

import poolwise
from service.cli import main
from tests.support.runs import ASSAY, CONTROLS, answers, plain

CASES = Path(__file__).parents[2] / "cases/results"


@pytest.mark.parametrize(
    "case", list(csv.DictReader((CASES / "expected.csv").read_text().splitlines())), ids=lambda case: case["file"]
)
def test_the_cases_hold(case):
    ran = CliRunner().invoke(main, ["results", str(CASES / case["file"]), *shlex.split(case["options"]), "--json"])
    found = json.loads(ran.stdout)
    expected = dict.fromkeys(map(str, range(1, 13)), "negative")
    for result in ("positive", "indeterminate", "invalid", "no_result"):
        expected |= dict.fromkeys(case[result].split(), None if result == "no_result" else result)
    assert {one["sample"]: one["result"] for one in found["samples"]} == expected
    assert found["accepted"] == (case["accepted"] == "yes" or case["file"] == "lab-summary.csv")
    assert (ran.exit_code == 0) == found["accepted"] == (not found["problems"])


def test_a_run_that_is_not_accepted_prints_no_table():
    command = ["results", str(CASES / "lightcycler.txt")]
    assert CliRunner().invoke(main, command).stdout == ""
    assert "low viral load" in CliRunner().invoke(main, [*command, "--confirm-controls"]).stdout
    failed = ["results", str(CASES / "quantstudio-failed-blank.xlsx"), "--targets", "N1,N2", "--control", "RP"]
    assert CliRunner().invoke(main, [*failed, "--confirm-controls"]).exit_code == 1


@pytest.mark.parametrize(
    ("wells", "rule", "result"),
    [
        ([("", "", 25)], "all", "negative"),
        ([(40, 41, 25)], "all", "negative"),
        ([(39.9, 39.9, "")], "all", "positive"),
        ([(30, "", 25)], "all", "indeterminate"),
        ([(30, "", 25)], "any", "positive"),
        ([("", "", "")], "all", "invalid"),
        ([("", "", 40)], "all", "invalid"),
        ([("", "", None)], "all", "invalid"),
        ([("", None, 25)], "all", None),
        ([("", "", 25), (30, 30, 25)], "all", "indeterminate"),
        ([("", "", 25), ("", "", "")], "all", "indeterminate"),
        ([(30, "", 25), ("", 30, 25)], "any", "positive"),
        ([("", None, None), (None, "", None), (None, None, 25)], "all", "negative"),
        ([("", None, None), (31, None, None), (None, "", None), (None, None, 25)], "any", "indeterminate"),
    ],
)
def test_the_rule(read_run, wells, rule, result):
    assert answers(read_run(plain(*wells), positive_when=rule, **ASSAY)) == {"s": result}


@pytest.mark.parametrize(
    ("old", "new", "options", "problem"),
    [
        ("NTC,N2,", "NTC,N2,38", {}, "The blank 'NTC' in H1 amplified 'N2'"),
        ("NTC,N2,", "NTC,N2,41", {}, "amplified 'N2' late, at Ct 41"),
        ("NTC,N2,", "NTC,N2,41", {"blank_cutoffs": 40}, None),
        ("NTC,N2,", "NTC,N2,41", {"blank_cutoffs": "RP=35"}, "amplified 'N2' late"),
        ("PC,N2,30", "PC,N2,33", {"positive_cutoffs": {"N2": 32}}, "amplified 'N2' too late"),
        ("H2,PC,N2,30\n", "", {}, "no positive control for 'N2'"),
        ("NTC,RP,", "NTC,RP,30", {}, "amplified 'RP'"),
        ("NTC,RP,", "NTC,RP,30", {"control_in_blanks": True}, None),
        ("PC,N2,30", "PC,N2,", {}, "did not amplify 'N2'"),
        ("PC,N2,30", "PC,N2,", {"positive_when": "any"}, "No positive control amplified 'N2'"),
        ("PC,RP,30", "PC,RP,", {}, None),
        (CONTROLS, "", {}, "no controls"),
        (CONTROLS, "", {"confirm_controls": True}, None),
        ("PC", "Twist", {"positive_controls": "twist"}, None),
        ("PC", "other", {"positive_controls": "twist"}, "no positive control"),
    ],
)
def test_controls(read_run, old, new, options, problem):
    found = read_run(plain(("", "", 25), controls=CONTROLS.replace(old, new)), **ASSAY, **options)
    assert found.accepted == (problem is None)
    assert (problem or "") in " ".join(found.problems)


def test_omitting_a_failed_control_does_not_pass_the_run(read_run):
    text = (CASES / "quantstudio.txt").read_text().replace("false\tNTC", "true\tNTC")
    assert "'NTC' was omitted" in read_run(text, **ASSAY).problems[0]


def as_xls(text):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Results")
    for row, line in enumerate(text.partition("[Results]")[2].splitlines(), 40):
        for column, cell in enumerate(line.split("\t")):
            sheet.write(row, column, float(cell) if cell.replace(".", "").isdecimal() else cell)
    book.save(saved)
    return saved.getvalue()


def without_positions(text):
    return "\n".join("\t".join(line.split("\t")[:1] + line.split("\t")[2:]) for line in text.splitlines())


@pytest.mark.parametrize(
    "saved",
    [
        as_xls,
        without_positions,
        lambda text: text.replace("\t", ","),
        lambda text: text.replace("\t", ";").replace(".", ","),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\tCT\t", "\tCт\t").replace("Target Name", "Detector"),
        lambda text: text.replace("\tCT\t", "\tC?\t"),
        lambda text: text + "\nAnalysis Type = Singleplex\nReference Sample\t800\n\n[Melt Curve]\nWell\tTm\n1\t80\n",
        lambda text: text + "95\tH11\tfalse\t\t\t\t\t\t\n",
    ],
)
def test_an_export_reads_the_same_however_it_was_saved(read_run, saved):
    text = (CASES / "quantstudio.txt").read_text()
    one, other = read_run(text, **ASSAY), read_run(saved(text), **ASSAY)
    assert [(s.sample, s.wells, s.result) for s in other.samples] == [
        (s.sample, s.wells, s.result) for s in one.samples
    ]
    assert other.accepted


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("quantstudio.txt", "24.12\t24.12", "24120\t24.12", "Line 29: '24120' is not a Ct"),
        ("quantstudio.txt", "24.12\t24.12", "24-Dec\t24.12", "is not a Ct"),
        (
            "quantstudio.txt",
            "\tCT\t",
            "\tRQ\t",
            "no table of Ct values or calls. It has 'Amplification Data', 'Results'",
        ),
        ("quantstudio.txt", "B1\tfalse\t2\tN1", "A1\tfalse\t2\tN1", "holds both '1' and '2'"),
        ("quantstudio.txt", "\tRP\t", "\tMS2\t", "'RP', which this run did not measure"),
        ("cfx.csv", "24.12,24.12", "24,12,24,12,x", "more than the 16 columns"),
        ("panther.lis.xls", "Valid\tNegative", "Valid\tPending", "Line 2: 'Pending' is not a known result"),
    ],
)
def test_a_damaged_export_is_refused_with_the_cause(read_run, name, old, new, cause):
    with pytest.raises(poolwise.InputError, match=cause):
        read_run((CASES / name).read_text().replace(old, new), **ASSAY)


def test_doubt_in_a_row_never_gives_a_negative(read_run):
    export = (CASES / "design-and-analysis.csv").read_text()
    for old, new, result in (
        ("1,N1,UNKNOWN,FAM,None,No Amp,0,,,Undetermined", "1,N1,UNKNOWN,FAM,None,No Amp,0,,,", None),
        ("1,N1,UNKNOWN,FAM,None,No Amp", "1,N1,UNKNOWN,FAM,None,Amp", "indeterminate"),
        ("1,RP,UNKNOWN,CY5,None,Amp", "1,RP,UNKNOWN,CY5,None,No Amp", "invalid"),
    ):
        assert answers(read_run(export.replace(old, new, 1), **ASSAY))["1"] == result
    assert (
        answers(read_run((CASES / "panther.lis.xls").read_text().replace("281\tValid", "281\tInvalid")))["1"]
        == "invalid"
    )


def test_the_targets_of_a_run_are_offered_and_never_assumed():
    with pytest.raises(poolwise.AmbiguousFileError) as question:
        poolwise.results(CASES / "run.rdml")
    assert question.value.rivals[0].options == {"targets": ["N1", "N2"], "control": "RP", "positive_when": "all"}
    with pytest.raises(poolwise.AmbiguousFileError, match="Is 'RP' the internal control"):
        poolwise.results(CASES / "cfx.csv", targets="N1,N2")
    by_dye = poolwise.results(CASES / "cfx.csv", targets=["fam", "VIC"], control="Cy5")
    assert answers(by_dye) == answers(poolwise.results(CASES / "cfx.csv", **ASSAY))


def test_a_file_for_each_dye_makes_one_run(read_run):
    fam = (CASES / "lightcycler.txt").read_text()
    control = fam.replace("FAM (465-510)", "Cy5 (618-660)").replace("A1\t1\t\t", "A1\t1\t25\t")
    found = answers(read_run(fam, control, targets="FAM", control="Cy5"))
    assert (found["1"], found["2"], found["3"]) == ("negative", "invalid", "positive")
    with pytest.raises(poolwise.InputError, match="Well A1 has 'FAM' twice"):
        read_run(fam, fam)


@pytest.mark.parametrize(
    "table",
    [
        "Sample,N1 Ct,N2 Ct,Cq (RP)\na,,,25\nb,20,21,25\nc,,,\n",
        "Tube;N1;N2;RP\na;Undetermined;>40;25,5\nb;20;21;25\nc;Undetermined;Undetermined;-\n",
        "Sample,Gene,Result\na,N1,neg\na,N2,neg\na,RP,pos\nb,N1,pos\nb,N2,pos\nc,N1,neg\nc,N2,neg\nc,RP,neg\n",
    ],
)
def test_plain_tables(read_run, table):
    assert answers(read_run(table, **ASSAY)) == {"a": "negative", "b": "positive", "c": "invalid"}


def test_rdml_exclusions_and_entities(read_run):
    xml = zipfile.ZipFile(CASES / "run.rdml").read("rdml_data.xml").decode()
    assert answers(read_run(xml.replace("<cq>-1.0</cq>", "<cq>-1.0</cq><excl>bubble</excl>", 1), **ASSAY))["1"] is None
    with pytest.raises(poolwise.InputError, match="entities"):
        read_run('<!DOCTYPE rdml [<!ENTITY a "b">]>' + xml, **ASSAY)


def test_an_unknown_layout_is_refused_with_what_was_found(read_run):
    with pytest.raises(poolwise.InputError, match="'Cycle', 'Signal'"):
        read_run("Well,Cycle,Signal\nA1,1,0.5\nA1,2,0.7\n")


@pytest.mark.parametrize(
    ("columns", "cells", "result"),
    [
        ("Comment", "control failed", "invalid"),
        ("Comment", "N1/N2 not run", "invalid"),
        ("Comment", "OK", "negative"),
        ("QC", "FAIL", "invalid"),
        ("N1 repeat,N2 repeat", "30,31", "indeterminate"),
        ("N1 repeat,N2 repeat", ",", "negative"),
    ],
)
def test_the_rest_of_a_plain_row_is_weighed(read_run, columns, cells, result):
    assert answers(read_run(f"Sample,N1,N2,RP,{columns}\na,,,25,{cells}\n", **ASSAY)) == {"a": result}


@pytest.mark.parametrize("cell", ["#REF!", "#N/A", "=B3"])
def test_a_spreadsheets_error_is_not_a_flat_curve(read_run, cell):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (("Sample", "N1", "N2", "RP"), ("a", cell, cell, 25), ("b", 20, 20, 25)):
        book.active.append(row)
    book.save(saved)
    for content in (saved.getvalue(), f"Sample,N1,N2,RP\na,{cell},{cell},25\n"):
        with pytest.raises(poolwise.InputError, match=r"not a Ct|errors such as"):
            read_run(content, **ASSAY)


def test_an_omitted_well_that_amplified_is_mentioned(read_run):
    text = (CASES / "quantstudio.txt").read_text().replace("false\t3\t", "true\t3\t")
    assert "Omitted, though a target amplified: '3'." in read_run(text, **ASSAY).notes
