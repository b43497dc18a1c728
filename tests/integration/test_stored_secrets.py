"""Addresses and second factors are encrypted, with a key that no backup holds."""

import gzip
from pathlib import Path

import pytest
from click.testing import CliRunner
from sqlalchemy import select, update

from poolwise.errors import InputError
from service.cli import main
from service.settings import Settings, load_settings
from service.storage.backup import back_up
from service.storage.tables import Destination
from service.stored_secrets import encrypt_plain_secrets, key_reminder, settle_secrets
from tests.migration.released import RELEASES
from tests.support.api import TOKEN
from tests.support.days import household_site
from tests.support.pages import signed_in
from tests.support.second_factor import app_code, give_code, set_up

on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
KEY, OTHER_KEY = "the-first-key-for-tests", "the-second-key-for-tests"


def add_destination(service, url):
    site = household_site(service.api)
    service.api.post(f"/sites/{site['id']}/destinations", 201, name="Office", url=url)


def error_in_sending(service):
    return service.api.ended(service.api.post("/sites/1/destinations/1/test"))["error"]


def store_plainly(service, url):
    with service.database.write() as session:
        session.execute(update(Destination).values(url=url))


def command(*words, **settings):
    ran = CliRunner().invoke(main, list(map(str, words)), env=settings, catch_exceptions=False)
    assert ran.exit_code == 0, ran.stderr
    return ran.stderr


def bytes_in(folder):
    return b"".join(path.read_bytes() for path in Path(folder).glob("*.db*"))


@pytest.mark.slow
def test_a_restore_without_the_key_loses_only_the_secrets_and_says_so(make_service, database_url, hook, tmp_path):
    before = make_service(encryption_key=KEY)
    add_destination(before, hook.url)
    before.user("ann")
    secret, codes = set_up(signed_in(before, "ann"))
    back_up(before.database, tmp_path / "backup.db")
    assert not any(text.encode() in bytes_in(tmp_path) for text in ("s3cret", secret, codes[0], KEY, TOKEN))

    settings = {"POOLWISE_DATABASE_URL": database_url, "POOLWISE_TOKEN": TOKEN}
    said = command("restore", tmp_path / "backup.db", "--replace", **settings)
    assert all(words in said for words in ("2 stored secrets cannot be read", "'Office at Site'", "'ann'"))
    after = make_service()
    assert "key" in after.api.get("/sites/1/destinations")["items"][0]["problem"]
    assert "key" in error_in_sending(after) and hook.requests == []
    assert "Nothing can be sent here" in signed_in(after).get("/sites/1/notifications").text
    visitor = signed_in(after, "ann")
    assert "lost its encryption key" in give_code(visitor, app_code(secret, 1)).text
    assert not visitor.is_signed_in()
    give_code(visitor, codes[0])
    assert visitor.is_signed_in()

    assert "Warning" not in command("migrate", POOLWISE_ENCRYPTION_KEY=KEY, **settings)
    assert error_in_sending(make_service(encryption_key=KEY)) is None


@pytest.mark.slow
def test_a_key_is_changed_by_naming_the_new_one_first(make_service, hook):
    add_destination(make_service(), hook.url)  # under the token
    for keys in (KEY, f"{OTHER_KEY} {KEY}"):
        notes = settle_secrets(make_service(encryption_key=keys).installation)
        assert notes == ["Encrypted 1 stored secret with POOLWISE_ENCRYPTION_KEY."]
    assert "not given the key" in key_reminder(make_service(encryption_key=KEY).installation)
    assert error_in_sending(make_service(encryption_key=OTHER_KEY)) is None


def test_an_address_of_release_0_2_works_before_and_after_a_worker_encrypts_it(service, hook):
    add_destination(service, hook.url)
    store_plainly(service, f"{hook.url}?code=s3cret&optional=yes")
    assert error_in_sending(service) is None
    encrypt_plain_secrets(service.installation)
    with service.database.read() as session:
        assert "s3cret" not in session.scalar(select(Destination.url))
    hook.status = 500
    assert "500" in error_in_sending(service)
    assert [request.path for request in hook.requests] == ["/hooks/s3cret-path?code=s3cret"] * 2


@on_sqlite
def test_a_stored_address_that_fails_the_checks_is_named_and_never_used(service, hook):
    add_destination(service, hook.url)
    store_plainly(service, f"workflows://{hook.place}/flow/s3cret?%74emplate=notes.json")
    _encrypted, warning = settle_secrets(service.installation)
    assert "'Office at Site'" in warning and "s3cret" not in warning
    assert "cannot name a template" in error_in_sending(service)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["migrate", "restore"])
def test_upgrading_leaves_no_plain_address_in_the_files(tmp_path, way):
    folder = tmp_path / "data"
    folder.mkdir()
    old = folder / "poolwise.db" if way == "migrate" else tmp_path / "old.backup"
    old.write_bytes(gzip.decompress((RELEASES / "0.2.0/database.db.gz").read_bytes()))
    assert b"s3cret" in old.read_bytes()
    assert "Warning" not in command(*(["migrate"] if way == "migrate" else ["restore", old]), "--data-dir", folder)
    assert str(folder / "key") in command("backup", folder / "new.db", "--data-dir", folder)
    assert b"s3cret" not in bytes_in(folder)
    assert (folder / "key").stat().st_mode & 0o077 == 0


@on_sqlite
def test_a_command_that_lacks_the_services_key_encrypts_nothing(service, database_url, hook, tmp_path):
    add_destination(service, hook.url)
    store_plainly(service, hook.url)
    command("migrate", "--data-dir", tmp_path / "elsewhere", POOLWISE_DATABASE_URL=database_url)
    assert error_in_sending(service) is None


def test_a_phrase_is_not_taken_for_a_key_of_one_short_word(monkeypatch):
    monkeypatch.setenv("POOLWISE_ENCRYPTION_KEY", "correct horse battery staple")
    with pytest.raises(InputError, match="The first key needs at least 16"):
        load_settings()


def test_on_one_machine_a_new_token_loses_no_secret(tmp_path):
    first_keys = {Settings(data_dir=tmp_path, token=token).encryption_keys[0] for token in (None, TOKEN, "another")}
    assert first_keys == {(tmp_path / "key").read_text().strip()}
