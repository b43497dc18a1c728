"""Messages reach real mail and HTTP servers, once each, and name nobody."""

import logging
from datetime import timedelta

import pytest

from service.notifications.outbox import RETRY_MINUTES, send_due_notices
from service.storage.base import now
from tests.support.days import enter
from tests.support.inboxes import mailbox
from tests.support.pages import signed_in


def add(api, site, url, expect=201, **more):
    return api.post(f"/sites/{site['id']}/destinations", expect, name="Office", url=url, **more)


def tick(service, **later):
    send_due_notices(service.installation, now() + timedelta(**later))
    service.work()


def said(hook):
    texts, hook.received = [body["message"] for body in hook.received], []
    return texts


def test_each_event_is_told_once_with_counts_and_a_link(service, api, site, hook):
    add(api, site, hook.url, events=["plan-ready", "positives", "retests-overdue"])
    day, pools = api.day(site)
    tick(service)
    tick(service)
    (ready,) = said(hook)
    assert ready.endswith(f"is ready: 12 people in 4 pools.\nhttp://localhost{day}")
    enter(api, day, p1="pos", p2="neg", p3="neg", p4="neg")
    enter(api, day, **{pools[1][0]: "pos"})
    tick(service, hours=23)
    (positive,) = said(hook)
    assert positive.startswith("1 positive so far")
    for hours in (25, 26):
        tick(service, hours=hours)
    (overdue,) = said(hook)
    assert "2 retests" in overdue
    assert not any(word in ready + positive + overdue for word in ("Ash", "Tova", *pools[1]))


def test_a_late_or_failed_plan_is_told_without_its_cause(service, api, site, hook):
    add(api, site, hook.url, events=["plan-late", "plan-failed"])
    api.call("PATCH", f"/sites/{site['id']}", json={"paused": True})
    job = api.post(f"/sites/{site['id']}/run", date=str(now().date() + timedelta(1)))
    send_due_notices(service.installation, now() + timedelta(minutes=31))
    api.post(f"/jobs/{job['id']}/cancel")
    tick(service)
    assert [text.split("\n")[0].split()[-1] for text in said(hook)] == ["late.", "failed."]
    api.call("PATCH", f"/sites/{site['id']}", json={"paused": False})
    tick(service, days=3)
    assert "has not started" in said(hook)[0]


def test_a_message_is_tried_again_later_and_then_given_up(service, api, site, hook, caplog):
    caplog.set_level(logging.DEBUG, "workers")
    add(api, site, hook.url, events=["plan-ready", "positives"])
    day, pools = api.day(site)
    hook.status = 503
    for _ in range(2):
        tick(service)
    (notice,) = api.everything(f"/sites/{site['id']}/notifications")
    assert (notice["tries"], notice["sent_at"]) == (1, None) and "503" in notice["failure"]
    hook.status = 200
    for minutes in (2, 30):
        tick(service, minutes=minutes)
    assert len(said(hook)) == 1
    hook.status = 404
    enter(api, day, **{pools[1][0]: "pos"})
    for step in range(10):
        tick(service, hours=5 * step)
    latest = api.everything(f"/sites/{site['id']}/notifications")[0]
    assert (latest["tries"], latest["next_try_at"]) == (len(RETRY_MINUTES) + 1, None)
    assert "no such address" in latest["failure"]
    assert "s3cret" not in caplog.text + str(api.everything("/jobs"))


def test_the_test_button_sends_mail_in_which_the_sites_name_stays_text(api, site):
    api.call("PATCH", f"/sites/{site['id']}", json={"name": "<b>Hill</b>\r\nBcc: x@example.org"})
    with mailbox() as server:
        test = f"/sites/{site['id']}/destinations/{add(api, site, server.url)['id']}/test"
        api.result(api.post(test, 202))
    (mail,) = server.received
    assert (mail["To"], mail["Bcc"]) == ("office@example.org", None)
    assert mail["Subject"] == "Poolwise: <b>Hill</b> Bcc: x@example.org"
    assert "This is a test" in mail.get_body(["plain"]).get_content()
    assert "could not be reached" in api.ended(api.post(test))["error"]


def test_only_an_administrator_sets_an_address_and_nobody_reads_it_back(service, api, site, hook):
    manager, at = service.user("head", site, "manage"), f"/sites/{site['id']}"
    add(manager, site, hook.url, 403)
    made = add(api, site, hook.url)
    manager.post(f"{at}/destinations/{made['id']}/test", 403)
    manager.call("DELETE", f"{at}/destinations/{made['id']}", 403)
    page = service.app.test_client().get(f"{at}/notifications", headers={"Authorization": f"Bearer {api.token}"})
    shown = [made, manager.everything(f"{at}/destinations"), api.everything("/audit"), page.text]
    assert "Office" in page.text and "s3cret" not in str(shown)
    api.call("DELETE", f"{at}/destinations/{made['id']}", 204)
    api.day(site)
    tick(service)
    assert said(hook) == []


def test_only_those_who_were_refused_get_a_second_try(service, api, site):
    with mailbox() as server:
        server.refused = {"head@example.org"}
        fields = server.fields | {"to": "office@example.org, head@example.org"}
        api.post(f"/sites/{site['id']}/destinations/mail", 201, name="Office", events=["plan-ready"], **fields)
        api.day(site)
        tick(service)
        (notice,) = api.everything(f"/sites/{site['id']}/notifications")
        assert notice["sent_at"] is None and "refused head@example.org (code 550)" in notice["failure"]
        server.refused = set()
        tick(service, minutes=2)
    assert server.recipients == [["office@example.org"], ["head@example.org"]]
    assert api.everything(f"/sites/{site['id']}/notifications")[0]["sent_at"]


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_each_kind_has_a_form_and_a_route(service, api, site, hook):
    admin, at = signed_in(service), f"/sites/{site['id']}"
    for kind, fields in {
        "mail": {"host": "127.0.0.1", "security": "none", "sender": "a@example.org", "to": "b@example.org"},
        "teams": {"url": "workflows://127.0.0.1/flow/s3cret"},
        "slack": {"url": "https://hooks.slack.com/services/T0/B0/s3cret"},
        "webhook": {"url": hook.address, "format": "json"},
    }.items():
        assert all(f'name="{name}"' in admin.get(f"{at}/notifications?add={kind}").text for name in fields)
        assert admin.post(f"{at}/notifications", form=kind, name="A", events="positives", **fields).status_code == 303
        api.post(f"{at}/destinations/{kind}", 201, name="B", **fields)
    made = api.everything(f"{at}/destinations")
    assert [one["service"] for one in made[::2]] == ["webhook", "Slack", "Teams", "mail"]
    assert {one["problem"] for one in made} == {None}


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_webhooks_form_sends_its_query_and_header(service, api, site, hook):
    at, fields = f"/sites/{site['id']}", {"form": "webhook", "name": "A", "events": "positives", "header": "X-Key"}
    admin, url = signed_in(service), f"{hook.address}?code=a%2Fb=="
    assert "or neither" in admin.post(f"{at}/notifications", url=url, **fields).text
    admin.post(f"{at}/notifications", url=url, headers="k 1", **fields)
    api.result(api.post(f"{at}/destinations/1/test"))
    (request,) = hook.requests
    assert (request.path, request.headers["X-Key"]) == ("/hooks/s3cret-path?code=a%2Fb==", "k 1")
