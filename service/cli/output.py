"""Results go to standard output. Notes and progress go to standard error."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import click
from pydantic import BaseModel

from poolwise.progress import Progress


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Shown only on a terminal."""
    from tqdm import tqdm

    with tqdm(total=100, desc=title, disable=None, leave=False, bar_format="{l_bar}{bar}| {elapsed}") as bar:

        def report(fraction: float) -> None:
            bar.update(max(int(100 * fraction) - bar.n, 0))

        yield report


def write(text: str) -> None:
    """UTF-8, whatever the locale."""
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()


def write_json(result: BaseModel) -> None:
    write(result.model_dump_json(indent=2) + "\n")


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(note, err=True)


def write_table(rows: Sequence[BaseModel], columns: Sequence[str]) -> None:
    write_rows([columns, *([getattr(row, column) for column in columns] for row in rows)])


def write_rows(rows: Iterable[Sequence[object]]) -> None:
    lines = [list(map(_cell, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    write("".join("  ".join(map(str.ljust, line, widths)).rstrip() + "\n" for line in lines))


def write_result(result: BaseModel, as_json: bool) -> None:
    """Print JSON, or else the plain values one to a line, and the notes."""
    if as_json:
        return write_json(result)
    for name, value in result:
        if isinstance(value, int | float | str):
            write(f"{name.replace('_', ' ')}: {_cell(value)}\n")
    return tell(getattr(result, "notes", ()))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "-" if value is None else str(value)
