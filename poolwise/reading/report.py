"""How a file was read, to show to whoever uploaded it."""

from typing import TYPE_CHECKING, Any, Protocol

from pydantic import BaseModel, Field, computed_field, field_serializer

from poolwise.consent import consenting
from poolwise.errors import AmbiguousFileError, InputError, counted, listed
from poolwise.reading.layout import Layout

if TYPE_CHECKING:
    from poolwise.graph import ContactGraph

SKIPPED_KEPT = 1000
MEMBERS_SHOWN = 45
COLUMNS_SAMPLED = 4
_COUNTABLE = "class household family team room department section course group shift ward dorm office bus club house"


class Rows(Protocol):
    @property
    def lines(self) -> Any: ...

    def row(self, row: int, /) -> list[str]: ...

    def __len__(self) -> int: ...


class SkippedRow(BaseModel):
    line: int
    kind: str
    text: str


class Answer(BaseModel):
    description: str
    options: dict[str, Any] = Field(description="Add these to the options to choose it.")


class Doubt(BaseModel):
    """A reason to think that the layout is wrong, or an offer to make more of the file."""

    text: str
    column: str | None = Field(description="The column that it is about, unless it is about rows.")
    answers: list[Answer]


class FileReport(BaseModel):
    name: str
    format: str = ""
    shape: str = ""
    has_header: bool = False
    columns: list[str] = []
    used: dict[str, str] = Field({}, description="What each column that was used stands for.")
    first_rows: list[list[str]] = []
    notes: list[str] = Field([], description="What was folded or skipped, and why.")
    skipped: list[SkippedRow] = Field([], description=f"The first {SKIPPED_KEPT:,} rows that were not data.")
    layout: Layout | None = Field(None, description="How it was read, in the form that `layout` takes.")
    given: dict[str, Any] = Field({}, description="The layout that it was given, before the rest was proposed.")
    file: str | None = Field(None, description="Its name in `per_file`, if it is one of several.")
    column_names: list[str] = Field([], description="What the layout calls each of `columns`.")
    rows: int = Field(0, description="How many rows of data it has.")
    doubts: list[Doubt] = Field([], description="What must be answered before the reading can be used.")
    offers: list[Doubt] = Field([], description="Columns that were not used, but could be.")
    attributes: dict[str, list[str]] = Field({}, description="A graph file's attributes, with their first values.")

    @field_serializer("layout")
    def _without_gaps(self, layout: Layout | None) -> dict[str, Any] | None:
        return layout.plain() if layout else None

    def skip(self, kind: str, rows: Rows) -> None:
        lines = rows.lines.tolist()
        texts = [" | ".join(filter(None, rows.row(row)[:8]))[:120] for row in range(min(len(rows), SKIPPED_KEPT))]
        self.notes.append(f"Skipped {counted(len(rows), kind)} (line {listed(lines, 5)}), starting {texts[0][:60]!r}.")
        found = [SkippedRow(line=line, kind=kind, text=text) for line, text in zip(lines, texts, strict=False)]
        self.skipped = sorted([*self.skipped, *found][:SKIPPED_KEPT], key=lambda row: row.line)

    def pass_over(self, why: str) -> None:
        self.shape, self.used, self.notes = "table of groups", {}, [f"Passed over: {why}."]
        self.layout, self.offers = None, []

    def columns_note(self) -> str:
        return "Read " + ", ".join(f"{column!r} as {role}" for column, role in self.used.items()) + "."


class GroupSample(BaseModel):
    column: str
    name: str
    size: int
    members: list[str] = Field(description=f"The first {MEMBERS_SHOWN}, by name.")


class GraphReport(BaseModel):
    """The size of a contact graph, and how its files were read."""

    people: int
    contacts: int
    isolated: int
    summary: str = Field("", description="Who was found, in a sentence to check.")
    groups: dict[str, int] = Field({}, description="How many groups each column makes.")
    samples: list[GroupSample] = Field([], description="A few whole groups, to check by eye.")
    notes: list[str]
    files: list[FileReport]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def layout(self) -> dict[str, Any] | list[dict[str, Any]] | None:
        """Give this as `layout` to read these files, or others like them, the same way."""
        layouts = [file.layout.plain() for file in self.files if file.layout]
        return (layouts[0] if len(self.files) == 1 else layouts) if layouts else None


class StoppedError(InputError):
    """A table could not be read by its layout. `report` says how far the reading got, so that a page can show it."""

    report: GraphReport
    options: dict[str, Any] | None = None  # if it was read with more than was asked for


class DoubtError(StoppedError, AmbiguousFileError):
    """A check objects to the layout."""


class UnusedOptionError(InputError):
    """An option was given that no file has a use for."""


def describe(graph: "ContactGraph") -> dict[str, Any]:
    """All that a report says of the graph itself."""
    examples = dict.fromkeys(graph.people[at] for at in (0, graph.size // 2, -1))
    shown = [f"{graph.labels[person]} ({person})" if person in graph.labels else person for person in examples]
    groups = {column: len(found) for column, found in graph.groups.items()}
    within = [_groups_counted(column, count) for column, count in groups.items() if count][:6]
    where = f", in {_and(within)}" if within else ""
    tested = ""
    if graph.consent is not None:
        tested = f" With a yes for consent, and so to be tested: {len(consenting(graph.consent, graph.people)):,}."
    meeting = [column for column in groups if column not in graph.unlinked]
    return {
        "people": graph.size,
        "contacts": len(graph.pairs),
        "isolated": int((graph.degree == 0).sum()),
        "summary": f"{counted(graph.size, 'person', 'people')}, such as {_and(shown)}{where}.{tested}",
        "groups": groups,
        "samples": [one for column in meeting[:COLUMNS_SAMPLED] for one in _samples(graph, column)],
    }


def _samples(graph: "ContactGraph", column: str) -> list[dict[str, Any]]:
    """The largest group shows a wrong merge, and a middling one what is usual."""
    groups = graph.groups[column]
    by_size = sorted(groups, key=lambda name: -len(groups[name]))
    names = dict.fromkeys(by_size[:1] + by_size[len(by_size) // 2 :][:1])
    return [
        {
            "column": column,
            "name": name,
            "size": len(groups[name]),
            "members": [graph.labels.get(person, person) for person in groups[name][:MEMBERS_SHOWN]],
        }
        for name in names
    ]


def _groups_counted(column: str, count: int) -> str:
    word = column.casefold()
    if word not in _COUNTABLE.split():
        return f"{counted(count, 'group')} by {column[:40]!r}"
    return counted(count, word, {"family": "families", "class": "classes", "bus": "buses"}.get(word))


def _and(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))
