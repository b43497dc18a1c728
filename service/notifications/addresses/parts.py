"""What several kinds of address share."""

import difflib
import ipaddress
import re
from collections.abc import Collection, Iterable
from typing import Annotated

from pydantic import BeforeValidator, Field

from poolwise.errors import InputError

LONGEST_URL = 2000
# Apprise's options for retries, waiting and looks. Poolwise decides those, so an address may have them, to no effect.
OVERRULED = {"optional", "retry", "wait", "rto", "cto", "store", "tag", "format", "overflow", "emojis", "tz", "image"}
FILE_OPTIONS = {"template", "pgpkey", "pgppub", "pgpprv"}

Line = Annotated[str, Field(min_length=1, max_length=LONGEST_URL, pattern=r"^[^\x00-\x1f\x7f-\x9f\u2028\u2029]+$")]
Trimmed = Annotated[Line, BeforeValidator(lambda text: text.strip() if isinstance(text, str) else text)]
HeaderName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.-]{1,100}$")]
HeaderValue = Annotated[str, Field(max_length=LONGEST_URL, pattern=r"^([!-~][ -~]*)?$")]
Port = Annotated[int, Field(ge=1, le=65535)]


def is_host(text: str) -> bool:
    try:
        return bool(re.fullmatch(r"[\w-]+(\.[\w-]+)*\.?", text.encode("idna").decode()) or ipaddress.ip_address(text))
    except ValueError:
        return False


def refuse_files(names: Iterable[str]) -> None:
    if FILE_OPTIONS & set(names):
        raise InputError("An address cannot name a template or a key file.")


def require_known_options(names: Collection[str], known: set[str]) -> None:
    """An unknown name is not quoted, as it may be part of a password that had an & in it."""
    refuse_files(names)
    for place, name in enumerate(names, 1):
        if name and name not in known | OVERRULED:
            meant = difflib.get_close_matches(name, known, 1, 0.5)
            advice = f"Did you mean {meant[0]}=?" if meant else f"It can have {', '.join(sorted(known))}."
            raise InputError(f"Option {place} after the address's ? is not known. {advice}")
