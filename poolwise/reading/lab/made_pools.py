"""A pooling robot's log, or a hand-kept list: which samples really went into which pool."""

from collections.abc import Sequence

from pydantic import BaseModel

from poolwise.days.names import is_tube_id
from poolwise.errors import InputError
from poolwise.lab.plates import well_name
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.dates import Dating
from poolwise.reading.lab.transfers import read_outcomes
from poolwise.reading.options import FileOptions
from poolwise.reading.report import FileReport
from poolwise.reading.tables import headers
from poolwise.reading.tables.table import Table, naming, read_table

_OF_POOL = {"pool", "pooled", "dest", "destination"}
_OF_SAMPLE = {"source", "sample", "specimen", "barcode", "tube", "person", "child", "member"}
_OF_WELL = {"well", "position", "pos"}
_NO_ID = {"volume", "vol", "position", "well", "labware", "rack", "plate", "slot", "size", "date", "time", "type"}


class PooledSample(BaseModel):
    pool: str
    sample: str
    line: int | None = None
    well: str = ""
    source: tuple[str, str] | None = None  # rack and position
    failure: str = ""  # what its row says, unless that is known to be good
    is_reported: bool = False  # the log says how its transfers went


def read_made_pools(
    file: File, options: FileOptions, dating: Dating | None = None
) -> tuple[list[PooledSample], FileReport]:
    with naming(file.name):
        table = read_table(file, options, "list of pools")
        pool = _column(table, "pool", options.pool, _OF_POOL, None)
        sample = _column(table, "barcode", options.barcode or options.person, _OF_SAMPLE, pool)
        pools, samples, wells = table.id_texts(pool, "pool"), table.id_texts(sample, "sample"), _wells(table, pool)
        lines, sources = table.grid.lines.tolist(), _sources(table)
        if lacking := [line for line, *names in zip(lines, pools, samples, strict=True) if not all(names)]:
            raise InputError("Each row needs a pool and a sample.", line=lacking[0])
        if dating:
            dating.read(table, options)
        outcomes = read_outcomes(table, pools, samples, options)
        if len(outcomes.failures) == len(lines):
            message = f"The transfer of {samples[0]!r} says {outcomes.failures[0]}, and no other is called good either."
            raise InputError(f"{message} If a column is not in use, ignore it.", field="ignore_columns", line=lines[0])
    table.list_unused()
    found = [
        PooledSample(
            pool=pools[row],
            sample=samples[row],
            line=line,
            well=wells[row],
            source=sources[row],
            failure=outcomes.failures.get(row, ""),
            is_reported=outcomes.is_reported,
        )
        for row, line in enumerate(lines)
    ]
    return found, table.report


def _column(table: Table, role: str, chosen: str | None, words: set[str], taken: int | None) -> int:
    if chosen and (place := table.find(role, chosen)) is not None:
        return place
    named = {place: set(headers.words(name)) for place, name in enumerate(table.columns) if place != taken}
    likely = [place for place, own in named.items() if own & words and not own & _NO_ID]
    if taken is not None:
        likely = [place for place in likely if not named[place] & _OF_POOL]
    for better in ({"barcode"}, {"id"}):
        likely = [place for place in likely if named[place] & better] or likely
    if len(likely) != 1 and role == "pool":
        likely = [place for place in named if all(map(is_tube_id, table.texts(place)))]
    if len(likely) != 1:
        raise table.question(f"Which column names the {'pool' if role == 'pool' else 'sample'}?", role)
    return likely[0]


def _wells(table: Table, pool: int) -> list[str]:
    """Where each pool was made, if the log says."""
    for place, name in enumerate(table.columns):
        words = set(headers.words(name))
        if place == pool or (words & {*_OF_POOL, "target"} and words & _OF_WELL):
            wells = [well_name(cell) or "" for cell in table.texts(place)]
            if all(wells):
                table.use(place, "pool" if place == pool else "well")
                return wells
    return [""] * len(table.grid)


def _sources(table: Table) -> Sequence[tuple[str, str] | None]:
    """Where each sample was drawn from, if the log says."""
    named = [set(headers.words(name)) for name in table.columns]
    of_source = [place for place, words in enumerate(named) if words.isdisjoint({*_OF_POOL, "target"})]
    racks = [place for place in of_source if named[place] & {"rack", "labware"} and not named[place] & _OF_WELL]
    positions = [place for place in of_source if named[place] & _OF_WELL]
    if len(racks) != 1 or len(positions) != 1:
        return [None] * len(table.grid)
    places = zip(table.texts(racks[0]), table.texts(positions[0]), strict=True)
    return [(rack, well) if (well := well_name(position)) else None for rack, position in places]
