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
    ann.post("/users/1", form="user", password="another password", current_password="correct horse")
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
    job = admin.post(f"{at}/files", form="roster", file=attached(b"name,locker\nPupil 1,001\n")).location
    service.work()
    page = admin.get(job).location
    assert "Not in the contact file" in admin.get(page).text
    job = admin.post(page, form="reread", person="locker").location
    service.work()
    page = admin.get(job).location
    assert [entry["person"] for entry in api.get(page)["entries"]] == ["001"]
    admin.post(page, form="delete")
    assert api.get(f"{at}/rosters")["items"] == []


def test_results_are_imported_corrected_and_withdrawn(service, api, admin, site):
    day, _ = api.day(site)
    admin.post(day, form="upload", file=attached(b"pool,result\n1,neg\n"))
    service.work()
    assert "already negative" in admin.post(day, form="scan", subject="pool 1", result="p").text
    assert "Type negative" in admin.post(day, form="scan", subject="pool 1", result="maybe").text
    admin.post(day, form="scan", subject="Person 001", result="p")
    admin.post(day, form="scan", subject="pool 1", result="withdraw", correct="on")
    changes = [(one["subject"], one["result"]) for one in api.everything(f"{day}/results")]
    assert changes == [("1", None), ("001", "positive"), ("1", "negative")]


def test_an_advanced_field_takes_the_place_of_its_plain_rival(service, api, admin):
    graph = f"/graphs/{api.graph(PEOPLE)['id']}"
    job = admin.post(f"{graph}/study", form="study", method="random", max_pool_size="10", pool_size="2 3 4").location
    service.work()
    study = admin.get(job).location
    assert [row["pool_size"] for row in api.get(study)["rows"]] == [2, 3, 4]
    assert "Pool size" in api.get(f"{study}/charts/size.svg").text
    admin.post(graph, form="delete")
    api.get(study, 404)
