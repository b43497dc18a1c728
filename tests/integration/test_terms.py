"""Term studies as jobs, and a site that runs their advice."""

import html
import io
import zipfile

import pytest

import poolwise
from poolwise.reading.contacts import read_contacts
from poolwise.reading.options import ReadOptions
from poolwise.samples import TEMPLATES, synthetic_school
from service.storage.tables import Job, Term
from tests.support.api import TOKEN
from tests.support.days import HOMES

SCHOOL = synthetic_school(50)
QUICK = {"design": "dorfman", "max_pool_size": 5, "every": [14, 3], "runs": 20, "imports": 0.004, "closed": "sat,sun"}
PRICED = QUICK | {"test_price": 25, "sample_price": 2}
AS_ADMIN = {"Authorization": f"Bearer {TOKEN}"}


def term(api, graph_id=None, **options):
    return api.result(api.post("/terms", 202, graph_id=graph_id or api.graph(SCHOOL.content)["id"], **PRICED | options))


def submit(service, path, **values):
    """Send a page's form, run its job, and return the page that it ends on."""
    client = service.app.test_client()
    answer = client.post(path, headers=AS_ADMIN, data=values)
    service.work()
    return client.get(answer.location, headers=AS_ADMIN, follow_redirects=True) if answer.location else answer


def test_a_stored_study_is_the_librarys(service, api):
    options = {"budget": 9000, "split_by": "class", "first_day": "2027-01-04"}
    stored = term(api, **options)
    expected = poolwise.term(read_contacts([SCHOOL], ReadOptions()), **PRICED | options)
    assert stored.items() >= expected.model_dump(mode="json").items()
    assert api.get(f"/terms/{stored['id']}/rows.csv").text == expected.to_csv()
    assert api.get(f"/terms/{stored['id']}/groups.csv").text == expected.to_csv(by_group=True)
    assert [item["verdict"] for item in api.everything("/terms")] == [expected.verdict]
    assert service.count(Job) == 2  # no shard is left


def test_a_stored_plan_can_be_played(api):
    plan = api.result(api.post("/plans", graph_id=api.graph(SCHOOL.content)["id"], method="sorted", pool_size=5))
    rows = api.result(api.post("/terms", plan_id=plan["id"], every=7, imports=0, runs=2))["rows"]
    assert (rows[2]["is_given_plan"], rows[2]["tests"]) == (True, 10 * 12)


def test_absurd_options_make_no_job(service, api):
    graph = api.graph()["id"]
    for field, options in {
        "runs": {"runs": 10**6, "days": 700},
        "split_by": {"split_by": "school"},
        "within": {"within": "school"},
        "closed": {"closed": "1-84"},
        "graph_id": {"graph_id": None},
    }.items():
        assert field in str(api.post("/terms", 422, **{"graph_id": graph} | options))
    assert service.count(Job) == 1


@pytest.mark.parametrize(
    ("row", "settings", "note"),
    [
        (1, {"weekdays": ["mon"], "weeks_apart": 2, "max_pool_size": 1, "hold": False}, "every 2 weeks, singly"),
        (6, {"weekdays": ["mon", "thu"], "weeks_apart": 1, "max_pool_size": 5, "hold": True}, "only the nearest"),
    ],
)
def test_one_request_makes_a_site_that_runs_a_programme(api, row, settings, note):
    study = term(api)
    made = api.post(f"/terms/{study['id']}/site", row=row, timezone="Europe/Paris")
    assert made["site"].items() >= (settings | {"name": "file", "check_in": True}).items()
    assert note in " ".join(made["notes"])
    assert max(map(len, api.day(made["site"])[1].values())) <= settings["max_pool_size"]
    assert api.get(f"/terms/{study['id']}")["site_id"] == made["site"]["id"]


def test_a_sites_own_study_changes_only_its_programme(api):
    site = api.site(SCHOOL.content, alone_days=3, design="three-stage")
    study = term(api, site["graph_id"], every=7, hold=True, tests_per_day=45)
    changed = api.post(f"/terms/{study['id']}/site")["site"]
    differences = {name for name in site if changed[name] != site[name]} - {"next_run_at"}
    assert differences == {"weekdays", "design", "max_pool_size", "hold", "check_in"}
    assert len(api.everything("/sites")) == 1
    assert "terms.jsonl" in zipfile.ZipFile(io.BytesIO(api.get(f"/sites/{site['id']}/export.zip").content)).namelist()


def test_a_site_starts_with_the_term_on_its_first_testing_day(api):
    study = term(api, first_day="2099-01-07")  # a Wednesday
    site = api.post(f"/terms/{study['id']}/site", row=1)["site"]
    assert (site["weekdays"], site["starts_on"], site["next_run_at"][:10]) == (["mon"], "2099-01-12", "2099-01-12")


def test_a_start_in_the_wrong_century_is_refused(api):
    assert "starts_on" in str(
        api.post("/sites", 422, name="S", graph_id=api.graph(HOMES)["id"], starts_on="2207-01-04")
    )


def test_erasing_someone_whom_a_plan_left_out_takes_them_out_of_the_notes(api):
    site = api.site(HOMES)
    api.result(
        api.upload(
            f"/sites/{site['id']}/rosters", "\n".join(["person", *(f"{h}{n}" for h in "abc" for n in "012")]).encode()
        )
    )
    plan = api.get(api.day(site)[0])["plan_id"]
    study = api.result(api.post("/terms", plan_id=plan, every=7, runs=2))
    api.call("DELETE", f"/sites/{site['id']}/person?person=d1")
    assert "d1" in str(study["notes"]) and "d1" not in str(api.get(f"/terms/{study['id']}")["notes"])


def test_a_study_says_that_it_passes_over_a_sites_roster(api):
    site = api.site(HOMES)
    assert "roster" not in str(term(api, site["graph_id"])["notes"])
    api.result(api.upload(f"/sites/{site['id']}/rosters", b"person\na0\na1\n"))
    assert "roster" in str(term(api, site["graph_id"])["notes"])


def test_a_household_that_must_stay_together_can_still_be_tested_singly(api):
    study = term(api, api.graph(HOMES, together="household")["id"])
    _, pools = api.day(api.post(f"/terms/{study['id']}/site", row=1)["site"])
    assert len(pools) == 12


def test_when_nothing_fits_no_site_is_made_unasked(api):
    study = term(api, budget=1)
    assert "Choose a row" in str(api.post(f"/terms/{study['id']}/site", 422))
    assert "last row is 6" in str(api.post(f"/terms/{study['id']}/site", 422, row=7))


def test_erasing_someone_who_lives_alone_takes_their_address_out_of_a_study(api):
    homes = "".join(f"p{person},{1 + person // 3} Sample Road\n" for person in range(12))
    site = api.site(f"person,household\n{homes}solo,9 Invented Road\n".encode())
    study = term(api, site["graph_id"], split_by="household")
    api.call("DELETE", f"/sites/{site['id']}/person?person=solo")
    assert "Invented" in str(study) and "Invented" not in str(api.get(f"/terms/{study['id']}"))


def test_the_page_takes_a_file_of_courses_and_keeps_them_for_another_budget(service, api):
    form = {"form": "term", "days": "28", "every": "7", "design": "single", "runs": "5"}
    file = (io.BytesIO(TEMPLATES["courses"].encode()), "courses.csv")
    first = submit(service, f"/graphs/{api.graph(HOMES)['id']}/term", **form, file=file)
    second = submit(service, f"{first.request.path}/again", **form, test_price="25", budget="1")
    assert "The viral loads are yours" in first.text
    assert "The viral loads are yours" in second.text and "No programme fits" in second.text


def test_a_bad_file_of_courses_fails_with_its_line_and_stores_nothing(service, api):
    file = (io.BytesIO(b"course,day,log10_load\nA,1,1000\n"), "courses.csv")
    page = submit(service, f"/graphs/{api.graph(HOMES)['id']}/term", form="term", days="28", file=file)
    assert "courses.csv: Line 2: This load is too high" in html.unescape(page.text)
    assert "Read it again" not in page.text and service.count(Term) == 0


def test_a_one_day_study_names_its_misses_rounds_and_price_and_links_to_a_term(service, api):
    graph = api.graph(SCHOOL.content)["id"]
    form = {"form": "study", "method": "sorted", "runs": "500", "test_price": "25", "viral_loads": "on"}
    page = submit(service, f"/graphs/{graph}/study", **form).text
    assert all(words in page for words in ("takes 2 rounds, costs", "a day, and misses", f"/graphs/{graph}/term"))
