"""Opening a person's record leaves an entry, which names the reader and not the person."""

import pytest

from tests.support.pages import signed_in


@pytest.mark.parametrize(
    ("method", "path", "action"),
    [
        ("get", "/sites/1/person?person=a0", "opened a person's record"),
        ("post", "/sites/1/person?person=a0", "opened a person's record"),
        ("get", "/api/v1/sites/1/person?person=a0", "opened a person's record"),
        ("get", "{day}/samples/1", "opened the record of sample 1 for 2026-11-"),
        ("get", "/api/v1{day}/samples/1", "opened the record of sample 1 for 2026-11-"),
    ],
)
@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_each_way_to_open_a_record_is_audited_once(service, api, site, day, method, path, action):
    service.user("nurse", site)
    assert getattr(signed_in(service, "nurse"), method)(path.format(day=day)).status_code == 200
    (entry,) = api.everything("/sites/1/audit?q=opened")
    assert entry["author"] == "nurse" and entry["action"].startswith(action)


def test_a_change_that_changes_nothing_is_no_way_round(api, site):
    assert api.call("PATCH", "/sites/1/person?person=a0", json={})["record"]["label"] == "Tova Ash"
    assert [one["action"] for one in api.everything("/sites/1/audit?q=opened")] == ["opened a person's record"]
