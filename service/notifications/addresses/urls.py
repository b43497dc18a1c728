"""Read an address in Apprise's notation into plain fields. Release 0.2.0 stored these, and scripts still send them."""

import re
from typing import Any
from urllib.parse import SplitResult, quote, unquote, urlsplit

from poolwise.errors import InputError
from service.notifications.addresses import Address, Mail, Slack, Teams, Webhook
from service.notifications.addresses.mail import mailbox_in
from service.notifications.addresses.parts import is_host, refuse_files, require_known_options
from service.notifications.plugins import make_plugin

EXAMPLES = (
    "mailtos://user:password@smtp.example.org?from=poolwise@example.org&to=office@example.org; "
    "the webhook address that Teams or Slack gives you; or, for any other webhook, its address with jsons:// for https://"
)
_SIGN_IN = {"user", "pass", "password", "port", "verify"}
_MAIL_OPTIONS = _SIGN_IN | {"to", "cc", "bcc", "reply", "from", "name", "smtp", "mode", "inline"}
_WEBHOOK_OPTIONS = _SIGN_IN | {"method", "redirect", "optional", "rto", "cto", "retry"}
_WEBHOOK_OPTIONS |= {"overflow", "emojis", "tz", "store", "attach-as"}
# Receivers have options of these names too, with other values.
_APPRISES_OWN = re.compile(r"(?i)format=(text|html|markdown)|wait=[\d.]+")
_SECURITY = {"starttls": "starttls", "ssl": "tls", "insecure": "none"}
_SWITCHES = {"yes": True, "y": True, "true": True, "on": True, "1": True}
_SWITCHES |= {"no": False, "n": False, "false": False, "off": False, "0": False}
_ESCAPING = "In a password, write / as %2F, ? as %3F and & as %26."


def read_url(url: str) -> Address:
    try:
        return _read(url.strip())
    except InputError as error:
        raise InputError(str(error), field="url") from None


def _read(url: str) -> Address:
    try:
        parts = urlsplit(url.replace("#", "%23"))
    except ValueError:
        raise InputError(f"The address cannot be taken apart. {_ESCAPING}") from None
    if parts.scheme in ("mailto", "mailtos"):
        return _mail(parts)
    if re.fullmatch("(json|form|xml)s?", parts.scheme):
        return _webhook(parts)
    if parts.scheme in Slack.schemes or parts.netloc.lower().startswith("hooks.slack"):
        return Slack.parse({"url": url})
    if parts.scheme in Teams.schemes or "/workflows/" in parts.path:
        return Teams.parse({"url": url})
    raise InputError(f"That is not the address of mail, Teams, Slack or a webhook. Use {EXAMPLES}.")


def _mail(parts: SplitResult) -> Mail:
    pairs = [_pair(text) for text in re.split(r"&|;(?=\w+=)", parts.query)]
    named = [(name.lower(), value) for name, value in pairs if not name.startswith("+")]
    require_known_options([name for name, _ in named], _MAIL_OPTIONS)
    options = dict(named)
    to, cc, bcc, reply_to = ([value for name, value in named if name == kind] for kind in ("to", "cc", "bcc", "reply"))
    to = [unquote(text) for text in parts.path.split("/") if text] + to
    if not any(to + cc + bcc):
        raise InputError("The address has no recipient. Add one, as in ?to=office@example.org.")
    return Mail.parse(
        _server_and_sender(parts, options)
        | {"to": to, "cc": cc, "bcc": bcc, "reply_to": reply_to}
        | {"headers": {name[1:]: value for name, value in pairs if name.startswith("+")}}
        | {"verify_certificate": _switch(options, "verify", default=True)}
    )


def _server_and_sender(parts: SplitResult, options: dict[str, str]) -> dict[str, Any]:
    """Apprise knows the servers of the large providers, so that gmail.com will do for a host."""
    user, password = _credentials(parts, options)
    host = parts.hostname if parts.hostname != "_" else None
    if not is_host(options.get("smtp") or host or ""):
        raise InputError(
            "The address has no mail server. Put it after the password, as in …:password@smtp.example.org."
        )
    mode = options.get("mode", "").lower()
    if mode and mode not in _SECURITY:
        raise InputError(f"The option mode= must be one of {', '.join(_SECURITY)}.")
    server = make_plugin(
        {"schema": parts.scheme, "host": host, "smtp_host": options.get("smtp"), "port": _port(parts, options)}
        | {"user": user and quote(user), "secure_mode": mode, "name": options.get("name")}
        | {"from_addr": options.get("from") or (user and mailbox_in(user))}
    )
    if server is None:
        raise InputError("The address has no valid sender. Add one, as in ?from=poolwise@example.org.")
    name, sender = server.from_addr
    return {
        "host": server.smtp_host,
        "port": server.port,
        "security": _SECURITY[server.secure_mode],
        "user": server.user if password else None,  # alone, it only names the sender
        "password": password,
        "sender": sender,
        "sender_name": name or "Poolwise",
    }


def _webhook(parts: SplitResult) -> Webhook:
    """What is not one of Apprise's options is the receiver's query, and is kept as it was written."""
    options, headers, fields, query = {}, {}, {}, []
    for text in filter(None, parts.query.split("&")):
        name, value = _pair(text)
        refuse_files([name.lower()])
        if name.startswith("+"):
            headers[name[1:]] = value
        elif name.startswith(":"):
            fields[name[1:]] = value
        elif name.startswith("-"):
            query.append(f"{quote(name[1:], safe='')}={quote(value, safe='')}")
        elif name.lower() in _WEBHOOK_OPTIONS or _APPRISES_OWN.fullmatch(text):
            options[name.lower()] = value
        else:
            query.append(text)
    user, password = (quote(text or "", safe="") for text in _credentials(parts, options))
    host, port = parts.hostname or "", _port(parts, options)
    url = "https://" if parts.scheme.endswith("s") else "http://"
    url += f"{user}:{password}@" if user or password else ""
    url += (f"[{host}]" if ":" in host else host) + (f":{port}" if port else "") + parts.path
    url += f"?{'&'.join(query)}" if query else ""
    return Webhook.parse(
        {"url": url.replace(" ", "%20"), "format": parts.scheme.removesuffix("s")}
        | {"method": options.get("method", "").upper() or "POST", "headers": headers, "fields": fields}
        | {"verify_certificate": _switch(options, "verify", default=True)}
        | {"follow_redirects": _switch(options, "redirect", default=False)}
    )


def _pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    return unquote(name).strip(), unquote(value).strip()


def _credentials(parts: SplitResult, options: dict[str, str]) -> tuple[str | None, str | None]:
    user, password = (unquote(text) if text else None for text in (parts.username, parts.password))
    password = options.get("pass") or options.get("password") or password
    if "user" in options:
        return options["user"], password or user  # then a single word before the @ is the password
    return user, password


def _port(parts: SplitResult, options: dict[str, str]) -> int | None:
    try:
        return int(options["port"]) if "port" in options else parts.port
    except ValueError:
        raise InputError(f"The address's port is not a number from 1 to 65535. {_ESCAPING}") from None


def _switch(options: dict[str, str], name: str, *, default: bool) -> bool:
    if name not in options:
        return default
    if (is_on := _SWITCHES.get(options[name].lower())) is None:
        raise InputError(f"The option {name}= must be yes or no.")
    return is_on
