"""The scan station, typed at as fast as a scanner does."""

import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from tests.support.api import wait_for
from tests.support.days import household_site, pool_ids, statuses
from tests.support.lengths import sizes

ANSWERED = "Every scan has been answered."


def open_station(running, page, day):
    page.goto(running.link)
    page.goto(f"{running.url}{day}/station")
    expect(page.locator("#waiting")).to_have_text(ANSWERED)


def scan(page, *lines):
    for line in lines:
        page.keyboard.insert_text(line)
        page.keyboard.press("Enter")


def lost_connections(complaints):
    return [one for one in complaints if "net::ERR" in one]


def entries(api, day):
    return [(one["subject"], one["result"]) for one in api.everything(f"{day}/results?limit=1000")]


@pytest.fixture
def big_day(running):
    people = "person,household\n" + "".join(f"p{n},{n // 2}\n" for n in range(400))
    day, _ = running.api.day(running.api.site(people, method="hierarchical", max_pool_size=2))
    return day, pool_ids(running.api, day)


@sizes("scans", short=60, full=200)
def test_scans_with_bad_ones_and_a_restart_are_each_stored_once(running, page, big_day, complaints, scans):
    day, ids = big_day
    rng, good, bad = random.Random(0), [], 0
    open_station(running, page, day)
    page.evaluate("window.neverReloaded = true")
    with ThreadPoolExecutor(1) as operator:
        for number in range(1, scans + 1):
            if number == scans * 3 // 10:
                restart = operator.submit(lambda: (running.stop(), running.start()))
            if number == scans * 9 // 10:  # the restart must fall among the scans
                wait_for(lambda: page.wait_for_timeout(50) or lost_connections(complaints))
            if number % 10:
                good.append((str(number), rng.choice(["negative", "positive"])))
                scan(page, ids[number], good[-1][1][:3].upper())
            else:
                earlier, result = rng.choice(good)
                contrary = "NEG" if result == "positive" else "POS"
                slips = ([ids[int(earlier)], contrary], ["S9-200101-001", "NEG"], ["NEG"], ["smudge", "n"])
                scan(page, *slips[bad % len(slips)])
                bad += 1
            page.wait_for_timeout(50)
        restart.result()
    expect(page.locator("#waiting")).to_have_text(ANSWERED)
    assert Counter(entries(running.api, day)) == Counter(good)
    expect(page.locator("#saved li")).to_have_count(len(good))
    expect(page.locator("#refused li")).to_have_count(bad)
    assert page.evaluate("window.neverReloaded")
    complaints[:] = [one for one in complaints if one not in lost_connections(complaints)]


@sizes("turns", short=15, full=60)
def test_two_stations_on_one_day_lose_nothing(running, browser, page, big_day, turns):
    day, ids = big_day
    with browser.new_context() as elsewhere:
        stations = [page, elsewhere.new_page()]
        for station in stations:
            open_station(running, station, day)
        for number in range(1, turns + 1):
            scan(stations[number % 2], ids[number], "NEG")
            scan(stations[1 - number % 2], ids[number if number % 3 == 0 else number + 100], "NEG")
        for station in stations:
            expect(station.locator("#waiting")).to_have_text(ANSWERED)
    expected = [*range(1, turns + 1), *(number + 100 for number in range(1, turns + 1) if number % 3)]
    assert Counter(entries(running.api, day)) == Counter((str(number), "negative") for number in expected)
    assert running.api.get(day)["figures"]["tests_used"] == len(expected)


def test_no_stray_key_corrects_a_result_or_spoils_the_next_scan(running, page):
    day, _ = running.api.day(household_site(running.api))
    open_station(running, page, day)
    page.keyboard.type("pool 2\np\npool 2\nn\n")
    expect(page.locator("#reply")).to_contain_text("is already positive")
    page.get_by_role("button", name="Dismiss").focus()
    page.keyboard.type("pool 1\n \n\npool 3\nn\n")
    expect(page.locator("#reply strong")).to_have_text("Pool 3: negative, 3 people")
    expect(page.locator("#refused li")).to_contain_text(["No result followed it", "already positive"])
    assert entries(running.api, day) == [("3", "negative"), ("2", "positive")]


def test_a_lost_answer_or_a_closed_tab_neither_loses_nor_doubles_a_scan(running, page, complaints):
    day, _ = running.api.day(household_site(running.api, check_in=True))
    open_station(running, page, day)
    page.route("**/scans", lambda route: (route.fetch(), route.abort()))
    page.keyboard.type("Ta0\nLio Ash\n")
    expect(page.locator("#waiting")).to_contain_text("2 waiting to be sent. Cannot reach")
    page.close()
    again = page.context.new_page()
    open_station(running, again, day)
    expect(again.locator("#saved li")).to_have_text(
        ["Lio Ash (a1): pool 1. Checked in.", "Tova Ash (a0): pool 1. Checked in."]
    )
    again.get_by_label("Seal").check()
    again.keyboard.type("pool 1\n")
    expect(again.locator("#reply")).to_contain_text("Pool 1: sealed, 2 samples")
    assert statuses(running.api, day)["a2"] == "not tested"
    complaints[:] = [one for one in complaints if "net::ERR" not in one]
