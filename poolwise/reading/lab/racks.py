"""A rack scanner's file: which tube stands where."""

import re
from collections import Counter
from pathlib import PurePath

from pydantic import BaseModel

from poolwise.errors import InputError
from poolwise.lab.plates import well_name
from poolwise.reading.files.unpack import File, only_file
from poolwise.reading.lab.dates import Dating
from poolwise.reading.lab.sections import Export
from poolwise.reading.options import FileOptions
from poolwise.reading.report import FileReport
from poolwise.reading.tables import cells
from poolwise.reading.tables.headers import squeeze
from poolwise.reading.tables.table import Table, naming

RACK_ID = r"[A-Za-z0-9][A-Za-z0-9_. -]{0,31}"  # what a Tecan takes as a label
_EMPTY = {"", "notube", "empty", "none", "na", "notrakmate"}
_UNREAD = {"noread", "nocode", "unreadable", "decodefailure", "error", "nobarcode", "notread"}
_HEADERS = {
    "well": "position tubeposition well wellposition location pos locationcell slot",
    "barcode": "tubebarcode samplebarcode tubecode tubeid barcode sampleid sample tube specimen person code",
    "rack": "rackbarcode rackid rack rackcode rackname platebarcode plateid plate box",
    "row": "row locationrow",
    "column": "col column locationcolumn",
}


class RackedTube(BaseModel):
    rack: str
    position: str
    barcode: str  # empty if the place is, or if its tube could not be read
    is_unread: bool = False
    has_rack_id: bool = True  # or the rack is only called after the file
    line: int | None = None


def read_rack_scan(
    file: File, options: FileOptions, dating: Dating | None = None
) -> tuple[list[RackedTube], FileReport]:
    with naming(file.name):
        table = _table(Export(only_file(file, "rack scan"), options), options)
        places = _places(table, options)
        positions = _positions(table, places)
        barcodes = table.id_texts(places["barcode"], "barcode")
        has_rack_id = "rack" in places or _rack_in_title(table) is not None
        only_rack = "" if "rack" in places else _rack_in_title(table) or _rack_by_file(table)
        racks = [only_rack] * len(barcodes) if only_rack else table.id_texts(places["rack"], "rack")
        tubes = []
        for rack, position, barcode, line in zip(racks, positions, barcodes, table.grid.lines.tolist(), strict=True):
            if not re.fullmatch(RACK_ID, rack):
                raise InputError(f"A rack's id is up to 32 plain letters and digits, not {rack[:60]!r}.", line=line)
            is_unread = squeeze(barcode) in _UNREAD
            barcode = "" if is_unread or squeeze(barcode) in _EMPTY else barcode
            tubes.append(
                RackedTube(
                    rack=rack,
                    position=position,
                    barcode=barcode,
                    is_unread=is_unread,
                    has_rack_id=has_rack_id,
                    line=line,
                )
            )
        _refuse_repeats(tubes)
        if dating:
            dating.read(table, options)
    table.report.shape = "rack scan"
    table.list_unused()
    return tubes, table.report


def _named(header: list[str]) -> dict[str, int]:
    keys = list(map(squeeze, header))
    found = {role: [name for name in names.split() if name in keys] for role, names in _HEADERS.items()}
    return {role: keys.index(names[0]) for role, names in found.items() if names}


def _table(export: Export, options: FileOptions) -> Table:
    """Most scanners write no header, so the table may start at its first position."""

    def has_position(row: list[str]) -> bool:
        return len(row) > 1 and any(map(well_name, row))

    def is_header(row: list[str]) -> bool:
        roles = _named(row).keys()
        return not has_position(row) and ("well" in roles or {"row", "column"} <= roles or options.well in row)

    sections = export.sections(is_header) or export.sections(has_position, is_data=True)
    if not sections:
        raise InputError("No column has positions such as A1. A rack scan has a rack, a position and a barcode.")
    if len(sections) > 1:
        raise sections[0].table.question("Several sheets have a rack. Which should be read?", "sheet")
    return sections[0].table


def _places(table: Table, options: FileOptions) -> dict[str, int]:
    places = _named(table.columns) if table.has_header else {}
    for role in ("well", "barcode", "rack"):
        if (name := getattr(options, role)) and (place := table.find(role, name)) is not None:
            places[role] = place
    filled = [place for place in range(len(table.columns)) if table.distinct(place)]
    if "well" not in places and not {"row", "column"} <= places.keys():
        shares = {place: sum(bool(well_name(cell)) for cell in table.texts(place)) for place in filled}
        best = [place for place in filled if shares[place] == max(shares.values())]
        if len(best) != 1:
            raise table.question("Which column has the position?", "well")
        places["well"] = best[0]
    rest = [place for place in filled if place not in places.values() and _could_be_ids(table, place)]
    if "barcode" not in places:
        unique = [place for place in rest if _all_differ(table, place)]
        if len(unique) != 1:
            raise table.question("Which column has the tube's barcode?", "barcode")
        places["barcode"] = unique[0]
        rest.remove(unique[0])
    if "rack" not in places and not table.has_header:
        likely = [place for place in rest if not all(map(str.isdecimal, table.distinct(place)))] or rest
        if len(likely) > 1:
            raise table.question("Which column has the rack's id?", "rack")
        places |= {"rack": likely[0]} if likely else {}
    return places


def _could_be_ids(table: Table, place: int) -> bool:
    """Not a date, a status, or half of a position."""

    def could_be_id(cell: str) -> bool:
        is_half_a_position = len(cell) <= 2 and (cell.isalpha() or cell.isdecimal())
        is_time = cells.is_time(cell) or re.search(r"\d \d\d?:\d\d", cell)
        return not is_half_a_position and not is_time and squeeze(cell) not in {"ok", *_EMPTY, *_UNREAD}

    return any(map(could_be_id, table.distinct(place)))


def _all_differ(table: Table, place: int) -> bool:
    """Or nearly all: a barcode that is there twice deserves its own error."""
    codes = Counter(cell for cell in table.texts(place) if squeeze(cell) not in _EMPTY | _UNREAD)
    return len(codes) > codes.total() / 2


def _positions(table: Table, places: dict[str, int]) -> list[str]:
    roles = ["well"] if "well" in places else ["row", "column"]
    for role in roles:
        table.use(places[role], "position")
    written = [
        "".join(map(cells.whole_id, parts)) for parts in zip(*(table.texts(places[r]) for r in roles), strict=True)
    ]
    for text, line in zip(written, table.grid.lines.tolist(), strict=True):
        if not well_name(text):
            raise InputError(f"{text[:60]!r} is not a position such as A1.", line=line)
    return [well_name(text) or "" for text in written]


def _rack_in_title(table: Table) -> str | None:
    for title in table.titles:
        if match := re.match(rf'(?i)"?(?:rack|plate) ?(?:id|barcode|code|(?:base )?name)?["\s:=,;]+({RACK_ID})', title):
            return match[1].strip()
    return None


def _rack_by_file(table: Table) -> str:
    name = re.sub(r"[^A-Za-z0-9_.-]+", "_", PurePath(table.report.name).stem).strip("_.-")[:32] or "Rack"
    table.report.notes.append(f"The file names no rack, so it is called {name!r}.")
    return name


def _refuse_repeats(tubes: list[RackedTube]) -> None:
    first: dict[object, RackedTube] = {}
    for tube in tubes:
        place, code = f"{tube.rack} {tube.position}", tube.barcode
        if (other := first.setdefault((tube.rack, tube.position), tube)).barcode != code:
            raise InputError(f"{place} holds both {other.barcode!r} and {code!r}.", line=tube.line)
        if code and ((other := first.setdefault(code, tube)).rack, other.position) != (tube.rack, tube.position):
            raise InputError(f"{code!r} is at both {other.rack} {other.position} and {place}.", line=tube.line)
    if not any(tube.barcode for tube in tubes):
        raise InputError("The scan has no barcode.")
