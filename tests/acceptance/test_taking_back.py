"""Taking things back, in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.acceptance.test_lab import upload
from tests.simulated_lab.bench import turned_round
from tests.support.days import household_site, pool_ids, statuses
from tests.support.lab import quantstudio_export, rack_scan, racked

RACKS = racked([f"T{home}{n}" for home in "abcd" for n in range(3)])


@pytest.fixture
def day(running, page):
    """Run by a robot. Pool 1 is positive."""
    api = running.api
    day, _ = api.day(household_site(api))
    api.result(api.upload(f"{day}/rack-scans", rack_scan(RACKS)))
    api.post(f"{day}/plates/1/seal")
    api.get(f"{day}/plates/1/tecan.gwl")
    names = dict(zip(("A1", "B1", "C1", "D1"), pool_ids(api, day).values(), strict=True)) | {"G12": "PC", "H12": "NTC"}
    export = quantstudio_export(names, positive=["A1"])
    api.result(api.upload(f"{day}/result-files", export, name="monday.txt", targets="N1,N2", control="RP"))
    page.goto(running.link)
    return day


def test_a_run_is_voided_and_its_people_are_told_again(running, page, day):
    page.goto(f"{running.url}{day}/lab")
    page.get_by_role("link", name="monday.txt").click()
    page.get_by_role("link", name="Void this run").click()
    page.get_by_label("Why").fill("The wrong mix was used.")
    page.get_by_role("button", name="Review what changes").click()
    expect(page.get_by_role("row", name="Tova Birch")).to_contain_text("Awaiting pool")
    assert statuses(running.api, day)["b0"] == "presumed negative"
    page.get_by_role("button", name="Void the run").click()
    page.get_by_role("link", name="Tell 9 people again").click()
    page.get_by_role("button", name="Tick all").click()
    page.get_by_role("button", name="Save who was told").click()
    expect(page.get_by_text("Nobody is to be told again.")).to_be_visible()


def test_a_swap_is_corrected_from_one_of_its_tubes(running, page, day):
    page.goto(f"{running.url}{day}/tubes/001")
    page.get_by_role("link", name="Correct what it held").click()
    page.get_by_label("Tova Ash").uncheck()
    page.get_by_label("It also held").fill("Tova Birch")
    page.get_by_label("They were swapped").check()
    page.get_by_label("Why").fill("They changed places in the rack.")
    page.get_by_role("button", name="Review what changes").click()
    page.get_by_role("button", name="Correct the tube").click()
    expect(page.get_by_role("link", name="Tell 1 person again")).to_be_visible()
    assert [statuses(running.api, day)[person] for person in ("a0", "b0")] == ["presumed negative", "retest"]


def test_a_turned_rack_breaks_a_link_until_someone_answers_for_it(running, page, day):
    page.goto(f"{running.url}{day}/lab")
    upload(page, "Rack scan", "rack.csv", rack_scan(turned_round(RACKS)), "Preview the scan")
    expect(page.get_by_text("The worklist of plate 1 is now wrong")).to_be_visible()
    page.get_by_role("button", name="Apply this file").click()
    page.get_by_role("link", name="Say how plate 1 was filled.").click()
    plate = page.url
    page.goto(f"{running.url}{day.partition('/days')[0]}/person?person=b0")
    expect(page.get_by_role("row", name="The test was of that tube")).to_contain_text("Tubes moved in their rack")
    page.goto(plate)
    page.get_by_label("When it was filled").select_option("true")
    page.get_by_label("Why").fill("It was only scanned the wrong way round.")
    page.get_by_role("button", name="Save the answer").click()
    expect(page.get_by_text("Plate 1 was filled as its worklist said.")).to_be_visible()
    assert statuses(running.api, day)["b0"] == "presumed negative"
