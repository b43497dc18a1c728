"""Chromium works a school's week, at desktop and phone width. No id is typed."""

import re
from datetime import timedelta

import pypdfium2
import pytest
from playwright.sync_api import expect

from tests.support.api import wait_for
from tests.support.clock import LAST_WEEKS_MONDAY as MONDAY
from tests.support.inboxes import webhook
from tests.support.lengths import sizes
from tests.support.school import class_list, pupils

LONG_NAME = "Wolfeschlegelstein" * 8 + " Hazel"
DESKTOP, PHONE = 1200, 375


class Coordinator:
    def __init__(self, page, width):
        self.page, self.width = page, width
        page.set_viewport_size({"width": width, "height": 800})

    def go(self, name, role="link", within=None):
        """Every page that is reached must fit the screen, with its controls in view."""
        with self.page.expect_navigation():
            (within or self.page).get_by_role(role, name=name, exact=isinstance(name, str)).first.click()
        self.page.wait_for_url(lambda url: "/jobs/" not in url)
        edges = self.page.locator("select:visible, input:visible, button:visible").evaluate_all(
            "controls => controls.map(control => control.getBoundingClientRect().right)"
        )
        assert max([self.page.evaluate("document.documentElement.scrollWidth"), *edges]) <= self.width, self.page.url

    def press(self, name, within=None):
        self.go(name, "button", within)

    def printed(self, date):
        """The text of each sheet of paper. Each names the site, the date and itself."""
        sheets = [one.get_textpage().get_text_range() for one in pypdfium2.PdfDocument(self.page.pdf(format="A4"))]
        for number, text in enumerate(sheets, 1):
            assert all(part in text for part in ("Hill school", f"{date.day} {date:%B}", f"Page {number} of")), text
        return sheets

    def set_up(self, link, rows):
        page = self.page
        page.goto(link)
        file = {"name": "pupils.csv", "mimeType": "text/csv", "buffer": class_list(rows)}
        page.get_by_label("Class list or contact file").set_input_files(file)
        self.press("Upload")
        self.go("Set up a site")
        expect(page.get_by_role("group", name="Testing days").locator(":checked")).to_have_count(5)
        page.get_by_label("Name of the site").fill("Hill school")
        page.get_by_label("How are samples collected?").select_option(
            label="Swabs pooled in the room, within each class"
        )
        self.press("Create the site")
        self.site = page.url

    def open_day(self, date):
        self.page.goto(self.site)
        self.page.get_by_label("Date", exact=True).fill(str(date))
        self.press("Run now")
        assert self.page.evaluate("document.documentElement.scrollHeight") < 1600

    def collect(self, classes, absent):
        self.go("Collect")
        for name in classes:
            self.go(f"Class {name}")
            if (box := self.page.get_by_label(absent)).count():
                box.check()
                self.press("Mark the ticked people absent")
            self.press("Check in the whole group")
            self.go("Back to all groups")

    def enter(self, step, ill):
        self.go(step)
        while self.page.locator("tr select").count():
            for name in ill:
                for choice in self.page.locator("tr:has(select)", has_text=name).locator("select").all():
                    choice.select_option("positive")
            self.page.get_by_role("button", name="Set the rest to negative").click()
            self.press("Save results")

    def open_person(self, name):
        self.page.goto(self.site)
        self.go("People")
        self.page.get_by_role("searchbox").fill(name)
        self.press("Search")
        self.go(name)


@pytest.mark.parametrize(("running", "width"), [("postgresql", DESKTOP), ("sqlite", PHONE)], indirect=["running"])
@sizes("days", short=2, full=5)
def test_a_schools_week(running, page, width, days):
    rows = pupils(classes=3, size=25)
    rows[1] = (rows[1][0], LONG_NAME, *rows[1][2:])
    classes, (ill, _, absent, moved, leaving) = ["3A", "3B", "4A"], (row[1] for row in rows[:5])
    me = Coordinator(page, width)
    me.set_up(running.link, rows)

    me.open_day(MONDAY)
    me.go("Print the collection sheets")
    sheets = me.printed(MONDAY)
    assert [re.search(r"Class (\w+)", text)[1] for text in sheets] == classes
    expect(page.locator(".box")).to_have_count(75)
    names = page.get_by_role("region", name="Class 3B").locator("tbody th").all_inner_texts()
    assert names == sorted((row[1] for row in rows[25:50]), key=lambda name: name.replace("É", "E"))
    me.go("Go back")
    page.get_by_text("Print or download").click()
    me.go("Pool sheet, with barcodes")
    assert "Indeterminate" in me.printed(MONDAY)[-1]
    me.go("Go back")
    me.collect(classes, absent)
    me.enter("Results", [ill, LONG_NAME])
    me.go("To do")
    expect(page.locator("section:has(h2:text('Not tested'))")).to_contain_text(absent)
    me.go("Print the retest list")
    assert ill in me.printed(MONDAY)[0]
    me.go("Go back")
    me.enter("Follow-up", [ill, LONG_NAME])
    me.go("To do")
    case = page.locator("form.case", has=page.get_by_role("heading", name=ill))
    case.get_by_text("Not told yet; 0 of 25 contacts told").click()
    case.get_by_role("button", name="Tick all").click()
    me.press("Save who was told", case)
    expect(case).to_contain_text("Told; 25 of 25 contacts told")
    page.get_by_role("searchbox").fill("3A positive")
    me.press("Search")
    expect(page.locator("tbody tr")).to_have_count(2)

    me.open_person(moved)
    page.get_by_label("Class").fill("3B")
    me.press("Save the groups")
    me.open_person(leaving)
    me.press("Mark as left")
    me.go("People of Hill school")
    page.get_by_text("Add a person").click()
    page.get_by_label("Name", exact=True).fill("Nova Quill")
    page.get_by_label("Class").fill("4A")
    me.press("Add them")

    for date in (MONDAY + timedelta(ahead) for ahead in range(1, days)):
        me.open_day(date)
        me.go("Print the collection sheets")
        expect(page.get_by_role("region", name="Class 3B")).to_contain_text(moved)
        expect(page.get_by_role("region", name="Class 4A")).to_contain_text("Nova Quill")
        expect(page.get_by_text(leaving)).to_have_count(0)
        me.go("Go back")
        me.collect(classes, absent="nobody")
        me.enter("Results", [])
        expect(page.locator("h1 .badge")).to_have_text("Closed")

    me.open_person(ill)
    expect(page.get_by_role("region", name="Pools and results").locator("tbody .badge")).to_have_text(
        [*["Negative"] * (days - 1), "Positive"]
    )
    page.goto(me.site)
    me.press("Pause nightly plans")
    expect(page.get_by_role("button", name="Resume nightly plans")).to_be_visible()
    me.go("Weekly summary")
    me.go("Week before")
    expect(page.locator(".figures dd").first).to_have_text("76")
    assert "People positive" in me.printed(MONDAY)[0]


@pytest.mark.parametrize("running", ["sqlite"], indirect=True)
def test_a_destination_is_tested_and_then_told_by_the_real_scheduler(running, page):
    site, me = running.api.site(class_list(pupils(classes=1)), method="sorted"), Coordinator(page, PHONE)
    page.goto(running.link)
    page.goto(f"{running.url}/sites/{site['id']}/notifications")
    with webhook() as hook:
        page.get_by_label("Whom it reaches").fill("Office")
        page.get_by_label("Address").fill(hook.url)
        me.press("Add it")
        me.press("Send a test to Office")
        expect(page.get_by_text("The message was sent.")).to_be_visible()
        day, _ = running.api.day(site)
        wait_for(lambda: len(hook.received) == 2)
    assert hook.received[1]["message"].endswith(running.url + day)
