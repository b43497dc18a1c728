"""Send one message. It counts as sent only to those whose server said that it took it."""

from service.notifications.addresses import Address, Mail
from service.notifications.delivery import smtp, web
from service.notifications.delivery.message import Message, Outcome


def deliver(address: Address, message: Message) -> Outcome:
    return smtp.send(address, message) if isinstance(address, Mail) else web.send(address, message)
