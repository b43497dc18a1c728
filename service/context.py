"""What every operation is handed: a transaction, who is asking, and the installation."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from sqlalchemy.orm import Session

from service.actor import Actor
from service.encryption import Cipher
from service.settings import Settings
from service.storage.database import Database

if TYPE_CHECKING:
    from service.broker.client import Broker


class Installation:
    """One process's connections."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.database, settings.database_timeout_seconds)

    @cached_property
    def broker(self) -> "Broker":
        from service.broker.client import Broker

        return Broker(self.settings.broker_address)

    @cached_property
    def cipher(self) -> Cipher:
        return Cipher(self.settings.encryption_keys)


@dataclass
class Context:
    installation: Installation
    session: Session
    actor: Actor
    request_id: str | None = None
    idempotency_key: str | None = None
    # A form's key outlives the Back button, so there the same key with new values is a new request.
    key_is_from_form: bool = False
    address: str = ""  # that the request came from
