"""What a list says of each person besides their groups: their consent, and how to reach their family."""

from poolwise.consent import CONSENT_ANSWERS, Answers, gathered
from poolwise.reading.layout import FAMILY_ROLES, Layout
from poolwise.reading.people.parts import joined_addresses
from poolwise.reading.tables import cells
from poolwise.reading.tables.table import Table

Families = dict[str, dict[str, str]]  # by `email`, `phone` or `address`, and then by person


def consent_key(cell: str) -> str:
    return " ".join(cells.whole_id(cell).casefold().split())[:200]


def consent_in(table: Table, people: list[str], layout: Layout) -> Answers | None:
    """A word that the layout does not call a yes is none."""
    if not layout.consent:
        return None
    column, words = table.named(layout.consent, "consent")[0], (layout.consent_words or {}).get(layout.consent, {})
    table.use(column.place, "consent")
    answers = {cell: CONSENT_ANSWERS[words.get(consent_key(cell), "no answer")] for cell in ("", *column.distinct)}
    return gathered(zip(people, map(answers.__getitem__, column.texts), strict=True))


def families_in(table: Table, people: list[str], layout: Layout) -> Families:
    found: Families = {}
    for role in (role for role in FAMILY_ROLES if getattr(layout, role)):
        kind, columns = role.removeprefix("family_"), [table.named(name, role)[0] for name in getattr(layout, role)]
        for column in columns:
            if other := table.report.used.get(table.columns[column.place][:200]):
                table.report.notes.append(
                    f"{column.name!r} is also read as {other}, so all who may view the list see it."
                )
            else:
                table.use(column.place, f"family's {kind}")
        own = found[kind] = dict.fromkeys(people, "")
        for person, *row in zip(people, *(column.texts for column in columns), strict=True):
            parts = [" ".join(cell.split()) for cell in row if not cells.is_blank(cell)]
            own[person] = joined_addresses(own[person], *([", ".join(parts)] if kind == "address" else parts))
    return found


def family_places(table: Table, layout: Layout) -> set[int | None]:
    """The columns that only say how to reach a family. More people may see a file's first rows than those."""
    shown = {one.place for role, name in layout.named() if role not in FAMILY_ROLES for one in table.named(name, role)}
    return {table.has(name) for role in FAMILY_ROLES for name in getattr(layout, role) or ()} - shown
