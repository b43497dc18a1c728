"""The lowest version of each package that Poolwise allows."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[2]


def floors():
    declared = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    return {
        canonicalize_name(one.name): next(
            (Version(limit.version) for limit in one.specifier if limit.operator in (">=", "==")), None
        )
        for one in declared
    }


def pins_in(text):
    pairs = (line.split("==") for line in text.splitlines() if "==" in line and not line.startswith("#"))
    return {canonicalize_name(name): Version(version) for name, version in pairs}
