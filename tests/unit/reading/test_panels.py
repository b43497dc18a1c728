"""An assay is data: diseases with their rules, and limits for each target and kind of well."""

import pytest

import poolwise
from poolwise.lab.assay import PcrAssay
from tests.support.runs import ASSAY, answers, plain

PANEL = {"diseases": "COVID-19: two of N, S, ORF1ab; flu: FluA or FluB", "control": "MS2", "control_in_blanks": True}
HEADER = "Sample,N Ct,S Ct,ORF1ab Ct,FluA Ct,FluB Ct,MS2 Ct\n"
CONTROLS = "NTC,,,,,,25\nPC,25,25,25,25,25,25\n"


@pytest.mark.parametrize(
    ("cts", "result", "by_disease"),
    [
        (",,,,,25", "negative", ("negative", "negative")),
        ("30,,31,,,25", "positive", ("positive", "negative")),
        ("30,,,,,25", "indeterminate", ("indeterminate", "negative")),
        (",,,,15,", "positive", ("negative", "positive")),
        ("30,,,20,,25", "positive", ("indeterminate", "positive")),
        ("20,20,20,20,,25", "positive", ("positive", "positive")),
        (",,,,,", "invalid", ("invalid", "invalid")),
    ],
)
def test_each_disease_has_its_rule(read_run, cts, result, by_disease):
    (one,) = read_run(f"{HEADER}a,{cts}\n{CONTROLS}", **PANEL).samples
    assert (one.result, tuple(one.by_disease.values())) == (result, by_disease)
    assert one.diseases == [name for name, own in one.by_disease.items() if own == "positive"]


def test_the_table_names_a_disease_only_if_the_assay_does(read_run):
    assert "a,,positive,,flu" in read_run(f"{HEADER}a,,,,20,,25\n{CONTROLS}", **PANEL).to_csv()
    assert read_run(plain((20, 20, 25)), **ASSAY).to_csv().splitlines()[0] == "sample,wells,result,note"


@pytest.mark.parametrize(
    ("controls", "problem"),
    [
        ("PC1,25,25,25,,,\nPC2,,,,25,25,\n", None),
        ("PC1,25,25,25,,,\nPC2,,,,25,,\n", "No positive control amplified 'FluB'"),
        ("PC1,25,,25,25,25,\nPC2,25,25,25,,,\n", "'PC1' did not amplify 'S'"),
        ("PC1,25,25,25,25,25,\nPC2,,,,,,25\n", "'PC2' did not amplify"),
    ],
)
def test_each_disease_may_have_its_own_positive_control(read_run, controls, problem):
    found = read_run(f"{HEADER}a,,,,,,25\n{controls}", **PANEL)
    assert found.accepted == (problem is None)
    assert (problem or "") in " ".join(found.problems)


@pytest.mark.parametrize(
    ("cts", "options", "result"),
    [
        ((37.4, 37.9, 25), {"cutoff": 37}, "negative"),
        ((37.4, 37.9, 25), {"cutoff": 37, "pooled": True}, "indeterminate"),
        ((44, "", 25), {"pooled": True}, "indeterminate"),
        ((44, "", 25), {"pooled": True, "pool_cutoffs": 42}, "negative"),
        ((44, "", 25), {"pooled": True, "pool_cutoffs": "42,N1=45"}, "indeterminate"),
        ((38, 38, 25), {"cutoffs": "n1=37"}, "indeterminate"),
        (("", "", 36), {"cutoffs": {"RP": 35}}, "invalid"),
    ],
)
def test_limits(read_run, cts, options, result):
    assert answers(read_run(plain(cts), **ASSAY, **options)) == {"s": result}


@pytest.mark.parametrize(("name", "result"), [("Pool 3", "indeterminate"), ("S3-261218-R4", "negative")])
def test_a_pool_is_known_by_its_name(read_run, name, result):
    assert answers(read_run(plain((41, "", 25)).replace(",s,", f",{name},"), **ASSAY)) == {name: result}


def test_targets_of_several_viruses_are_offered_as_a_panel(read_run):
    table = "Sample,N1 Ct,Flu A Ct,RSV Ct\na,,20,\n"
    with pytest.raises(poolwise.AmbiguousFileError) as question:
        read_run(table)
    assert read_run(table, **question.value.rivals[0].options).samples[0].diseases == ["influenza A"]


def test_a_report_may_have_a_column_for_each_virus(read_run):
    rows = "Ann,Not detected,Detected\nBob,neg,neg\nCy,neg,\nDi,pos,pos\nEd,neg,Pending\nNTC,neg,neg\nPC,pos,pos\n"
    found = read_run(f"person,SARS-CoV-2 result,Flu A\n{rows}")
    assert (found.accepted, answers(found)) == (True, {"Ann": "positive", "Bob": "negative", "Di": "positive"})
    assert [one.diseases for one in found.samples] == [["influenza A"], [], ["COVID-19", "influenza A"]]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"diseases": "N1 and N2"}, "is not a disease and its targets"),
        ({"diseases": "flu: A and B or C"}, "is not a disease and its targets"),
        ({"diseases": "flu: A; Flu: B"}, "same name"),
        ({"diseases": "flu: two of A"}, "cannot need two"),
        ({"diseases": "flu: A", "targets": "A,B"}, "not those of the diseases"),
        ({"diseases": "flu: A, RP", "control": "RP"}, "both a target and the internal control"),
        ({"targets": "N1", "cutoffs": "N3=30"}, "no target 'N3'"),
        ({"targets": "N1", "pool_cutoffs": "N1=late"}, "pool_cutoffs"),
    ],
)
def test_a_wrong_assay_is_refused_with_the_cause(values, cause):
    with pytest.raises(poolwise.InputError, match=cause):
        PcrAssay.parse(values)


def test_an_assay_reads_back_from_its_text_and_its_record():
    assay = PcrAssay.parse(PANEL | {"cutoffs": "38, MS2=32"})
    assert PcrAssay.parse(assay.model_dump()) == assay
    assert PcrAssay.parse({"diseases": list(map(str, assay.diseases))}).diseases == assay.diseases
