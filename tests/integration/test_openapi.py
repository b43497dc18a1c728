import pytest
import schemathesis
from hypothesis import Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.support.api import TOKEN
from tests.support.lengths import sizes
from tests.support.records import fill

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


HEADERS = {"Authorization": f"Bearer {TOKEN}"}


@pytest.mark.slow
@sizes("examples", short=2, full=12)
def test_generated_requests_find_no_server_error_and_no_mismatch(service, examples):
    ids = fill(service.api)
    schema = schemathesis.openapi.from_wsgi("/openapi.json", service.app, headers=HEADERS)
    schema.validate()
    operations = [result.ok() for result in schema.get_all_operations()]
    assert len(operations) > 55
    for operation in sorted(operations, key=lambda operation: operation.method.upper() == "DELETE"):
        valid, invalid = (operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode)

        @settings(max_examples=examples, phases=[Phase.generate])
        @given(valid | invalid)
        def check(case):
            case.call_and_validate(headers=HEADERS, checks=CHECKS)
            # Generated ids seldom exist, so send the same input to real records too.
            if case.path_parameters:
                real = {"id": ids[case.path.split("/")[3]], "date": ids["days"], "roster_id": ids["rosters"]}
                real |= {"job_id": ids["previews"], "code": "001", "number": 2}
                case.path_parameters = {name: real.get(name, value) for name, value in case.path_parameters.items()}
                case.call_and_validate(headers=HEADERS, checks=CHECKS)

        check()
