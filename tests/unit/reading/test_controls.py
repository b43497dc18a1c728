"""Which wells are controls, and whether they pass."""

import pytest

import poolwise
from tests.support.runs import answers, export

ASSAY = {"targets": "N1", "control": "RP"}
SAMPLES = [(str(number), "UNKNOWN", "", 25) for number in range(1, 7)]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *((name, "UNKNOWN") for name in ("CPOS", "Pos Ctrl-104", "C+", "Ctrl pos", "Positive Control plate 2", "PC 2")),
        *(("Twist", kind) for kind in ("Pos Ctrl-104", "POSITIVE_CONTROL", "ControlPositive", "Positivkontrolle")),
        ("PC", "STANDARD"),
        ("Positive", ""),
    ],
)
def test_a_dead_positive_control_stops_the_run(read_run, name, kind):
    found = read_run(export(*SAMPLES, (name, kind, "", 25)), confirm_controls=True, **ASSAY)
    assert found.problems == [f"The positive control {name!r} in A7 did not amplify 'N1'."]


@pytest.mark.parametrize("name", ["CNEG", "C-", "NTC_N1", "Neg. Control", "no template control", "H2O"])
def test_a_contaminated_negative_control_stops_the_run(read_run, name):
    found = read_run(export(*SAMPLES, (name, "UNKNOWN", 33, "")), confirm_controls=True, **ASSAY)
    assert "amplified 'N1'" in found.problems[0]


@pytest.mark.parametrize("name", ["C-12", "C-A", "S3-261218-012", "Conway", "Pcs 4"])
def test_an_ordinary_name_is_a_sample(read_run, name):
    assert answers(read_run(export((name, "UNKNOWN", 30, 25)), **ASSAY)) == {name: "positive"}


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("Positive 1", "UNKNOWN"),
        ("Positive 1", ""),
        ("TaqPath PC", "UNKNOWN"),
        ("PC1034", "UNKNOWN"),
        ("NTC", "POSITIVE_CONTROL"),
        ("7", "NTC"),
        ("Pool 7", "NTC"),
        ("Twist", "Control"),
        ("Twist", "Custom1"),
    ],
)
def test_a_doubt_is_a_question_and_its_answer_is_followed(read_run, name, kind):
    text = export(*SAMPLES, (name, kind, 30, 25))
    with pytest.raises(poolwise.AmbiguousFileError, match=f"A sample or a control: {name!r}, in A7") as question:
        read_run(text, **ASSAY)
    as_sample, as_positive, *_ = (read_run(text, **ASSAY, **one.options) for one in question.value.rivals)
    assert (answers(as_sample)[name], as_sample.controls) == ("positive", [])
    assert (name not in answers(as_positive), as_positive.controls[0].role) == (True, "positive")


def test_one_answer_covers_a_series_but_no_plain_control(read_run):
    wells = [(f"Positive {number}", "UNKNOWN", 30, 25) for number in (1, 2, 13)]
    found = read_run(export(*wells, ("NTC", "NTC", 30, "")), roles="Positive 1=sample,NTC=sample", **ASSAY)
    assert (len(found.samples), found.accepted) == (3, False)


def test_numbered_controls_may_have_different_roles(read_run):
    text = export(*SAMPLES, ("Ctrl 1", "UNKNOWN", 30, 25), ("Ctrl 2", "UNKNOWN", "", 25), ("QC1", "UNKNOWN", 31, 25))
    found = read_run(text, roles="ctrl 1=positive,ctrl 2=negative,QC1=positive", **ASSAY)
    assert ([one.role for one in found.controls], found.accepted) == (["positive", "negative", "positive"], True)


def test_a_long_series_of_short_names_may_be_samples(read_run):
    with pytest.raises(poolwise.AmbiguousFileError, match="'NC1', 'NC2'"):
        read_run(export(*((f"NC{number}", "UNKNOWN", "", 25) for number in range(1, 9))), **ASSAY)


@pytest.mark.parametrize(
    ("n1", "rp", "problem"),
    [("", 27, None), (30, 27, "amplified 'N1'"), ("", "", "did not amplify 'RP'")],
)
def test_a_control_may_have_a_well_and_a_role_for_each_target(read_run, n1, rp, problem):
    rows = f"A1,s,N1,unkn,\nA2,s,RP,unkn,25\nB1,Human,N1,Neg Ctrl,{n1}\nB2,Human,RP,Pos Ctrl,{rp}\n"
    found = read_run(f"Well,Sample,Target,Type,Ct\n{rows}", **ASSAY)
    assert found.problems == ([f"The negative control 'Human' in B1, B2 {problem}."] if problem else [])


def test_a_flag_on_a_control_needs_confirming(read_run):
    text = export(*SAMPLES, ("NTC", "NTC", "", "", "Y"), NOISE="N")
    assert "has 'Y' under 'NOISE'" in read_run(text, **ASSAY).problems[0]
    assert read_run(text, confirm_controls=True, **ASSAY).accepted


def test_a_control_that_is_said_to_have_failed_cannot_be_confirmed(read_run):
    text = export(*SAMPLES, ("NTC", "NTC", "", "", "contaminated"), Comments="")
    assert "has 'contaminated'" in read_run(text, confirm_controls=True, **ASSAY).problems[0]


def test_types_and_ids_are_found_under_any_header(read_run):
    rows = "A1,S3-261218-001,Unknown,\nA2,S3-261218-002,Unknown,30\nA3,,Positive Control,\n"
    found = read_run(f"Well,Próbka,Rodzaj,Ct\n{rows}")
    assert (answers(found), found.accepted) == ({"S3-261218-001": "negative", "S3-261218-002": "positive"}, False)
