"""Small files in real layouts, each beside its right answers."""

import csv
import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import poolwise
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.racks import read_rack_scan
from poolwise.reading.options import FileOptions
from service.cli import main
from tests.support.runs import answers

CASES = Path(__file__).parents[2] / "cases/runs"
UNCLEAR = {"indeterminate": "indeterminate", "invalid": "invalid", "no_result": None}


@pytest.mark.parametrize(
    "case", list(csv.DictReader((CASES / "expected.csv").read_text().splitlines())), ids=lambda case: case["file"]
)
def test_the_cases_hold(case):
    ran = CliRunner().invoke(main, ["results", str(CASES / case["file"]), *shlex.split(case["options"]), "--json"])
    assert ran.stdout, ran.output
    found = json.loads(ran.stdout)
    expected = {
        name: result
        for column, result in {"positive": "positive", **UNCLEAR}.items()
        for name in ([case[column]] if case[column].startswith("Sample") else case[column].split())
    }
    assert {one["sample"]: one["result"] for one in found["samples"] if one["result"] != "negative"} == expected
    assert found["accepted"] == (case["accepted"] != "no") == (ran.exit_code == 0)
    if found["accepted"] and "3" in expected:
        assert sorted(int(one["sample"]) for one in found["samples"]) == list(range(1, 13))


def case(name):
    return (CASES / name).read_text()


def zipped(files):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("rotor-gene-channels.csv", {"targets": "Green", "control": "Yellow"}),
        ("smartcycler.csv", {"targets": "FAM", "control": "Cy3"}),
        ("eco-excluded.csv", {"targets": "N1", "control": "RP"}),
    ],
)
def test_blocks_read_the_same_from_a_workbook_or_with_padding(read_run, name, options):
    rows = [line.split(",") for line in case(name).splitlines()]
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    padded = "\n".join(";".join([*row, *[""] * (12 - len(row))]) for row in rows)
    expected = answers(read_run(case(name), **options))
    assert answers(read_run(saved.getvalue(), **options)) == answers(read_run(padded, **options)) == expected


def test_raw_curves_may_come_first(read_run):
    text = case("smartcycler.csv").replace("1,6.49,6.4\n", "1,6.49,6.4\n" * 500)
    assert len(read_run(text, targets="FAM", control="Cy3").samples) == 12


def test_a_damaged_row_after_a_gap_is_refused_and_not_lost(read_run):
    text = case("sds-7900-footer.txt").replace("14\tNTC\tN1", "\n1x\tNTC\tN1")
    with pytest.raises(poolwise.InputError, match="'1x' is not a well"):
        read_run(text, targets="N1", control="RP")


def test_channels_with_no_name_are_not_taken_for_replicates(read_run):
    with pytest.raises(poolwise.InputError, match="no column says which target"):
        read_run("Sample,Ct\na,30\nb,Undetermined\nHEX\nSample,Ct\na,25\nb,25\n")


def test_two_dyes_under_one_name_are_two_targets(read_run):
    text = case("cfx-manager-threshold-cycle.txt").replace("N1", "kit").replace("RP", "kit")
    assert answers(read_run(text, targets="FAM", control="HEX"))["7"] == "invalid"


def test_rows_of_two_experiments_do_not_merge(read_run):
    text = case("lightcycler-crossing-point.txt").replace('"invented"', '"another"', 1)
    assert "different experiments" in read_run(text).problems[0]


@pytest.mark.parametrize("between", ["", '</experiment><experiment id="f">'])
def test_runs_that_share_an_id_can_each_be_chosen(read_run, between):
    text, options = case("rdml-pc-good.xml"), {"targets": "N1,N2", "control": "RP"}
    first = re.search("<run .*</run>", text)[0]
    text = text.replace(first, first + between + first.replace("<cq>30</cq>", "<cq>-1</cq>"))
    with pytest.raises(poolwise.AmbiguousFileError) as question:
        read_run(text, **options)
    found = [answers(read_run(text, sheet=name, **options))["T2"] for name in question.value.choices]
    assert found == ["positive", "indeterminate"]


def test_rdmls_descriptions_count(read_run):
    text, options = case("rdml-pc-good.xml"), {"targets": "N1,N2", "control": "RP"}
    of_run, of_sample = (
        read_run(text.replace(tag, f"{tag}<description>{words}</description>", 1), **options)
        for tag, words in (('<run id="r">', "Run aborted"), ('<sample id="T1">', "inhibited"))
    )
    assert (of_run.accepted, of_sample.accepted, answers(of_sample)["T1"]) == (False, True, "invalid")


def test_the_lightcycler_96s_own_calls_are_read(read_run):
    def graph(react, target, call):
        return f'<react id="{react}"><factGraph targetId="{target}"><call>{call}</call></factGraph></react>'

    calls = graph(1, "N1", "Invalid") + graph(2, "N1", "Negative") + graph(2, "N2", "Negative")
    content = zipped({"rdml_data.xml": case("rdml-pc-good.xml"), "calculated_data.xml": f"<data>{calls}</data>"})
    assert answers(read_run(content, targets="N1,N2", control="RP")) == {"T1": "invalid", "T2": "negative"}


@pytest.mark.parametrize(("word", "accepted"), [("40", True), ("-1", False)])
def test_the_last_cycle_stands_for_none_only_where_nothing_else_does(read_run, word, accepted):
    text = case("rdml-pc-good.xml").replace("<cq>-1<", "<cq>40<").replace("<cq>40<", f"<cq>{word}<", 1)
    assert read_run(text, targets="N1,N2", control="RP").accepted == accepted


def test_a_micronic_scan_has_its_rack_and_no_tube_where_there_is_none():
    tubes, _ = read_rack_scan(File.at(CASES / "rack-micronic.txt"), FileOptions())
    assert {one.rack for one in tubes} == {"02498606"}
    assert {one.position: one.barcode for one in tubes} == {"A1": "T9001", "A2": "T9002", "A3": "", "A4": "T9003"}


CFX = "cfx-manager-threshold-cycle.txt"


def test_files_of_different_runs_do_not_merge(read_run):
    title, green, yellow = re.split("(?=Quantitative)", case("rotor-gene-channels.csv"))
    first, second = (title.replace("invented", f"Run 2026-12-20 ({number})") for number in (1, 2))
    for contents in ([first + green, second + yellow], [first + green + second + yellow]):
        assert "different experiments" in read_run(*contents, targets="Green", control="Yellow").problems[0]
    assert read_run(first + green, first + yellow, targets="Green", control="Yellow").accepted


def test_a_bound_is_a_late_signal_where_none_is_written_otherwise(read_run):
    text = case("lightcycler-named-sample-n.txt").replace("NTC\t\t", "NTC\t>40.00\t")
    assert "late, at Ct 40" in read_run(text).problems[0]


def test_a_dye_that_carries_two_targets_is_a_question(read_run):
    with pytest.raises(poolwise.AmbiguousFileError, match="'FAM' stands for 'N1', 'FluA'"):
        read_run(case(CFX).replace("B01\tFAM\tN1", "B01\tFAM\tFluA"), targets="FAM", control="HEX")


def test_a_blank_that_lacks_a_target_needs_confirming(read_run):
    text = case(CFX).replace("H12\tFAM\tN1\tNTC\tNTC\tN/A\n", "")
    assert read_run(text, targets="N1", control="RP").problems == ["The run has no blank or negative control for 'N1'."]


@pytest.mark.parametrize(
    ("name", "old", "new", "options", "asked"),
    [
        (CFX, "Unkn\t3\t", "Std\t3\t", {"targets": "N1", "control": "RP"}, "A sample or a control: '3'"),
        (
            "smartcycler.csv",
            "A2,invented",
            "A2,other",
            {"targets": "FAM", "control": "Cy3"},
            "'other' under 'Protocol'",
        ),
        ("eco-excluded.csv", "\n\n", "\nComment,2 and 4 swapped\n\n", {"targets": "N1", "control": "RP"}, "'2' has"),
        ("eco-excluded.csv", "\n\n", "\nSample 2 clotted\n\n", {"targets": "N1", "control": "RP"}, "'2' has"),
        (
            "rdml-pc-good.xml",
            '"T1"><',
            '"T1"><description>clot</description><',
            {"targets": "N1,N2", "control": "RP"},
            "'clot'",
        ),
    ],
)
def test_what_sets_one_well_apart_is_a_question(read_run, name, old, new, options, asked):
    with pytest.raises(poolwise.AmbiguousFileError, match=asked):
        read_run(case(name).replace(old, new, 2 if name == CFX else 1), **options)


def test_a_blanks_internal_control_may_be_called_a_failure(read_run):
    text = case("smartcycler.csv").replace("NEG,0.00,NEG,0.00", "NEG,0.00,FAIL,0.00")
    found = read_run(text, targets="FAM", control="Cy3")
    assert (found.accepted, answers(found)["7"]) == (True, "invalid")
