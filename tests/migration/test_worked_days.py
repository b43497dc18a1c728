"""Days that release 0.1.0 stored, upgraded in place on both databases."""

import gzip
import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from click.testing import CliRunner
from filelock import FileLock

from service.analyses.graphs import load_graph
from service.analyses.stored_groups import start_recovering_groups
from service.cli import main
from service.days.ledger import Ledger
from service.settings import Settings
from service.storage.database import Database
from service.storage.schema import alembic_config
from service.storage.tables import Day, TubeRow
from tests.migration.day_script import work_days
from tests.migration.test_releases import holds
from tests.support.days import statuses
from tests.support.in_process import Service
from tests.support.records import read_everything

HERE = Path(__file__).parent
RELEASED = json.loads(gzip.decompress((HERE / "worked-days-0.1.0.json.gz").read_bytes()))
DAYS, RECORDS = RELEASED["days"], RELEASED["records"]


def stored_by_the_release(folder):
    (path := folder / "poolwise.db").write_bytes(gzip.decompress((HERE / "worked-days-0.1.0.db.gz").read_bytes()))
    return path


@pytest.fixture
def upgraded(database_url, embedded_broker, tmp_path):
    stored_by_the_release(tmp_path)
    if not database_url.startswith("sqlite"):
        copy_unchanged(f"sqlite:///{tmp_path}/poolwise.db", Settings(database_url=database_url).database)
    service = Service(database_url, embedded_broker.url)
    yield service
    service.database.close()


def copy_unchanged(source_url, target_url, revision="0001"):
    with closing(Database(target_url)) as database, database.engine.begin() as target:
        command.upgrade(alembic_config(target), revision)
        schema = sa.MetaData()
        with sa.create_engine(source_url).connect() as source:
            schema.reflect(source, only=lambda name, _: name != "alembic_version")
            for table in schema.sorted_tables:
                if rows := [dict(row) for row in source.execute(table.select()).mappings()]:
                    target.execute(table.insert(), rows)
                    if "id" in table.columns:
                        target.execute(sa.text(f"SELECT setval('{table.name}_id_seq', max(id)) FROM {table.name}"))


def released_statuses(day):
    return {row["person"]: row["status"] for row in RECORDS[f"{day}/statuses"]}


def test_every_record_reads_the_same_but_for_what_was_wrong(upgraded):
    api, found = upgraded.api, read_everything(upgraded.api)
    unfinished, contradicted = DAYS["unfinished"], DAYS["contradicted"]
    differing = {path for path, expected in RECORDS.items() if not holds(found[path], expected)}
    assert differing == {f"{unfinished}/statuses", f"{contradicted}/statuses", contradicted.rpartition("/")[0]}

    no_shows = [one["person"] for one in RECORDS[f"{unfinished}/revisions"][0]["changes"]]
    assert statuses(api, unfinished) == released_statuses(unfinished) | dict.fromkeys(no_shows, "not tested")
    pool_mates = api.pools(api.get(contradicted))[1][1:]
    assert statuses(api, contradicted) == released_statuses(contradicted) | dict.fromkeys(pool_mates, "retest")
    acts = [(one["act"], one["stands"]) for one in api.everything(f"{DAYS['ordinary']}/results")]
    assert acts[:2] == [("correction", True), ("rerun", True)]


def test_the_rules_agree_with_what_the_upgrade_stored(upgraded):
    def stored(session, day):
        tubes = session.scalars(sa.select(TubeRow).filter_by(day_id=day.id).order_by(TubeRow.code))
        return dict(day.figures), [(tube.result, tube.disagreement, tube.flagged) for tube in tubes]

    with upgraded.database.write() as session:
        for day in session.scalars(sa.select(Day)).all():
            figures, tubes = stored(session, day)
            assert Ledger(session, day).rejudge() == []
            assert stored(session, day)[1] == tubes
            counts = {name: value for name, value in figures.items() if not name.startswith("prevalence")}
            assert holds(day.figures, counts)


def test_an_unfinished_day_can_be_finished(upgraded):
    api, day = upgraded.api, DAYS["unfinished"]
    (back,) = api.get(f"{day}/statuses", q="T0")["items"]
    revised = api.post(f"{day}/revisions", walk_ins=[back["person"]])
    assert api.pools(revised)[max(api.pools(revised))] == [back["person"]]
    api.post(f"{day}/results", results=[{"pool": 4, "result": "negative"}, {"person": "T0", "result": "negative"}])
    figures = api.post(f"{day}/close")["figures"]
    assert (figures["closed"], figures["tests_used"], statuses(api, day)[back["person"]]) == (True, 8, "negative")


@pytest.mark.parametrize(("days_before", "status"), [(10, "retest"), (11, "presumed negative")])
def test_a_pool_does_not_clear_a_recent_positive_on_an_unfinished_day(tmp_path, embedded_broker, days_before, status):
    day = DAYS["unfinished"]
    person = next(person for person, was in released_statuses(day).items() if was == "presumed negative")
    site, earlier_site = (DAYS[name].split("/")[2] for name in ("unfinished", "contradicted"))
    with closing(sqlite3.connect(stored_by_the_release(tmp_path))) as stored, stored:
        (earlier,) = stored.execute("SELECT id FROM days WHERE site_id = ?", [earlier_site]).fetchone()
        moved = "UPDATE days SET site_id = ?, date = date(date, ?) WHERE id = ?"
        stored.execute(moved, [site, f"-{days_before} days", earlier])
        for table in ("results", "result_changes"):
            stored.execute(f"UPDATE {table} SET subject = ? WHERE day_id = ? AND kind = 'person'", [person, earlier])
    service = Service(f"sqlite:///{tmp_path}/poolwise.db", embedded_broker.url)
    assert statuses(service.api, day)[person] == status
    service.api.post(f"{day}/results", results=[{"pool": 1, "result": "negative"}], repeat=True)
    assert statuses(service.api, day)[person] == status


def test_the_commands_say_what_an_upgrade_needs_and_what_they_did(tmp_path):
    def said(*arguments, folder=tmp_path):
        return CliRunner().invoke(main, [*arguments, "--data-dir", str(folder)]).output

    stored_by_the_release(tmp_path)
    assert "Back it up with that release" in said("backup", str(tmp_path / "backup.db"))
    with FileLock(tmp_path / "serve.lock"):
        assert "Stop it first" in said("migrate")
    assert "Upgraded it" in said("migrate")
    with FileLock(tmp_path / "serve.lock"):
        assert "up to date" in said("migrate")
    assert "new and empty" in said("migrate", folder=tmp_path / "elsewhere")


def test_the_script_still_works_its_days(api):
    days = work_days(api)
    ordinary = statuses(api, days["ordinary"])
    assert ordinary == released_statuses(DAYS["ordinary"]) | {"p00": "not tested", "guest": "negative"}
    assert statuses(api, days["unexplained"]) == released_statuses(DAYS["unexplained"])


def test_stored_graphs_get_their_groups_and_keep_their_people_and_contacts(upgraded):
    def stored():
        with upgraded.database.read() as session:
            return load_graph(session, 1)

    before = stored()
    for _ in range(2):
        start_recovering_groups(upgraded.installation)
        upgraded.work()
    after = stored()
    assert (before.groups, after.groups["household"]["H1"]) == ({}, ["p03", "p04", "p05"])
    assert replace(after, groups={}).to_bytes() == before.to_bytes()
    assert upgraded.api.get("/graphs/1")["summary"].endswith("in 6 households.")
    assert len(upgraded.api.get("/jobs", q="groups")["items"]) == 4
