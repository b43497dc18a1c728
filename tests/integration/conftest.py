import pytest

from tests.support.days import household_site
from tests.support.inboxes import webhook


@pytest.fixture
def hook():
    with webhook() as server:
        yield server


@pytest.fixture
def site(api):
    return household_site(api)


@pytest.fixture
def day(api, site):
    path, pools = api.day(site)
    assert [{person[0] for person in pool} for pool in pools.values()] == [{"a"}, {"b"}, {"c"}, {"d"}]
    return path
