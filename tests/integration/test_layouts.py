"""The page that shows a layout, and a site's review of a later file."""

import html
import json
import re
from pathlib import Path

import pytest

from service.storage.tables import Base, Site
from tests.integration.test_forms import attached
from tests.support.api import TOKEN
from tests.support.pages import Visitor
from tests.support.school import class_list, pupils
from tests.unit.reading.test_layouts import DISTRICT

CASES = Path(__file__).parents[1] / "cases" / "lists"
HALLS = (CASES / "hall_room.csv").read_bytes()


@pytest.fixture
def coordinator(service):
    """Sends a form, lets the job run, and is on the page that follows."""

    class Coordinator(Visitor):
        def send(self, path=None, **fields):
            answer = self.post(path or self.path, **fields)
            service.work()
            shown = self.get(answer.location, follow_redirects=True) if answer.location else answer
            self.path, self.text = shown.request.path, html.unescape(shown.text)

        def press(self, words):
            self.send(form="layout", answer=re.search(rf'name="answer" value="([\d-]+)">{words}', self.text)[1])

        def figure(self, label):
            return int(re.search(rf"<dt>{label}</dt><dd>(\d+)", self.text)[1])

    visitor = Coordinator(service.app)
    visitor.sign_in("", TOKEN)
    return visitor


def test_a_doubt_is_shown_with_the_counts_and_one_press_answers_it(api, coordinator):
    coordinator.send("/", form="upload", file=attached(HALLS))
    assert (coordinator.figure("Contacts"), api.get("/graphs")["items"]) == (12, [])
    coordinator.press("Each 'Hall' has its own 'Room'")
    assert coordinator.figure("Contacts") == 4
    assert re.search(r"North 101.*\s+Tia Oren, Uma Pike", coordinator.text)


def test_changing_a_role_updates_the_counts_and_leaves_no_earlier_reading(api, coordinator):
    coordinator.send("/", form="upload", file=attached((CASES / "pay_is_no_group.csv").read_bytes()))
    coordinator.send(form="layout", **{"role-0-3": "groups"})
    assert coordinator.figure("Contacts") == 12
    coordinator.send(form="layout", **{"role-0-3": "ignored"})
    assert coordinator.figure("Contacts") == 0
    assert len(api.get("/graphs")["items"]) == 1


@pytest.mark.parametrize(
    ("name", "roles", "counts"),
    [
        ("hall_room", {2: "divides:Room"}, (8, 4)),
        ("roll_restarts", {0: "person:part"}, (8, 12)),
        ("club_1_club_2", {2: "like:Club 1"}, (4, 3)),
        ("infected_by", {4: "contacts"}, (8, 16)),
        ("group_named_id", {2: "groups"}, (8, 4)),
        ("duration_mins", {3: "strength:minutes"}, (5, 4)),
    ],
)
def test_a_role_can_settle_a_doubt(coordinator, name, roles, counts):
    coordinator.send("/", form="upload", file=attached((CASES / f"{name}.csv").read_bytes()))
    coordinator.send(form="layout", **{f"role-0-{place}": role for place, role in roles.items()})
    assert coordinator.path.startswith("/graphs/")
    assert (coordinator.figure("People"), coordinator.figure("Contacts")) == counts


def test_changing_another_role_leaves_a_doubt_standing(coordinator):
    coordinator.send("/", form="upload", file=attached(HALLS))
    coordinator.send(form="layout", **{"role-0-1": "ignored"})
    assert "Is it a separate group in each?" in coordinator.text


def test_a_role_that_the_file_cannot_bear_can_be_taken_back(coordinator):
    coordinator.send("/", form="upload", file=attached(b"id,name,class\n1,Ann Lee,5A\n2,Bo Wu,5A\n"))
    coordinator.send(form="layout", **{"role-0-1": "risk"})
    assert "'Ann Lee' is not a relative risk" in coordinator.text
    coordinator.send(form="layout", **{"role-0-1": "label"})
    assert coordinator.figure("People") == 2


def test_each_of_several_files_has_roles_of_its_own(coordinator):
    files = [
        attached(b"id,name,team\n1,Ann Lee,x\n2,Bo Wu,x\n3,Cy Roe,y\n"),
        (attached(b"from,to\n1,3\n")[0], "met.csv"),
    ]
    coordinator.send("/", form="upload", file=files)
    coordinator.send(form="layout", **{"role-0-2": "ignored"})
    assert coordinator.figure("Contacts") == 1


def test_the_api_takes_back_the_layout_that_it_gives(api):
    first = api.graph(HALLS, groups="Hall+Room")
    assert api.graph(HALLS, layout=json.dumps(first["layout"]))["contacts"] == 4
    assert api.result(api.post(f"/graphs/{first['id']}/reread", layout=first["layout"]))["contacts"] == 4


def test_a_later_file_goes_straight_to_a_review_and_applies_only_when_used(api, coordinator):
    site = api.post("/sites", name="Halls", graph_id=api.graph(HALLS, groups="Hall+Room")["id"])
    later = HALLS.replace(b"7008,Abe Vane", b"7009,Bea Wold").replace(b"Pike,North,101", b"Pike,North,102")
    coordinator.send(f"/sites/{site['id']}/files", form="contacts", file=attached(later))
    assert [coordinator.figure(label) for label in ("New", "Gone", "Moved")] == [1, 1, 1]
    assert api.get(f"/sites/{site['id']}")["graph_id"] == site["graph_id"]
    coordinator.send(form="accept", against=site["graph_id"])
    assert "7009" in [one["person"] for one in api.everything(f"/sites/{site['id']}/people")]


def test_a_site_keeps_its_answers_and_the_checks_still_run(api, coordinator):
    instructed = (CASES / "instruction_row.csv").read_bytes()
    coordinator.send("/", form="upload", file=attached(instructed))
    coordinator.press("Skip line 2")
    files = f"/sites/{api.post('/sites', name='S', graph_id=int(coordinator.path.split('/')[-1]))['id']}/files"
    coordinator.send(files, form="contacts", file=attached(instructed + b"Bea,Wold,09/02/2015,5B\n"))
    assert coordinator.figure("New") == 1
    coordinator.send(files, form="contacts", file=attached(instructed + b"Tia,Oren,09/02/2015,5B\n"))
    coordinator.press("Rows with one name are different people")
    assert coordinator.figure("People") == 9


def test_a_site_knows_its_namesakes_without_being_asked_again(api):
    sams = (CASES / "two_sams.csv").read_bytes()
    site = api.post("/sites", name="S", graph_id=api.graph(sams, same_name="different")["id"])
    assert api.result(api.upload(f"/sites/{site['id']}/graphs", sams + b"Zed,5B\n"))["people"] == 7


def test_a_choice_that_an_earlier_release_ignored_does_not_stop_a_site(service, api):
    site = api.site(b"id,class,minutes\n1,5A,3\n2,5A,3\n")
    with service.database.write() as session:
        kept = {"columns": ["id", "class"], "options": {"strength": "minutes", "groups": ["class"]}}
        session.get_one(Site, site["id"]).read_options = {"graph": [kept]}
    assert api.result(api.upload(f"/sites/{site['id']}/graphs", b"id,class,minutes\n1,5A,3\n3,5A,3\n"))["contacts"] == 1


def test_one_classs_list_does_not_replace_the_schools_unasked(api, coordinator):
    rows = pupils(classes=3, size=10)
    at = f"/sites/{api.site(class_list(rows))['id']}"
    coordinator.send(f"{at}/files", form="contacts", file=attached(class_list(rows[:10])))
    for answer, people in (({}, 30), ({"most_may_go": "on"}, 10)):
        coordinator.send(form="accept", **answer)
        assert ("No longer in the contact file: 20 people" if answer else "lacks 20 of") in coordinator.text
        assert len(api.everything(f"{at}/people")) == people


def test_a_script_can_review_too_and_a_stale_review_is_refused(api):
    site = api.site(b"id,name,class\n1,Ann Lee,5A\n2,Bo Wu,5A\n")
    at = f"/sites/{site['id']}/graphs"
    waiting = api.result(api.upload(f"{at}?review=true", b"id,name,class\n1,Ann Lee,5A\n2,Cy Roe,5A\n"))["id"]
    assert [one["before"] for one in api.get(f"{at}/{waiting}/changes")["renamed"]] == ["Bo Wu"]
    api.result(api.upload(at, b"id,name,class\n1,Ann Lee,5B\n2,Bo Wu,5B\n"))
    assert "has changed since" in api.post(f"{at}/{waiting}/accept", against=site["graph_id"], expect=409)["message"]


def test_a_site_keeps_its_schools_apart_when_another_column_changes(api):
    site = api.post("/sites", name="S", graph_id=api.graph(DISTRICT, never_across="school")["id"], effort="quick")
    api.result(api.upload(f"/sites/{site['id']}/graphs", DISTRICT.replace("class", "form")))
    _, pools = api.day(site)
    assert {len({int(person[1:]) // 21 for person in pool}) for pool in pools.values()} == {1}


def test_a_review_says_when_schools_would_be_mixed(api, coordinator):
    site = api.post("/sites", name="S", graph_id=api.graph(DISTRICT, never_across="school")["id"])
    coordinator.send(
        f"/sites/{site['id']}/files", form="contacts", file=attached(DISTRICT.replace("school", "site").encode())
    )
    assert "Pools are kept within each school now" in coordinator.text


def test_erasure_takes_a_name_out_of_every_layout(service, api):
    table = b"id,name,class\n1,Ann Lee,5A\n2,Bo Wu,5A\n3,Cy Roe,5A\nAsk Ann Lee first,,\n"
    layout = json.dumps({"skip": {"Ask Ann Lee first": "chosen row"}})
    site = api.post("/sites", name="S", graph_id=api.graph(table, layout=layout)["id"])
    api.call("DELETE", f"/sites/{site['id']}/person", params={"person": "1"})
    with service.database.read() as session:
        stored = [session.execute(table.select()).all() for table in Base.metadata.tables.values()]
    assert "Ann Lee" not in str(stored)


def test_a_walk_in_joins_no_pool_of_another_school(api):
    graph = api.graph(DISTRICT, never_across="school")
    site = api.post("/sites", name="S", graph_id=graph["id"], effort="quick", max_pool_size=30, check_in=True)
    api.result(api.upload(f"/sites/{site['id']}/rosters", "id\nP0\nP1\nP8\n"))
    day, _ = api.day(site)
    api.post(f"{day}/revisions", walk_ins=[{"person": "P15"}, {"person": "P40"}])
    assert sorted(map(sorted, api.pools(api.get(day)).values())) == [["P0", "P1", "P15", "P8"], ["P40"]]


def test_a_renamed_column_hides_no_move(api):
    site = api.site(b"id,class\n1,5A\n2,5A\n3,5B\n")
    at = f"/sites/{site['id']}/graphs"
    waiting = api.result(api.upload(f"{at}?review=true", b"id,form\n1,5A\n2,5B\n3,5B\n"))["id"]
    assert [(one["person"], one["after"]) for one in api.get(f"{at}/{waiting}/changes")["moved"]] == [("2", "form: 5B")]


def test_someone_keeps_their_id_when_their_namesake_leaves(api):
    sams = (CASES / "two_sams.csv").read_bytes()
    site = api.post("/sites", name="S", graph_id=api.graph(sams, same_name="different")["id"])
    api.result(api.upload(f"/sites/{site['id']}/graphs", sams.replace(b"Sam,5B\n", b"")))
    assert "Sam (5A)" in [one["person"] for one in api.everything(f"/sites/{site['id']}/people")]


@pytest.mark.parametrize(
    "first", [b",a,b\na,0,1\nb,1,0\n", b"id,name,,id,name\n1,Ann Lee,,3,Cy Roe\n2,Bo Wu,,4,Di Ito\n", b"from,to\na,b\n"]
)
def test_a_kept_layout_does_not_stand_in_the_way_of_another_kind_of_file(api, first):
    later = b"id,name,class\n1,Ann Lee,5A\n2,Bo Wu,5A\n"
    assert api.result(api.upload(f"/sites/{api.site(first)['id']}/graphs", later))["contacts"] == 1
