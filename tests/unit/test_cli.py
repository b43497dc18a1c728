import json
import os
import pty
import re
import shlex
import subprocess
import sys
import termios

import pytest
from click.testing import CliRunner

import poolwise
from poolwise.samples import karate_club
from service.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "club.csv").write_bytes(karate_club().content + b"35,\n")
    return lambda line: CliRunner().invoke(main, line, catch_exceptions=False)


def test_inspect(run):
    report = json.loads(run("inspect club.csv --json").stdout)
    dropped = json.loads(run("inspect club.csv --drop-isolated --json").stdout)
    assert (report["people"], report["contacts"], report["isolated"]) == (35, 78, 1)
    assert (dropped["people"], dropped["isolated"]) == (34, 0)
    assert "read as pairs" in run("inspect club.csv").stdout


def test_columns_can_be_chosen_by_name_or_number(run, tmp_path):
    (tmp_path / "met.csv").write_text("row,who,place,whom\n1,a,x,b\n2,b,x,c\n")
    for flags in ("--source who --target whom", "--source 2 --target 4"):
        report = json.loads(run(f"inspect met.csv {flags} --json").stdout)
        assert (report["people"], report["files"][0]["used"]) == (3, {"who": "source", "whom": "target"})


def test_plan_prints_only_the_librarys_csv_on_standard_output(run):
    result = run("plan club.csv --pool-size 5 --index-cases 1 --seed 3 --drop-isolated")
    assert result.stdout == poolwise.plan("club.csv", pool_size=5, index_cases=1, seed=3, drop_isolated=True).to_csv()
    assert result.stdout.startswith("position,pool,person,")
    assert "Left out 1 person" in result.stderr


def test_inspect_prints_a_layout_that_it_takes_back_as_text_or_a_file(run, tmp_path):
    (tmp_path / "rolls.csv").write_text("Class,Roll No\n5A,1\n5A,2\n5B,1\n5B,2\n")
    answer = shlex.split(run("inspect rolls.csv").stderr.splitlines()[2])
    layout = run(f"inspect rolls.csv {shlex.join(answer)}").stdout.rpartition("layout: ")[2]
    (tmp_path / "layout.json").write_text(layout)
    for given in (shlex.quote(layout), "layout.json"):
        assert run(f"inspect rolls.csv --layout {given}").stdout.startswith("people: 4\ncontacts: 2\n")


def test_plan_takes_a_roster(run, tmp_path):
    (tmp_path / "today.csv").write_text("person,name,alone\n1,Ann,yes\n2,Bo,\nguest,,\n")
    rows = run("plan club.csv --roster today.csv --effort quick").stdout.splitlines()
    assert rows[1:] == ["1,1,2,Bo", "2,1,guest,", "3,2,1,Ann"]


def test_study_takes_lists_and_a_stored_plan(run, tmp_path):
    rows = json.loads(run("study club.csv --method hierarchical,random --index-cases 1,2 --pool-size 5 --json").stdout)[
        "rows"
    ]
    assert [(row["method"], row["index_cases"]) for row in rows] == [
        (m, k) for m in ("hierarchical", "random") for k in (1, 2)
    ]
    (tmp_path / "pools.csv").write_text(run("plan club.csv").stdout)
    assert "stored" in run("study club.csv --plan pools.csv").stdout


def test_line(run):
    answer = json.loads(run("line --prevalence 0.01 --omega 0.9 --json").stdout)
    assert (answer["pool_size"], answer["tests_per_person"]) == (32, pytest.approx(0.0715, abs=5e-5))
    two_types = run("line --group-types 0.9:0,0.1:0.3 --omega 0.8").stdout
    assert two_types == run("line --prevalence 0.03 --attack-rate 0.3 --omega 0.8").stdout != ""


def test_paper_draws_its_curves(run, tmp_path):
    printed = run("paper club.csv --runs 500 --effort quick").stdout
    assert all(name in printed for name in ("Table I ", "Table VI, small-world", "Table VII", "club, which is not in"))
    assert re.search(r"\n5 +6\.\d\d% +6\.13%", printed)
    assert (
        ">Figure 5, small-world: pools of 10</text>"
        in (tmp_path / "paper-results/generated-small-world.svg").read_text()
    )
    assert "hierarchical" in (tmp_path / "paper-results/club.svg").read_text()
    assert len((tmp_path / "paper-results/generated-small-world.csv").read_text().splitlines()) == 16


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan missing.csv", "Cannot read missing.csv"),
        ("plan club.csv --prevalence 2", "--prevalence: Input should be less"),
        ("plan club.csv --strength hours", "Answer with --strength"),
        ("study club.csv --pool-size 5,x", "--pool-size"),
        ("line", "Give a prevalence"),
    ],
)
def test_errors_go_to_standard_error(run, line, message):
    result = run(line)
    assert (result.exit_code, result.stdout) == (1, "")
    assert message in result.stderr


def imported_by(code):
    listing = "import sys, atexit; atexit.register(lambda: print(*sys.modules)); "
    return subprocess.run(
        [sys.executable, "-c", listing + code], capture_output=True, text=True, check=True
    ).stdout.split()


def test_help_and_the_web_process_do_not_load_the_compiler():
    assert not {"numba", "numpy", "sqlalchemy"} & set(
        imported_by("from service.cli import main; main(['plan', '--help'])")
    )
    assert "numba" not in imported_by("import service.web.app")


def test_a_second_start_does_not_compile_again(run):
    run("plan club.csv --effort quick")
    count = "from poolwise.planning.designs.dorfman_moves import _anneal; assert _anneal.stats.cache_hits"
    assert "numba" in imported_by(f"import poolwise; poolwise.plan('club.csv', effort='quick'); {count}")


@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not(run):
    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = [sys.executable, "-m", "service.cli", "plan", "club.csv"]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    assert b"Planning" in os.read(reader, 4096)
    assert "Planning" not in run("plan club.csv").output
