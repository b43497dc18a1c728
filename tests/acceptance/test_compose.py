"""No Docker engine is needed: the file is checked, and its commands are run as local processes."""

import contextlib
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import requests
import yaml

from service.settings import Settings
from tests.support.api import TOKEN, Api, wait_for
from tests.support.days import household_site
from tests.support.inboxes import webhook
from tests.support.servers import POOLWISE, Redis, free_port

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]


def test_the_file_follows_the_compose_specification():
    command = [
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        "docker-compose.yml",
    ]
    checked = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout


def test_the_file_is_complete_and_has_no_default_secret():
    for name, service in SERVICES.items():
        assert "healthcheck" in service or name == "migrate"
        assert set(service.get("depends_on", ())) <= set(SERVICES)
        named = {volume.partition(":")[0] for volume in service.get("volumes", ()) if isinstance(volume, str)}
        assert named <= set(COMPOSE["volumes"])
    assert not {"ports", "container_name"} & set(SERVICES["worker"])  # either would stop --scale
    assert set(re.findall(r"\$\{\w*(?:PASSWORD|TOKEN)(..)", yaml.dump(SERVICES))) == {":?"}
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert re.findall(r"(?m)^USER (\w+)", dockerfile) == ["poolwise"]
    assert all(
        (ROOT / path).exists() for line in re.findall(r"(?m)^COPY (.+) \S+$", dockerfile) for path in line.split()
    )


def test_the_image_keeps_its_data_on_a_volume_that_its_user_owns():
    steps = (ROOT / "Dockerfile").read_text().partition("\nUSER poolwise\n")[2]
    folder, data = re.search(r"(?m)^WORKDIR (\S+)", steps)[1], Settings().data_dir
    assert re.search(rf"(?m)^RUN mkdir .*{data}\nVOLUME {folder}/{data}$", steps)


def test_the_brokers_certificate_is_mounted_where_each_part_is_told_to_look():
    for service in (one for one in SERVICES.values() if "build" in one):
        (mount,) = service["volumes"]
        assert mount["source"].startswith("${POOLWISE_BROKER_CA_FILE:-")
        assert service["environment"]["POOLWISE_BROKER_CA_FILE"] == f"${{POOLWISE_BROKER_CA_FILE:+{mount['target']}}}"


def test_a_worker_is_given_as_long_to_stop_as_a_job_may_run():
    periods = {SERVICES[name]["stop_grace_period"] for name in ("worker", "small-worker")}
    assert periods == {f"${{POOLWISE_JOB_SECONDS:-{Settings().job_seconds:g}}}s"}


def test_every_setting_is_passed_on():
    passed = {name: value for name, value in SERVICES["web"]["environment"].items() if value.startswith(f"${{{name}:")}
    assert passed.keys() == {f"POOLWISE_{name.upper()}" for name in Settings.model_fields} - {"POOLWISE_DATA_DIR"}


def test_its_commands_and_health_checks_work_on_postgresql_and_redis(postgres, tmp_path):
    port, processes = str(free_port()), []
    with Redis.system() as broker:
        environment = os.environ | dict.fromkeys(SERVICES["web"]["environment"], "")
        environment |= {"POOLWISE_DATABASE_URL": postgres.new_database(), "POOLWISE_BROKER_URL": broker.url}
        environment |= {"POOLWISE_TOKEN": TOKEN, "PATH": f"{Path(POOLWISE).parent}:{os.environ['PATH']}"}

        def start(words):
            local = [word.replace("8000", port).replace("0.0.0.0", "127.0.0.1") for word in words]
            return subprocess.Popen(local, env=environment, cwd=tmp_path, process_group=0)

        assert start(SERVICES["web"]["command"]).wait(60) == 1  # not migrated yet
        assert start(SERVICES["migrate"]["command"]).wait(60) == 0
        assert start(SERVICES["worker"]["healthcheck"]["test"][1:]).wait(60) == 1
        try:
            parts = ("web", "worker", "worker", "small-worker", "beat")
            processes += [start(SERVICES[name]["command"]) for name in parts]
            url = f"http://127.0.0.1:{port}"
            wait_for(lambda: requests.get(f"{url}/readyz", timeout=30).ok, 120, requests.RequestException)
            assert [start(SERVICES[name]["healthcheck"]["test"][1:]).wait(60) for name in set(parts)] == [0] * 4
            api = Api(requests.Session(), url)
            assert api.result(api.post("/studies", graph_id=api.graph()["id"], method="random"))["people"] == 300
            assert list(tmp_path.iterdir()) == []  # the parts share no disk
            assert_that_stopping_lets_a_job_finish(api, workers=processes[1:4])
        finally:
            for process in processes:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()


def assert_that_stopping_lets_a_job_finish(api, workers):
    """Compose signals only a container's first process. No worker is left to try the job again."""
    with webhook() as hook:
        hook.delay, at = 3, f"/sites/{household_site(api, paused=True)['id']}/destinations"
        job = api.post(f"{at}/{api.post(at, name='Slow', url=hook.url)['id']}/test")
        wait_for(lambda: hook.requests)
        for worker in workers:
            worker.terminate()
        assert [worker.wait(60) for worker in workers] == [0] * len(workers)
    assert api.job(job)["state"] == "succeeded"
