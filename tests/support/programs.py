"""The programs that tests need, and pip cannot install. `.ci/run` installs the same packages."""

import os
import shutil
import sys
from pathlib import Path

import pytest

PACKAGES = {
    "chromium": "chromium",
    "libfaketime": "libfaketime",
    "openssl": "openssl",
    "pg_ctl": "postgresql",
    "pgbouncer": "pgbouncer",
    "redis-server": "redis-server",
}


def program(name):
    """Debian keeps some of them off the PATH."""
    folders = [os.environ["PATH"], "/usr/sbin", *sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)]
    return shutil.which(name, path=os.pathsep.join(map(str, folders))) or missing(name)


def faketime_library():
    return next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None) or missing("libfaketime")


def environment_program(environment, name):
    """From one of the environments that have other packages than the tests': `robots` or `lowest`."""
    path = Path(sys.prefix, environment, "bin", name)
    return path if path.exists() else _end_test(f"needs .venv/{environment}, which `make test-long` builds")


def missing(name):
    _end_test(f"needs {name}. On Debian, install it with: sudo apt-get install {PACKAGES[name]}")


def _end_test(reason):
    """Skips the test, except in CI."""
    end_test = pytest.fail if os.environ.get("CI") else pytest.skip
    end_test(reason)
