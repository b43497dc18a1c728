import gc
import os
import shutil
from contextlib import closing
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import HealthCheck, settings

from poolwise.planning import cutter
from service.processes import ALLOCATIONS_BETWEEN_COLLECTIONS
from service.settings import Settings
from service.storage.database import Database
from service.storage.schema import migrate
from tests.support import clock
from tests.support.in_process import Service
from tests.support.lengths import database_of, leave_repeats_to_the_long_run
from tests.support.servers import Postgres, Redis, short_folder

pytest.register_assert_rewrite("tests.simulated_lab.lab", "tests.simulated_lab.slips")

SHARED = Path(os.environ.get("REFERENCE_DATA") or Path(__file__).parents[2] / "shared")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure():
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    # A developer's own settings must never point a test at real data.
    for name in [name for name in os.environ if name.startswith("POOLWISE_")]:
        del os.environ[name]


@pytest.hookimpl(tryfirst=True)  # pytest and xdist then read these marks
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "acceptance" and not item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.slow)
        if server := shared_server(item):
            item.add_marker(pytest.mark.xdist_group(server))
    leave_repeats_to_the_long_run(items)


def pytest_collection_finish():
    gc.freeze()  # what has loaded by now stays, so no later collection need search it


def shared_server(item):
    """Tests that use the same one run in the same process, so that it is started once."""
    if "running" in item.fixturenames:
        return database_of(item) or item.path.stem
    return next((name for name in ("served", "filled") if name in item.fixturenames), None)


@pytest.fixture(scope="session", autouse=True)
def same_date_and_hour():
    with clock.running_from(clock.START):
        yield


@pytest.fixture(autouse=True)
def process_left_as_found():
    """A command that is run in this process sets its umask and its data folder."""
    umask = os.umask(0o022)
    with mock.patch.dict(os.environ):
        yield
    os.umask(umask)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip(
            'needs the reference data, in ../shared or $REFERENCE_DATA; see "Getting the data" in docs/results.md'
        )
    return SHARED


@pytest.fixture(scope="session")
def postgres():
    with short_folder() as folder, Postgres(folder) as server:
        yield server


@pytest.fixture(scope="session")
def embedded_broker():
    with short_folder() as folder, Redis.embedded(folder) as server:
        yield server


def migrated(url):
    with closing(Database(Settings(database_url=url).database)) as database:
        migrate(database)
        return database.engine.url.database


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    return migrated(f"sqlite:///{tmp_path_factory.mktemp('template')}/poolwise.db")


@pytest.fixture(scope="session")
def postgres_template(postgres):
    return migrated(postgres.new_database())


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """Empty or, for a service, a new copy of a migrated one at the same address each time."""
    get, is_for_service = request.getfixturevalue, {"service", "make_service"} & set(request.fixturenames)
    if request.param == "postgresql":
        if is_for_service:
            return get("postgres").copy_database(get("postgres_template"), to="service")
        return get("postgres").new_database()
    if is_for_service:
        folder = get("tmp_path_factory").getbasetemp() / "service"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        return f"sqlite:///{shutil.copy(get('sqlite_template'), folder)}"
    return f"sqlite:///{tmp_path}/poolwise.db"


@pytest.fixture
def make_service(database_url, embedded_broker):
    """For a test that needs other settings, or changes the service itself."""
    made = []

    def make(**settings):
        made.append(Service(database_url, embedded_broker.url, **settings))
        return made[-1]

    yield make
    for service in made:
        service.database.close()


@pytest.fixture(scope="session")
def kept_services():
    return {}


@pytest.fixture
def service(database_url, embedded_broker, kept_services):
    """Only its database is new for each test: compiling its routes, templates and queries takes longer than most."""
    if database_url not in kept_services:
        kept_services[database_url] = Service(database_url, embedded_broker.url, writes_per_minute=10**6)
    yield kept_services[database_url]
    kept_services[database_url].database.close()


@pytest.fixture
def api(service):
    return service.api


@pytest.fixture
def always_use_the_design(monkeypatch):
    """A handful of people would get Dorfman's pools. Cut threes: as subpools, or as rows that columns cross."""

    def best(line, options, costs, real=cutter.best_cut):
        if options.design == "dorfman":
            return real(line, options, costs)
        three_stage = options.design == "three-stage"
        return 3, line.nested(options.pool_limit, 3) if three_stage else line.crossed(3)

    monkeypatch.setattr(cutter, "best_cut", best)
