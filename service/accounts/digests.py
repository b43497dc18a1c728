"""What is stored in place of a token, a cookie's secret or a code."""

import hashlib


def digest(secret: str) -> str:
    """Enough for secrets that are long and random. Passwords use scrypt."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
