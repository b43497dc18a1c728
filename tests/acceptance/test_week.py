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
SITE, CLASSES = "Hill school Łódź Школа 学校", ["3A", "3B", "4A"]
ROWS = [list(row) for row in pupils(classes=3, size=25)]
ROWS[1][1], ROWS[26][1], ROWS[27][1] = LONG_NAME, "Łukasz Søndergaard", "Đức Elm"
ILL, _, ABSENT, MOVED, LEAVING = (row[1] for row in ROWS[:5])
REFUSING, WITHDRAWING = ROWS[30][1], ROWS[60][1]
for home, (one, other) in enumerate(zip(ROWS[50:62], ROWS[62:74], strict=True)):  # siblings in one class
    one[3] = other[3] = f"T{home}"
PUPILS = "id,name,class,household,Consent,Parent email\n" + "".join(
    f"{','.join(row)},{'No' if row[1] == REFUSING else 'Yes'},{row[3].lower()}@example.org\n" for row in ROWS
)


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

    def pages_of_paper(self):
        return [one.get_textpage().get_text_range() for one in pypdfium2.PdfDocument(self.page.pdf(format="A4"))]

    def printed(self, date):
        """The text of each sheet of paper. Each names the site, the date and itself."""
        sheets = self.pages_of_paper()
        for number, text in enumerate(sheets, 1):
            assert all(part in text for part in ("Hill school", f"{date.day} {date:%B}", f"Page {number} of")), text
        return sheets

    def set_up(self, link):
        page = self.page
        page.goto(link)
        file = {"name": "pupils.csv", "mimeType": "text/csv", "buffer": PUPILS.encode()}
        page.get_by_label("Class list or contact file").set_input_files(file)
        self.press("Upload")
        self.go("Set up a site")
        expect(page.get_by_role("group", name="Testing days").locator(":checked")).to_have_count(5)
        page.get_by_label("Name of the site").fill(SITE)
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

    def collect(self, absent="nobody"):
        self.go("Collect")
        for name in CLASSES:
            self.go(f"Class {name}")
            if (box := self.page.get_by_label(absent)).count():
                box.check()
                self.press("Mark the ticked people absent")
            self.press("Check in the whole group")
            self.go("Back to all groups")

    def enter(self, step, **chosen):
        """By result, the names that it is for. The rest are negative."""
        self.go(step)
        for result, names in chosen.items():
            for name in names:
                for choice in self.page.locator("tr:has(select)", has_text=name).locator("select").all():
                    choice.select_option(result)
        self.page.get_by_role("button", name="Set the rest to negative").click()
        self.press("Save results")

    def pools_on_the_sheet(self, name):
        rows = self.page.get_by_role("region", name=f"Class {name}").locator("tbody tr").all_inner_texts()
        return {cells[1].strip(): cells[3].strip() for cells in (row.split("\t") for row in rows)}

    def figure(self, label):
        return self.page.locator(".figures div", has=self.page.locator("dt", has_text=label)).locator("dd")

    def open_person(self, name, typed=None):
        self.page.goto(f"{self.site}/people")
        self.page.get_by_role("searchbox").fill(typed or name)
        self.press("Search")
        self.go(name)


@pytest.mark.parametrize(("running", "width"), [("postgresql", DESKTOP), ("sqlite", PHONE)], indirect=["running"])
@sizes("days", short=2, full=5)
def test_a_schools_week(running, page, width, days):
    me = Coordinator(page, width)
    me.set_up(running.link)
    expect(page.get_by_role("link", name="1 person without consent")).to_be_visible()

    me.open_day(MONDAY)
    print_the_sheets_and_labels(me)
    me.collect(ABSENT)
    add_a_walk_in_to_a_class(me)
    missing = find_two_positives_and_miss_a_retest(me)
    print_letters_and_tell_the_families(me, missing)
    change_some_people(me)

    me.open_day(MONDAY + timedelta(1))
    withdraw_a_consent(me)
    for ahead in range(1, days):
        if ahead > 1:
            me.open_day(MONDAY + timedelta(ahead))
        check_the_class_sheets(me, missing, is_resolved=ahead > 1)
        me.collect()
        if ahead == 1:
            collect_from_the_coordinators_list(me, missing)
        me.enter("Results")
        expect(page.locator("h1 .badge")).to_have_text("Closed")

    see_that_nothing_is_open(me)
    print_a_positives_report(me, days)
    pause_and_read_the_summary(me)
    invite_a_colleague_who_sees_no_small_count(me, f"head-{width}-{days}")


def print_the_sheets_and_labels(me):
    page = me.page
    me.go("Print the collection sheets")
    assert [re.search(r"Class (\w+)", text)[1] for text in me.printed(MONDAY)] == CLASSES
    expect(page.locator(".box")).to_have_count(74)
    agreeing = (row[1] for row in ROWS[25:50] if row[1] != REFUSING)
    plain = str.maketrans("ÉŁĐứ", "ELDu")
    assert list(me.pools_on_the_sheet("3B")) == sorted(agreeing, key=lambda name: name.translate(plain))
    pool_of = me.pools_on_the_sheet("4A")
    assert [pool_of[row[1]] for row in ROWS[50:62]] == [pool_of[row[1]] for row in ROWS[62:74]]
    me.go("Go back")
    page.get_by_text("Print or download").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Pools on A4").click()
    assert SITE in pypdfium2.PdfDocument(download.value.path())[0].get_textpage().get_text_range()
    me.go("Pool sheet, with barcodes")
    assert "Indeterminate" in me.printed(MONDAY)[-1]
    me.go("Go back")


def add_a_walk_in_to_a_class(me):
    page = me.page
    me.go("Class 3B")
    page.get_by_text("No-shows and walk-ins").click()
    page.get_by_label("Walk-ins", exact=True).fill("Wynn Visitor")
    me.press("Update the pools")
    expect(page.get_by_text("there is no consent to test")).to_be_visible()
    page.get_by_label("I have their consent").check()
    me.press("Update the pools")
    pool = page.locator("tr", has_text="Wynn Visitor").locator("td.n").inner_text()
    assert page.locator("tbody td.n").all_inner_texts().count(pool) > 1


def find_two_positives_and_miss_a_retest(me):
    page = me.page
    me.enter("Results", positive=[ILL, LONG_NAME])
    me.go("To do")
    expect(me.figure("Positive pools")).to_contain_text(re.compile("^[12]"))
    expect(page.locator("section:has(h2:text('Not tested'))")).to_contain_text(ABSENT)
    me.go("Print the retest list")
    assert ILL in me.printed(MONDAY)[0]
    missing = next(one for one in me.pools_on_the_sheet("3A") if one not in (ILL, LONG_NAME, MOVED, LEAVING))
    me.go("Go back")
    me.enter("Follow-up", positive=[ILL, LONG_NAME], missed=[missing])
    expect(page.locator("h1 .badge")).to_have_text("Still to tell")
    return missing


def print_letters_and_tell_the_families(me, missing):
    page = me.page
    me.go("Letters")
    expect(page.get_by_role("region", name="Whom to reach: positive letters")).to_contain_text("h0@example.org")
    letters = page.url
    me.go("Change the wording")
    page.get_by_label("Text", exact=True).fill("Dear family, {name} may come back on {return_date}.")
    me.press("Save the wording")
    page.goto(letters)
    me.go("Print positive letters")
    assert [f"{ILL} may come back on Sunday" in text for text in me.pages_of_paper()].count(True) == 1
    me.go("Go back")
    me.go("Print contact letters")
    assert [ILL in text for text in me.pages_of_paper()] == [False] * 23  # the class, but for its positives
    page.goto(f"{me.site}/open")
    expect(page.locator(".to-do > li")).to_contain_text(["Tell 2 positives", missing])
    me.go("Tell 2 positives, and their contacts")
    for name in (ILL, LONG_NAME):
        case = page.locator("form.case", has=page.get_by_role("heading", name=name))
        case.get_by_text("Not told yet").click()
        case.get_by_role("button", name="Tick all").click()
        me.press("Save who was told", case)
        expect(case).to_contain_text("Told; 24 of 24 contacts told")
    expect(page.locator("h1 .badge")).to_have_text("To follow up")
    me.go("To do")
    page.get_by_role("searchbox").fill("3A positive")
    me.press("Search")
    expect(page.locator("tbody tr")).to_have_count(2)


def change_some_people(me):
    page = me.page
    me.open_person(MOVED)
    page.get_by_label("Class").fill("3B")
    me.press("Save the groups")
    me.open_person(LEAVING)
    me.press("Mark as left")
    me.open_person("Łukasz Søndergaard", typed="lukasz sondergaard")
    me.go(f"People of {SITE}")
    page.get_by_text("Add a person").click()
    page.get_by_label("Name", exact=True).fill("Nova Quill")
    page.get_by_label("Class").fill("4A")
    page.get_by_label("Consent to be tested").select_option("yes")
    me.press("Add them")


def withdraw_a_consent(me):
    day = me.page.url
    me.open_person(WITHDRAWING)
    me.page.get_by_label("Consent to be tested").select_option("no")
    me.page.get_by_label("Date of their answer").fill(str(MONDAY))
    me.press("Save the answer")
    expect(me.page.get_by_text(f"Consent: no, since {MONDAY}")).to_be_visible()
    expect(me.page.get_by_role("region", name="Pools and results").locator(".badge")).to_have_text(
        ["Not tested", "Presumed negative"]
    )
    me.page.goto(day)


def check_the_class_sheets(me, missing, is_resolved):
    page = me.page
    me.go("Print the collection sheets")
    expect(page.get_by_role("region", name="Class 3B")).to_contain_text(MOVED)
    expect(page.get_by_role("region", name="Class 4A")).to_contain_text("Nova Quill")
    for name in (LEAVING, REFUSING, WITHDRAWING, ILL):
        expect(page.get_by_text(name)).to_have_count(0)
    expect(page.get_by_text(missing)).to_have_count(int(is_resolved))
    me.go("Go back")


def collect_from_the_coordinators_list(me, missing):
    me.go("The coordinator's list")
    expect(me.page.locator("tr", has_text=ILL)).to_contain_text("at home")
    expect(me.page.locator("tr", has_text=missing)).to_contain_text("Had no retest")
    me.page.get_by_label(missing).check()
    me.press("Check in the ticked people")


def see_that_nothing_is_open(me):
    me.page.goto(f"{me.site}/open")
    expect(me.page.get_by_text("Nothing is open.")).to_be_visible()


def print_a_positives_report(me, days):
    me.open_person(ILL)
    expect(me.page.get_by_role("region", name="Pools and results").locator("tbody .badge")).to_have_text(
        [*["Not tested"] * (days - 1), "Positive"]
    )
    me.go(f"Report for {MONDAY}")
    (paper,) = me.pages_of_paper()
    assert all(part in paper for part in (ILL, "Their own test was positive", "Pool of", "Their sample alone"))


def pause_and_read_the_summary(me):
    page = me.page
    page.goto(me.site)
    monday = page.locator("tr", has_text=str(MONDAY)).locator("td.n").all_inner_texts()
    me.press("Pause nightly plans")
    expect(page.get_by_role("button", name="Resume nightly plans")).to_be_visible()
    me.go("Weekly summary")
    me.go("Week before")
    expect(me.figure("People tested")).to_have_text("76")
    results, share, used = monday[0], monday[3], monday[4]
    expect(page.get_by_role("region", name="By day").locator("tbody tr").first.locator("td")).to_have_text(
        [results, f"2 ({share})", used, str(int(results) - int(used))]
    )
    expect(page.get_by_role("region", name="By group, exactly")).not_to_contain_text("hidden")
    paper = " ".join(me.printed(MONDAY))
    assert ("People positive" in paper, "Only managers" in paper) == (True, False)


def invite_a_colleague_who_sees_no_small_count(me, name):
    page = me.page
    me.go("Settings")
    me.go("Invite a colleague")
    page.get_by_label("Whom it is for").fill("The head")
    page.get_by_label("Their role").select_option("summary")
    me.press("Make a link")
    link = page.locator("#link").inner_text()
    page.context.clear_cookies()
    page.goto(link)
    page.get_by_label("Choose a user name").fill(name)
    for label in ("Choose a password", "The password again"):
        page.get_by_label(label).fill("a phrase of my own")
    me.press("Create my account")
    me.go("Week before")
    expect(page.get_by_role("region", name="By group").locator("td:last-child")).to_have_text(["hidden"] * 3)
    page.goto(link)
    expect(page.get_by_role("heading", name="This link does not work")).to_be_visible()


@pytest.mark.parametrize("running", ["sqlite"], indirect=True)
def test_a_destination_is_tested_and_then_told_by_the_real_scheduler(running, page):
    site, me = running.api.site(class_list(pupils(classes=1)), method="sorted"), Coordinator(page, PHONE)
    page.goto(running.link)
    page.goto(f"{running.url}/sites/{site['id']}/notifications")
    me.go("Webhook")
    with webhook() as hook:
        page.get_by_label("Whom it reaches").fill("Office")
        page.get_by_label("Address").fill(hook.address)
        me.press("Add it")
        me.press("Send a test to Office")
        expect(page.get_by_text("The message was sent.")).to_be_visible()
        day, _ = running.api.day(site)
        wait_for(lambda: len(hook.received) == 2)
    assert hook.received[1]["message"].endswith(running.url + day)
