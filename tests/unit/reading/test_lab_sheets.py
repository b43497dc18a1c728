"""Sheets that a lab makes or adds to by hand."""

import io

import openpyxl
import pytest
from openpyxl.comments import Comment

import poolwise
from tests.support.runs import answers

ASSAY = {"targets": "N1", "control": "RP"}
SUMMARY = "Sample,N1 Ct,RP Ct,Result\nS1,Undetermined,25,Negative\nS2,22,25,Positive\n"
RUN = "Well,Sample,Target,Cq\nA1,S1,N1,\nA1,S1,RP,25\nB1,S2,N1,\nB1,S2,RP,26\nG1,NTC,N1,\nG1,NTC,RP,\n"


@pytest.mark.parametrize(
    ("controls", "problem"),
    [
        ("NTC,Undetermined,Undetermined,Negative\nPC,22,22,Positive", None),
        ("NTC,Undetermined,Undetermined,Valid\nPC,,,Pass", None),
        ("NTC,31.2,Undetermined,", "'NTC' amplified 'N1'"),
        ("NTC,41.2,Undetermined,Negative", "'NTC' amplified 'N1' late"),
        ("Pos Ctrl,Undetermined,Undetermined,", "'Pos Ctrl' did not amplify 'N1'"),
        ("CPOS,22,22,Negative", "'CPOS' is negative"),
    ],
)
@pytest.mark.parametrize("options", [{}, ASSAY])
def test_the_controls_of_a_summary_are_judged_by_their_ct_values_too(read_run, controls, problem, options):
    found = read_run(f"{SUMMARY}{controls}\n", **options)
    assert (found.accepted, answers(found)) == (
        (False, {}) if problem else (True, {"S1": "negative", "S2": "positive"})
    )
    assert (problem or "") in " ".join(found.problems)


@pytest.mark.parametrize(
    ("rows", "options", "result"),
    [
        ("S1,33.1,25,\n", {}, "indeterminate"),
        ("", ASSAY | {"cutoffs": "RP=24"}, "invalid"),
    ],
)
def test_a_verdict_does_not_overrule_its_ct_values(read_run, rows, options, result):
    assert answers(read_run(SUMMARY + rows, **options))["S1"] == result


def test_a_summary_gives_each_positive_its_disease_and_needs_them_all(read_run):
    panel = {"diseases": "COVID-19: N1; flu: FluA", "control": "RP"}
    (one,) = read_run("Sample,N1 Ct,FluA Ct,RP Ct,Result\nS1,41,24,25,Positive\n", **panel).samples
    assert (one.diseases, one.signals) == (["flu"], {"COVID-19": 41, "flu": 24})
    with pytest.raises(poolwise.InputError, match="none for 'flu'"):
        read_run(SUMMARY, **panel)


def test_a_table_may_have_a_row_for_each_virus(read_run):
    rows = "Ann,SARS-CoV-2 PCR,neg\nAnn,Flu A PCR,pos\nBob,SARS-CoV-2 PCR,neg\nBob,Flu A PCR,neg\nCy,Flu A PCR,neg\n"
    assert answers(read_run(f"person,Test,result\n{rows}")) == {"Ann": "positive", "Bob": "negative"}


@pytest.mark.parametrize("test", ["Strep A", "SARS-CoV-2 IgG"])
def test_the_result_of_another_test_is_a_question(read_run, test):
    assert answers(read_run("person,Test,result\nAnn,Pooled RT-PCR,pos\n", **ASSAY)) == {"Ann": "positive"}
    with pytest.raises(poolwise.AmbiguousFileError, match=f"{test!r} under 'Test'"):
        read_run(f"person,Test,result\nAnn,{test},pos\n", **ASSAY)


def test_a_days_statuses_can_come_back_filled_in(read_run):
    table = "person,pool,pool_result,own_result,status,reason,doubt\nAnn,1,positive,negative,retest,Their pool was.,\n"
    assert answers(read_run(table, person="person", result="own_result")) == {"Ann": "negative"}


def test_a_report_may_leave_the_result_to_its_status(read_run):
    rows = "S1,A1,VALID,SARS-CoV-2 Not Detected,REPORT\nS2,A2,INVALID,NA,RETEST\nNC,A3,VALID,NA,NA\n"
    found = read_run(f"Sample ID,Well,Status,Interpretive Result,Action\n{rows}")
    assert answers(found) == {"S1": "negative", "S2": "invalid"}


def test_a_virus_that_shows_in_every_sample_is_not_taken_for_an_internal_control(read_run):
    rows = "".join(f"S{number},,22,25\n" for number in range(6))
    with pytest.raises(poolwise.AmbiguousFileError, match="'N2' under 'signals outside the assay'"):
        read_run(f"Sample,N1,N2,RP\n{rows}", **ASSAY)


def test_a_plate_map_with_results_is_not_taken_for_single_tests(read_run):
    with pytest.raises(poolwise.AmbiguousFileError, match=r"of pools .* or of people"):
        read_run("tube,sample,Result\nS3-261218-002,P05,Positive\nS3-261218-002,P06,Positive\n")


@pytest.mark.parametrize("note", ["Note: S3-261218-002 was inhibited", "Sorry, pool 2 was not received"])
def test_a_note_below_results_reaches_its_pool(read_run, note):
    found = read_run(f'pool,result\nS3-261218-001,neg\nS3-261218-002,neg\n\n"{note}"\n')
    assert list(answers(found).values()) == ["negative", "invalid"]


def test_a_disclaimer_on_each_row_takes_one_answer(read_run):
    rows = "".join(f"{name},neg,A negative does not rule it out. Invalid specimens are not tested.\n" for name in "AB")
    with pytest.raises(poolwise.AmbiguousFileError) as question:
        read_run(f"person,result,Comment\n{rows}")
    for rival in question.value.rivals:
        assert set(answers(read_run(f"person,result,Comment\n{rows}", **rival.options)).values()) == {"negative"}


def workbook(other=(), comment=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Results"
    for line in RUN.splitlines():
        book.active.append(line.split(","))
    book.active["D2"].comment = Comment(comment, "lab") if comment else None
    sheet = book.create_sheet("Review")
    for line in other:
        sheet.append(line.split(","))
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("other", "result", "accepted"),
    [
        (["Sample,Result", "S1,Negative"], "negative", True),
        (["Sample,Result", "S1,Positive"], "indeterminate", True),
        (["Well,Sample,Target,Cq", "C7,S1,N1,23.4", "C7,S1,RP,25"], "indeterminate", True),
        (["Run status,Failed"], "negative", False),
    ],
)
def test_the_labs_own_sheets_count(read_run, other, result, accepted):
    found = read_run(workbook(other), **ASSAY)
    assert (answers(found), found.accepted) == ({"S1": result, "S2": "negative"}, accepted)


@pytest.mark.parametrize(
    ("content", "asked"),
    [
        (workbook(comment="Rises at 33"), "'Rises at 33' under 'Cell comment'"),
        (f"{RUN}\nNote: see the curve of S1\n", "'Note: see the curve of S1'"),
        (f"{RUN}\nWell A1 had a bubble - repeat\n", "'Well A1 had a bubble - repeat'"),
        (f"{RUN}\nSample P77 positive on repeat\n", "'Sample P77 positive on repeat'"),
        ("Sample,N1,RP,Lab info\nS1,,25,swab dry\nS2,,25,\nS3,,25,\n", "'swab dry' under 'Lab info'"),
        (f"{RUN}A1,S1,N2,22\n", "'N2' under 'signals outside the assay'"),
        ("Sample,N1,RP,Copies/mL\nS1,,25,15000\nS2,,25,\n", "'15000' under 'Copies/mL'"),
        ("Sample,N1,RP,Action\nS1,,25,Repeat\n", "'Repeat' under 'Action'"),
    ],
    ids=["comment", "note", "well", "anyone", "info", "target", "amount", "action"],
)
def test_whatever_else_is_said_of_a_sample_is_a_question(read_run, content, asked):
    with pytest.raises(poolwise.AmbiguousFileError, match=f"'S1' has {asked}"):
        read_run(content, **ASSAY)


@pytest.mark.parametrize(
    ("title", "accepted"),
    [
        *((text, False) for text in ("Plate 2 failed", "Run failed 21/12/2026", "Run aborted when the power went")),
        ("If controls fail then the run is repeated", True),
        *((text, False) for text in ("QC status,FAIL", "Run valid:,No", "NTC,N1,31.2", "Swapped; DO NOT REPORT")),
        *(
            (text, True)
            for text in (
                "Results: positive / negative / invalid",
                "Invalid: 0",
                "Invalid = control failed",
                "Do not edit this sheet",
            )
        ),
    ],
)
def test_a_line_above_the_table_may_stop_the_run(read_run, title, accepted):
    assert read_run(f"{title}\n\n{RUN}", **ASSAY).accepted == accepted
    assert read_run(f"{title}\n\n{RUN}", skip_lines=[1], **ASSAY).accepted


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Sample,N1,RP,,Sample,N1,RP\nS1,,25,,S3,20,25\n", "Two columns are called 'Sample'"),
        (f"{RUN}\nRepeats\nName,First,Second\nS1,22,25\n", "Another table starts here"),
    ],
)
def test_a_second_list_is_not_merged_or_lost(read_run, content, cause):
    with pytest.raises(poolwise.InputError, match=cause):
        read_run(content, **ASSAY)


@pytest.mark.parametrize(("n1", "rp", "result"), [("n/a", 25, None), ("-", 25, None), ("Undetermined", 1.2, "invalid")])
def test_a_vague_or_impossible_value_is_no_proof(read_run, n1, rp, result):
    assert answers(read_run(f"Sample,N1,RP\nS1,{n1},{rp}\nS2,Undetermined,25\n", **ASSAY))["S1"] == result
