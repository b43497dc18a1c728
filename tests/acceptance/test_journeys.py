"""Whole tasks, through a real broker and worker, on both databases."""

import csv
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect
from sqlalchemy import update

from poolwise.samples import synthetic_school
from service.storage.tables import Site
from tests.support.api import wait_for
from tests.support.lengths import sizes

on_one_database = pytest.mark.parametrize("running", ["sqlite"], indirect=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def follow(page, name):
    """A click returns before the next page has loaded."""
    with page.expect_navigation():
        page.get_by_role("link", name=name).click()


def expect_chart(page, title):
    expect(page.get_by_role("img", name=title)).not_to_have_js_property("naturalWidth", 0)


def upload(page, label, content, button):
    page.get_by_label(label, exact=True).set_input_files(
        {"name": "list.csv", "mimeType": "text/csv", "buffer": content}
    )
    press(page, button)


@sizes("pupils", short=60, full=300)
def test_from_the_upload_form_to_pools_and_a_study(running, page, pupils):
    page.goto(running.link)
    upload(page, "Class list or contact file", synthetic_school(pupils).content, "Upload")
    page.wait_for_url("**/graphs/*")
    with running.paused(running.pool_processes()):  # or the job might end before its page is drawn
        press(page, "Make pools")
        expect(page.get_by_role("progressbar")).to_be_visible()
    page.wait_for_url("**/plans/*")
    page.get_by_text("More downloads").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Who is in each pool (CSV)").click()
    with download.value.path().open() as file:
        assert len({row["person"] for row in csv.DictReader(file)}) == pupils
    follow(page, "Print the pools")
    expect(page.locator(".sheet li")).to_have_count(pupils)
    page.go_back()
    follow(page, "list.csv")
    follow(page, "Run a cost study")
    page.get_by_label("Shares who are positive").fill("1 2,5%")
    press(page, "Run the study")
    page.wait_for_url("**/studies/*")
    expect(page.locator("tbody tr")).to_have_count(8)
    expect_chart(page, "Cost as outbreaks grow")


@on_one_database
def test_from_a_file_and_a_budget_to_a_site_that_keeps_a_positive_pool_at_home(running, page):
    page.goto(running.link)
    follow(page, "Decide on a programme")
    expect(page.locator("main input:visible")).to_have_count(5)
    for label, value in (("Price of a test", "25"), ("Price of a sample", "2"), ("Budget for the term", "5,000")):
        page.get_by_label(label, exact=True).fill(value)
    page.get_by_text("Advanced").click()
    for label, value in (("Days between tests", "7"), ("Pool limits", "10")):
        page.get_by_label(label).fill(value)
    upload(page, "Class list or contact file", synthetic_school(50).content, "Continue")
    expect(page.get_by_role("heading", name="How the file was read")).to_be_visible(timeout=30_000)
    press(page, "Compare programmes")
    page.wait_for_url("**/terms/*")
    expect(page.locator(".notice.check")).to_contain_text("keeping a positive pool at home")
    expect(page.get_by_text("This is a model")).to_be_visible()
    expect_chart(page, "Money against infections")
    press(page, "Run this programme")
    page.wait_for_url("**/sites/*")
    site = running.api.get(page.url.removeprefix(running.url))
    assert (site["weekdays"], site["max_pool_size"], site["hold"]) == (["mon"], 10, True)
    day, pools = running.api.day(site)
    running.api.post(f"{day}/check-ins", people=pools[1])
    running.api.post(f"{day}/results", results=[{"pool": 1, "result": "positive"}])
    page.goto(running.url + day)
    follow(page, f"Ask {len(pools[1])} people to stay at home")
    expect(page.get_by_role("region", name="Stay at home").locator("tbody tr")).to_have_count(len(pools[1]))


@sizes("effort", short="quick", full="normal")
def test_the_api_does_the_same_on_the_email_network(running, shared, effort):
    api = running.api
    graph = api.graph((shared / "graphs/email-Eu-core.txt").read_bytes())
    options = {"graph_id": graph["id"], "index_cases": 3, "drop_isolated": True, "effort": effort}
    plan = api.result(api.post("/plans", 202, **options))
    study = api.result(api.post("/studies", 202, **options, method=["hierarchical", "random"], pool_size=[10]))
    assert (graph["people"], graph["contacts"]) == (1005, 16_064)
    printed = running.command(
        "plan", shared / "graphs/email-Eu-core.txt", "--index-cases", 3, "--drop-isolated", "--effort", effort
    )
    assert api.get(f"/plans/{plan['id']}/pools.csv").text == printed.stdout
    assert [row["tests_per_person"] for row in study["rows"]] == pytest.approx([0.489, 0.587], abs=0.01)


def test_a_role_changes_the_counts_in_place_and_the_file_then_takes_one_press(running, page):
    page.goto(running.link)
    upload(page, "Class list or contact file", b"id,name,pay\n1,Ann Lee,9.50\n2,Bo Wu,9.50\n3,Cy Roe,11.00\n", "Upload")
    contacts = page.locator("dt:text-is('Contacts') + dd")
    expect(contacts).to_have_text("0")
    page.get_by_label("Role of pay").select_option("Group")
    expect(contacts).to_have_text("1")
    expect(page.get_by_label("Role of pay")).to_be_focused()
    press(page, "Make pools")
    page.wait_for_url("**/plans/*")


def test_a_coordinators_day(running, page):
    page.goto(running.link)
    people = b"name,sex,colour\n" + b"".join(
        b"%s%d,f,%s\n" % (home, n, home) for home in (b"a", b"b") for n in range(3)
    )
    upload(page, "Class list or contact file", people, "Upload")
    page.get_by_label("Role of colour").select_option("Group")
    page.wait_for_url("**/graphs/*")
    follow(page, "Set up a site")
    page.get_by_label("Name of the site").fill("Hill school")
    page.get_by_label("Most people in a pool").fill("three")
    press(page, "Create the site")
    expect(page.get_by_role("alert")).to_contain_text("'three' is not a number")
    expect(page.get_by_label("Name of the site")).to_have_value("Hill school")
    page.get_by_label("Most people in a pool").fill("3")
    press(page, "Create the site")
    press(page, "Run now")
    page.wait_for_url("**/days/*")
    follow(page, "Check in 6 samples")
    page.get_by_text("No-shows and walk-ins").click()
    page.get_by_label("No-shows", exact=True).fill("b2")
    page.get_by_label("Walk-ins", exact=True).fill("guest; T1")
    press(page, "Update the pools")
    expect(page.get_by_text("guest joins pool 2")).to_be_visible()
    follow(page, "Back to")
    follow(page, "Check in 5 samples")
    follow(page, "Go by pool")
    press(page, "Tick everyone shown")
    press(page, "Check in the ticked people")
    expect(page.get_by_text("Checked in 5 samples.")).to_be_visible()
    press(page, "Tick every pool shown")
    press(page, "Seal the ticked pools")
    expect(page.get_by_text("Sealed 2 pools.")).to_be_visible()
    page.get_by_text("Print or download").click()
    follow(page, "Pool sheet")
    codes = page.locator(".sheet section > code").all_inner_texts()
    follow(page, "Go back")
    follow(page, "Scan station")
    expect(page.locator("#waiting")).to_have_text("Every scan has been answered.")
    page.keyboard.type(f"{codes[0]}\nNEG\n{codes[1]}\nPOS\nT1\nPOS\n")  # as a scanner types
    expect(page.locator("#reply")).to_contain_text("guest: positive")
    follow(page, "Hill school")
    follow(page, "Follow-up")
    press(page, "Set the rest to negative")
    press(page, "Save results")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Still to tell")
    follow(page, "Hill school")
    expect(page.get_by_text("Measured saving over testing singly")).to_be_visible()


@on_one_database
def test_a_few_numbers_give_a_design_with_its_cost_accuracy_and_chart(running, page):
    page.goto(running.link)
    follow(page, "Calculator")
    for label, typed in (("Share of people", "3%"), ("Average size of groups", "3"), ("Test sensitivity", "95")):
        page.get_by_label(label).fill(typed)
    press(page, "Calculate")
    for text in ("Recommended: pools of 10, then of 5", "Tests for 100 people", "85.7%"):
        expect(page.locator("#answer")).to_contain_text(text)
    expect_chart(page, "Cost against pool size")
    press(page, "Save this answer")
    page.wait_for_url("**/calculations/*")


@on_one_database
def test_the_calculator_takes_types_of_group_in_place_of_a_prevalence(running, page):
    page.goto(running.link)
    follow(page, "Calculator")
    page.get_by_text("Advanced").click()
    page.get_by_label("Types of group").fill("90 0 10")
    press(page, "Calculate")
    expect(page.get_by_role("alert")).to_contain_text("two numbers for each type")
    page.get_by_label("Types of group").fill("50 90 50 90")
    press(page, "Calculate")
    expect(page.locator("#answer")).to_contain_text("Recommended: test everyone singly")


def test_real_beat_fires_a_plan(running):
    run = (datetime.now(UTC) - timedelta(minutes=1)).replace(second=0, microsecond=0)
    site = running.api.site(run_at=f"{run:%H:%M}")
    assert running.api.get(f"/sites/{site['id']}/plans")["items"] == []
    # Rather than wait for a minute to turn, make the site a little older.
    with running.database() as session:
        session.execute(update(Site).where(Site.id == site["id"]).values(next_run_at=run))
    (plan,) = wait_for(lambda: running.api.get(f"/sites/{site['id']}/plans")["items"])
    assert plan["date"] == str(run.date() + timedelta(days=run.hour >= 12))
