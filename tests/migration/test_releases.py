import gzip
import json

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

import poolwise
from service.storage.backup import back_up, restore
from service.storage.schema import migrate, require_current
from service.storage.tables import Base
from tests.migration.released import RELEASES, public_interface
from tests.support.in_process import Service
from tests.support.pages import Visitor
from tests.support.records import fill, read_everything

every_release = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)


def holds(found, expected):
    """Later releases may add fields, but not change or drop them."""
    if isinstance(expected, dict):
        return all(name in found and holds(found[name], value) for name, value in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(holds, found, expected))
    return found == expected


def test_the_revisions_match_the_tables(service):
    with service.database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


@every_release
def test_a_releases_data_opens_whole(release, database_url, embedded_broker, tmp_path):
    (tmp_path / "poolwise.db").write_bytes(gzip.decompress((release / "database.db.gz").read_bytes()))
    service = Service(database_url, embedded_broker.url)  # on SQLite, this upgrades the file in place
    if not service.database.is_sqlite:
        restore(service.database, tmp_path / "poolwise.db", replace=False)
    found = read_everything(service.api)
    for path, expected in json.loads(gzip.decompress((release / "records.json.gz").read_bytes())).items():
        assert holds(found[path], expected), path
    for path in (path for path in found if path.endswith("/days")):
        for day in (day for day in found[path] if day["figures"]):
            statuses = [row["status"] for row in found[f"{path}/{day['date']}/statuses"]]
            assert day["figures"]["results"] == sum(status.endswith(("positive", "negative")) for status in statuses)
    if release.name == poolwise.__version__:
        assert all(service.count(table) for table in Base.metadata.tables.values())

    visitor = Visitor(service.app)
    assert visitor.sign_in("lab").status_code == 303
    assert all(visitor.get(f"/{kind}/1").status_code == 200 for kind in ("graphs", "plans", "studies", "sites"))
    assert service.api.result(service.api.get("/jobs")["items"][0])["rows"]  # the half-done study
    assert service.api.result(service.api.post("/plans", graph_id=1))["people"] == 12
    assert service.api.result(service.api.post("/graphs/1/reread"))["people"] == 12


@every_release
def test_nothing_that_a_release_offered_is_gone(release, tmp_path, embedded_broker):
    spec = Service(f"sqlite:///{tmp_path}/db", embedded_broker.url).app.spec
    assert set((release / "interface.txt").read_text().splitlines()) - public_interface(spec) == set()


def test_a_database_from_a_newer_release_is_refused(service):
    with service.database.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = 'from-the-future'"))
    for start in (migrate, require_current):
        with pytest.raises(poolwise.InputError, match="newer Poolwise"):
            start(service.database)


def test_a_backup_restores_every_record_and_never_overwrites_unasked(service, api, tmp_path):
    fill(api)
    before, backup = read_everything(api), tmp_path / "backup.db"
    back_up(service.database, backup)
    later = api.graph()
    with pytest.raises(poolwise.InputError, match="already exists"):
        back_up(service.database, backup)
    with pytest.raises(poolwise.InputError, match="--replace"):
        restore(service.database, backup, replace=False)
    (tmp_path / "other.db").write_text("not a database, though long enough to have a header" * 9)
    with pytest.raises(poolwise.InputError, match="not a Poolwise backup"):
        restore(service.database, tmp_path / "other.db", replace=True)
    restore(service.database, backup, replace=True)
    assert read_everything(api) == before
    assert api.graph()["id"] > later["id"]
    assert backup.stat().st_mode & 0o077 == 0
