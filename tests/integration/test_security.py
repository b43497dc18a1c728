import json
import logging
import re

import pytest

from service.accounts.sign_in import link_code
from service.logs import JsonFormatter
from service.storage.tables import Job, Token, User
from tests.support.api import TOKEN
from tests.support.pages import Visitor


@pytest.fixture
def visitor(service):
    return Visitor(service.app)


def test_the_link_signs_in_without_holding_the_token(service, visitor, monkeypatch):
    code = link_code(service.installation.settings)
    assert TOKEN not in code
    assert visitor.get(f"/sign-in?code={code}x").status_code == 401
    answer = visitor.get(f"/sign-in?code={code}&next=//elsewhere.example")
    assert answer.location == "/"
    assert {"HttpOnly", "SameSite=Lax"} <= set(answer.headers["Set-Cookie"].split("; "))
    assert visitor.get("/users").status_code == 200
    monkeypatch.setattr("service.accounts.sign_in.LINK_HOURS", -1)
    assert "expired" in visitor.get(f"/sign-in?code={code}").text


def test_secrets_are_hashed_and_tokens_can_be_revoked(service, api):
    ann = service.user("ann")
    with service.database.read() as session:
        assert session.get(User, ann.id).password_hash.startswith("scrypt:")
        assert session.get(Token, 1).digest not in ann.token
    ann.call("DELETE", f"/users/{ann.id}/tokens/1", 204)
    ann.get("/sites", 401)
    assert api.get("/audit")["items"][0]["action"] == "revoked token 1 of ann"


def test_nobody_promotes_themselves_or_changes_a_password_unproven(service):
    ann = service.user("ann")
    ann.call("PATCH", f"/users/{ann.id}", 403, json={"is_admin": True})
    ann.call("PATCH", f"/users/{ann.id}", 422, json={"password": "another password"})
    ann.post("/users", 403, name="bo", password="correct horse")


def test_a_cookie_alone_cannot_change_anything(service, visitor):
    visitor.sign_in("", TOKEN)
    assert visitor.client.post("/", data={"form": "demo"}).status_code == 400
    assert visitor.client.post("/api/v1/demo").status_code == 400
    assert service.count(Job) == 0


def test_a_double_click_makes_one_job(service, visitor):
    visitor.sign_in("", TOKEN)
    key = re.search(r'name="form_key" value="(\w+)"', visitor.get("/").text)[1]
    places = [
        visitor.post("/", form="sample", sample=name, form_key=key).location for name in ("karate", "karate", "school")
    ]
    assert places == ["/jobs/1", "/jobs/1", "/jobs/2"]


def test_the_host_is_checked_and_https_is_enforced_when_set(make_service):
    client = make_service(https=True, proxies=1, allowed_hosts="pools.example").app.test_client()
    assert client.get("/sign-in", headers={"Host": "elsewhere.example"}).status_code == 400
    assert client.get("/healthz", headers={"Host": "elsewhere.example"}).status_code == 200
    headers = client.get("/sign-in", headers={"Host": "pools.example", "X-Forwarded-Proto": "https"}).headers
    assert "Secure" in headers["Set-Cookie"]
    assert "max-age" in headers["Strict-Transport-Security"]
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]


def test_an_exceptions_text_and_a_urls_query_stay_out_of_the_log():
    private = "a person"
    try:
        raise KeyError(private)
    except KeyError as error:
        record = logging.LogRecord(
            "x", logging.ERROR, "", 0, "failed /plans/1?q=%s", ("ann",), (KeyError, error, error.__traceback__)
        )
    line = JsonFormatter().format(record)
    assert json.loads(line)["error"] == "KeyError"
    assert private not in line
    assert "q=ann" not in line


def test_readiness_and_metrics(service, api, embedded_broker):
    embedded_broker.client.flushall()
    client = service.app.test_client()
    answer = client.get("/readyz")
    assert (answer.status_code, answer.json) == (
        503,
        {"ready": False, "database": True, "broker": True, "worker": False, "beat": False},
    )
    family = api.graph(b"person,family\na,1\nb,1\nc,1\n", together="family")
    api.ended(api.post(f"/sites/{api.post('/sites', name='S', graph_id=family['id'], max_pool_size=2)['id']}/run"))
    api.post("/plans", graph_id=family["id"])
    text = client.get("/metrics", headers={"Authorization": f"Bearer {TOKEN}"}).text
    for line in (
        'queue_depth{queue="small"} 1',
        'jobs_last_hour{kind="day",state="failed"} 1',
        "late_nightly_plans 1",
        'job_seconds{kind="graph"',
    ):
        assert f"poolwise_{line}" in text
