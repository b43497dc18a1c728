"""The evidence that a column's header and values give."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from poolwise.reading.tables import cells
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.kinds import Kind, is_group_label, kind_of, outline
from poolwise.reading.tables.meanings import Meaning, is_lasting_trait, meaning

SAMPLE_CELLS = 200
SAMPLE_ROWS = 20_000
MOST = 0.8
_KIN: tuple[tuple[Kind, Kind], ...] = (("name", "word"), ("code", "whole"), ("number", "whole"))


class Column:
    def __init__(self, grid: Grid, place: int, header: str, name: str = "") -> None:
        """`header` is empty if the column has none. `name` is what a layout calls it."""
        self.grid, self.place, self.header, self.name = grid, place, header, name
        self._overlaps: dict[Column, float] = {}
        self.is_lasting_trait = is_lasting_trait(header)
        self.meaning: Meaning = meaning(header) if header else ""

    @cached_property
    def codes(self) -> np.ndarray:
        return self.grid.column(self.place)

    @cached_property
    def texts(self) -> list[str]:
        return [self.grid.values[code] for code in self.codes.tolist()]

    @cached_property
    def filled(self) -> int:
        return int(np.count_nonzero(self.codes))

    @cached_property
    def variety(self) -> int:
        """How many different values it has."""
        if len(self.grid.values) < len(self.grid):  # then marking them is quicker than sorting
            return len(self.grid.distinct(self.codes))
        ordered = np.sort(self.codes)
        return int(np.count_nonzero(np.diff(ordered, prepend=0)))

    @property
    def is_unique(self) -> bool:
        """Every row has a value, and no two the same."""
        return self.variety == len(self.grid)

    @cached_property
    def distinct(self) -> list[str]:
        return [self.grid.values[code] for code in self.grid.distinct(self.codes).tolist()]

    @cached_property
    def sample(self) -> list[str]:
        codes = self.codes[self.codes > 0]
        picked = (self.grid.values[code] for code in codes[:: len(codes) // SAMPLE_CELLS + 1].tolist())
        return [cell for cell in picked if not cells.is_blank(cell)]

    @cached_property
    def _firsts(self) -> list[str]:
        """Of a cell that lists several things, the first stands for all."""
        return [re.split("[;|\n]| [&/] ", cell)[0].strip() or cell for cell in self.sample]

    @property
    def lists_several(self) -> bool:
        return self._firsts != self.sample

    @cached_property
    def kind(self) -> Kind:
        count: Counter[Kind] = Counter(map(kind_of, self._firsts))
        if not count:
            return "empty"
        for one, other in _KIN:
            if count[one] and count[one] + count[other] >= MOST * count.total():
                return one if one == "number" or count[one] >= count[other] else other
        ((kind, times),) = count.most_common(1)
        return kind if times >= MOST * count.total() else "mixed"

    @cached_property
    def outlines(self) -> set[str]:
        return set(map(outline, self._firsts))

    @cached_property
    def holds_group_labels(self) -> bool:
        return bool(self.sample) and sum(map(is_group_label, self.sample)) >= MOST * len(self.sample)

    @property
    def is_counter(self) -> bool:
        """Does it number the rows, from 0 or 1?"""
        head = [self.grid.values[code] for code in self.codes[:SAMPLE_CELLS].tolist()]
        return any(head == [str(number) for number in range(start, start + len(head))] for start in (0, 1))

    @property
    def is_in_runs(self) -> bool:
        """Is the table sorted by it?"""
        return int(np.count_nonzero(np.diff(self.codes))) < self.variety

    def overlap(self, other: "Column") -> float:
        """The share of values that both have. A row that has one value twice says nothing."""
        if other not in self._overlaps:
            step = len(self.grid) // SAMPLE_ROWS + 1
            mine, theirs = self.codes[::step], other.codes[::step]
            ones, others = (
                {cells.whole_id(self.grid.values[code]) for code in np.unique(codes[mine != theirs]).tolist() if code}
                for codes in (mine, theirs)
            )
            shared = sum(not cells.is_blank(cell) or cell in ("NA", "None") for cell in ones & others)
            self._overlaps[other] = shared / max(len(ones | others), 1)
        return self._overlaps[other]

    def is_like(self, other: "Column") -> bool:
        """Could the two hold the same kind of thing?"""
        if self.kind == other.kind == "code":
            return not self.outlines.isdisjoint(other.outlines) or max(len(self.outlines), len(other.outlines)) > 4
        kinds = {self.kind, other.kind}
        return len(kinds) == 1 or bool(kinds & {"mixed", "empty"}) or kinds <= {"name", "word", "text"}


def joint_name(columns: Sequence[Column]) -> str:
    return "+".join(column.name for column in columns)


def joint_codes(columns: Sequence[Column]) -> np.ndarray:
    """For each row, a number that stands for its cells in these columns."""
    codes = columns[0].codes.astype(np.int64)
    for column in columns[1:]:
        codes = np.unique(codes << 32 | column.codes, return_inverse=True)[1]
    return codes


def joint_variety(columns: Sequence[Column]) -> int:
    """How many different rows these columns make, counting an empty one."""
    keys = joint_codes(columns[:-1] or columns) << 32 | columns[-1].codes
    return int(np.count_nonzero(np.diff(np.sort(keys)))) + 1


def joint_texts(columns: Sequence[Column]) -> list[str]:
    if len(columns) == 1:
        return columns[0].texts
    return [" ".join(filter(None, row)) for row in zip(*(column.texts for column in columns), strict=True)]


def settles(these: Sequence[Column], those: Sequence[Column]) -> bool:
    """Do all rows that agree in `these` agree in `those`?"""
    return joint_variety([*these, *those]) == joint_variety(these)
