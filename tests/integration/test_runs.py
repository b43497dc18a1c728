"""Instruments' exports, held against a day."""

import io
import zipfile
from datetime import timedelta
from pathlib import Path

import pytest

from service.sites.deletion import expire_records
from service.storage.base import now
from tests.support.days import enter, pool_ids, statuses, tomorrow
from tests.support.lab import quantstudio_export

pytestmark = pytest.mark.slow  # each test sets up a site and plans a day

CASES = Path(__file__).parents[1] / "cases/results"
ASSAY = {"targets": ["N1", "N2"], "control": "RP"}
CONTROLS = {"G12": "PC", "H12": "NTC"}
CASE_RESULTS = {"3": "positive", "10": "positive", "5": "indeterminate", "7": "invalid", "9": "indeterminate"}


def state_assay(api, site, **assay):
    api.call("PATCH", f"/sites/{site['id']}/lab", json={"assay": ASSAY | assay})


def send(api, day, content, **options):
    """The cases have a date of their own."""
    if isinstance(content, Path):
        content, options = content.read_bytes(), {"confirm_date": True, "name": content.name} | options
    return api.ended(api.upload(f"{day}/result-files", content, **options))


def pool_results(api, day):
    return {one["subject"]: one["result"] for one in api.everything(f"{day}/results")}


@pytest.fixture
def twelve_pools(api):
    """Pools 1 to 12 hold the tubes T9001 to T9048, in order."""
    people = "person,household\n" + "".join(f"P{n:02},H{(n - 1) // 4:02}\n" for n in range(1, 49))
    site = api.site(people, max_pool_size=4, prevalence=0.03)
    api.result(
        api.upload(
            f"/sites/{site['id']}/rosters", "person,barcode\n" + "".join(f"P{n:02},T90{n:02}\n" for n in range(1, 49))
        )
    )
    day, pools = api.day(site)
    assert pools == {pool: [f"P{n:02}" for n in range(4 * pool - 3, 4 * pool + 1)] for pool in range(1, 13)}
    return site, day


@pytest.mark.parametrize(
    ("name", "options", "differences"),
    [
        ("quantstudio.txt", {"targets": "N1,N2", "control": "RP"}, {"12": None}),
        ("cfx-wells-only.csv", {"targets": "FAM,VIC", "control": "CY5"}, {}),
        ("panther.lis.xls", {"confirm_controls": True, "pool": "Specimen Barcode"}, {"5": "negative", "9": "negative"}),
        (
            "lightcycler-default-names.txt",
            {"targets": "FAM", "confirm_controls": True},
            {"5": "positive", "7": "negative"},
        ),
    ],
)
def test_the_cases_hold_on_a_day(api, twelve_pools, name, options, differences):
    _, day = twelve_pools
    assert send(api, day, CASES / name, **options)["error"] is None
    expected = dict.fromkeys(map(str, range(1, 13)), "negative") | CASE_RESULTS | differences
    assert pool_results(api, day) == {pool: result for pool, result in expected.items() if result}


@pytest.mark.parametrize(("route", "name"), [("rack-scans", "rack-scan.csv"), ("made-pools", "pools-as-made.csv")])
@pytest.mark.parametrize("results_first", [False, True])
def test_a_tube_that_never_arrived_is_not_cleared(api, twelve_pools, route, name, results_first):
    site, day = twelve_pools
    state_assay(api, site)
    steps = [
        lambda: api.ended(api.upload(f"{day}/{route}", (CASES / name).read_bytes())),
        lambda: send(api, day, CASES / "cfx.csv"),
    ]
    assert [step()["error"] for step in steps[:: -1 if results_first else 1]] == [None, None]
    found = statuses(api, day)
    assert found["P01"] == found["P03"] == "presumed negative"
    assert found["P02"] in ("not tested", "awaiting sample")


def test_the_first_run_offers_its_targets_and_a_site_keeps_them(service, api, site, day):
    lab, ids = service.user("bench", site, "enter"), pool_ids(api, day)
    asked = send(lab, day, quantstudio_export({"A1": ids[1], **CONTROLS}))
    assert asked["question"]["choices"] == ["N1", "N2", "RP"]
    assert (
        send(lab, day, quantstudio_export({"A1": ids[1], **CONTROLS}), **ASSAY | {"targets": "N1,N2"})["error"] is None
    )
    assert api.get(f"/sites/{site['id']}/lab")["assay"]["targets"] == ["N1", "N2"]
    second = quantstudio_export({"B1": ids[2], **CONTROLS}, empty=["B1"])
    assert "Only a manager" in send(lab, day, second, control="none")["error"]
    assert send(lab, day, second)["error"] is None
    assert pool_results(api, day) == {"1": "negative", "2": "invalid"}


def test_only_a_manager_overrides_a_stopped_run_and_the_reason_is_kept(service, api, site, day):
    state_assay(api, site)
    lab, manager = service.user("bench", site, "enter"), service.user("boss", site, "manage")
    failed = quantstudio_export({"A1": pool_ids(api, day)[1], **CONTROLS}, empty=["G12"])
    assert "did not amplify" in send(manager, day, failed, confirm_controls=True)["error"]
    assert "Only a manager can override a run" in send(lab, day, failed, override="Fine.")["error"]
    by_manager = send(manager, day, failed, override="Fine.", plate="9")
    assert "Only a manager" in lab.ended(lab.post(f"/jobs/{by_manager['id']}/reread"))["error"]
    preview = send(lab, day, failed, preview=True)["result_url"]
    lab.post(preview, 403, override="Fine.")
    manager.post(preview, 409, override=" ")
    assert pool_results(api, day) == {}
    manager.post(preview, override="The control was stale.")
    (run,) = api.everything(f"{day}/runs")
    assert (run["override"], run["author"]) == ("The control was stale.", "boss")
    assert any("overrode" in event["action"] for event in api.everything("/audit"))


def test_a_run_with_no_controls_needs_confirming(api, site, day):
    state_assay(api, site)
    preview = send(api, day, quantstudio_export({"A1": pool_ids(api, day)[1]}), preview=True)["result_url"]
    assert api.post(preview, 409)["field"] == "confirm_controls"
    assert api.post(preview, confirm_controls=True)["changed"] == 1


def test_names_and_wells_must_agree(api, site, day):
    state_assay(api, site)
    ids = pool_ids(api, day)
    for names, cause in (
        ({"A1": ids[2], "B1": ids[1]}, "but plate 1 has it in"),
        ({"A1": ids[1], "C5": ids[2]}, "but plate 1 has it in B1"),
        ({"A1": ids[1], "B1": "Ta0"}, f"where plate 1 has {ids[2]}"),
        ({"A1": "2"}, "but plate 1 has it in B1"),
        ({"A1": "", "E1": ""}, "well E1 amplified"),
        ({"A1": "LAB-77"}, "no tube, barcode or person called 'LAB-77'"),
        ({"A1": "S99" + ids[1][2:]}, "another site or day"),
    ):
        assert cause in send(api, day, quantstudio_export(names | CONTROLS))["error"], names
    assert (
        "another site or day"
        in send(api, day, quantstudio_export({"A1": "S99" + ids[1][2:]} | CONTROLS), match_by="well")["error"]
    )
    assert pool_results(api, day) == {}
    send(api, day, quantstudio_export({"C5": ids[2], **CONTROLS}, positive=["C5"]), match_by="name")
    send(api, day, quantstudio_export({"A1": "LAB-77", **CONTROLS}), match_by="well", plate="1")
    assert pool_results(api, day) == {"1": "negative", "2": "positive"}


def test_wells_alone_never_decide_between_plates_or_days(api, site, day):
    state_assay(api, site)
    enter(api, day, p1="pos")
    retests = quantstudio_export({"A1": "", "B1": "", "C1": "", **CONTROLS}, positive=["B1"])
    assert send(api, day, retests)["question"]["field"] == "plate"
    api.post(f"{day}/plates")
    assert send(api, day, retests)["question"]["choices"] == ["1", "F1"]
    assert send(api, day, retests, plate="F1")["error"] is None
    assert [statuses(api, day)[person] for person in ("a0", "a1", "a2")] == ["negative", "positive", "negative"]
    next_day, _ = api.day(site, date=tomorrow())
    error = send(api, next_day, retests)["error"]
    assert "The same run was applied" in error
    assert "could as well be for" in error


def test_a_run_counts_once_and_is_kept_with_its_ct_values(service, api, site, day):
    state_assay(api, site)
    ids = pool_ids(api, day)
    first = quantstudio_export({"A1": ids[1], "B1": ids[2], "C1": ids[3], **CONTROLS}, positive=["C1"], empty=["B1"])
    for _ in range(2):
        send(api, day, first, repeat=True)
    (run,) = api.everything(f"{day}/runs")
    send(api, day, quantstudio_export({"H3": ids[2], **CONTROLS}, empty=["H3"]))
    again = quantstudio_export({"H3": ids[3], **CONTROLS})
    assert "is already positive" in send(api, day, again)["error"]
    send(api, day, again, repeat=True)
    assert (api.get(day)["figures"]["tests_used"], statuses(api, day)["c0"]) == (5, "retest")
    expire_records(service.installation, now() + timedelta(days=3))
    assert api.get(f"{day}/runs/{run['id']}/file").content == first.encode()
    (test,) = api.get(f"{day}/tubes/001")["tests"]
    assert [(one["target"], one["ct"]) for one in test["readings"]] == [("N1", None), ("N2", None), ("RP", 26.5)]


def test_a_pooled_negative_always_carries_its_caveat(api, site, day):
    enter(api, day, p1="neg")
    export = zipfile.ZipFile(io.BytesIO(api.get(f"/sites/{site['id']}/export.zip").content))
    texts = [api.send("GET", f"{day}/{part}").text for part in ("statuses", "statuses.csv", "results", "tubes/001")]
    texts += [export.read(name).decode() for name in ("results.jsonl", "result_changes.jsonl")]
    headers = {"Authorization": f"Bearer {api.token}"}
    for page in ("", "/results", "/people", "/samples/1", "/tubes/001", "/log"):
        texts.append(api.http.get(api.url + day + page, headers=headers).text)
    assert ["can miss a low viral load" in text for text in texts] == [True] * len(texts)


def test_a_sites_page_warns_of_high_positivity(api, site, day):
    enter(api, day, p1="pos", p2="neg", p3="neg", p4="neg", a0="pos", a1="pos", a2="pos")
    found = api.get(f"/sites/{site['id']}/positivity")
    page = api.http.get(f"{api.url}/sites/{site['id']}", headers={"Authorization": f"Bearer {api.token}"}).text
    assert (found["positivity"], found["people"]) == (0.25, 12)
    assert "Positivity over 7 days is 25.0%, above" in page


def test_a_run_without_ids_is_not_used_twice(api, site, day):
    state_assay(api, site)
    run = quantstudio_export({"A1": "", "B1": "", "C1": "", **CONTROLS}, positive=["A1"])
    assert "has a date before" in send(api, day, run, name=f"run {tomorrow(-1)}.txt")["error"]
    assert send(api, day, run)["error"] is None
    api.post(f"{day}/plates")
    assert "already applied to other tubes" in send(api, day, run.replace("26.5", "26.54"), plate="F1")["error"]


def test_a_pools_well_that_bears_a_members_barcode_is_not_their_own_test(api, site, day):
    state_assay(api, site)
    assert "where plate 1 has" in send(api, day, quantstudio_export({"A1": "Ta0", "B1": "Tb0", **CONTROLS}))["error"]


def test_deleting_a_control_that_has_a_well_needs_confirming(api, site):
    api.call("PATCH", f"/sites/{site['id']}/lab", json={"assay": ASSAY, "negative_wells": ["H12"]})
    day, _ = api.day(site)
    assert "keep H12 for one" in send(api, day, quantstudio_export({"A1": pool_ids(api, day)[1], "G12": "PC"}))["error"]
