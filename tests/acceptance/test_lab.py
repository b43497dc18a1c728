"""A lab's day in Chromium, with no result typed."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.days import household_site, statuses
from tests.support.lab import play_tecan, quantstudio_export, quantstudio_names, rack_scan, racked

INFECTED = "Tb1"


def upload(page, label, name, text, button):
    page.get_by_label(label, exact=True).set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    )
    page.get_by_role("button", name=button).click()


def download(page, link):
    with page.expect_download() as started:
        page.get_by_role("link", name=link).click()
    return Path(started.value.path()).read_bytes()


def run_the_plate(page, racks):
    """The robot and the instrument know only what the two files tell them."""
    wells = play_tecan(download(page, "Tecan worklist"), racks)
    positive = [well for well, added in wells.items() if INFECTED in dict(added)]
    export = quantstudio_export(quantstudio_names(download(page, "QuantStudio sample sheet")), positive)
    page.get_by_role("link", name="Racks, plates and runs").click()
    upload(page, "Results file", "run.txt", export, "Preview the run")


def test_from_a_rack_scan_to_a_closed_day(running, page):
    site = household_site(running.api, check_in=True)
    page.goto(running.link)
    page.goto(f"{running.url}/sites/{site['id']}/lab")
    page.get_by_label("Wells kept for blanks").fill("H12")
    page.get_by_label("Wells kept for positive controls").fill("G12")
    page.get_by_role("button", name="Save the plates").click()
    expect(page.get_by_role("status")).to_contain_text("Saved")
    day, _ = running.api.day(site)
    page.goto(running.url + day)

    racks = racked([f"T{home}{n}" for n in range(3) for home in "abcd" if f"{home}{n}" != "a2"])
    page.get_by_role("link", name="Lab", exact=True).click()
    upload(page, "Rack scan", "rack.csv", rack_scan(racks), "Preview the scan")
    expect(page.get_by_text("cannot be cleared: Suki Ash (a2)")).to_be_visible()
    page.get_by_role("button", name="Apply this file").click()
    page.get_by_role("link", name="Plate 1: 4 pools").click()
    page.get_by_role("button", name="Seal the plate").click()
    run_the_plate(page, racks)
    page.get_by_role("button", name="Positive is N1 and N2 below Ct 40; RP is the internal control").click()
    expect(page.locator(".well.positive")).to_have_text("2 pos")
    expect(page.locator(".well.control")).to_have_text(["PC ok", "NTC ok"])
    page.get_by_role("button", name="Apply these results").click()

    page.get_by_role("link", name="Lab", exact=True).click()
    page.get_by_role("button", name="Make a plate for 3 follow-ups").click()
    run_the_plate(page, racks)
    page.get_by_role("button", name="Apply these results").click()
    expect(page.locator("h1 .badge")).to_have_text("Still to tell")
    found = statuses(running.api, day)
    assert [found.pop(person) for person in ("a2", "b0", "b1", "b2")] == [
        "not tested",
        "negative",
        "positive",
        "negative",
    ]
    assert set(found.values()) == {"presumed negative"}


@pytest.mark.long
def test_a_plate_says_what_each_robot_needs(running, page):
    api, site = running.api, household_site(running.api)
    api.call("PATCH", f"/sites/{site['id']}/lab", json={"well_volume": 1000})
    day, _ = api.day(site)
    racks = racked([f"T{home}{n}" for home in "abcd" for n in range(3)])
    api.result(api.upload(f"{day}/rack-scans", rack_scan(racks)))
    api.post(f"{day}/plates/1/seal")
    page.goto(running.link)
    page.goto(f"{running.url}{day}/plates/1")
    expect(page.get_by_text("would give 333.33 µL, but a P300 GEN2 with filter tips takes 20 to 200")).to_be_visible()
    expect(page.get_by_role("link", name=re.compile("worklist"))).to_have_text(["Tecan worklist"])

    page.get_by_role("link", name="Change it on the Lab page").click()
    page.get_by_label("Opentrons pipette").select_option(label="P1000 GEN2")
    page.get_by_role("button", name="Save the robot").click()
    expect(page.get_by_role("status")).to_contain_text("Saved")
    page.goto(f"{running.url}{day}/plates/1")
    expect(page.get_by_text("For a P1000 GEN2 with filter tips. Each sample gives 333.33 µL.")).to_be_visible()
    assert download(page, "Opentrons worklist").count(b",333.33") == 12


def test_the_station_ties_a_printed_barcode_to_a_pool(running, page):
    day, _ = running.api.day(household_site(running.api))
    page.goto(running.link)
    page.goto(f"{running.url}{day}/station")
    page.get_by_label("Label a tube").check()
    page.keyboard.type("pool 2\nZX900\n")
    expect(page.locator("#reply")).to_contain_text("Pool 2: tube ZX900")


@pytest.mark.long
def test_a_panel_from_its_settings_to_a_diagnosis(running, page):
    site = household_site(running.api)
    page.goto(running.link)
    page.goto(f"{running.url}/sites/{site['id']}/lab")
    page.get_by_label("Or diseases, for a panel").fill("COVID-19: N1 and N2\nflu: FluA")
    page.get_by_label("Internal control", exact=True).fill("RP")
    for _ in range(2):  # what the form shows can be saved again
        page.get_by_role("button", name="Save the assay").click()
        expect(page.get_by_role("status")).to_contain_text("Saved")
    day, _ = running.api.day(site)
    page.goto(f"{running.url}{day}/lab")
    rows = ["A1,Pool 1,30,31,33,25,", "B1,Pool 2,,,41,25,", "C1,Pool 3,,,,25,Bubble", "D1,Pool 4,,,,25,"]
    controls = ["G12,Kit pos,25,25,25,,", "H12,NTC,,,,,"]
    export = "\n".join(["Well,Sample,N1 Ct,N2 Ct,FluA Ct,RP Ct,Comment", *rows, *controls])
    upload(page, "Results file", "run.csv", export, "Preview the run")
    expect(page.get_by_role("alert")).to_contain_text("'Kit pos', in G12")
    page.get_by_role("button", name="It is a positive control").click()
    expect(page.get_by_role("alert")).to_contain_text("'Bubble' under 'Comment'")
    page.get_by_role("button", name="Retest whatever has a remark").click()
    expect(page.locator(".well:not(.control):not(:empty)")).to_have_text(["1 pos", "2 ind", "3 inv", "4 neg"])
    page.get_by_role("button", name="Apply these results").click()
    sample = next(row["sample"] for row in running.api.everything(f"{day}/statuses") if row["person"] == "a0")
    page.goto(f"{running.url}{day}/samples/{sample}")
    page.get_by_label("Result", exact=True).select_option("positive")
    page.get_by_label("flu").check()
    page.get_by_role("button", name="Save their own test").click()
    expect(page.locator(".lead")).to_have_text("Their own test was positive. flu")
