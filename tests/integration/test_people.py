"""A person's record, edits without a file, and erasure."""

import io

import openpyxl
import pytest

from poolwise.graph import ContactGraph
from service.storage.tables import Base
from tests.support.days import statuses, tomorrow
from tests.support.lab import rack_scan, racked
from tests.support.school import class_list, pupils, work_day

pytestmark = pytest.mark.slow  # each test sets up a site and plans a day

ROWS = pupils(classes=2, size=6)
ID, NAME = ROWS[0][:2]


@pytest.fixture
def site(api):
    return api.site(class_list(ROWS), method="hierarchical", max_pool_size=3, within="class")


def person(api, site, id=ID, expect=None):
    return api.get(f"/sites/{site['id']}/person", expect, person=id)


def change(api, site, id=ID, expect=None, method="PATCH", **changes):
    return api.call(method, f"/sites/{site['id']}/person", expect, params={"person": id}, json=changes)


def planned(api, site, ahead=1):
    day, _ = api.day(site, date=tomorrow(ahead))
    return {row["person"]: row["group"] for row in api.everything(f"{day}/statuses") if row["pool"]}


def upload(api, site, rows):
    return " ".join(api.ended(api.upload(f"/sites/{site['id']}/graphs", class_list(rows)))["notes"])


def test_a_record_and_its_export_hold_groups_pools_and_results(api, site):
    work_day(api, site, {ID}, tomorrow(-1))
    work_day(api, site, set())
    record = person(api, site)
    assert (record["label"], record["groups"]) == (NAME, {"class": ["3A"], "household": ["H0"]})
    assert [day["status"] for day in record["days"]] == ["negative", "positive"]
    book = openpyxl.load_workbook(io.BytesIO(api.get(f"/sites/{site['id']}/person.xlsx", person=ID).content))
    assert [row[3] for row in book["tests"].values] == ["result", "positive", "positive", "negative"]
    text = str([list(sheet.values) for sheet in book])
    assert NAME in text and not any(row[0] in text or row[1] in text for row in ROWS[1:])
    assert [one["person"] for one in api.get(f"/sites/{site['id']}/people", q=NAME.upper())["items"]] == [ID]
    assert len(api.get(f"/sites/{site['id']}/people", q="class 3b")["items"]) == 6


@pytest.mark.parametrize("has_roster", [False, True])
def test_edits_reach_the_next_plan(api, site, has_roster):
    if has_roster:
        api.result(api.upload(f"/sites/{site['id']}/rosters", "person\n" + "\n".join(row[0] for row in ROWS)))
    added = api.post(f"/sites/{site['id']}/people", 201, label="Nova Quill", groups={"Class": ["3b"]})["record"]
    change(api, site, groups={"class": ["3B"]})
    change(api, site, ROWS[1][0], left=True)
    assert planned(api, site) == {row[0]: row[2] for row in ROWS[2:]} | {ID: "3B", added["person"]: "3B"}
    change(api, site, ROWS[1][0], left=False)
    assert ROWS[1][0] in planned(api, site, 2)


def test_a_slip_makes_no_second_person_and_no_new_class(api, site):
    people = f"/sites/{site['id']}/people"
    assert api.post(people, 409, person=ID, new_person=True)["field"] == "person"
    for slip in ({"person": ID.lower()}, {"label": ", ".join(NAME.split()[::-1])}):
        assert NAME in api.post(people, 409, **slip)["message"]
    assert "3A" in change(api, site, expect=409, groups={"class": ["3 A"]})["message"]
    api.post(people, 422)
    assert len(api.everything(people)) == 12
    api.post(people, 201, label=NAME, new_person=True, groups={"class": ["9Z"]}, new_group=True)


def test_someone_who_has_left_is_not_cleared_by_a_pool_that_was_already_planned(api, site):
    day, pools = api.day(site)
    assert "marked absent" in change(api, site, left=True)["notes"][0]
    assert "in no pool yet" in api.post(f"/sites/{site['id']}/people", label="Nova Quill")["notes"][0]
    api.post(f"{day}/results", results=[{"pool": number, "result": "negative"} for number in api.pools(api.get(day))])
    assert statuses(api, day)[ID] == "not tested" and any(ID in pool for pool in pools.values())


def test_a_later_file_drops_nobody_who_was_added_and_wins_where_it_has_news(api, site):
    api.post(f"/sites/{site['id']}/people", person="N1", label="Nova Quill", groups={"class": ["3A"]})
    change(api, site, groups={"class": ["3B"]})
    change(api, site, ROWS[1][0], left=True)
    notes = upload(api, site, ROWS)
    assert all(text in notes for text in ("still tested: 1 person ('N1')", "kept there", "marked as left"))
    groups = planned(api, site)
    assert (groups["N1"], groups[ID], ROWS[1][0] in groups) == ("3A", "3B", False)
    next_year = [(*row[:2], row[2].replace("3", "4"), row[3]) for row in [*ROWS, ("N1", "Nova Quill", "3B", "H50")]]
    assert "replaces what was set here for 2 people" in upload(api, site, next_year)
    groups = planned(api, site, 2)
    assert (groups["N1"], groups[ID], ROWS[1][0] in groups) == ("4B", "4A", False)
    notes = api.ended(api.upload(f"/sites/{site['id']}/graphs", "id,team\nN1,Red\nN2,Red"))["notes"]
    assert "'class', which this file lacks" in " ".join(notes)


def everything_stored(service):
    with service.database.read() as session:
        rows = {name: session.execute(table.select()).all() for name, table in Base.metadata.tables.items()}
    rows["contacts"] = [vars(ContactGraph.from_bytes(graph.content)) for graph in rows["graphs"]]
    return {name: str(found) for name, found in rows.items()}


def test_erasing_leaves_no_trace_and_changes_nobody_elses_status(service, api, site):
    at, barcodes = f"/sites/{site['id']}", {row[0]: f"BC{row[0][2:]}X" for row in ROWS}
    api.result(api.upload(f"{at}/rosters", "person,barcode\n" + "\n".join(map(",".join, barcodes.items()))))
    api.result(api.post("/plans", graph_id=site["graph_id"], method="hierarchical"))
    day, pools = api.day(site, date=tomorrow(-1))
    api.post(f"{day}/revisions", no_shows=[ID])
    api.post(f"{day}/revisions", walk_ins=[{"person": ID, "pool": next(at for at in pools if ID in pools[at])}])
    api.result(api.upload(f"{day}/rack-scans", rack_scan(racked(list(barcodes.values())))))
    api.post(
        f"{day}/results", results=[{"pool": n, "result": "pos" if ID in one else "neg"} for n, one in pools.items()]
    )
    assert "still wait" in change(api, site, expect=409, method="DELETE")["message"]
    due = [person for person, status in statuses(api, day).items() if status == "retest"]
    run = "sample,target,ct\n" + "".join(
        f"{barcodes[one]},N1,{'20' * (one == ID)}\n{barcodes[one]},RP,25\n" for one in due
    )
    api.result(api.upload(f"{day}/result-files", run, targets="N1", control="RP", confirm_controls=True))
    api.post(f"{day}/scans", key="a-scan-key", step="result", subject=barcodes[ID], result="positive")
    api.post(f"{day}/told", 204, told=[ID])
    api.ended(api.upload(f"{day}/result-files", f"person,result\n{ID},neg\n", preview=True))
    change(api, site, groups={"class": ["3B"]})
    later, _ = api.day(site, date=tomorrow())
    traces, before, figures = (ID, NAME, barcodes[ID]), statuses(api, day), api.get(day)["figures"]
    assert sum(any(trace in text for trace in traces) for text in everything_stored(service).values()) > 12

    change(api, site, expect=204, method="DELETE")
    stored = everything_stored(service)
    assert [name for name, text in stored.items() if any(one.lower() in text.lower() for one in traces)] == []
    person(api, site, expect=404)
    after = statuses(api, day)
    (alias,) = after.keys() - before.keys()
    after[ID] = after.pop(alias)
    assert after == before
    assert api.get(day)["figures"] == figures and alias not in statuses(api, later)
    api.post(
        f"{day}/results", correct=True, results=[{"person": next(one for one in due if one != ID), "result": "pos"}]
    )
    assert api.get(day)["figures"]["positives"] == 2
    assert len(planned(api, site, 2)) == 11
    api.get(f"{at}/export.zip")


def test_only_a_manager_edits_exports_or_erases(service, api, site):
    bench = service.user("bench", site, "enter")
    assert person(bench, site)["label"] == NAME
    change(bench, site, expect=403, left=True)
    change(bench, site, expect=403, method="DELETE")
    bench.get(f"/sites/{site['id']}/person.xlsx", 403, person=ID)
    bench.post(f"/sites/{site['id']}/people", 403, label="Nova Quill")
