"""Diseases, late signals and a site's answers, on a day."""

import csv
import io
import zipfile

import pytest

from tests.support.days import enter, pool_ids, statuses

pytestmark = pytest.mark.slow  # each test sets up a site and plans a day

PANEL = {"diseases": "COVID-19: N1; flu: FluA", "control": "RP", "cutoff": 37}


@pytest.fixture(autouse=True)
def panel(api, site):
    api.call("PATCH", f"/sites/{site['id']}/lab", json={"assay": PANEL})


def run(api, day, rows, **options):
    """Each row is a name, its Ct for N1 and for FluA, and perhaps a comment."""
    lines = [",".join([*row.split(",")[:3], "25", *row.split(",")[3:]]) for row in rows]
    content = "\n".join(["Sample,N1 Ct,FluA Ct,RP Ct,Comment", *lines, "NTC,,,", "PC,25,25,25"])
    return api.ended(api.upload(f"{day}/result-files", content, **options))


def of(api, day, person):
    return next(row for row in api.everything(f"{day}/statuses") if row["person"] == person)


def test_a_late_signal_clears_nobody_in_a_pool_even_after_a_rerun(api, day):
    ids = pool_ids(api, day)
    run(api, day, [f"{ids[1]},37.4,", f"{ids[2]},,"])
    assert "with a signal before" in " ".join(enter(api, day, p1="neg")["notes"])
    assert [statuses(api, day)[one] for one in ("a0", "b0")] == ["retest", "presumed negative"]
    run(api, day, ["Ta0,38,", "Ta1,,", "Ta2,35,"])
    assert [statuses(api, day)[one] for one in ("a0", "a1", "a2")] == ["negative", "negative", "positive"]


def test_a_pools_flu_is_not_explained_by_covid_and_everything_says_which(api, site, day):
    run(api, day, [f"{pool_ids(api, day)[1]},30,30"])
    run(api, day, ["Ta0,28,", "Ta1,,", "Ta2,,"])
    assert api.get(f"{day}/tubes/001")["disagreement"] == "disease not found"
    rows = csv.DictReader(io.StringIO(api.get(f"{day}/statuses.csv").text))
    assert {row["person"]: row["diseases"] for row in rows if row["diseases"]} == {"a0": "COVID-19"}
    export = zipfile.ZipFile(io.BytesIO(api.get(f"/sites/{site['id']}/export.zip").content))
    assert b'["COVID-19", "flu"]' in export.read("results.jsonl")
    assert api.everything(f"{day}/positives")[0]["diseases"] == ["COVID-19"]
    api.post(f"{day}/results", results=[{"person": "a1", "result": "pos", "diseases": "Influenza"}], correct=True)
    assert (of(api, day, "a1")["diseases"], api.get(day)["figures"]["flagged_pools"]) == (["flu"], [])


def test_a_typed_positive_gets_its_disease_from_its_run_and_only_a_correction_changes_it(api, day):
    enter(api, day, p1="pos", a0="pos")
    run(api, day, ["Ta0,,28"])
    assert (of(api, day, "a0")["diseases"], api.get(day)["figures"]["tests_used"]) == (["flu"], 2)
    entry = {"person": "a0", "result": "positive", "diseases": ["SARS-CoV-2"]}
    assert "already positive for 'flu'" in api.post(f"{day}/results", 409, results=[entry])["message"]
    api.post(f"{day}/results", results=[entry], correct=True)
    assert of(api, day, "a0")["diseases"] == ["COVID-19"]
    assert "the site tests for" in api.post(f"{day}/results", 422, results=[entry | {"diseases": ["mumps"]}])["message"]


def test_only_a_negative_for_every_virus_of_a_panel_clears(api, day):
    for table in (
        "pool,result\n1,SARS-CoV-2 not detected\n",
        "pool,SARS-CoV-2 result\n1,negative\n",
        "pool,N1\n1,negative\n",
        "pool,Test,result\n1,SARS-CoV-2 PCR,negative\n",
    ):
        assert "is negative only for 'COVID-19'" in api.ended(api.upload(f"{day}/result-files", table))["error"]
    both = "pool,SARS-CoV-2,Influenza A\nPool 1,Negative,Positive\nPool 2,Negative,Negative\n"
    api.result(api.upload(f"{day}/result-files", both))
    assert [statuses(api, day)[one] for one in ("a0", "b0")] == ["retest", "presumed negative"]
    assert api.get(f"{day}/tubes/001")["tests"][0]["diseases"] == ["flu"]


def test_a_negative_for_one_type_of_flu_does_not_cover_the_other(api, site, day):
    api.call("PATCH", f"/sites/{site['id']}/lab", json={"assay": {"diseases": "flu: FluA or FluB"}})
    job = api.ended(api.upload(f"{day}/result-files", "pool,result\n1,Flu A not detected\n"))
    assert "is negative only for 'influenza A'" in (job["error"] or "")
    api.result(api.upload(f"{day}/result-files", "pool,result\n1,Flu A and Flu B not detected\n"))


def test_a_control_with_a_name_of_its_own_can_be_named_and_its_failure_points_to_the_run_it_spoils(api, day):
    rows = [f"{pool_ids(api, day)[1]},,", f"{pool_ids(api, day)[2]},,"]
    wells = zip(("A1", "B1", "G1"), [*rows, "Aqua,33,"], strict=True)
    lines = ["Well,Sample,N1 Ct,FluA Ct,RP Ct", "H1,PC,25,25,25", *(f"{well},{row},25" for well, row in wells)]
    api.result(api.upload(f"{day}/result-files", "\n".join(lines[:-1])))
    job = api.ended(api.upload(f"{day}/result-files", "\n".join(lines)))
    as_blank = job["question"]["rivals"][-1]["options"]
    error = api.ended(api.post(f"/jobs/{job['id']}/reread", **as_blank))["error"]
    assert "The blank 'Aqua' in G1 amplified" in error
    assert "Void that run" in error


def test_an_export_that_withdraws_a_negative_is_a_correction(api, day):
    ids = pool_ids(api, day)
    run(api, day, [f"{ids[1]},,", f"{ids[2]},,"])
    again = [f"{ids[1]},,,Preliminary", f"{ids[2]},,"]
    assert "is already negative" in run(api, day, again)["error"]
    run(api, day, again, correct=True)
    assert [statuses(api, day)[one] for one in ("a0", "b0")] == ["retest", "presumed negative"]


def test_a_site_keeps_its_answers_about_words_and_names(api, site, day):
    ids = pool_ids(api, day)
    job = run(api, day, [f"{ids[1]},,,Seen by MK", "Kit pos 1,25,25"])
    for field, rival in (("roles", 1), ("good_words", 1)):
        assert job["question"]["field"] == field
        job = api.ended(api.post(f"/jobs/{job['id']}/reread", **job["question"]["rivals"][rival]["options"]))
    assert job["error"] is None
    asked = run(api, day, [f"{ids[2]},,,Seen by MK", f"{ids[3]},,,Bubble", "Kit pos 1,26,26"])
    assert "'Bubble'" in asked["error"]
    api.ended(api.post(f"/jobs/{asked['id']}/reread", **asked["question"]["rivals"][0]["options"]))
    assert [statuses(api, day)[one] for one in ("a0", "b0", "c0")] == [*["presumed negative"] * 2, "retest"]
    kept = f"/sites/{site['id']}/lab/answers"
    assert (api.get(kept)["good_words"], api.get(kept)["roles"]) == (["comment=seen by mk"], ["kit pos 1=positive"])
    api.call("DELETE", kept)
    assert run(api, day, [f"{ids[4]},,,Seen by MK"])["question"]["field"] == "good_words"
