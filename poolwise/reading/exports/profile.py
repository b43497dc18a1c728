"""A profile recognises an export's tables by their headers, and names their columns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from poolwise.reading.tables.headers import squeeze


@dataclass(frozen=True)
class Form:
    """One kind of table. Columns are written as `squeeze` gives them.

    Attributes:
        needs: the columns that tell it from others, with spaces between.
        people: the columns with people's ids. With none, the table holds no people.
        names: set if the table lists the people themselves.
        group: the column with a class's id.
        title: the column with that class's name.
        id_space: people of different spaces may have the same id.
        skips: the rows that are left out, by column and value.
    """

    needs: str
    people: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    group: str | None = None
    title: str | None = None
    id_space: str = ""
    skips: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Profile:
    name: str
    forms: tuple[Form, ...]  # the first that fits is taken

    def form_of(self, header: Iterable[str]) -> Form | None:
        present = set(map(squeeze, header))
        return next((form for form in self.forms if present.issuperset(form.needs.split())), None)
