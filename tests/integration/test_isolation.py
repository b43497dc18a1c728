"""Walk every route, as each kind of caller."""

import io
import re

import pytest

from service.storage.tables import Base
from tests.support.api import TOKEN
from tests.support.pages import Visitor
from tests.support.records import fill

pytestmark = pytest.mark.slow

OPEN = {
    "/healthz",
    "/readyz",
    "/sign-in",
    "/sign-in/code",
    "/sign-out",
    "/signed-in",
    "/join",
    "/static/<path:filename>",
}
# Valid requests, so that a refusal can only come from who is asking.
BODIES = {
    "results": {"results": [{"pool": 1, "result": "positive"}], "correct": True},
    "revisions": {"walk_ins": ["visitor"]},
    "check-ins": {"people": ["002"]},
    "seals": {"pools": [1]},
    "scans": {"key": "another-scan", "step": "seal", "subject": "pool 1"},
    "missed-retests": {"people": ["010"]},
    "settlements": {"pool": 3, "note": "Checked."},
    "tube-barcodes": {"pool": 1, "barcode": "X1"},
    "rack-positions": {"rack": "R", "position": "A1", "barcode": "002"},
    "tube-corrections": {"tubes": [{"pool": 1, "people": ["002"]}], "reason": "A swap."},
    "void": {"reason": "Dropped."},
    "filling": {"filled_right": True, "reason": "Checked."},
    "told-again": {"people": ["002"]},
    "resolutions": {"kind": "tell contacts", "note": "Told by the nurse."},
    "invitations": {"name": "Me", "role": "manage"},
    "positive": {"text": "Dear {name}"},
    "roles": {"user_name": "lab", "role": "manage"},
    "tokens": {"name": "mine"},
    "told": {"told": ["002"]},
    "people": {"person": "visitor"},
    "person?person=002": {"left": True},
    "destinations": {"name": "Mine", "url": "json://127.0.0.1/never-called"},
    "mail": {"name": "Mine", "host": "127.0.0.1", "sender": "me@example.org", "to": "me@example.org"},
    "teams": {"name": "Mine", "url": "workflows://127.0.0.1/never/called"},
    "slack": {"name": "Mine", "url": "slack://NEVER/EVER/CALLED"},
    "webhook": {"name": "Mine", "url": "http://127.0.0.1/never-called"},
    "sign-in-rules": {"needs_second_factor": True},
}
CHARTS = {"plans": "network", "studies": "cost", "terms": "infections", "calculations": "sensitivity", "sites": "tests"}
FORMS = {
    "plan": {},
    "reread": {},
    "delete": {"confirm": "Site"},
    "study": {"method": "random"},
    "term": {"days": "7"},
    "adopt": {"row": "1", "name": "Taken"},
    "robustness": {},
    "compare": {},
    "replay": {"method": "sorted", "design": "dorfman"},
    "cancel": {},
    "site": {"name": "Taken", "weekdays": "mon"},
    "run": {},
    "pause": {"paused": "on"},
    "contacts": {},
    "roster": {},
    "grant": BODIES["roles"],
    "remove": {"user_id": 1},
    "user": {"disabled": "on"},
    "token": BODIES["tokens"],
    "revoke": {"token_id": 1},
    "replan": {},
    "upload": {},
    "revise": {"walk_ins": "visitor"},
    "table": {"pool:1": "positive"},
    "close": {},
    "ticks": {"action": "absent", "people": "002"},
    "whole": {"group": "household\tH1"},
    "own": {"person": "002", "result": "positive"},
    "absent": {"person": "002"},
    "missed": {"person": "002"},
    **{name: {"result": "positive"} for name in ("rerun", "review", "correct")},
    "void": {"reason": "Dropped.", "confirm": "on"},
    "contents": {"reason": "A swap.", "confirm": "on"},
    "filling": {"filled_right": "true", "reason": "Checked."},
    "told_again": {"people": "002"},
    "settle": {"note": "Checked."},
    "place": BODIES["rack-positions"],
    "tie": {"barcode": "X1"},
    "told": {"told": "contact 002"},
    "add": BODIES["people"],
    "leave": {"left": "on"},
    "erase": {"confirm": "on"},
    "destination": BODIES["destinations"] | {"events": "positives"},
    **{name: BODIES[name] | {"events": "positives"} for name in ("mail", "teams", "slack", "webhook")},
    "unlock": {"remove_second_factor": "on"},
    "sign_out": {},
    **{name: {"destination_id": 1} for name in ("test", "drop")},
    **{name: {} for name in ("regroup", "walk_in", "layout", "accept")},
    "resolve": {"kind": "tell contacts", "date": "2026-11-18", "note": "Told by the nurse."},
    "invite": BODIES["invitations"],
    "withdraw": {"invitation_id": 1},
    "wording": {"subject": "Mine", "text": "Dear {name}"},
    "reset": {},
    "consent": {"consent": "no"},
    "family": {"email": "me@example.org"},
    "assay": {"targets": "E"},
    **{name: {} for name in ("apply", "racks", "pools", "follow_up", "seal", "plates", "robot", "monitoring")},
}


def routes(service, ids):
    """Yield (method, path, whether it names one of the records)."""
    for rule in service.app.url_map.iter_rules():
        collection = rule.rule.removeprefix("/api/v1").split("/")[1]
        values = {"id": ids.get(collection), "date": ids["days"], "chart": CHARTS.get(collection, "size")}
        values |= {
            f"{name}_id": ids[f"{name}s"] for name in ("roster", "graph", "user", "token", "destination", "invitation")
        }
        values |= {"extension": "csv", "sheet": "pools", "name": "people", "kind": "line"}
        values |= {
            "number": 2,
            "code": "001",
            "job_id": ids["previews"],
            "run_id": ids["runs"],
            "file": "map.csv",
            "labels": "pools",
            "letter": "positive",
        }
        values |= {"name": 1} if "/plates/" in rule.rule else {}
        values |= {"job_id": ids["rack_scans"]} if "/sample-files/" in rule.rule else {}
        values |= {"id": ids["replays"]} if rule.rule.endswith("/replay.csv") else {}
        values |= {"sheet": "rows"} if collection == "terms" else {}
        values |= {"chart": "trend"} if "/summary/" in rule.rule else {}
        kinds = re.fullmatch(r"/<any\((.*)\):kind>", rule.rule)
        for method in rule.methods - {"HEAD", "OPTIONS"} if rule.rule not in OPEN else ():
            path = re.sub(r"<(?:[^>]*:)?(\w+)>", lambda part, values=values: str(values[part[1]]), rule.rule)
            path += "?person=002" * bool(re.search(r"/person\b", path))
            for each in [f"/{kind}" for kind in kinds[1].split(",")] if kinds else [path]:
                yield method, each, "id" in rule.arguments


def attempts(service, token, method, path):
    """Send the request; a page gets each form in turn."""
    client, headers = service.app.test_client(), {"Authorization": f"Bearer {token}"}
    last = path.rpartition("/")[2]

    def with_file(values):
        return values | {"file": (io.BytesIO(b"person,result\n001,negative\n"), "list.csv")}

    if method == "POST" and not path.startswith("/api/"):
        return [
            client.post(path, headers=headers, data=with_file({"form": name} | values))
            for name, values in FORMS.items()
        ]
    if method == "POST" and last in ("graphs", "rosters", "result-files", "rack-scans", "made-pools"):
        return [client.post(path, headers=headers, data=with_file({}))]
    return [client.open(path, method=method, headers=headers, json=None if method == "GET" else BODIES.get(last, {}))]


def stored(service, but=()):
    with service.database.read() as session:
        return {
            name: session.execute(table.select()).all()
            for name, table in Base.metadata.tables.items()
            if name not in but
        }


@pytest.fixture
def ids(api):
    return fill(api)


def test_nothing_but_the_open_routes_answers_a_stranger(service, ids):
    before, visitor = stored(service), Visitor(service.app)
    for method, path, _ in routes(service, ids):
        assert {answer.status_code for answer in attempts(service, "wrong", method, path)} == {401}, path
        answer = visitor.client.open(path, method=method)
        assert answer.status_code == 401 or answer.location.startswith("/sign-in"), path
    assert stored(service) == before


def test_the_manager_of_one_site_reaches_nothing_of_another(service, api, ids):
    outsider = service.user("outsider", api.site(b"source,target\nx,y\n", name="Elsewhere"), "manage")
    before, walked = stored(service, but=["audit_events"]), 0
    for method, path, names_a_record in routes(service, ids):
        if names_a_record:
            walked += 1
            assert method != "GET" or attempts(service, TOKEN, method, path)[0].status_code in (200, 303), path
            assert {answer.status_code for answer in attempts(service, outsider.token, method, path)} == {404}, path
        elif method == "GET":
            text = attempts(service, outsider.token, method, path)[0].text
            assert not re.search(
                rf'href="/(graphs|plans|studies|terms|calculations|sites)/1"|"site_id":{ids["sites"]}\b', text
            ), path
    assert walked > 70
    assert [len(outsider.get(f"/{kind}")["items"]) for kind in ("sites", "graphs", "jobs", "plans", "studies")] == [
        1,
        1,
        1,
        0,
        0,
    ]
    own_site = outsider.get("/sites")["items"][0]["id"]
    for path, body in (
        ("/plans", {"graph_id": ids["graphs"]}),
        ("/studies", {"graph_id": ids["graphs"]}),
        ("/studies", {"plan_id": ids["plans"]}),
        ("/terms", {"graph_id": ids["graphs"]}),
        ("/terms", {"plan_id": ids["plans"]}),
        ("/calculations/dilution", {"graph_id": ids["graphs"]}),
        ("/sites", {"name": "Mine", "graph_id": ids["graphs"]}),
    ):
        outsider.post(path, 404, **body)
    outsider.call("PATCH", f"/sites/{own_site}", 404, json={"graph_id": ids["graphs"]})
    outsider.get(f"/sites/{own_site}/rosters/{ids['rosters']}", 404)
    outsider.call("DELETE", f"/users/{outsider.id}/tokens/{ids['tokens']}", 404)
    assert stored(service, but=["audit_events"]) == before


def test_a_viewer_changes_nothing(service, ids):
    viewer = service.user("viewer", {"id": ids["sites"]}, "view")
    before = stored(service)
    for method, path, names_a_record in routes(service, ids):
        if names_a_record and method != "GET":
            assert all(answer.status_code < 500 for answer in attempts(service, viewer.token, method, path)), path
    after = stored(service)
    earlier, entries = before.pop("audit_events"), after.pop("audit_events")
    assert after == before
    assert all(one.action.startswith("opened ") for one in entries if one not in earlier)
    assert viewer.get(f"/plans/{ids['plans']}")["people"] == 12


def test_the_summary_role_sees_the_summary_and_nothing_else(service, ids):
    board, seen = service.user("board", {"id": ids["sites"]}, "summary"), set()
    before = stored(service)
    for method, path, names_a_record in routes(service, ids):
        for answer in attempts(service, board.token, method, path) if names_a_record or method == "GET" else ():
            assert not re.search(r"Pupil \d", answer.text) and answer.status_code < 500, path
            seen |= {path.removeprefix("/api/v1")} if names_a_record and answer.status_code < 400 else set()
    site = f"/sites/{ids['sites']}"
    assert seen == {site, f"{site}/summary", f"{site}/summary/charts/trend.csv"}  # the first only leads to the second
    board.get(site, 403)
    assert [board.get(f"/{kind}")["items"] for kind in ("sites", "graphs", "jobs", "plans", "studies", "terms")] == [
        []
    ] * 6
    assert stored(service) == before


def test_entering_results_does_not_allow_managing(service, ids):
    lab, site = service.user("bench", {"id": ids["sites"]}, "enter"), f"/sites/{ids['sites']}"
    assert lab.post(f"{site}/days/{ids['days']}/results", **BODIES["results"])["changed"] == 1
    for method, path in (
        ("PATCH", site),
        ("PATCH", f"{site}/lab"),
        ("DELETE", site),
        ("POST", f"{site}/run"),
        ("GET", f"{site}/export.zip"),
        ("GET", "/users"),
    ):
        lab.call(method, path, 403, json={})


def test_loose_work_is_private_to_its_owner(service):
    ann, bo = service.user("ann"), service.user("bo")
    graph = ann.graph()
    bo.get(f"/graphs/{graph['id']}", 404)
    assert bo.get("/graphs")["items"] == bo.get("/jobs")["items"] == []
    site = ann.post("/sites", name="Mine", graph_id=graph["id"])
    service.api.call("DELETE", f"/sites/{site['id']}/roles/{ann.id}", 204)
    ann.get(f"/graphs/{graph['id']}", 404)
