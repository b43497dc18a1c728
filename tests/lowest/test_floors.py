"""Every package that the source imports has a floor, and the lowest environment has exactly those."""

import ast
import sys
from importlib.metadata import packages_distributions

from packaging.utils import canonicalize_name

from tests.lowest.floors import ROOT, floors, pins_in

OURS = ("poolwise", "service", "workers", "migrations")


def imported_modules():
    for path in (path for package in OURS for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_every_import_is_declared():
    providers, declared = packages_distributions(), floors()
    outside = set(imported_modules()) - set(OURS) - sys.stdlib_module_names
    assert len(outside) > 30
    assert {one for one in outside if not declared.keys() & map(canonicalize_name, providers[one])} == set()


def test_the_lowest_environment_pins_every_floor():
    pins = pins_in((ROOT / "tests/lowest/requirements.txt").read_text())
    assert {name: pins.get(name, "missing") for name in floors()} == floors()
