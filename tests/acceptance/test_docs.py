"""The manual's examples run, its links lead somewhere, and it names every setting."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import poolwise
from poolwise.samples import synthetic_school
from service.cli import main
from service.settings import Settings
from tests.support.api import TOKEN
from tests.support.histories import as_csv, school, simulated_past
from tests.support.lengths import long, sizes
from tests.support.risks import lab_day, lab_days, written

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [block for page in PAGES for block in re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())]


@pytest.fixture
def folder(tmp_path, pupils):
    (tmp_path / "pupils.csv").write_bytes(synthetic_school(pupils).content)
    (tmp_path / "past.csv").write_text(as_csv(simulated_past(school(pupils), 2)))
    (tmp_path / "history.csv").write_text("result\n" + ("neg\n" * 40 + "pos\n" * 2) * 8)
    written(tmp_path / "samples.csv", lab_day(2, pupils), ("date", "result"))
    written(tmp_path / "lab-results.csv", lab_days(2, pupils))
    return tmp_path


@pytest.mark.parametrize("running", ["sqlite"], indirect=True)
@sizes("pupils", short=30, full=300)
def test_the_python_examples_run(running, folder):
    assert len(blocks("python")) >= 3
    environment = os.environ | {"POOLWISE_URL": running.url, "POOLWISE_TOKEN": TOKEN}
    for block in blocks("python"):
        ran = subprocess.run([sys.executable, "-c", block], cwd=folder, env=environment, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        assert ran.stdout


@pytest.mark.parametrize("pupils", [30])
def test_the_command_line_examples_run(folder, pupils, monkeypatch):
    """Blocks marked `sh` run here; those marked `console` start servers or need Docker."""
    monkeypatch.chdir(folder)
    for line in "".join(blocks("sh")).splitlines():
        command, _, output = line.partition(" > ")
        ran = CliRunner().invoke(main, shlex.split(command, comments=True)[1:], catch_exceptions=False)
        assert ran.exit_code == 0, ran.stderr
        (folder / (output or "printed")).write_text(ran.stdout)
    assert len((folder / "pools.csv").read_text().splitlines()) == 1 + pupils


@pytest.mark.parametrize("pupils", [long(300)])
def test_the_command_line_examples_run_in_a_shell(folder, pupils):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    ran = subprocess.run(
        ["sh", "-e"], input="".join(blocks("sh")), cwd=folder, env=environment, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    assert len((folder / "pools.csv").read_text().splitlines()) == 1 + pupils


def test_the_csv_examples_read(tmp_path):
    assert blocks("csv")
    for block in blocks("csv"):
        (tmp_path / "example.csv").write_text(block)
        assert poolwise.read(tmp_path / "example.csv").report.contacts


def test_links_lead_to_files():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())]
    assert [link for page, link in links if not (page.parent / link).exists()] == []
    assert {page.name for page in PAGES[1:]} <= {Path(link).name for page, link in links if page == PAGES[0]}


def test_every_setting_is_documented():
    named = set(re.findall(r"`POOLWISE_(\w+)`", (ROOT / "docs/settings.md").read_text()))
    assert named == {name.upper() for name in Settings.model_fields}
