"""Post to Teams, Slack or a webhook, through Apprise."""

import logging
import re
from typing import Any

from service.notifications.addresses import Slack, Teams, Webhook
from service.notifications.delivery import message as sending
from service.notifications.delivery.message import Message, Outcome
from service.notifications.plugins import load_apprise, make_plugin

_STATUSES = {
    **dict.fromkeys(("301", "302", "303", "307", "308"), " Give the address that it redirects to."),
    **dict.fromkeys(("401", "403"), " It refused the credentials."),
    "404": " It knows no such address.",
}
# By what `plugins` keeps of Apprise's log.
_CAUSES = {
    "Read timed out": sending.NO_ANSWER,
    "SSLCertVerificationError": sending.BAD_CERTIFICATE,
    "SSLError": sending.NO_TLS,
    "Connection aborted": "It closed the connection without an answer.",
    "Connection error": sending.UNREACHABLE,
}


def send(address: Teams | Slack | Webhook, message: Message) -> Outcome:
    arguments = address.arguments()
    if isinstance(address, Webhook):
        arguments["headers"] = {"Idempotency-Key": message.key} | address.headers
    if isinstance(address, Teams):  # it reads Markdown, in which a site's name could be a link
        message = message._replace(title=message.title.replace("](", "] ("))
    reached, failure = list(message.reached), None
    each_channel = [arguments | {"targets": [channel]} for channel in arguments.get("targets", ())]
    for place, one in enumerate(each_channel or [arguments]):
        if place in reached:
            continue
        if cause := _post(one, message):
            failure = cause
        else:
            reached.append(place)
    return Outcome(failure, reached)


def _post(arguments: dict[str, Any], message: Message) -> str | None:
    """Return why it failed."""
    seconds, sender = sending.TIMEOUT_SECONDS, load_apprise().Apprise()
    sender.add(make_plugin(arguments | {"cto": seconds, "rto": seconds}))
    # The outer limit only ends an answer that trickles in: connecting and waiting each have their own.
    sent = sender.notify(message.body, message.title, body_format="text", timeout=3 * seconds, log_level=logging.DEBUG)
    if sent:
        return None
    said = " ".join(entry.message for entry in sent.logs())
    if status := re.search(r"error=(\d{3})", said):
        return f"It answered with the status {status[1]}.{_STATUSES.get(status[1], '')}"
    return next((cause for words, cause in _CAUSES.items() if words in said), "It did not take the message.")
