"""Rows of cells, with each distinct value held once, so that millions of rows stay small."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count

import numpy as np

from poolwise.reading import limits
from poolwise.reading.tables.cells import clean

BATCH_ROWS = 500


@dataclass(frozen=True)
class Grid:
    """Row `r` is `codes[starts[r]:][:widths[r]]`, as places in `values`. Code 0 is the empty cell."""

    values: list[str]
    codes: np.ndarray
    starts: np.ndarray
    widths: np.ndarray
    lines: np.ndarray

    @classmethod
    def of(cls, values: list[str], codes: np.ndarray, lines: np.ndarray) -> "Grid":
        """From a rectangle of codes."""
        rows, width = codes.shape
        flat = codes.ravel() if codes.size else np.zeros(1, np.int32)
        return cls(values, flat, np.arange(rows, dtype=np.int32) * width, np.full(rows, width, np.int32), lines)

    def with_column(self, place: int, cells: Sequence[str], of_row: np.ndarray) -> "Grid":
        """Set a column, new or old, to `cells[of_row]`."""
        width = max(int(self.widths.max()), place + 1)
        limits.check(width * len(self), limits.CELLS, "cells")
        code_of = {value: code for code, value in enumerate(self.values)}
        new = np.array([code_of.setdefault(cell, len(code_of)) for cell in cells], np.int32)[of_row]
        codes = np.column_stack([new if at == place else self.column(at) for at in range(width)])
        return Grid.of(list(code_of), codes, self.lines)

    def __len__(self) -> int:
        return len(self.starts)

    def row(self, number: int) -> list[str]:
        return [self.values[code] for code in self.codes[self.starts[number] :][: self.widths[number]]]

    def column(self, place: int) -> np.ndarray:
        return np.where(self.widths > place, self.codes.take(self.starts + place, mode="clip"), 0)

    def only(self, rows: np.ndarray | slice | list[int]) -> "Grid":
        some = replace(self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows])
        if "_filled_before" in vars(self):  # it has the same cells
            vars(some)["_filled_before"] = self._filled_before
        return some

    def distinct(self, codes: np.ndarray) -> np.ndarray:
        """The codes that occur, the empty cell left out."""
        seen = np.zeros(len(self.values), bool)
        seen[codes] = True
        return np.flatnonzero(seen[1:]) + 1

    def filled_from(self, place: int) -> np.ndarray:
        """Per row, how many cells from column `place` on are not empty."""
        ends = self.starts + self.widths
        return self._filled_before[ends] - self._filled_before[np.minimum(self.starts + place, ends)]

    @cached_property
    def _filled_before(self) -> np.ndarray:
        before = np.zeros(len(self.codes) + 1, np.int32)
        np.cumsum(self.codes != 0, out=before[1:])
        return before


class GridBuilder:
    def __init__(self) -> None:
        self._code: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
        self._parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._pending: list[Sequence[str]] = []
        self._pending_lines: list[int] = []
        self._rows = self._cells = 0

    def add(self, row: Sequence[str], line: int) -> None:
        self._pending.append(row)
        self._pending_lines.append(line)
        if len(self._pending) == BATCH_ROWS:
            self._flush()

    def add_batch(self, rows: Sequence[Sequence[str]], lines: Iterable[int]) -> None:
        widths = np.fromiter(map(len, rows), np.int32, len(rows))
        self.add_cells(list(chain.from_iterable(rows)), slice(None), widths, lines)

    def add_cells(self, cells: list[str], places: np.ndarray | slice, widths: np.ndarray, lines: Iterable[int]) -> None:
        """Add rows whose cells, end to end, are `cells[places]`."""
        self._rows, self._cells = self._rows + len(widths), self._cells + int(widths.sum())
        limits.check(self._rows, limits.ROWS, "rows")
        limits.check(self._cells, limits.CELLS, "cells")
        codes = np.fromiter(map(self._code.__getitem__, cells), np.int32, len(cells))[places]
        limits.check(len(self._code), limits.DISTINCT_CELLS, "different values")
        self._parts.append((codes, widths.astype(np.int32), np.asarray(lines, np.int32)))

    def build(self) -> Grid:
        self._flush()
        codes, widths, lines = (np.concatenate(part) for part in zip(*self._parts, strict=True))
        self._parts.clear()
        raw = list(self._code)
        values = list(map(clean, raw))
        if values != raw:
            merged: dict[str, int] = {}
            codes = np.array([merged.setdefault(value, len(merged)) for value in values], np.int32)[codes]
            values = list(merged)
        starts = np.cumsum(widths, dtype=np.int32) - widths
        return Grid(values, codes if len(codes) else np.zeros(1, np.int32), starts, widths, lines)

    def _flush(self) -> None:
        self.add_batch(self._pending, self._pending_lines)
        self._pending, self._pending_lines = [], []
