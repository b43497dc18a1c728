"""Days that release 0.2.0 stored, upgraded in place on both databases."""

import gzip
import json
from pathlib import Path

import pytest
import sqlalchemy as sa

from service.days.ledger import Ledger
from service.settings import Settings
from service.storage.tables import Day
from tests.migration import lab_script
from tests.migration.test_releases import holds
from tests.migration.test_worked_days import copy_unchanged
from tests.support.days import enter, statuses
from tests.support.in_process import Service
from tests.support.lab import quantstudio_export
from tests.support.records import read_everything

HERE = Path(__file__).parent
RELEASED = json.loads(gzip.decompress((HERE / "worked-days-0.2.0.json.gz").read_bytes()))
DAYS, RECORDS = RELEASED["days"], RELEASED["records"]
SLIPPED = [DAYS[work.__name__] for work in lab_script.SLIPS]

pytestmark = pytest.mark.slow


@pytest.fixture
def upgraded(database_url, embedded_broker, tmp_path):
    (tmp_path / "poolwise.db").write_bytes(gzip.decompress((HERE / "worked-days-0.2.0.db.gz").read_bytes()))
    if not database_url.startswith("sqlite"):
        copy_unchanged(f"sqlite:///{tmp_path}/poolwise.db", Settings(database_url=database_url).database, "0008")
    service = Service(database_url, embedded_broker.url)
    yield service
    service.database.close()


def released_statuses(day):
    return {row["person"]: row["status"] for row in RECORDS[f"{day}/statuses"]}


def corrected(api, day):
    return {person: status for person, status in statuses(api, day).items() if status != released_statuses(day)[person]}


def test_only_statuses_without_proof_are_corrected(upgraded):
    api, found = upgraded.api, read_everything(upgraded.api)
    differing = {path for path, expected in RECORDS.items() if not holds(found[path], expected)}
    assert {path.partition("/days")[0] for path in differing} == {
        "/audit",
        *(day.partition("/days")[0] for day in SLIPPED),
    }
    assert corrected(api, DAYS["checked_in_late"]) == {"a0": "retest"}
    assert corrected(api, DAYS["shrunk_to_one"]) == {"a2": "retest"}
    assert list(corrected(api, DAYS["subpool_too_early"]).values()) == ["awaiting pool"] * 3


def test_the_upgrade_says_what_it_corrected(caplog, upgraded):
    api = upgraded.api
    said = [record.getMessage() for record in caplog.get_records("setup") if record.name == "poolwise.upgrade"]
    kept = [event for event in api.everything("/audit") if event["author"] == "the upgrade"]
    assert len(said) == len(kept) == len(SLIPPED)
    assert "corrected 1 status of 2026-11-18" in said[0]
    for day in SLIPPED:
        assert {one["person"] for one in api.everything(f"{day}/to-tell-again")} == corrected(api, day).keys()
    assert api.get(DAYS["shrunk_to_one"])["stage"] == "retests due"


def test_the_rules_agree_with_what_the_upgrade_stored(upgraded):
    with upgraded.database.write() as session:
        for day in session.scalars(sa.select(Day)).all():
            ledger, counts = Ledger(session, day), ("retests_due", "positives", "closed", "tests_used")
            stored = [day.figures[name] for name in counts]
            ledger.touch_everything()
            assert (ledger.rejudge(), [day.figures[name] for name in counts]) == ([], stored)


def test_unfinished_days_go_on_under_the_new_rules(upgraded):
    api, day = upgraded.api, DAYS["unfinished"]
    api.post(f"{day}/check-ins", people=["a0"])
    assert [statuses(api, day)[person] for person in ("a0", "a1")] == ["retest", "presumed negative"]

    day, wells = DAYS["walk_in"], dict.fromkeys(["A1", "B1", "C1", "D1", "E1"], "") | {"G12": "PC", "H12": "NTC"}
    api.result(api.upload(f"{day}/result-files", quantstudio_export(wells), control="none"))
    assert [statuses(api, day)[person] for person in ("d0", "guest")] == ["presumed negative", "awaiting pool"]
    assert enter(api, day, guest="neg")["day"]["stage"] == "closed"


def test_a_stored_run_can_be_voided(upgraded):
    api, day = upgraded.api, DAYS["by_robot"]
    retests = api.everything(f"{day}/runs")[0]
    api.post(f"{day}/runs/{retests['id']}/void", reason="The wrong rack.")
    assert corrected(api, day) == dict.fromkeys(["b0", "b1", "b2"], "retest")


@pytest.mark.parametrize("work", lab_script.CLEAN, ids=lambda work: work.__name__)
def test_a_clean_script_works_unchanged(api, work):
    assert statuses(api, work(api)) == released_statuses(DAYS[work.__name__])
