"""Letters and reports, and who may see a family's address."""

import csv
import io
import zipfile
from datetime import timedelta

import pytest
from python_calamine import CalamineWorkbook

from service.sites.deletion import expire_records
from service.storage.base import now
from tests.integration.test_people import everything_stored
from tests.support.days import enter
from tests.support.pages import signed_in

NAMES = {
    f"{home}{n}": f"{first} {family}"
    for home, family in zip("ab", ("Ash", "Birch"), strict=True)
    for n, first in enumerate(("Tova", "Lio", "Suki"))
}
EMAIL = "home-a0@example.org"


def school(people=NAMES):
    rows = (
        f"{one},{NAMES[one]},{one[0]},yes,home-{one}@example.org,07700 90010{at}\n" for at, one in enumerate(people)
    )
    return "id,name,class,Consent,Parent email,Parent phone\n" + "".join(rows)


@pytest.fixture
def site(api):
    return api.site(school(), name="Hill", max_pool_size=3, within="class", check_in=True, hold=True, leave_out_days=5)


@pytest.fixture
def day(api, site):
    day, _ = api.day(site)
    api.post(f"{day}/check-ins", people=list(NAMES))
    enter(api, day, p1="pos", p2="neg")
    enter(api, day, a0="pos", a1="neg")
    return day


def letters(api, day, kind, **query):
    return {one["person"]: one for one in api.get(f"{day}/letters/{kind}", **query)["items"]}


def report(api, day, person):
    (found,) = api.get(f"{day}/reports", person=person)["items"]
    return found


def family(api, site, person="a0"):
    return api.get(f"/sites/{site['id']}/person", person=person)["family"]


def test_each_kind_goes_to_the_right_people(api, day):
    kinds = ("positive", "retest", "stay-at-home", "contact", "corrected")
    assert [list(letters(api, day, kind)) for kind in kinds] == [["a0"], ["a2"], ["a2"], ["a1", "a2"], []]
    api.post(f"{day}/told", told=["a1"])
    assert list(letters(api, day, "contact", untold=True)) == ["a2"]


def test_a_positives_letter_has_the_address_and_the_day_of_return(api, day):
    letter = letters(api, day, "positive")["a0"]
    assert (letter["email"], letter["phone"]) == (EMAIL, "07700 900100")
    assert "may come back on Tuesday 24 November 2026" in letter["text"]
    assert "positive" not in letter["subject"]


def test_a_contacts_letter_cannot_be_made_to_name_the_case(api, site, day):
    assert not any(word in str(letters(api, day, "contact")) for word in ("Tova", "a0"))
    refusal = api.call("PUT", f"/sites/{site['id']}/letters/contact", 422, json={"text": "{result}"})
    assert "no blank {result}" in refusal["message"]


def test_the_wording_is_the_sites_own_and_stays_text(service, api, site, day):
    path = f"/sites/{site['id']}/letters/positive"
    usual = api.get(path)
    api.call("PUT", path, json={"subject": "=1+1", "text": "<b>Liebe Familie</b> von {name}"})
    assert "&lt;b&gt;Liebe Familie&lt;/b&gt; von Tova Ash" in signed_in(service).get(f"{day}/letters/positive").text
    (row,) = csv.DictReader(io.StringIO(api.get(f"{day}/letters/positive.csv").content.decode("utf-8-sig")))
    assert (row["email"], row["subject"]) == (EMAIL, "'=1+1")
    assert api.call("DELETE", path) == usual


def test_a_result_that_is_taken_back_gets_a_corrected_letter(api, day):
    enter(api, day, correct=True, p2="pos")
    assert "was presumed negative. That no longer holds" in letters(api, day, "corrected")["b0"]["text"]


def test_a_report_has_their_own_tubes_and_the_caveat(api, day):
    pooled, own = report(api, day, "b0"), report(api, day, "a1")
    assert ("low viral load" in pooled["caveat"], own["caveat"], own["corrects"]) == (True, "", None)
    assert [(one["samples"], one["result"]) for one in own["tests"]] == [(3, "positive"), (1, "negative")]
    assert "Tova" not in str(own)


def test_a_report_names_the_assay_of_its_run(api, day):
    run = "sample,target,ct\na2,N1,\na2,RP,25\n"
    api.result(api.upload(f"{day}/result-files", run, targets="N1", control="RP", confirm_controls=True))
    assert report(api, day, "a2")["tests"][-1]["assay"] == "PCR for N1"


def test_a_report_is_marked_even_if_the_first_result_holds_again(api, day):
    report(api, day, "a1")
    enter(api, day, correct=True, a1="pos")
    assert report(api, day, "a1")["corrects"] == "negative"
    enter(api, day, correct=True, a1="neg")
    assert report(api, day, "a1")["corrects"] == "positive"


def test_a_viewer_sees_no_address(service, api, site, day):
    viewer, at = service.user("viewer", site, "view"), f"/sites/{site['id']}"
    api.result(api.upload(f"{at}/rosters", school()))
    viewer.get(f"{day}/letters/positive.csv", 403)
    roster, graph = f"{at}/rosters/{api.get(f'{at}/rosters')['items'][0]['id']}", f"/graphs/{site['graph_id']}"
    visitor, paths = signed_in(service, "viewer"), (roster, graph, f"{at}/person?person=a0")
    assert not any("example.org" in str(viewer.get(path)) + visitor.get(path).text for path in paths)
    assert "example.org" not in visitor.get(f"{day}/letters").text
    assert family(service.user("bench", site, "enter"), site)["email"] == EMAIL


def test_a_typed_address_holds_until_the_file_changes_it(api, site):
    at = f"/sites/{site['id']}"
    api.call("PATCH", f"{at}/person", params={"person": "a0"}, json={"family": {"email": "new@example.org"}})
    api.result(api.upload(f"{at}/graphs", school()))
    assert family(api, site) == {"email": "new@example.org", "phone": "07700 900100", "address": ""}
    api.result(api.upload(f"{at}/graphs", school().replace("home-a0", "moved")))
    assert family(api, site)["email"] == "moved@example.org"


def test_both_exports_have_it_and_erasing_removes_it(service, api, site, day):
    at = f"/sites/{site['id']}"
    report(api, day, "a0")
    book = CalamineWorkbook.from_filelike(io.BytesIO(api.get(f"{at}/person.xlsx", person="a0").content))
    assert ["family's email", EMAIL] in book.get_sheet_by_name("person").to_python()
    assert book.get_sheet_by_name("reports").to_python()[1][1] == "positive"
    archive = zipfile.ZipFile(io.BytesIO(api.get(f"{at}/export.zip").content))
    assert all(b'"a0"' in archive.read(f"{name}.jsonl") for name in ("families", "consents", "issued_reports"))
    api.call("DELETE", f"{at}/person", params={"person": "a0"})
    stored = everything_stored(service)
    assert [name for name, text in stored.items() if EMAIL in text or "900100" in text or "'a0'" in text] == []


def test_retention_removes_the_address_of_someone_no_longer_listed(service, api, site):
    at = f"/sites/{site['id']}"
    api.call("PATCH", at, json={"retention_days": 30})
    api.result(api.upload(f"{at}/graphs", school(list(NAMES)[1:])))
    expire_records(service.installation, now() + timedelta(32))
    stored = everything_stored(service)
    assert [name for name, text in stored.items() if EMAIL in text or "'a0'" in text] == []
    assert family(api, site, "a1")["email"] == "home-a1@example.org"


def test_an_id_that_passes_to_a_sibling_or_stranger_brings_no_yes_and_no_address(api, site, day):
    at, rows = f"/sites/{site['id']}", "".join(f"{one},{name},{one[0]}\n" for one, name in NAMES.items())
    api.result(api.upload(f"{at}/graphs", "id,name,class\n" + rows.replace("Tova Ash", "Wren Ash")))
    record = api.get(f"{at}/person", person="a0")
    assert (record["may_be_tested"], record["family"]["email"]) == (False, "")
    api.call("PATCH", f"{at}/person", params={"person": "a0"}, json={"family": {"email": "wren@example.org"}})
    assert letters(api, day, "positive")["a0"]["email"] == ""


def test_a_no_follows_a_name_to_its_new_id(api, site):
    at = f"/sites/{site['id']}"
    api.call("PATCH", f"{at}/person", params={"person": "a0"}, json={"consent": "no"})
    api.result(api.upload(f"{at}/graphs", school().replace("\na0,", "\nz9,")))
    assert api.get(f"{at}/person", person="z9")["consent"] == "no"


def test_a_roster_that_gives_the_ids_to_others_is_refused(api, site):
    job = api.ended(api.upload(f"/sites/{site['id']}/rosters", school().replace("Tova Ash", "Wren Moss")))
    assert "would go to the wrong person" in job["error"]


def test_whoever_has_withdrawn_is_not_asked_for_a_retest(api, site, day):
    api.call("PATCH", f"/sites/{site['id']}/person", params={"person": "a2"}, json={"consent": "no"})
    assert letters(api, day, "retest") == {}


def test_a_classs_page_does_not_show_who_is_at_home(service, day):
    text = signed_in(service).get(f"{day}/collect?group=class%09a").text
    assert ("Tova Ash" in text, "At home</span>" in text) == (True, False)


def test_someone_who_was_never_tested_can_be_found_and_erased_after_leaving_the_file(service, api, site):
    at = f"/sites/{site['id']}"
    api.result(api.upload(f"{at}/graphs", school(list(NAMES)[1:])))
    assert [one["person"] for one in api.get(f"{at}/people", q="tova ash")["items"]] == ["a0"]
    api.call("DELETE", f"{at}/person", params={"person": "a0"})
    assert [name for name, text in everything_stored(service).items() if EMAIL in text or "Tova Ash" in text] == []
