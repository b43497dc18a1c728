"""An address in the database. It passes the checks again each time that it is read."""

import json

from poolwise.errors import InputError
from service.encryption import Cipher, LostKeyError
from service.notifications.addresses import KINDS, Address
from service.notifications.addresses.urls import read_url
from service.storage.tables import Destination

LOST_KEY = "Its address was encrypted with a key that this service lacks. The operator may be able to put it back."


def to_store(cipher: Cipher, address: Address) -> str:
    return cipher.encrypt(address.model_dump_json(include=set(KINDS[address.service].model_fields)))


def address_of(cipher: Cipher, destination: Destination) -> Address:
    try:
        text = cipher.decrypt(destination.url)
    except LostKeyError:
        raise InputError(LOST_KEY) from None
    return KINDS[destination.service].parse(json.loads(text)) if text.startswith("{") else read_url(text)


def problem_of(cipher: Cipher, destination: Destination) -> str | None:
    """Why nothing can be sent there."""
    try:
        address_of(cipher, destination)
    except InputError as error:
        return str(error)
    return None
