"""With a second factor, a password alone opens nothing."""

import pytest
from click.testing import CliRunner

from service.cli import main
from tests.support.api import TOKEN
from tests.support.clock import later
from tests.support.pages import Visitor, signed_in
from tests.support.second_factor import app_code, give_code, offered_secret, recovery_codes_in, set_up

on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


@pytest.fixture
def ann(service):
    ann = service.user("ann")
    ann.browser = signed_in(service, "ann")
    ann.secret, ann.codes = set_up(ann.browser)
    return ann


def test_a_password_opens_nothing_until_a_code_follows_and_a_code_works_once(service, ann):
    visitor, code = signed_in(service, "ann"), app_code(ann.secret, 1)
    thief = visitor.copy()
    assert not visitor.is_signed_in()
    assert visitor.get("/second-factor", follow_redirects=True).request.path == "/sign-in/code"
    assert give_code(visitor, f" {code[:3]} {code[3:]}").status_code == 303
    assert visitor.is_signed_in() and not thief.is_signed_in()
    assert give_code(signed_in(service, "ann"), code).status_code == 401


@on_sqlite
def test_a_code_is_good_for_its_own_half_minute_and_the_two_beside_it(service, ann):
    visitor = signed_in(service, "ann")
    with later(minutes=5):
        assert [give_code(visitor, app_code(ann.secret, ahead)).status_code for ahead in (-2, 3, 0)] == [401, 401, 303]


def test_each_recovery_code_works_once_however_it_is_typed(service, ann):
    visitor = signed_in(service, "ann")
    assert len(set(ann.codes)) == 10
    assert (
        "9 recovery codes left" in visitor.get(give_code(visitor, ann.codes[0].upper().replace("-", " ")).location).text
    )
    assert give_code(signed_in(service, "ann"), ann.codes[0]).status_code == 401


@on_sqlite
def test_new_recovery_codes_need_the_password_and_replace_the_old(service, ann):
    assert not recovery_codes_in(ann.browser.post("/second-factor", form="renew", current_password="wrong"))
    new = recovery_codes_in(ann.browser.post("/second-factor", form="renew", current_password="correct horse"))
    visitor = signed_in(service, "ann")
    assert [give_code(visitor, code).status_code for code in (ann.codes[0], new[0])] == [401, 303]


@pytest.mark.slow
def test_a_right_password_buys_no_more_guesses_at_a_code(service, api, ann):
    wrong = app_code(ann.secret, 100)
    for _ in range(2):
        visitor = signed_in(service, "ann")
        assert {give_code(visitor, wrong).status_code for _ in range(5)} == {401}
    assert "a wrong code" in api.get("/audit")["items"][0]["action"]
    with later(hours=23):
        visitor = signed_in(service, "ann")
        assert give_code(visitor, app_code(ann.secret)).status_code == 429
        assert give_code(visitor, ann.codes[0]).status_code == 303


@on_sqlite
def test_setting_up_needs_a_right_code_and_the_password_and_ends_other_sessions(service):
    service.user("bo")
    here, elsewhere = signed_in(service, "bo"), signed_in(service, "bo")
    secret = offered_secret(here)
    for code, password in ((app_code(secret, 100), "correct horse"), (app_code(secret), "wrong")):
        assert here.post("/second-factor", form="turn_on", code=code, current_password=password).status_code == 422
    assert set_up(here)[0] == secret
    assert here.is_signed_in() and not elsewhere.is_signed_in()


@pytest.mark.parametrize(("method", "path"), [("PATCH", "/users/1"), ("PUT", "/sign-in-rules")])
def test_one_that_is_required_must_be_set_up_before_anything_else(service, api, method, path):
    bo = service.user("bo")
    visitor = signed_in(service, "bo")
    bo.call(method, path, 403, json={"needs_second_factor": False})
    api.call(method, path, json={"needs_second_factor": True})
    assert not visitor.is_signed_in()
    assert "requires this" in visitor.get("/users/1", follow_redirects=True).text
    bo.get("/sites", 200)
    set_up(visitor)
    assert visitor.is_signed_in()
    visitor.post("/second-factor", form="turn_off", current_password="correct horse")
    assert not visitor.is_signed_in()


@on_sqlite
def test_the_rule_holds_for_someone_who_joins_by_invitation(service, api, site):
    signed_in(service).post("/users", form="rules", needs_second_factor="on")
    link, visitor = api.post(f"/sites/{site['id']}/invitations", name="X", role="view")["link"], Visitor(service.app)
    visitor.post(link, form="join", name="cy", password="correct horse", again="correct horse")
    assert not visitor.is_signed_in()
    set_up(visitor)
    assert visitor.is_signed_in()


@on_sqlite
def test_an_invitation_waits_for_the_set_up_and_a_lost_form_is_remembered(service, api, site):
    service.user("bo")
    link, visitor = (
        api.post(f"/sites/{site['id']}/invitations", name="X", role="view")["link"],
        signed_in(service, "bo"),
    )
    api.call("PUT", "/sign-in-rules", json={"needs_second_factor": True})
    assert visitor.get(link, follow_redirects=True).request.args["next"] == link.removeprefix("http://localhost")
    at = visitor.get(visitor.post("/users/1", form="token", name="lab").location).location
    visitor.post(at, form="turn_on", code=app_code(offered_secret(visitor)), current_password="correct horse")
    assert "was not saved" in visitor.get("/users/1").text


@on_sqlite
def test_a_new_password_leaves_the_second_factor_in_place(service, api, ann):
    waiting, visitor = signed_in(service, "ann"), Visitor(service.app)
    api.call("PATCH", f"/users/{ann.id}", json={"password": "blue tractor rain"})
    give_code(waiting, ann.codes[0])
    assert not waiting.is_signed_in()
    assert visitor.sign_in("ann", "blue tractor rain").location == "/sign-in/code"


@on_sqlite
def test_an_administrator_cannot_remove_their_own_without_their_password(api, ann):
    api.call("PATCH", f"/users/{ann.id}", json={"is_admin": True})
    ann.post(f"/users/{ann.id}/unlock", 409, remove_second_factor=True)
    assert api.post(f"/users/{ann.id}/unlock", remove_second_factor=True)["has_second_factor"] is False


@pytest.mark.slow
def test_the_command_lets_in_someone_who_has_lost_everything(service, database_url, ann):
    def unlock(*words, **details):
        settings = {"POOLWISE_DATABASE_URL": database_url, "POOLWISE_TOKEN": TOKEN}
        return CliRunner().invoke(main, ["unlock", *words], env=settings, **details)

    assert "no user called 'nobody'" in unlock("nobody").stderr
    assert "still need a code" in unlock("Ann").stdout
    assert unlock("ann", "--remove-second-factor", "--new-password", input="blue tractor rain\n" * 2).exit_code == 0
    visitor = Visitor(service.app)
    visitor.sign_in("ann", "blue tractor rain")
    assert visitor.is_signed_in() and not ann.browser.is_signed_in()
