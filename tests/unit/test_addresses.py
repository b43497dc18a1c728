"""An address is used only if every part of it is understood."""

import pytest

from poolwise.errors import InputError
from service.notifications.addresses import Mail, Slack, Teams, Webhook
from service.notifications.addresses.urls import read_url

MAIL = {"host": "smtp.example.org", "sender": "poolwise@example.org", "to": "office@example.org"}
FROM_TO = "from=poolwise@example.org&to=office@example.org"
SLACK = "https://hooks.slack.com/services/T0000000/B0000000/s3cret"
TEAMS = (
    "https://default0.0.environment.api.powerplatform.com:443/powerautomate/automations/direct/workflows/abc123"
    "/triggers/manual/paths/invoke?api-version=1&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=s3cret"
)


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        (
            f"mailtos://me@example.org:p%2F@ss#1@smtp.example.org?{FROM_TO}",
            {"host": "smtp.example.org", "port": 587, "security": "starttls"}
            | {"user": "me@example.org", "password": "p/@ss#1"},
        ),
        ("mailtos://me%40example.org:pw@smtp.example.org/office@example.org", {"sender": "me@example.org"}),
        (
            "json://example.org/h?format=markdown&overflow=split&wait=2&format=json",
            {"url": "http://example.org/h?format=json"},
        ),
        ("mailto://localhost?from=p@example.org&bcc=a@example.org", {"to": [], "bcc": ["a@example.org"]}),
        ("mailto://me:pw@gmail.com?to=a@example.org", {"host": "smtp.gmail.com", "security": "starttls"}),
        (
            f"mailtos://_?smtp=mx.example.org&user=me&pass=pw&mode=ssl&{FROM_TO}",
            {"host": "mx.example.org", "port": 465},
        ),
        (
            "mailto://me@relay.example.org?to=a@example.org",
            {"user": None, "sender": "me@relay.example.org", "port": 25},
        ),
        (
            "mailto://localhost/a@example.org?from=p@example.org&to=b+1@example.org;c@example.org&to=d@example.org",
            {"to": ["a@example.org", "b+1@example.org", "c@example.org", "d@example.org"]},
        ),
        (
            f"mailto://localhost?{FROM_TO}&name=Hill%20School&cc=c@example.org&+X-Team=a&verify=no&rto=9&format=text",
            {"sender_name": "Hill School", "cc": ["c@example.org"], "headers": {"X-Team": "a"}}
            | {"verify_certificate": False},
        ),
        (
            "jsons://example.org/a//b/?code=a%2Fb+c==&wait=true",
            {"url": "https://example.org/a//b/?code=a%2Fb+c==&wait=true"},
        ),
        (
            "form://me:p%40w@[::1]:81/hook?-id=1&+X-Key=k&:room=7&method=put&optional=yes",
            {"url": "http://me:p%40w@[::1]:81/hook?id=1", "format": "form", "method": "PUT"}
            | {"headers": {"X-Key": "k"}, "fields": {"room": "7"}},
        ),
    ],
)
def test_an_apprise_address_is_read_into_plain_fields(url, expected):
    assert read_url(url).model_dump(include=set(expected)) == expected


@pytest.mark.parametrize(
    ("url", "kind"),
    [
        (SLACK, Slack),
        ("slack://bot@xoxb-1-s3cret/#one/@two", Slack),
        (TEAMS, Teams),
        (TEAMS.replace("&", "&amp;"), Teams),
        ("workflows://a.example/b/c", Teams),
    ],
)
def test_teams_and_slack_are_known_by_their_addresses(url, kind):
    assert type(read_url(f" {url} ")) is kind


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("s3cret", "not the address of"),
        ("syslog://s3cret", "not the address of"),
        ("https://example.org/s3cret", "not the address of"),
        (f"mailtos://me@example.org:s3cret@?{FROM_TO}", "no mail server"),
        (f"mailtos://?user=me@example.org&pass=s3cret&{FROM_TO}", "no mail server"),
        ("mailtos://me:s3cret@smtp.example.org", "no recipient"),
        ("mailtos://me:s3cret@smtp.example.org?to=", "no recipient"),
        ("mailtos://me:s3cret@smtp.example.org?too=office@example.org", "Did you mean to=?"),
        (f"mailtos://smtp.example.org?{FROM_TO},head.example.org", "Recipient 2"),
        (f"mailtos://smtp.example.org?{FROM_TO}&bcc=head", "Recipient 1"),
        (f"mailtos://smtp.example.org?user=me&pass=a&s3cret&{FROM_TO}", "Option 3"),
        (f"mailtos://me:s3cret/a@smtp.example.org?{FROM_TO}", "%2F"),
        (f"mailtos://smtp.example.org?{FROM_TO}&mode=s3cret", "mode="),
        (f"mailtos://smtp.example.org?{FROM_TO}&verify=s3cret", "yes or no"),
        (f"mailtos://smtp.example.org?{FROM_TO}&+Bcc=x@example.org", "header"),
        (f"mailtos://smtp.example.org?{FROM_TO}&%70gppub=s3cret.asc", "key file"),
        ("mailtos://smtp.example.org?to=office@example.org", "no valid sender"),
        ("json:///s3cret", "with its host"),
        ("json://example.org/?+X-Key=s3cret%0D%0AHost:a", "not allowed"),
        ("json://example.org/?%74emplate=s3cret.json", "template"),
        (f"{TEAMS}&%74emplate=s3cret.json", "template"),
        (f"{SLACK}?blocks=no;TEMPLATE=s3cret.json", "template"),
        (f"{SLACK}?s3cret=1", "Option 1"),
        (f"{SLACK}?to=one,t!wo", "Channel 2"),
        (TEAMS.removesuffix("&sig=s3cret"), "sig="),
        (SLACK.removesuffix("/s3cret"), "whole address"),
    ],
)
def test_one_that_is_not_understood_is_refused_without_being_quoted(url, cause):
    with pytest.raises(InputError) as refusal:
        read_url(url)
    assert cause in str(refusal.value) and "s3cret" not in str(refusal.value)
    assert refusal.value.field == "url"


@pytest.mark.parametrize(
    "typed",
    [
        "a@example.org b@example.org",
        "a@example.org;\r\nb@example.org,",
        'Tova Ash <a@example.org>; "Ash, Lio" <b@example.org>',
        "Ash, Tova <a@example.org>; O'Ash, Lio J. <b@example.org>; ",
        "a@example.org, Ash, Lio <b@example.org>",
        ["a@example.org", " b@example.org"],
    ],
)
def test_recipients_are_read_however_they_are_listed(typed):
    assert Mail.parse(MAIL | {"to": typed}).to == ["a@example.org", "b@example.org"]


@pytest.mark.parametrize(
    ("kind", "values", "field"),
    [
        (Mail, MAIL | {"to": "a@example.org b@example"}, "to"),
        (Mail, MAIL | {"to": "a@example.org Lio <b@example.org>"}, "to"),
        (Mail, MAIL | {"to": "a.example.org, Lio <b@example.org>"}, "to"),
        (Webhook, {"url": "https://me:pw@example.org", "headers": {"Authorization": "Bearer a"}}, "headers"),
        (Webhook, {"url": "https://example.org", "fields": {"message": "title"}}, "fields"),
        (Mail, MAIL | {"to": " , "}, "to"),
        (Mail, MAIL | {"host": "smtp.example.org:587"}, "host"),
        (Mail, MAIL | {"sender": "a@example.org, b@example.org"}, "sender"),
        (Mail, MAIL | {"user": "me"}, "password"),
        (Mail, MAIL | {"port": 465}, "security"),
        (Webhook, {"url": "example.org/hook"}, "url"),
        (Webhook, {"url": "file:///notes.txt"}, "url"),
        (Webhook, {"url": "https://example.org/hook?code=a#b"}, "url"),
        (Webhook, {"url": SLACK}, "url"),
        (Teams, {"url": SLACK}, "url"),
        (Slack, {"url": TEAMS}, "url"),
    ],
)
def test_a_slip_is_laid_at_its_own_field(kind, values, field):
    with pytest.raises(InputError) as refusal:
        kind.parse(values)
    assert refusal.value.field == field
