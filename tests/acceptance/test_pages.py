"""Every page: accessible, quiet in the console, whole on a phone, and safe with hostile text."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.support.lengths import long
from tests.support.records import fill, fill_loose_records
from tests.support.servers import running_service

AXE = Axe().axe_script
HOSTILE = "<img src=x onerror=alert(1)>\"'{{7*7}}"
LIGHT_DESKTOP, DARK_PHONE = (1200, "light"), (360, "dark")
SERIOUS_VIOLATIONS = """async () => (await axe.run({resultTypes: ["violations"]})).violations
    .filter(one => ["serious", "critical"].includes(one.impact)).map(one => [one.id, one.nodes[0].html])"""


@pytest.fixture(scope="module")
def filled():
    with running_service("sqlite") as service:
        api = service.api
        content = f"person;household\n{HOSTILE};1\n=1+1;1\n{'long' * 40};2\n".encode()
        graph = api.result(api.upload("/graphs", content, name=f"{HOSTILE}.csv"))
        day, _ = api.day(api.post("/sites", name=HOSTILE, graph_id=graph["id"], hold=True, check_in=True))
        api.post(f"{day}/check-ins", people=[HOSTILE, "=1+1", "long" * 40])
        api.post(f"{day}/results", results=[{"pool": 1, "result": "positive"}])
        api.result(api.post("/studies", graph_id=graph["id"], robustness=True, effort="quick", runs=100))
        fill(api)
        fill_loose_records(api)
        yield service


@pytest.mark.parametrize(
    ("of_each_kind", "all_of", "looks"),
    [(1, ("/calculations/",), [DARK_PHONE]), long(2, ("/calculations/", "/jobs/"), [LIGHT_DESKTOP, DARK_PHONE])],
)
def test_every_page_that_links_lead_to(filled, page, of_each_kind, all_of, looks):
    look(page, *looks[0])
    page.goto(f"{filled.url}/sign-in")
    check(page, looks)
    page.goto(filled.link)
    waiting, seen, kinds = ["/", "/plans/999"], set(), {}
    while waiting:
        path = waiting.pop()
        kind = re.sub(r"\d+|(?<=person=).*|(?<=group=).*", "n", path)
        is_limited = not kind.startswith(all_of)
        if path in seen or (is_limited and kinds.get(kind, 0) >= of_each_kind):
            continue
        seen.add(path)
        kinds[kind] = kinds.get(kind, 0) + 1
        assert page.goto(filled.url + path).status == (404 if "999" in path else 200), path
        if page.url == filled.url + path:
            check(page, looks)
        links = page.locator("a[href^='/']").evaluate_all("links => links.map(link => link.getAttribute('href'))")
        waiting += [link for link in links if not re.search(r"\.\w+($|\?)|\?(?!person=|group=|show=)|#", link)]
    assert len(kinds) > 30


def test_the_check_notices_a_violation(page):
    page.set_content("<button></button>")
    with pytest.raises(AssertionError, match="button-name"):
        check(page, [DARK_PHONE])


def look(page, width, theme):
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme=theme)


def check(page, looks):
    page.wait_for_load_state()
    assert not page.locator("img[src=x]").count()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), page.url
    page.evaluate(AXE)
    for width, theme in looks:
        look(page, width, theme)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, page.url
        assert page.evaluate(SERIOUS_VIOLATIONS) == [], page.url
