"""An address on the web that takes a message as JSON, a form or XML."""

from typing import Annotated, Any, ClassVar, Literal, Self
from urllib.parse import quote, urlsplit

from pydantic import Field, field_validator, model_validator

from poolwise.errors import InputError
from poolwise.options import Options
from service.notifications.addresses.parts import LONGEST_URL, HeaderName, HeaderValue, Line, Trimmed, is_host

OWN_FIELDS = ("version", "title", "message", "type", "attachments")
Method = Literal["POST", "PUT", "PATCH", "GET", "DELETE", "UPDATE", "HEAD", "OPTIONS"]


class Webhook(Options):
    service: ClassVar[str] = "webhook"

    url: Trimmed = Field(description="Starts with https:// or http://. Its path and query are sent as they are.")
    format: Literal["json", "form", "xml"] = "json"
    method: Method = "POST"
    headers: dict[HeaderName, HeaderValue] = Field(default_factory=dict, max_length=20)
    fields: dict[Line, Annotated[str, Field(max_length=LONGEST_URL)]] = Field(
        default_factory=dict, max_length=20, description="Added to the message. One of its own names renames that."
    )
    verify_certificate: bool = True
    follow_redirects: bool = Field(
        False, description="A redirect can drop the message, and the page that it leads to then counts as success."
    )

    @field_validator("url")
    @classmethod
    def _web_address(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            is_whole = parts.scheme in ("http", "https") and is_host(parts.hostname or "") and parts.port != 0
        except ValueError:
            is_whole = False
        if not is_whole:
            raise InputError("Give the whole address, with its host, such as https://example.org/hook.")
        if "#" in url or "\\" in url or any(map(str.isspace, url)):
            raise InputError("An address cannot have a space, a # or a \\. Write them as %20, %23 and %5C.")
        if parts.hostname in ("hooks.slack.com", "hooks.slack-gov.com"):
            raise InputError("Slack needs its own kind of message. Add this address as Slack.")
        return url

    @model_validator(mode="after")
    def _nothing_is_overwritten(self) -> Self:
        if urlsplit(self.url).username is not None and "authorization" in map(str.lower, self.headers):
            raise InputError("Give a user name in the address or an Authorization header, not both.", field="headers")
        renamed = [self.fields.get(name, name) for name in OWN_FIELDS if self.fields.get(name, name)]
        names = renamed + [name for name in self.fields if name not in OWN_FIELDS]
        if len(set(names)) < len(names):
            raise InputError("Two of the message's fields would have the same name.", field="fields")
        return self

    def arguments(self) -> dict[str, Any]:
        """For Apprise. The query goes in the path, as Apprise would otherwise write it anew."""
        parts = urlsplit(self.url)
        host = parts.hostname or ""
        return {
            "schema": self.format,
            "secure": parts.scheme == "https",
            "host": f"[{quote(host, safe=':')}]" if ":" in host else host,
            "port": parts.port,
            "user": parts.username,
            "password": parts.password,
            "fullpath": parts.path + (f"?{parts.query}" if parts.query else ""),
            "method": self.method,
            "headers": self.headers,
            "payload": self.fields,
            "verify": self.verify_certificate,
            "redirect": self.follow_redirects,
        }
