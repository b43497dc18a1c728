"""What arrives at a real server on loopback, and what counts as sent."""

import ssl

import pytest

from service.notifications.addresses import Mail, Webhook
from service.notifications.addresses.urls import read_url
from service.notifications.delivery import deliver
from service.notifications.delivery.message import Message
from tests.support.certificates import make_certificate
from tests.support.inboxes import mailbox, webhook

MESSAGE = Message("Poolwise: Škola [a](b)", "1 positive so far.\nhttp://localhost/sites/1", "key-1")


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    return make_certificate(tmp_path_factory.mktemp("tls"), "IP:127.0.0.1")


@pytest.fixture
def tls(certificate):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(*certificate)
    return context


@pytest.fixture
def trusted(certificate, monkeypatch):
    for name in ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"):
        monkeypatch.setenv(name, str(certificate[0]))


def failure(address):
    return deliver(address, MESSAGE).failure


@pytest.mark.parametrize("format", ["json", "form", "xml"])
def test_a_webhooks_path_and_query_arrive_as_written(hook, format):
    rest = "/a%2Fb//c/?code=S%2B+e==&code=2&template=x&flag"
    assert failure(Webhook(url=f"http://me:p%40w@{hook.place}{rest}", format=format)) is None
    (request,) = hook.requests
    assert (request.path, request.headers["Authorization"]) == (rest, "Basic bWU6cEB3")
    assert format in request.headers["Content-Type"] and b"positive" in request.body


@pytest.mark.parametrize("status", [302, 401, 500])
def test_only_success_counts_as_sent_whatever_the_address_says(hook, status):
    hook.status = status
    assert f"status {status}" in failure(read_url(f"{hook.url}?optional=yes&retry=3"))
    assert len(hook.requests) == 1


@pytest.mark.slow
def test_a_receiver_that_is_slower_than_apprises_own_limit_gets_it_once(hook):
    hook.delay = 4.5
    assert failure(read_url(f"{hook.url}?rto=1")) is None
    assert len(hook.requests) == 1


def test_one_that_never_answers_is_said_to_perhaps_have_it_and_can_tell_a_repeat(hook, monkeypatch):
    monkeypatch.setattr("service.notifications.delivery.message.TIMEOUT_SECONDS", 1)
    hook.delay = 2.5
    assert "may or may not" in failure(read_url(hook.url))
    assert hook.requests[0].headers["Idempotency-Key"] == "key-1"


def test_an_unknown_certificate_is_refused_unless_the_address_allows_it(tls):
    with webhook(tls) as hook, mailbox(tls_context=tls) as inbox:
        for address in (Webhook(url=hook.address), Mail(**inbox.fields | {"security": "starttls"})):
            assert "certificate" in failure(address)
            assert failure(address.model_copy(update={"verify_certificate": False})) is None
    assert (len(hook.requests), len(inbox.received)) == (1, 1)


def test_teams_gets_a_card_in_which_the_sites_name_is_no_link(tls, trusted):
    with webhook(tls) as hook:
        assert failure(read_url(f"workflows://{hook.place}/flow/s3cret?pa=yes")) is None
    path, _, query = hook.requests[0].path.partition("?")
    assert path == "/powerautomate/automations/direct/workflows/flow/triggers/manual/paths/invoke"
    assert "sig=s3cret" in query
    title, body = hook.received[0]["attachments"][0]["content"]["body"]
    assert title["text"] == "Poolwise: Škola [a] (b)" and body["text"].endswith("http://localhost/sites/1")


def test_slack_gets_it_once_in_each_channel(hook, monkeypatch):
    monkeypatch.setattr("apprise.plugins.slack.NotifySlack.webhook_url", f"http://{hook.place}/services")
    outcome = deliver(read_url("slack://T0/B0/s3cret/#one/#two"), MESSAGE._replace(reached=[0]))
    assert (outcome.failure, outcome.reached) == (None, [0, 1])
    assert (hook.requests[0].path, [one["channel"] for one in hook.received]) == ("/services/T0/B0/s3cret", ["#two"])


@pytest.mark.parametrize("password", [" p%40 /&?#", "grün£"])
def test_mail_signs_in_over_starttls_with_the_password_as_typed(tls, trusted, password):
    with mailbox(("me@example.org", password), tls_context=tls) as inbox:
        fields = inbox.fields | {"security": "starttls", "user": "me@example.org"}
        assert "password was refused" in failure(Mail(**fields, password="wrong"))
        assert failure(Mail(**fields, password=password, bcc="head@example.org")) is None
    (mail,) = inbox.received
    assert (mail["Subject"], mail["Bcc"], mail.get_content().split()) == (MESSAGE.title, None, MESSAGE.body.split())
    assert inbox.recipients == [["office@example.org", "head@example.org"]]


def test_mail_goes_over_tls_from_the_start(tls, trusted):
    with mailbox(ssl_context=tls) as inbox:
        assert failure(Mail(**inbox.fields | {"security": "tls"})) is None
    assert len(inbox.received) == 1


@pytest.mark.parametrize(
    ("security", "cause"), [("starttls", "does not offer STARTTLS"), ("tls", "does not speak TLS")]
)
def test_mail_never_falls_back_to_no_encryption(security, cause):
    with mailbox() as inbox:
        assert cause in failure(Mail(**inbox.fields | {"security": security}))
    assert inbox.received == []
