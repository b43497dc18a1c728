import pytest
import schemathesis
from hypothesis import settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.support.api import TOKEN
from tests.support.in_process import Service
from tests.support.records import fill

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def filled(request, tmp_path_factory, embedded_broker):
    url = f"sqlite:///{tmp_path_factory.mktemp('openapi')}/db"
    if request.param == "postgresql":
        url = request.getfixturevalue("postgres").new_database()
    service = Service(url, embedded_broker.url, writes_per_minute=10**6)
    service.ids = fill(service.api)
    yield service
    service.database.engine.dispose()


@pytest.fixture(scope="module")
def spec(filled):
    return schemathesis.openapi.from_wsgi("/openapi.json", filled.app, headers={"Authorization": f"Bearer {TOKEN}"})


schema = schemathesis.pytest.from_fixture("spec")


@schema.parametrize()
@settings(max_examples=12)
def test_generated_requests_find_no_server_error_and_no_mismatch(case, filled):
    case.call_and_validate(headers={"Authorization": f"Bearer {TOKEN}"}, checks=CHECKS)
    # Generated ids seldom exist, so send the same input to real records too.
    if case.path_parameters and case.method != "DELETE":
        real = {
            "id": filled.ids[case.path.split("/")[3]],
            "date": filled.ids["days"],
            "roster_id": filled.ids["rosters"],
        }
        case.path_parameters = {name: real.get(name, value) for name, value in case.path_parameters.items()}
        case.call_and_validate(headers={"Authorization": f"Bearer {TOKEN}"}, checks=CHECKS)
