"""Plates and racks: how wells are named and counted, and which well a tube gets."""

import re
from functools import cached_property
from string import ascii_uppercase
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from poolwise.errors import InputError, listed
from poolwise.options import Options, Words

GRIDS = {24: (4, 6), 48: (6, 8), 96: (8, 12), 384: (16, 24)}  # rows and columns, by wells
_WELL = re.compile(r"([A-P])[ :_-]?0*([1-9]|1\d|2[0-4])", re.IGNORECASE | re.ASCII)


def well_name(text: str) -> str | None:
    """`a01` is `A1`."""
    match = _WELL.fullmatch(text)
    return match[1].upper() + match[2] if match else None


def row_and_column(well: str) -> tuple[int, int]:
    """Both from 0."""
    return ascii_uppercase.index(well[0]), int(well[1:]) - 1


def is_on(well: str, wells: int) -> bool:
    return all(place < size for place, size in zip(row_and_column(well), GRIDS[wells], strict=True))


def half_turned(well: str, wells: int) -> str | None:
    """Where a tube is seen if its rack stands the other way round."""
    (row, column), (rows, columns) = row_and_column(well), GRIDS[wells]
    return f"{ascii_uppercase[rows - 1 - row]}{columns - column}" if is_on(well, wells) else None


def number_along_rows(well: str, wells: int) -> int:
    """As PCR instruments count: A2 is 2."""
    row, column = row_and_column(well)
    return row * GRIDS[wells][1] + column + 1


def number_down_columns(well: str, wells: int) -> int:
    """As Tecan's robots count: B1 is 2."""
    row, column = row_and_column(well)
    return column * GRIDS[wells][0] + row + 1


def well_along_rows(number: int, columns: int) -> str | None:
    row, column = divmod(number - 1, columns)
    return well_name(f"{ascii_uppercase[row]}{column + 1}") if 0 <= row < len(ascii_uppercase) else None


def grid_of(wells: int) -> dict[str, list[str]]:
    """Each row's letter, and its wells."""
    rows, columns = GRIDS[wells]
    return {row: [f"{row}{column}" for column in range(1, columns + 1)] for row in ascii_uppercase[:rows]}


def _known_well(text: str) -> str:
    if name := well_name(text):
        return name
    raise InputError(f"{text[:20]!r} is not a well. Write wells as A1 or H12.")


Well = Annotated[str, AfterValidator(_known_well)]


class PlateLayout(Options):
    """Tubes fill each plate down its columns, as eight-channel pipettes do, and skip the control wells."""

    plate_wells: Literal[96, 384] = Field(96, description="Wells on a plate.")
    negative_wells: Words[Well] = Field([], description="Wells kept for blanks.")
    positive_wells: Words[Well] = Field([], description="Wells kept for positive controls.")

    @model_validator(mode="after")
    def _fits(self) -> Self:
        for field in ("negative_wells", "positive_wells"):
            if outside := [well for well in getattr(self, field) if not is_on(well, self.plate_wells)]:
                raise InputError(f"A plate of {self.plate_wells} has no well {listed(outside)}.", field=field)
        if both := sorted(set(self.negative_wells) & set(self.positive_wells)):
            raise InputError(f"{listed(both)} cannot hold both controls.", field="positive_wells")
        if len(self.controls) > self.plate_wells / 2:
            raise InputError("At most half of the wells can be kept for controls.", field="negative_wells")
        return self

    @cached_property
    def controls(self) -> dict[str, Literal["blank", "positive"]]:
        return {**dict.fromkeys(self.negative_wells, "blank"), **dict.fromkeys(self.positive_wells, "positive")}

    @cached_property
    def free_wells(self) -> list[str]:
        down_columns = (well for column in zip(*grid_of(self.plate_wells).values(), strict=True) for well in column)
        return [well for well in down_columns if well not in self.controls]

    def place(self, number: int) -> tuple[int, str]:
        """The plate and well of the tube with this number. Both numbers start at 1."""
        plate, at = divmod(number - 1, len(self.free_wells))
        return plate + 1, self.free_wells[at]

    def numbers_on(self, plate: int) -> dict[str, int]:
        """Which tube each free well of a plate is for."""
        return {well: number for number, well in enumerate(self.free_wells, (plate - 1) * len(self.free_wells) + 1)}
