"""What a site learns from its own days, and replays."""

import pytest

from tests.support.days import tomorrow
from tests.support.histories import as_csv, school, simulated_past
from tests.support.school import work_day


@pytest.mark.slow
def test_a_file_of_past_results_is_replayed_as_a_job(api):
    past = simulated_past(school(), 2, prevalence=0.05)
    options = {"graph_id": api.graph()["id"], "effort": "quick", "design": "dorfman"}
    stored = api.result(api.upload("/calculations/replay", as_csv(past), 202, **options))
    assert [row["method"] for row in stored["result"]["rows"]] == ["optimized", "sorted", "random"]
    assert len(api.get(f"/calculations/{stored['id']}/replay.csv").text.splitlines()) == 1 + 2 * 3
    failed = api.ended(api.upload("/calculations/replay", "date,person,result\nsoon,S001,pos\n", **options))
    assert "soon" in failed["error"]


@pytest.mark.parametrize("fit", [True, False])
@pytest.mark.slow
def test_a_site_fits_its_model_unless_told_not_to(api, fit):
    site, homes = api.site(fit=fit, method="sorted"), school().groups["household"]
    cases = {person for home in [home for home in homes.values() if len(home) == 3][:5] for person in home}
    work_day(api, site, cases, tomorrow(-1))
    plan = api.get(f"/plans/{api.get(api.day(site)[0])['plan_id']}")
    assert (plan["options"]["transmission"] > 0.15) == fit
    assert ("Fitted to 15 cases on 1 date" in " ".join(plan["notes"])) == fit


@pytest.mark.slow
def test_a_site_keeps_its_pools_and_replays_its_closed_days(api):
    site = api.site(prevalence=0.005)
    api.post(f"/sites/{site['id']}/replay", 409)
    _, first = work_day(api, site, {"S001"}, tomorrow(-1))
    _, second = api.day(site)
    mates = [{person: set(pool) for pool in pools.values() for person in pool} for pools in (first, second)]
    kept = [len(before & mates[1][person]) - 1 > (len(before) - 1) / 2 for person, before in mates[0].items()]
    assert sum(kept) >= 0.9 * len(kept)
    replay = api.result(api.post(f"/sites/{site['id']}/replay", 202))["result"]
    assert (replay["people"], replay["cases"], len(replay["rows"])) == (300, 1, 9)
