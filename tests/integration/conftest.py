import pytest

from poolwise.planning import planner
from tests.support.days import household_site


@pytest.fixture
def site(api):
    return household_site(api)


@pytest.fixture
def day(api, site):
    path, pools = api.day(site)
    assert [{person[0] for person in pool} for pool in pools.values()] == [{"a"}, {"b"}, {"c"}, {"d"}]
    return path


@pytest.fixture
def always_use_the_design(monkeypatch):
    """A handful of people would get Dorfman's pools. Cut threes: as subpools, or as rows that columns cross."""

    def best(line, options, _costs):
        three_stage = options.design == "three-stage"
        return 3, line.nested(options.pool_limit, 3) if three_stage else line.crossed(3)

    monkeypatch.setattr(planner, "best_cut", best)
