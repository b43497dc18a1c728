"""How much a file may hold."""

from poolwise.errors import InputError

FILE_BYTES = 256 * 2**20
UNPACKED_BYTES = 512 * 2**20
PEOPLE = 500_000
CONTACTS = 10_000_000
ROWS = 10_000_000
COLUMNS = 16_384
CELLS = 60_000_000
DISTINCT_CELLS = 8_000_000
LINE_CHARACTERS = 4 * 2**20
ADDRESS_CHARACTERS = 500
ID_CHARACTERS = 200
JSON_VALUES = 25_000_000
NESTING = 64
ARCHIVE_NESTING = 2
FILES = 100
WORKBOOK_MEMORY = 3 * 2**30


def check(count: int, limit: int, what: str, line: int | None = None) -> None:
    if count > limit:
        raise InputError(f"This is past the limit of {limit:,} {what}.", line=line)
