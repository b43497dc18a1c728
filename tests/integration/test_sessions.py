"""What ends a session ends every copy of its cookie, for good."""

import re

import pytest

from service.accounts.sign_in import link_code
from service.storage.backup import back_up, restore
from tests.support.clock import later
from tests.support.pages import Visitor, signed_in

on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
NEW_PASSWORD = "blue tractor rain"


@pytest.fixture
def ann(service):
    return service.user("ann")


@pytest.mark.parametrize("name", ["ann", ""])
def test_signing_out_ends_copies_of_the_cookie_and_other_browsers(service, ann, name):
    here, elsewhere = signed_in(service, name), signed_in(service, name)
    thief = here.copy()
    assert thief.is_signed_in()
    here.post("/sign-out")
    assert not any(one.is_signed_in() for one in (here, thief, elsewhere))
    assert signed_in(service, name).is_signed_in() and not thief.is_signed_in()


def test_signing_out_ends_the_link_in_the_browsers_history(service):
    visitor, settings = Visitor(service.app), service.installation.settings
    link = f"/sign-in?code={link_code(settings)}"
    assert [visitor.get(link).status_code for _ in range(2)] == [302, 302]
    visitor.post("/sign-out")
    assert "ended by signing out" in visitor.get(link).text
    assert visitor.get(f"/sign-in?code={link_code(settings)}").status_code == 302


@on_sqlite
def test_signing_in_again_ends_the_browsers_earlier_session(service, ann):
    visitor = signed_in(service)
    thief = visitor.copy()
    visitor.sign_in("ann")
    assert not thief.is_signed_in()


@pytest.mark.parametrize("changes", [[{"disabled": True}, {"disabled": False}], [{"password": NEW_PASSWORD}]])
def test_disabling_or_a_reset_ends_cookies_tokens_and_invitations(service, api, site, changes):
    head = service.user("head", site, "manage")
    visitor, link = signed_in(service, "head"), head.post(f"/sites/{site['id']}/invitations", name="X", role="view")
    for change in changes:
        api.call("PATCH", f"/users/{head.id}", json=change)
    assert not visitor.is_signed_in()
    head.get("/sites", 401)
    assert Visitor(service.app).get(link["link"]).status_code == 404


@on_sqlite
def test_a_disabled_user_cannot_sign_in(service, api, ann):
    api.call("PATCH", f"/users/{ann.id}", json={"disabled": True})
    assert Visitor(service.app).sign_in(" Ann ").status_code == 401
    api.post(f"/users/{ann.id}/tokens", 409, name="lab")


@on_sqlite
def test_a_page_that_was_left_open_does_not_enable_them_again(service, api, ann):
    admin, at = signed_in(service), f"/users/{ann.id}"
    api.call("PATCH", at, json={"is_admin": True})
    shown = re.search(r'name="was_ticked" value="(.*?)"', admin.get(at).text)[1]
    api.call("PATCH", at, json={"is_admin": False, "disabled": True})
    admin.post(at, form="user", was_ticked=shown, is_admin="on", needs_second_factor="on")
    (user,) = api.everything("/users")
    assert (user["is_admin"], user["disabled"], user["needs_second_factor"]) == (False, True, True)


@on_sqlite
def test_changing_your_own_password_keeps_only_this_browser_and_tokens_on_request(service, ann):
    here, elsewhere = signed_in(service, "ann"), signed_in(service, "ann")
    thief = here.copy()
    change = {"password": NEW_PASSWORD, "again": NEW_PASSWORD, "current_password": "correct horse", "keep_tokens": "on"}
    here.post(f"/users/{ann.id}", form="user", **change)
    assert [one.is_signed_in() for one in (here, elsewhere, thief)] == [True, False, False]
    ann.get("/sites", 200)


@on_sqlite
def test_an_administrator_signs_a_user_out(service, api, ann):
    visitor = signed_in(service, "ann")
    api.call("DELETE", f"/users/{ann.id}/sessions", 204)
    assert not visitor.is_signed_in()


@on_sqlite
def test_a_restore_revives_no_session(service, tmp_path):
    visitor = signed_in(service)
    back_up(service.database, tmp_path / "backup.db")
    thief = visitor.copy()
    visitor.post("/sign-out")
    restore(service.database, tmp_path / "backup.db", replace=True)
    assert not thief.is_signed_in()


@on_sqlite
def test_half_an_hour_without_use_signs_out_and_leads_back(service):
    visitor = signed_in(service)
    with later(minutes=29):
        assert visitor.is_signed_in()
    with later(minutes=58):
        assert visitor.is_signed_in()
    with later(minutes=89):
        way_in = visitor.get("/users?q=a+b").location
        assert "after 30 minutes without use" in visitor.get(way_in).text
        assert visitor.post(way_in, form="sign-in", password=service.api.token).location == "/users?q=a+b"


@on_sqlite
def test_what_a_page_asks_by_itself_is_not_use(service, api):
    visitor, job = signed_in(service), api.upload("/graphs", b"source,target\na,b\n")
    with later(minutes=20):
        assert visitor.get(f"/api/v1/jobs/{job['id']}").status_code == 200
        assert visitor.get("/signed-in").json["seconds_left"] <= 600
        assert visitor.get("/plans/999").status_code == 404
    with later(minutes=31):
        assert visitor.get("/signed-in?active").json == {"name": None}


def test_twelve_hours_end_a_session_however_busy(service):
    visitor = signed_in(service)
    for minutes in range(25, 750, 25):
        with later(minutes=minutes):
            assert visitor.is_signed_in() == (minutes < 720)


@on_sqlite
def test_a_form_sent_too_late_is_said_to_be_unsaved(service, api):
    visitor = signed_in(service)
    with later(minutes=31):
        way_in = visitor.post("/users", form="user", name="bo", password=NEW_PASSWORD).location
        assert "was not saved" in visitor.get(way_in).text
        assert "was not saved" in visitor.get(visitor.post(way_in, form="sign-in", password=api.token).location).text
    assert api.get("/users")["items"] == []


@on_sqlite
@pytest.mark.parametrize(
    "wanted", ["//elsewhere.example", "/\\elsewhere.example", "https://elsewhere.example", "/a?b\nc"]
)
def test_signing_in_leads_to_no_other_host(service, wanted):
    query = {"code": link_code(service.installation.settings), "next": wanted}
    assert Visitor(service.app).get("/sign-in", query_string=query).location == "/"
