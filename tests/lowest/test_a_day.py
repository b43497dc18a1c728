"""The service itself, on the lowest versions that it allows."""

import html
import re
import subprocess

import pytest
import requests

from tests.lowest.floors import floors, pins_in
from tests.support.days import enter, household_site, statuses
from tests.support.programs import environment_program
from tests.support.records import fill
from tests.support.servers import Poolwise, short_folder

pytestmark = pytest.mark.long


@pytest.fixture
def lowest(postgres):
    """Its kernels are kept apart, or each Numba would throw away the other's."""
    command, python = (environment_program("lowest", name) for name in ("poolwise", "python"))
    installed = pins_in(subprocess.check_output([python, "-m", "pip", "freeze"], text=True))
    assert floors().items() <= installed.items()
    settings = {"POOLWISE_DATABASE_URL": postgres.new_database(), "NUMBA_CACHE_DIR": str(python.parents[1] / "kernels")}
    with short_folder() as folder, Poolwise(folder, command, **settings) as service:
        yield service


def open_one_of_each_link(service):
    """Pages, charts and downloads. Return their addresses, with the numbers taken out."""
    browser, waiting, kinds = requests.Session(), ["/"], set()
    browser.get(service.link, timeout=90)
    while waiting:
        path = waiting.pop()
        if (kind := re.sub(r"\d+|\?.*", "", path)) not in kinds:
            kinds.add(kind)
            answer = browser.get(service.url + path, timeout=90)
            assert answer.ok, path
            if "html" in answer.headers["Content-Type"]:
                waiting += map(html.unescape, re.findall(r'(?:href|src)="(/[^"#]*)', answer.text))
    return kinds


def test_a_day_is_worked_and_every_kind_of_page_and_file_opens(lowest):
    api = lowest.api
    fill(api)
    day, pools = api.day(household_site(api, check_in=True))
    api.post(f"{day}/check-ins", people=[person for pool in pools.values() for person in pool])
    enter(api, day, p1="pos", p2="neg", p3="neg", p4="neg")
    enter(api, day, a0="pos", a1="neg", a2="neg")
    assert [person for person, status in statuses(api, day).items() if "negative" not in status] == ["a0"]
    kinds = " ".join(open_one_of_each_link(lowest))
    assert all(part in kinds for part in ("/collect", "/station", ".svg", ".pdf", ".xlsx", ".csv"))
    workbook = api.get(f"/plans/{api.get(day)['plan_id']}/pools.xlsx").content
    assert (
        api.result(api.upload("/graphs", workbook, name="pools.xlsx", sheet="pools", person="person", groups="pool"))[
            "people"
        ]
        == 12
    )
    assert lowest.command("backup", "backup.db").returncode == 0
