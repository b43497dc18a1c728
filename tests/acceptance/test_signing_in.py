"""Idling and a second factor, in a browser. The pages are served from this process, so that its clock can be moved."""

import contextlib
import io
import re
import threading
from urllib.parse import parse_qs, urlsplit

import pytest
import zxingcpp
from PIL import Image
from playwright.sync_api import expect
from werkzeug.serving import make_server

from tests.acceptance.test_pages import DARK_PHONE, check
from tests.support.clock import later
from tests.support.days import household_site
from tests.support.second_factor import app_code

pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


@pytest.fixture(autouse=True)
def url(service):
    """Autouse, so that it outlasts the page, which may still be loading."""
    server = make_server("127.0.0.1", 0, service.app, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    yield f"http://127.0.0.1:{server.port}"
    server.shutdown()


@pytest.fixture
def day(service, api):
    site = household_site(api, check_in=True)
    service.user("nurse", site, "manage")
    service.user("relief", site, "enter")
    service.user("board", site, "view")
    return api.day(site)[0]


@pytest.fixture
def wait(page):
    """Moves the clocks of the service and the browser together."""
    page.clock.install()
    with contextlib.ExitStack() as stack:

        def minutes(count):
            stack.enter_context(later(minutes=count))
            page.clock.fast_forward(60_000 * count)

        yield minutes


def sign_in(page, address, name="nurse"):
    page.goto(address)
    page.get_by_label("User name").fill(name)
    page.get_by_label("Password").fill("correct horse")
    with page.expect_navigation():
        page.get_by_role("button", name="Sign in").click()


def sign_in_beside(page, url, name="nurse"):
    with page.context.new_page() as other:
        sign_in(other, f"{url}/sign-in", name)


def test_a_page_that_is_left_open_stops_showing_people(page, url, day, wait):
    sign_in(page, f"{url}/sites/1/person?person=a0")
    expect(page.locator("h1")).to_contain_text("Tova Ash")
    wait(31)
    expect(page.get_by_text("after 30 minutes without use")).to_be_visible()
    assert "Tova" not in page.content()


def test_signing_out_clears_the_other_tabs_at_once(page, url, day):
    sign_in(page, f"{url}/sites/1/person?person=a0")
    with page.context.new_page() as other:
        other.goto(url)
        other.get_by_role("button", name="Sign out").click()
        expect(page.get_by_label("User name")).to_be_visible(timeout=30_000)  # a page asks by itself after a minute


def test_scans_that_a_closed_station_left_are_shown_until_they_are_sent(page, url, day, complaints):
    sign_in(page, f"{url}{day}/station")
    expect(page.locator("#waiting")).to_have_text("Every scan has been answered.")
    page.route("**/scans", lambda route: route.abort())
    page.keyboard.type("Ta0\n")
    expect(page.locator("#waiting")).to_contain_text("1 waiting")
    page.close()
    again = page.context.new_page()
    again.goto(url)
    again.get_by_role("link", name="Open that day's station").click()
    expect(again.locator("#saved li")).to_have_count(1)
    again.goto(url)
    expect(again.get_by_text("may not be saved yet")).to_have_count(0)
    complaints[:] = [one for one in complaints if "net::ERR_FAILED" not in one]


def test_typing_counts_as_use_and_what_was_typed_outlasts_a_timeout(page, url, api, day, wait):
    sign_in(page, f"{url}/sites/1/person?person=a0")
    wait(20)
    with page.expect_response("**/signed-in?active"):
        page.get_by_label("Family's phone").press_sequentially("0123")
    wait(20)
    assert page.request.get(f"{url}/signed-in").json()["name"] == "nurse"
    wait(31)
    expect(page.get_by_text("You are signed out")).to_be_visible()
    assert "Tova" not in page.locator("body").inner_text() + page.title()
    sign_in_beside(page, url)
    with page.expect_navigation():
        page.locator("#family button").click()
    assert api.get("/sites/1/person", person="a0")["family"]["phone"] == "0123"


def test_a_station_keeps_its_queue_through_a_timeout(page, url, api, day, wait):
    sign_in(page, f"{url}{day}/station")
    expect(page.locator("#waiting")).to_have_text("Every scan has been answered.")
    page.keyboard.type("Ta0\n")
    expect(page.locator("#saved li")).to_have_count(1)
    wait(31)
    expect(page.get_by_text("You are signed out").first).to_be_visible()
    assert "Tova" not in page.locator("body").inner_text()
    expect(page.locator("h1")).to_be_visible()  # it says which day the scans are for
    page.keyboard.type("Ta1\nTa2\n")
    expect(page.locator("#waiting")).to_contain_text("2 waiting to be sent. You are signed out")
    sign_in_beside(page, url, "board")  # who may not check anyone in
    with page.expect_response(lambda answer: answer.status == 403):
        pass
    sign_in_beside(page, url, "relief")
    expect(page.locator("#saved li")).to_contain_text(["Scanned while signed out"] * 2 + ["Tova"])
    expect(page.locator("#saved")).to_be_visible()
    assert api.get(day)["figures"]["samples_awaiting"] == 9


def test_a_required_second_factor_is_set_up_from_its_picture(page, url, api, day):
    api.call("PUT", "/sign-in-rules", json={"needs_second_factor": True})
    sign_in(page, f"{url}{day}")
    check(page, [DARK_PHONE])
    link = zxingcpp.read_barcode(Image.open(io.BytesIO(page.screenshot(full_page=True)))).text
    assert link.startswith("otpauth://totp/Poolwise:nurse")
    (secret,) = parse_qs(urlsplit(link).query)["secret"]
    page.get_by_label("The code that the app shows").fill(app_code(secret))
    page.get_by_label("Your password").fill("correct horse")
    page.get_by_role("button", name="Turn it on").click()
    expect(page.locator("#recovery-codes li")).to_have_count(10)
    check(page, [DARK_PHONE])
    page.get_by_role("link", name="I have kept them").click()
    expect(page).to_have_url(f"{url}{day}")

    page.get_by_role("button", name="Sign out").click()
    expect(page).to_have_url(re.compile("/sign-in$"))
    sign_in(page, f"{url}/second-factor")
    check(page, [DARK_PHONE])
    page.get_by_label("Code").fill(app_code(secret, 1))
    page.get_by_role("button", name="Sign in").dblclick()
    expect(page.get_by_text("You have 10 codes left")).to_be_visible()
    check(page, [DARK_PHONE])
