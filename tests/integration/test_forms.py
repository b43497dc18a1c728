"""The forms that no browser journey fills in."""

import io
import re

import pytest

from tests.support.api import TOKEN
from tests.support.pages import Visitor
from tests.support.records import PEOPLE

pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


@pytest.fixture
def admin(service):
    visitor = Visitor(service.app)
    visitor.sign_in("", TOKEN)
    return visitor


@pytest.fixture
def site(api):
    return api.site(PEOPLE)


def attached(content):
    return io.BytesIO(content), "list.csv"


def test_a_user_is_added_gets_a_token_changes_the_password_and_signs_out(service, api, admin):
    assert "at least 10" in admin.post("/users", form="user", name="ann", password="short").text
    admin.post("/users", form="user", name="Ann", password="correct horse")
    ann = Visitor(service.app)
    ann.sign_in("ann")
    token = re.search(r'id="secret">(.+?)<', ann.post("/users/1", form="token", name="lab").text)[1]
    assert api.with_token(token).get("/sites")["items"] == []
    ann.post("/users/1", form="revoke", token_id=1)
    api.with_token(token).get("/sites", 401)
    change = {"form": "user", "password": "another password", "current_password": "correct horse"}
    assert "passwords differ" in ann.post("/users/1", again="another passwrod", **change).text
    assert "password was changed" in ann.get(ann.post("/users/1", again="another password", **change).location).text
    assert ann.sign_in("ann", "another password").status_code == 303
    ann.post("/sign-out")
    assert ann.get("/").location.startswith("/sign-in")


def test_a_sites_settings_roles_and_deletion(service, api, admin, site):
    at, lab = f"/sites/{site['id']}", service.user("lab")
    admin.post(f"{at}/settings", form="site", name="Hill", weekdays=["mon", "thu"], prevalence="2,5 %", run_at="18:00")
    admin.post(at, form="pause", paused="on")
    admin.post(f"{at}/settings", form="grant", user_name="lab", role="view")
    expected = {"name": "Hill", "weekdays": ["mon", "thu"], "prevalence": 0.025, "run_at": "18:00", "paused": True}
    assert lab.get(at).items() >= expected.items()
    admin.post(f"{at}/settings", form="remove", user_id=lab.id)
    lab.get(at, 404)
    assert "nothing was deleted" in admin.post(f"{at}/settings", form="delete", confirm="Site").text
    admin.post(f"{at}/settings", form="delete", confirm="Hill")
    api.get(at, 404)


def test_a_roster_is_uploaded_read_again_and_deleted(service, api, admin, site):
    at = f"/sites/{site['id']}"
    job = admin.post(f"{at}/files", form="roster", file=attached(b"name,locker\nVisitor 1,001\n")).location
    service.work()
    page = admin.get(job).location
    assert "Not in the contact file" in admin.get(page).text
    job = admin.post(page, form="reread", person="locker").location
    service.work()
    page = admin.get(job).location
    assert [entry["person"] for entry in api.get(page)["entries"]] == ["001"]
    admin.post(page, form="delete")
    assert api.get(f"{at}/rosters")["items"] == []


def test_a_file_is_previewed_and_a_result_is_corrected_only_after_a_review(service, api, admin, site):
    day, _ = api.day(site)
    job = admin.post(day, form="upload", file=attached(b"pool,result\n1,neg\n")).location
    service.work()
    preview = admin.get(job).location
    assert "People to presumed negative" in admin.get(preview).text
    assert api.everything(f"{day}/results") == []
    admin.post(preview, form="apply")
    assert "already negative" in admin.post(day, form="table", **{"pool:1": "positive"}).text
    tube = f"{day}/tubes/001"
    seen = re.search(r'name="seen" value="(.+?)"', admin.get(tube).text)[1]
    assert "Change negative to no result" in admin.post(tube, form="review", result="withdraw", seen=seen).text
    assert len(api.everything(f"{day}/results")) == 1
    admin.post(tube, form="correct", result="withdraw", seen=seen)
    assert "have changed since" in admin.post(tube, form="rerun", result="negative", seen=seen).text
    admin.post(f"{day}/samples/1", form="own", result="positive", person="001")
    assert "planned again" in admin.get(admin.post(f"{day}/samples/2", form="absent", person="001").location).text
    changes = [(one["subject"], one["result"]) for one in api.everything(f"{day}/results")]
    assert changes == [("001", "positive"), ("1", None), ("1", "negative")]


def test_a_site_made_in_the_pages_checks_samples_in(service, api, admin):
    form = f"/graphs/{api.graph(PEOPLE)['id']}/site"
    assert re.search(r'name="check_in"[^>]*checked', admin.get(form).text)
    at = admin.post(form, form="site", name="Hill", weekdays="mon", check_in="on", effort="quick").location
    day, _ = api.day(api.get(at))
    admin.post(f"{day}/collect", form="whole", group="household\tH1")
    admin.post(f"{day}/collect", form="ticks", action="check-in", people=["id:001"])
    admin.post(f"{day}/collect", form="ticks", action="absent", people=["id:002"])
    figures = api.get(day)["figures"]
    assert (figures["samples_awaiting"], figures["not_tested"]) == (7, 1)


def test_an_advanced_field_takes_the_place_of_its_plain_rival(service, api, admin):
    graph = f"/graphs/{api.graph(PEOPLE)['id']}"
    job = admin.post(f"{graph}/study", form="study", method="random", max_pool_size="10", pool_size="2 3 4").location
    service.work()
    study = admin.get(job).location
    assert [row["pool_size"] for row in api.get(study)["rows"]] == [2, 3, 4]
    assert "Pool size" in api.get(f"{study}/charts/size.svg").text
    admin.post(graph, form="delete")
    api.get(study, 404)


def test_a_stale_page_neither_reruns_a_result_nor_cancels_an_absence(api, admin):
    day, _ = api.day(api.site(PEOPLE, check_in=True))
    api.post(f"{day}/revisions", no_shows=["001"])
    admin.post(f"{day}/collect", form="ticks", action="check-in", people=[f"id:{n:03}" for n in range(1, 13)])
    assert api.get(day)["figures"]["not_tested"] == 1
    seen = re.search(r'name="seen" value="(.+?)"', admin.get(f"{day}/results").text)[1]
    api.post(f"{day}/results", results=[{"pool": 1, "result": "invalid"}])
    assert "after this page was shown" in admin.post(day, form="table", seen=seen, **{"pool:1": "negative"}).text
    assert len(api.everything(f"{day}/results")) == 1
