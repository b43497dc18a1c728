import contextlib
import functools
import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.programs import program
from tests.support.servers import QUICK_RECOVERY, running_service

PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="package")
def services():
    """Starts each kind of service once, since that takes longer than most tests."""
    with contextlib.ExitStack() as stack:
        yield functools.cache(lambda kind: stack.enter_context(running_service(kind, **QUICK_RECOVERY)))


@pytest.fixture(scope="module", params=["postgresql", "sqlite"])
def running(request, services):
    return services(request.param)


@pytest.fixture(scope="package")
def browser():
    path = program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def complaints():
    return []


@pytest.fixture
def page(browser, complaints):
    """Fails the test if the page logs a warning or error, or asks another host for anything."""
    context = browser.new_context(timezone_id="UTC")  # a new site takes the browser's zone
    page = context.new_page()
    page.set_default_timeout(PATIENCE_MS)

    def on_console(message):
        # A refused form or a missing page is meant to have a 4xx status.
        is_own_status = "status of 4" in message.text and not re.search(r"\.\w+$", message.location["url"])
        if message.type in ("error", "warning") and not is_own_status:
            complaints.append(message.text)

    page.on("console", on_console)
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or complaints.append(request.url))
    page.on("dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else complaints.append(dialog.message))
    yield page
    context.close()
    assert complaints == []
