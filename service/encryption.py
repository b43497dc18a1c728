"""Encrypt the secrets that must be read back, with keys that are in neither the database nor its backups."""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache

from cryptography.fernet import Fernet, InvalidToken, MultiFernet

MARK = "encrypted:"


class LostKeyError(Exception):
    """None of the keys fits."""


class Cipher:
    """Encrypts with the first key, and decrypts with any."""

    def __init__(self, keys: Sequence[str]) -> None:
        self._keys = [_fernet(key) for key in keys]

    def encrypt(self, text: str) -> str:
        return MARK + self._keys[0].encrypt(text.encode()).decode()

    def decrypt(self, stored: str) -> str:
        """Release 0.2.0 stored its secrets as they were, and those pass unchanged."""
        if not stored.startswith(MARK):
            return stored
        try:
            return MultiFernet(self._keys).decrypt(stored.removeprefix(MARK)).decode()
        except InvalidToken:
            raise LostKeyError from None

    def can_read(self, stored: str) -> bool:
        try:
            self.decrypt(stored)
        except LostKeyError:
            return False
        return True

    def has_first_key(self, stored: str) -> bool:
        try:
            self._keys[0].decrypt(stored.removeprefix(MARK).encode())
        except InvalidToken:
            return False
        return True


@cache
def _fernet(key: str) -> Fernet:
    """A key may be a phrase that someone chose, so each guess at it is made slow."""
    stretched = hashlib.scrypt(key.encode(errors="replace"), salt=b"poolwise secrets", n=2**14, r=8, p=1, dklen=32)
    return Fernet(base64.urlsafe_b64encode(stretched))
