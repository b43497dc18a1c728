"""Chromium works a day of each design, entering only what the day's page asks for."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.days import statuses

PEOPLE = "person,household\n" + "".join(f"p{number},{number}\n" for number in range(64))
INFECTED = {"p7", "p40"}
PEOPLE_IN_EACH_ROW = """rows => rows.map(
    row => [...row.querySelectorAll("a[href*='/samples/']")].map(link => link.textContent))"""


@pytest.mark.parametrize(("design", "rounds"), [("three-stage", 3), ("overlapping", 2)])
def test_a_day_of_each_design(running, page, design, rounds):
    api = running.api
    site = api.site(PEOPLE, max_pool_size=16, prevalence=0.02)
    page.goto(running.link)
    page.goto(f"{running.url}/sites/{site['id']}/settings")
    page.get_by_label("Design").select_option(design)
    page.get_by_role("button", name="Save", exact=True).click()
    page.get_by_role("button", name="Run now").click()
    page.wait_for_url("**/days/*")
    day = page.url.removeprefix(running.url)
    for step in ["Results", *["Follow-up"] * (rounds - 1)]:
        with page.expect_navigation():
            page.get_by_role("link", name=step, exact=True).click()
        expect(page.locator("h1 .badge")).to_have_text(re.compile("Plan ready|Retests due"))
        rows = page.locator("tr:has(select)")
        for row, people in zip(rows.all(), rows.evaluate_all(PEOPLE_IN_EACH_ROW), strict=True):
            row.locator("select").select_option("positive" if INFECTED & set(people) else "negative")
        with page.expect_navigation():
            page.get_by_role("button", name="Save results").first.click()
    expect(page.locator("h1 .badge")).to_have_text("Still to tell")
    assert {person for person, status in statuses(api, day).items() if "negative" not in status} == INFECTED
    assert api.get(day)["figures"]["tests_used"] < 30


def test_a_plans_page_compares_the_designs(running, page):
    api = running.api
    plan = api.result(api.post("/plans", graph_id=api.graph(PEOPLE)["id"], effort="quick", sensitivity=0.9))
    page.goto(running.link)
    page.goto(f"{running.url}/plans/{plan['id']}")
    page.get_by_role("button", name="Compare the three designs").click()
    expect(page.get_by_text("at a sensitivity of 90%, the share of cases missed is")).to_be_visible()
    expect(page.get_by_role("region", name="Designs").locator("tbody tr")).to_have_count(3)
