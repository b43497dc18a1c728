"""How a file was read, to show to whoever uploaded it."""

from pydantic import BaseModel, Field


class FileReport(BaseModel):
    name: str
    format: str = ""
    shape: str = ""
    has_header: bool = False
    columns: list[str] = []
    used: dict[str, str] = Field({}, description="What each column that was used stands for.")
    first_rows: list[list[str]] = []
    notes: list[str] = Field([], description="What was folded or skipped, and why.")

    def columns_note(self) -> str:
        return "Read " + ", ".join(f"{column!r} as {role}" for column, role in self.used.items()) + "."


class GraphReport(BaseModel):
    """The size of a contact graph, and how its files were read."""

    people: int
    contacts: int
    isolated: int
    notes: list[str]
    files: list[FileReport]
