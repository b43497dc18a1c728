"""Risk columns through the API and the pages, and at a site."""

import io
import zipfile

import openpyxl
import pytest

from tests.support.api import TOKEN
from tests.support.days import tomorrow
from tests.support.pages import Visitor
from tests.support.risks import as_text, lab_day, lab_days
from tests.support.school import work_day

pytestmark = pytest.mark.slow

MARK = "wheezing"  # a value that nothing else in a page or sheet could hold
UNUSED = ("date", "result", "colour", "height", "age")


def worded(rows):
    return [row | {"symptoms": MARK if row["symptoms"] == "yes" else "well"} for row in rows]


PAST, TODAY = as_text(worded(lab_days(3, 600))), as_text(worded(lab_day(3, 100)), UNUSED)


@pytest.mark.parametrize("reading", [{"risk_from": "symptoms"}, {"groups": "none"}])
def test_a_plan_learns_from_uploaded_results(api, reading):
    graph = api.graph(TODAY, **reading)
    asked = {"graph_id": graph["id"], "risk_from": "symptoms", "effort": "quick"}
    plan = api.result(api.upload("/plans/from-results", PAST, 202, **asked))
    assert (plan["people"], plan["learned"]["used"]) == (100, ["symptoms"])
    assert plan["options"]["prevalence"] != 0.02
    assert "Use a replay" in api.post("/studies", 422, plan_id=plan["id"])["message"]
    assert MARK not in api.get(f"/plans/{plan['id']}/pools.csv").text


def test_a_column_that_is_on_sheets_as_groups_is_refused(api):
    asked = {"graph_id": api.graph(TODAY, groups="symptoms")["id"], "risk_from": "symptoms"}
    assert "appear on sheets" in api.ended(api.upload("/plans/from-results", PAST, 202, **asked))["error"]


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_the_pages_plan_and_replay_with_a_lists_risk_columns(service, api):
    graph, admin = api.graph(TODAY, risk_from="symptoms"), Visitor(service.app)
    admin.sign_in("", TOKEN)
    assert 'value="symptoms"' in admin.get(f"/graphs/{graph['id']}/learn").text
    for path, form in (("learn", {"form": "plan"}), ("replay", {"form": "replay", "method": "optimized"})):
        file = io.BytesIO(PAST.encode()), "past.csv"
        sent = admin.post(f"/graphs/{graph['id']}/{path}", file=file, design="dorfman", effort="quick", **form)
        api.work()
        shown = admin.get(sent.location, follow_redirects=True).text
        assert "times as likely to be positive" in shown and "testing the flagged alone" in shown


def test_a_site_learns_from_its_rosters_and_keeps_their_values_private(service, api):
    first, second = worded(lab_day(0, 500)), worded(lab_day(1, 150))
    site = api.post("/sites", 201, name="Lab", effort="quick", graph_id=api.graph(TODAY, groups="none")["id"])
    at = f"/sites/{site['id']}"
    api.result(api.upload(f"{at}/rosters", as_text(first, UNUSED), date=tomorrow(-1), risk_from="symptoms"))
    work_day(api, site, {row["person"] for row in first if row["result"] == "positive"}, tomorrow(-1))
    roster = api.result(api.upload(f"{at}/rosters", as_text(second, UNUSED), date=tomorrow(0)))
    day, pools = work_day(api, site, set(), tomorrow(0))
    plan_id, ill = api.get(day)["plan_id"], {row["person"] for row in second if row["symptoms"] == MARK}
    assert api.get(f"/plans/{plan_id}")["learned"]["used"] == ["symptoms"]
    assert all(ill.issuperset(pool) for pool in pools.values() if len(pool) > 4 and ill.intersection(pool))

    admin = Visitor(service.app)
    admin.sign_in("", TOKEN)
    sheets = [admin.get(path).text for path in (f"/plans/{plan_id}/sheet", f"{at}/rosters/{roster['id']}")]
    sheets += [api.get(path).text for path in (f"/plans/{plan_id}/pools.csv", f"{day}/statuses.csv")]
    assert not any(MARK in text for text in [*sheets, str(roster)])

    replay = api.result(api.post(f"{at}/replay", 202))["result"]
    assert "flagged" in {row["method"] for row in replay["rows"]}

    person = max(ill)
    workbook = openpyxl.load_workbook(io.BytesIO(api.get(f"{at}/person.xlsx", person=person).content))
    assert [row[2] for row in workbook["risk columns"].values] == ["value", MARK, MARK]
    api.call("DELETE", f"{at}/person", params={"person": person})
    with zipfile.ZipFile(io.BytesIO(api.get(f"{at}/export.zip").content)) as export:
        assert MARK.encode() in export.read("days.jsonl")
        assert not any(f'"{person}"'.encode() in export.read(name) for name in export.namelist())


def test_a_site_refuses_numbers_that_start_again_and_notices_a_lost_column(api):
    site = api.post("/sites", 201, name="Lab", graph_id=api.graph(TODAY, groups="none")["id"])
    rosters, unused = f"/sites/{site['id']}/rosters", ("date", "result", "colour", "height")
    first, second = ([row | {"person": at + 1} for at, row in enumerate(lab_day(day, 50))] for day in (0, 1))
    api.result(api.upload(rosters, as_text(first, unused), risk_from="symptoms,age"))
    assert "given out afresh" in api.ended(api.upload(rosters, as_text(second, unused), date=tomorrow()))["error"]
    report = api.result(api.upload(rosters, as_text(first, (*unused, "symptoms"))))["report"]
    assert report["used"]["age"] == "risk column"
    assert "Check the columns: the last roster also had 'symptoms' to learn risk from." in report["notes"]


def test_a_roster_has_the_contact_files_risk_columns_and_yesterdays_symptoms_are_not_todays(api):
    site = api.post("/sites", 201, name="Lab", effort="quick", graph_id=api.graph(TODAY, risk_from="symptoms")["id"])
    roster = api.result(api.upload(f"/sites/{site['id']}/rosters", TODAY, date=tomorrow(0)))
    assert roster["report"]["used"]["symptoms"] == "risk column"
    with_roster, without = (api.get(f"/plans/{api.get(api.day(site, date=tomorrow(n))[0])['plan_id']}") for n in (0, 1))
    assert (with_roster["learned"]["columns"], without["learned"]) == (["symptoms"], None)
    assert "No roster for this date has 'symptoms'" in " ".join(without["notes"])
