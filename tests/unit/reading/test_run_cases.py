"""Small files in real layouts, each beside its right answers."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from service.cli import main

CASES = Path(__file__).parents[2] / "cases/runs"
UNCLEAR = {"indeterminate": "indeterminate", "invalid": "invalid", "no_result": None}


@pytest.mark.parametrize(
    "case", list(csv.DictReader((CASES / "expected.csv").read_text().splitlines())), ids=lambda case: case["file"]
)
def test_the_cases_hold(case):
    ran = CliRunner().invoke(main, ["results", str(CASES / case["file"]), *shlex.split(case["options"]), "--json"])
    assert ran.stdout, ran.output
    found = json.loads(ran.stdout)
    expected = {
        name: result
        for column, result in {"positive": "positive", **UNCLEAR}.items()
        for name in ([case[column]] if case[column].startswith("Sample") else case[column].split())
    }
    assert {one["sample"]: one["result"] for one in found["samples"] if one["result"] != "negative"} == expected
    assert found["accepted"] == (case["accepted"] != "no") == (ran.exit_code == 0)
    if found["accepted"] and "3" in expected:
        assert sorted(int(one["sample"]) for one in found["samples"]) == list(range(1, 13))
