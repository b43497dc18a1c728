"""A result must not be sent to someone who may not have it."""

import re
from collections import Counter
from collections.abc import Iterator

from poolwise.reading.layout import FAMILY_ROLES
from poolwise.reading.people.check.finding import Finding, called, key_of
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables import headers

_RESTRICTING = re.compile(
    r"court|custody|restrain|restrict|parental resp|(no|not) contact|mailings|correspondence|sorgerecht"
)


def restricted_addresses(reading: Proposal) -> Iterator[Finding]:
    if not any(getattr(reading.layout, role) for role in FAMILY_ROLES):
        return
    for column in reading.free:
        if _RESTRICTING.search(" ".join(headers.words(column.header))) and len(counts := Counter(column.texts)) > 1:
            usual = counts.most_common(1)[0][0]
            marked = [row for row, cell in enumerate(column.texts) if cell != usual]
            yield Finding(
                key_of("addresses", map(reading.table.text_of, marked)),
                column,
                f"{called(column)} may bar someone from getting a result. Take any such address out of the file.",
                {"Keep no address from this file": {role: [] for role in FAMILY_ROLES}},
                "Every address in it may get results",
                line=int(column.grid.lines[marked[0]]),
            )
