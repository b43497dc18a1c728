"""Weak passwords are refused, and every guess is limited and audited."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import update
from werkzeug.security import generate_password_hash

from service.accounts.passwords import is_easy_to_guess
from service.storage.tables import User
from tests.support.clock import later
from tests.support.pages import Visitor, signed_in

on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def trail(api):
    return [(one["author"], one["action"]) for one in api.everything("/audit")]


@pytest.mark.parametrize(
    "password",
    ["password123", "P@ssw0rd2026", "1q2w3e4r5t6y", "a" * 200, "Poolwise123!", "tova.okonkwo1", "Brynmawr2026"],
)
def test_common_passwords_patterns_and_own_names_are_easy_to_guess(password):
    assert is_easy_to_guess(password, ["tova.okonkwo@example.org", "Brynmawr School"])


@pytest.mark.parametrize("password", ["blue tractor rain", "青いトラクターと雨の日の朝", "v7#kq-Lm2xw9" * 16])
def test_no_kind_of_character_is_needed_or_refused(password):
    assert not is_easy_to_guess(password, ["ann"])


@on_sqlite
def test_every_way_to_set_a_password_refuses_a_weak_one(service, api, site):
    ann, weak = service.user("ann"), "password123"
    link = api.post(f"/sites/{site['id']}/invitations", name="X", role="view")["link"]
    refusals = [
        api.post("/users", 422, name="bo", password=weak)["message"],
        api.call("PATCH", f"/users/{ann.id}", 422, json={"password": weak})["message"],
        ann.call("PATCH", f"/users/{ann.id}", 422, json={"password": weak, "current_password": "correct horse"})[
            "message"
        ],
        Visitor(service.app).post(link, form="join", name="cy", password=weak, again=weak).text,
    ]
    assert all("too easy to guess" in text for text in refusals)
    assert Visitor(service.app).get(link).status_code == 200


@on_sqlite
def test_a_sites_name_is_no_password_for_a_user_who_has_no_role_yet(api):
    api.post("/users", 201, name="ann", password="Brynmawr Ysgol 1")
    api.site(b"source,target\na,b\n", name="Brynmawr Ysgol")
    api.post("/users", 422, name="bo", password="Brynmawr Ysgol 1")


@on_sqlite
def test_a_weak_password_from_before_still_works_with_a_warning(service):
    service.user("ann")
    with service.database.write() as session:
        session.execute(update(User).values(password_hash=generate_password_hash("password123")))
    visitor = Visitor(service.app)
    assert "easy to guess" in visitor.get(visitor.sign_in("ann", "password123").location).text


@pytest.mark.slow
def test_guesses_at_signing_in_and_at_the_current_password_share_one_limit(service, api):
    ann, visitor = service.user("ann"), Visitor(service.app)
    service.user("bo")
    change = {"password": "blue tractor rain", "current_password": "wrong"}
    for _ in range(5):
        assert visitor.sign_in("ann", "wrong").status_code == 401
        ann.call("PATCH", f"/users/{ann.id}", 422, json=change)
    ann.call("PATCH", f"/users/{ann.id}", 429, json=change | {"current_password": "correct horse"})
    assert visitor.sign_in("ann").status_code == 429
    assert "limit of 10 wrong passwords in 15 minutes" in trail(api)[0][1]
    assert signed_in(service, "bo").is_signed_in()
    with later(minutes=16):
        assert visitor.sign_in("ann").status_code == 303


@pytest.mark.slow(database="postgresql")
def test_parallel_guesses_gain_nothing(service):
    service.user("ann")
    with ThreadPoolExecutor(8) as guessers:
        answers = list(guessers.map(lambda _: Visitor(service.app).sign_in("ann", "wrong").status_code, range(24)))
    assert set(answers) == {401, 429} and answers.count(401) <= 10


@pytest.mark.slow
@on_sqlite
def test_an_administrator_sees_a_lock_and_lifts_it(service, api):
    ann, visitor, admin = service.user("ann"), Visitor(service.app), signed_in(service)
    for _ in range(10):
        visitor.sign_in("ann", "wrong")
    ann.post(f"/users/{ann.id}/unlock", 403)
    assert "Locked for now" in admin.get(f"/users/{ann.id}").text
    admin.post(f"/users/{ann.id}", form="unlock")
    assert visitor.sign_in("ann").status_code == 303


def test_failed_sign_ins_are_audited_without_what_was_typed(service, api):
    service.user("ann")
    visitor = Visitor(service.app)
    for name in ("ann", "my s3cret password", ""):
        visitor.sign_in(name, "s3cret")
    visitor.get("/sign-in?code=s3cret")
    assert trail(api)[:4] == [
        ("a visitor", "failed to sign in as the administrator: a wrong or old link, from 127.0.0.1"),
        ("a visitor", "failed to sign in as the administrator: a wrong token, from 127.0.0.1"),
        ("a visitor", "failed to sign in under an unknown name, from 127.0.0.1"),
        ("a visitor", "failed to sign in as ann: a wrong password, from 127.0.0.1"),
    ]
