"""What tells one instrument's export from another's, and names its columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from poolwise.reading.tables.headers import squeeze

# Applied Biosystems writes Ct with a Cyrillic or small-capital T, which a code page may turn into `?`.
_ODD_T = re.compile(r"^C(?:[тᴛ?ò_]|Ñ‚)(?=\s|$)")
# Agilent adds which fluorescence it was worked out from, as in `Ct (dRn)`.
_WITH_FLUORESCENCE = re.compile(r"^(C[tq]) ?\([d∆Δ?]?Rn?\)$")


def header_key(header: str) -> str:
    return squeeze(_WITH_FLUORESCENCE.sub(r"\1", _ODD_T.sub("Ct", header)))


@dataclass(frozen=True)
class Profile:
    """Headers are written as `header_key` gives them. Any column with no role here is read as a remark.

    Attributes:
        marks: headers that such an export always has; `a|b` is either.
        columns: for each role, the headers that can fill it, best first. The roles are well, sample, target, dye,
            ct, call, valid, type, control_name, omit, include, experiment and date.
        has_a_column_for_each_dye: its Ct values are under headers such as `FAM Ct`.
        descriptions: headers that sound like a remark's, but say nothing more about a result.
        harmless: words of its own that say nothing against a result.
        blank_is_flat: an empty Ct can mean that nothing amplified, and not only that nothing was measured.
        counts_along_rows: a well's number counts A1, A2, A3.
        dye_in_title: finds the `dye`, and perhaps a `page`, above the header of each table.
        default_name: what the instrument calls a well that nobody named; its group is the well's number.
    """

    name: str
    marks: str
    columns: Mapping[str, str]
    has_a_column_for_each_dye: bool = False
    descriptions: str = ""
    harmless: str = ""
    blank_is_flat: bool = False
    counts_along_rows: bool = False
    dye_in_title: str = ""
    default_name: str = ""

    def places(self, headers: Sequence[str]) -> dict[str, int] | None:
        """The column of each role, if this is a header of such an export."""
        keys = list(map(header_key, headers))
        if any(set(mark.split("|")).isdisjoint(keys) for mark in self.marks.split()):
            return None
        found = {role: [name for name in names.split() if name in keys] for role, names in self.columns.items()}
        return {role: keys.index(names[0]) for role, names in found.items() if names}
