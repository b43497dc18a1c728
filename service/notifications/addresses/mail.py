"""A mail server, a sender and recipients."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from poolwise.errors import InputError
from poolwise.options import Options
from service.notifications.addresses.parts import HeaderName, HeaderValue, Line, Port, Trimmed, is_host

Security = Literal["starttls", "tls", "none"]
PORTS: dict[Security, int] = {"starttls": 587, "tls": 465, "none": 25}
MOST_RECIPIENTS = 50
_LOCAL_PART = re.compile(r"[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*", re.ASCII)
# Outlook writes `Surname, Name <…>` with no quotes. A surname has no dot, as a mistyped address would.
_WITH_A_NAME = re.compile(r'(?: *"[^"]*" *|(?:[^<>"@,;.\n]*,)?[^<>"@,;\n]*)<([^<>]*)>')
_OWN_HEADERS = re.compile(r"(?i)to|cc|bcc|from|sender|subject|date|(reply|message|mime|content|resent)-.*")


def mailbox_in(text: str) -> str | None:
    """The bare address, if that is all there is, with or without a name before it."""
    named = _WITH_A_NAME.fullmatch(text.strip())
    local, _, domain = (named[1] if named else text).strip().rpartition("@")
    is_whole_domain = domain == "localhost" or ("." in domain and not domain.endswith("."))
    if _LOCAL_PART.fullmatch(local) and is_whole_domain and is_host(domain) and ":" not in domain:
        return f"{local}@{domain.encode('idna').decode()}"
    return None


def _mailbox(text: str) -> str:
    if mailbox := mailbox_in(text):
        return mailbox
    raise InputError("This must be one email address, such as poolwise@example.org.")


def _split(value: Any) -> Any:
    """A list is typed with commas, semicolons, spaces or lines, or pasted from a mail program with names."""
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        return value
    if sum(map(len, texts)) > 100 * MOST_RECIPIENTS:
        raise InputError(f"The limit is {MOST_RECIPIENTS} recipients.")
    return [word for text in texts for word in re.findall(r"[^\s,;]+", _without_names(text))]


def _without_names(text: str) -> str:
    """A name starts only after a separator, so that no part of an address before it is taken for one."""
    return re.sub(rf"(?:^|(?<=[,;\n])){_WITH_A_NAME.pattern}", r" \1 ", text)


def _mailboxes(texts: list[str]) -> list[str]:
    found = []
    for place, text in enumerate(texts, 1):
        if not (mailbox := mailbox_in(text)):
            raise InputError(f"Recipient {place} is not an email address, such as office@example.org.")
        found.append(mailbox)
    return found


Mailboxes = Annotated[list[str], Field(max_length=MOST_RECIPIENTS), BeforeValidator(_split), AfterValidator(_mailboxes)]


class Mail(Options):
    service: ClassVar[str] = "mail"

    host: Trimmed = Field(description="The mail server, such as smtp.example.org.")
    security: Security = "starttls"
    port: Port | None = Field(None, description="By default 587, 465 or 25, as `security` has it.")
    user: Trimmed | None = None
    password: Line | None = None
    sender: Annotated[Trimmed, AfterValidator(_mailbox)]
    sender_name: Trimmed = "Poolwise"
    to: Mailboxes
    cc: Mailboxes = Field(default_factory=list)
    bcc: Mailboxes = Field(default_factory=list)
    reply_to: Mailboxes = Field(default_factory=list)
    headers: dict[HeaderName, HeaderValue] = Field(default_factory=dict, max_length=20)
    verify_certificate: bool = True

    @field_validator("host")
    @classmethod
    def _bare_host(cls, host: str) -> str:
        if not is_host(host):
            raise InputError("Give the mail server's name alone, such as smtp.example.org, with no port or user.")
        return host

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not self.recipients:
            raise InputError("Give at least one recipient.", field="to")
        if self.user and not self.password:
            raise InputError("A user name needs its password. Give both, or neither.", field="password")
        if self.password and not self.user:
            raise InputError("A password needs its user name. Give both, or neither.", field="user")
        if self.port == PORTS["tls"] and self.security != "tls":
            raise InputError("Port 465 takes TLS from the start. Choose that, or use port 587.", field="security")
        if any(map(_OWN_HEADERS.fullmatch, self.headers)):
            raise InputError("A header cannot replace one that Poolwise writes.", field="headers")
        return self

    @property
    def recipients(self) -> list[str]:
        return list(dict.fromkeys([*self.to, *self.cc, *self.bcc]))
