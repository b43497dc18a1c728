"""A site's contact files and rosters, and the choices it remembers."""

import pytest

from tests.support.api import TOKEN
from tests.support.pages import Visitor

COLOURS = b"name,sex,colour\na,f,red\nb,f,red\n"


@pytest.fixture
def site(api):
    return api.post("/sites", name="Site", graph_id=api.graph(COLOURS, groups="colour")["id"], effort="quick")


def replace(api, site, content, **options):
    return api.result(api.upload(f"/sites/{site['id']}/graphs", content, **options))


def test_a_new_upload_replaces_the_graph_and_past_plans_keep_theirs(api, site):
    first = api.get(api.day(site)[0])
    newer = replace(api, site, COLOURS + b"c,f,blue\n")
    assert (newer["contacts"], api.get(f"/sites/{site['id']}")["graph_id"]) == (1, newer["id"])
    assert api.get(f"/plans/{first['plan_id']}")["graph_id"] == site["graph_id"]
    assert api.get(api.day(site, replan=True)[0])["figures"]["people"] == 3


def test_remembered_choices_wait_for_a_file_that_they_fit(api, site):
    pairs = replace(api, site, b"source,target\na,b\nb,c\n")
    assert pairs["contacts"] == 2
    assert "do not fit this one" in pairs["notes"][-1]
    again = replace(api, site, b"Age,Colour,Name\n9,red,a\n9,red,b\n9,blue,c\n")
    assert (again["contacts"], again["options"]["groups"]) == (1, ["colour"])


def test_a_broken_file_of_a_remembered_layout_is_an_error(api, site):
    replace(api, site, b"from,to,minutes\na,b,30\n", strength="minutes")
    assert "Line 2" in api.ended(api.upload(f"/sites/{site['id']}/graphs", b"from,to,minutes\na,b,long\n"))["error"]


def test_reading_again_with_no_choices_forgets_them(api, site):
    timed = b"from,to,minutes\na,b,30\n"
    graph = replace(api, site, timed, strength="minutes")
    api.result(api.post(f"/graphs/{graph['id']}/reread"))
    assert replace(api, site, timed)["options"]["strength"] is None


def test_a_remembered_code_page_does_not_garble_a_utf8_file(api, site):
    content = "from,to\nŁukasz,Żaneta\n"
    graphs = [replace(api, site, content.encode("cp1250"), encoding="cp1250"), replace(api, site, content.encode())]
    assert [graph["files"][0]["first_rows"] for graph in graphs] == [[["Łukasz", "Żaneta"]]] * 2


def test_files_of_pool_results_and_of_retests_are_each_remembered(api, site):
    files = f"{api.day(site)[0]}/result-files"
    pools, retests = b"Well,Run,Call\n1,x,pos\n", b"Who,Run,Call\na,x,pos\nb,x,neg\n"
    api.result(api.upload(files, pools, pool="1", result="Call"))
    api.result(api.upload(files, retests, person="1", result="Call"))
    assert [api.ended(api.upload(files, content))["notes"][1] for content in (pools, retests)] == [
        "Read 'Call' as result, 'Well' as pool.",
        "Read 'Call' as result, 'Who' as person.",
    ]


def test_a_roster_names_those_whom_the_contact_file_lacks(api):
    site = api.site(b"source,target\n007,008\n009,010\n")
    notes = api.result(api.upload(f"/sites/{site['id']}/rosters", b"person\n7\n008\nguest\n"))["report"]["notes"]
    assert notes == [
        "Not in the contact file, and pooled with no known contacts: '7', 'guest'.",
        "Check these ids, which are nearly the same in the two files: '7 / 007'.",
        "It leaves out 3 people of the contact file.",
    ]


def test_an_imports_notes_reach_the_page_but_not_the_cookie(service, api, site):
    job = api.ended(api.upload(f"{api.day(site)[0]}/result-files", b"Results for Ann Lee\npool,result\n1,neg\n"))
    visitor = Visitor(service.app)
    visitor.sign_in("", TOKEN)
    day = visitor.get(f"/jobs/{job['id']}").location
    with visitor.client.session_transaction() as cookie:
        assert "Ann Lee" not in str(dict(cookie))
    assert "Ann Lee" in visitor.get(day).text


def test_a_new_file_keeps_the_ids_that_the_site_knows(api):
    site = api.site(b"name,class\nAnn Lee,x\nBo Wu,x\n")
    graph = replace(api, site, b"id,name,class\n101,Ann Lee,x\n102,Bo Wu,x\n103,Cy Roe,y\n")
    assert api.get(f"/graphs/{graph['id']}/people.csv").text == "person,name,class\nBo Wu,,x\nCy Roe,,y\nAnn Lee,,x\n"


def test_a_questions_rivals_are_offered_with_their_counts_and_one_click_takes_one(service, api):
    job = api.ended(api.upload("/graphs", b"student,friend\nann,bo\ncy,di\n"))
    pairs = job["question"]["rivals"][0]
    assert pairs["description"].endswith("4 people, such as 'bo', 'cy', 'di', and 2 contacts")
    visitor = Visitor(service.app)
    visitor.sign_in("", TOKEN)
    again = visitor.post(f"/jobs/{job['id']}", form="pick", rival="0").location
    service.work()
    assert "4 people, such as" in visitor.get(visitor.get(again).location).text
