import json
import signal

import pytest
import requests

from service.processes.supervisor import is_running
from tests.support.lengths import long
from tests.support.records import fill, read_everything
from tests.support.servers import Poolwise, running_service, short_folder


@pytest.fixture(scope="module")
def served():
    with short_folder() as folder, Poolwise(folder, POOLWISE_TOKEN="") as service:
        service.api.token = (service.data / "token").read_text().strip()
        fill(service.api)
        yield service


def test_a_second_serve_on_the_folder_or_the_port_is_refused(served):
    same_folder = served.command("serve", "--port", 0)
    same_port = served.command("serve", "--port", served.port, "--data-dir", served.folder / "other")
    assert same_folder.returncode == same_port.returncode == 1
    assert "already using" in same_folder.stderr
    assert f"Port {served.port} is already in use" in same_port.stderr
    assert requests.get(f"{served.url}/readyz", timeout=10).ok


def test_files_are_private_and_logs_hold_no_secret_or_person(served):
    requests.get(served.link, timeout=10)
    served.api.get("/plans/1/pools", q="Pupil 7")
    failed = served.api.ended(served.api.upload("/graphs", b"from,to,minutes\na,b,Pupil\n", strength="minutes"))
    assert "Pupil" in failed["error"]
    assert [path.name for path in (served.data, *served.data.iterdir()) if path.stat().st_mode & 0o077] == []
    logged = [line for line in served.log.read_text().splitlines() if line.startswith("{")]
    assert not any(
        secret in line for line in logged for secret in ("Pupil", served.api.token, served.link.partition("=")[2])
    )
    lines = list(map(json.loads, logged))
    started = next(line for line in lines if line.get("job_id") == failed["id"])
    assert any(line.get("route") == "/api/v1/graphs" and line["request_id"] == started["request_id"] for line in lines)


@pytest.mark.parametrize("how", [signal.SIGINT, long(signal.SIGTERM)])
def test_it_stops_all_its_children_and_keeps_everything(served, how):
    before, children = read_everything(served.api), served.descendants()
    assert served.stop(how) == 0
    assert len(children) >= 8
    assert not any(map(is_running, children))
    served.start()
    assert read_everything(served.api) == before


def test_a_running_service_moves_from_sqlite_to_a_running_one_on_postgresql(served):
    backup = served.folder / "move.db"
    assert served.command("add-user", "first", "--admin", "--password", "correct horse").returncode == 0
    assert served.command("backup", backup).returncode == 0
    with running_service("postgresql", POOLWISE_ENCRYPTION_KEY=(served.data / "key").read_text()) as target:
        assert target.command("restore", backup).returncode == 0
        assert read_everything(target.api) == read_everything(served.api)
        assert target.api.result(target.api.post("/plans", graph_id=1))["people"] == 12
