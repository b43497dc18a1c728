import csv
import io
import xml.etree.ElementTree as ET

import openpyxl
import pytest

import poolwise
from poolwise.samples import karate_club
from service.storage.tables import Graph, Job, Member, Plan, Upload
from tests.support.api import SCHOOL

KARATE = karate_club().content


@pytest.fixture
def club(tmp_path):
    (tmp_path / "club.csv").write_bytes(KARATE)
    return poolwise.read(tmp_path / "club.csv")


@pytest.mark.slow
def test_a_plan_is_the_librarys_and_is_stored_with_its_inputs(api, club):
    graph = api.graph(KARATE)
    plan = api.result(api.post("/plans", 202, graph_id=graph["id"], index_cases=1, pool_size=5, seed=7))
    expected = poolwise.plan(club, index_cases=1, pool_size=5, seed=7)
    assert (graph["people"], graph["contacts"], graph["statistics"]["diameter"]) == (34, 78, 5)
    assert api.get(f"/plans/{plan['id']}/pools.csv").text == expected.to_csv()
    assert (plan["graph_id"], plan["options"]["seed"], plan["version"]) == (graph["id"], 7, poolwise.__version__)
    assert plan["estimate"] == expected.summary.estimate.model_dump()


@pytest.mark.slow
def test_a_sharded_study_is_the_librarys(service, api, club, monkeypatch):
    monkeypatch.setattr("workers.studies.WAVE", 2)
    options = {"method": ["hierarchical", "random"], "index_cases": [1, 2], "pool_size": 5, "runs": 600_000}
    study = api.result(api.post("/studies", 202, graph_id=api.graph(KARATE)["id"], **options))
    assert study["rows"] == poolwise.study(club, **options).model_dump()["rows"]
    assert service.count(Job) == 2  # the shards are gone


def test_a_stored_plan_can_be_scored(api):
    plan = api.result(api.post("/plans", graph_id=api.graph(KARATE)["id"], prevalence=0.08, method="hierarchical"))
    (row,) = api.result(api.post("/studies", plan_id=plan["id"], runs=40_000))["rows"]
    assert (row["method"], row["tests_per_person"]) == (
        "stored",
        pytest.approx(plan["estimate"]["tests_per_person"], abs=0.01),
    )


def test_a_bad_file_fails_with_its_line_and_stores_no_graph(service, api):
    job = api.ended(api.upload("/graphs", b"1 2\n2 3\n4\n3 1\n", name="net.txt"))
    assert (job["state"], job["result_url"], job["attempts"]) == ("failed", None, 1)
    assert job["error"].startswith("net.txt: Line 3:")
    assert service.count(Graph) == 0


def test_a_reading_can_be_corrected_without_uploading_again(service, api):
    job = api.ended(api.upload("/graphs", b"name,sex,colour\na,f,red\nb,m,red\nc,f,blue\nd,f,green\n"))
    assert [rival["options"]["groups"] for rival in job["question"].pop("rivals")] == [["colour"], []]
    assert job["question"].pop("report")["files"][0]["layout"]["ignored"] == ["sex", "colour"]
    assert job["question"] == {"field": "groups", "choices": ["sex", "colour"]}
    graph = api.result(api.post(f"/jobs/{job['id']}/reread", groups=["colour"]))
    again = api.result(api.post(f"/graphs/{graph['id']}/reread", groups=["sex"]))
    assert (graph["contacts"], again["contacts"], service.count(Upload)) == (1, 3, 1)


def test_several_files_make_one_graph(api):
    files = [("file", ("a.csv", b"source,target\na,b\n")), ("file", ("b.csv", b"person,risk\nb,3\nc,1\n"))]
    graph = api.result(api.call("POST", "/graphs", files=files, data={"risk": "risk"}))
    assert (graph["people"], [file["name"] for file in graph["files"]]) == (3, ["a.csv", "b.csv"])


@pytest.mark.parametrize(
    ("path", "body", "status", "field"),
    [
        ("/plans", {"graph_id": 1, "prevalence": 2}, 422, "prevalence"),
        ("/plans", {"graph_id": 1, "pool_size": 4, "max_pool_size": 4}, 422, "pool_size"),
        ("/plans", {"graph_id": 99}, 404, None),
        ("/studies", {}, 422, "graph_id"),
        ("/graphs", {}, 422, "file"),
        ("/nowhere", {}, 404, None),
    ],
)
def test_errors_have_one_shape(api, path, body, status, field):
    problem = api.post(path, status, **body)
    assert set(problem) == {"status", "message", "field", "request_id"}
    assert problem["field"] == field


def test_lists_are_paged_newest_first(api):
    ids = [api.post("/calculations/line?save=true", prevalence=0.01, max_pool_size=4)["id"] for _ in range(5)]
    assert api.post("/calculations/line", prevalence=0.01)["id"] is None
    assert len(api.get("/calculations", limit=2)["items"]) == 2
    assert [item["id"] for item in api.everything("/calculations?limit=2")] == ids[::-1]
    assert api.get(f"/calculations/{ids[0]}")["result"]["pool_size"] == 4


def test_hostile_ids_stay_text_in_every_download_and_chart(api):
    ids = ["007", "=1+1", "<script>x</script>", "$\\frac$", "a,b"]
    graph = api.graph(("person;team\n" + "".join(f"{person};x\n" for person in ids)).encode(), name='a"\\<b>.csv')
    plan = f"/plans/{api.result(api.post('/plans', graph_id=graph['id'], method='hierarchical'))['id']}"
    cells = list(openpyxl.load_workbook(io.BytesIO(api.get(f"{plan}/pools.xlsx").content))["pools"]["C"])[1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(person, "s") for person in ids}
    assert "'=1+1" in {row["person"] for row in csv.DictReader(io.StringIO(api.get(f"{plan}/pools.csv").text))}
    chart = ET.fromstring(api.get(f"{plan}/charts/dendrogram.svg").content)
    assert {"<script>x<", "$\\frac$"} <= set(chart.itertext())
    assert not chart.findall(".//{*}script")


def test_plates_and_transfers_agree(api):
    plan = (
        f"/plans/{api.result(api.post('/plans', graph_id=api.graph(SCHOOL)['id'], method='random', pool_size=3))['id']}"
    )
    transfers, plates = (
        list(csv.DictReader(io.StringIO(api.get(f"{plan}/{name}.csv").text))) for name in ("transfer", "plates")
    )
    wells = {(row["plate"], row["row"] + str(column)): row[str(column)] for row in plates for column in range(1, 13)}
    assert len(transfers) == 300
    assert all(wells[row["plate"], row["well"]] == row["pool_id"] for row in transfers)
    assert [(row["plate"], row["well"]) for row in transfers[::3]][95:98] == [("1", "H12"), ("2", "A1"), ("2", "B1")]


def test_deleting_a_graph_takes_its_plans_and_file(service, api):
    graph = api.graph(KARATE)
    api.result(api.post("/plans", graph_id=graph["id"], method="random"))
    api.call("DELETE", f"/graphs/{graph['id']}", 204)
    assert [service.count(table) for table in (Graph, Plan, Member, Upload, Job)] == [0] * 5
