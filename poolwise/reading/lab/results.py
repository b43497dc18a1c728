"""A table of results: whose each is, and all else that its row says about that."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

from pydantic import BaseModel

from poolwise.days.names import is_own_label, is_tube_id, site_and_date, subpool_letters
from poolwise.days.records import Result, Signals
from poolwise.errors import InputError
from poolwise.lab.assay import PcrAssay
from poolwise.lab.interpretation import Reading
from poolwise.options import LARGEST_POOL
from poolwise.reading.files.unpack import File, only_file
from poolwise.reading.lab.dates import check_dates
from poolwise.reading.lab.evidence import cell_comments
from poolwise.reading.lab.evidence.cell_comments import comments_by_line, with_comments
from poolwise.reading.lab.result_tables.calls import read_calls
from poolwise.reading.lab.result_tables.controls import check_controls, control_rows
from poolwise.reading.lab.result_tables.cts import CtColumns
from poolwise.reading.lab.result_tables.rows import Row, Rows
from poolwise.reading.lab.result_tables.viruses import combine_viruses
from poolwise.reading.options import FileOptions
from poolwise.reading.report import FileReport
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.table import Table, naming, read_table

_PLACES = {"well", "position", "pos", "plate", "row", "column", "rack", "slot"}


class ResultEntry(BaseModel):
    """One result. The fields after `line` are evidence from its row, which must agree with the day."""

    kind: Literal["pool", "person"] | None  # None leaves it to be told from the subject
    subject: str  # a tube's id, a pool's number, or a person's id or barcode
    result: Result | None  # None withdraws a result; files never do
    line: int | None = None
    pools: list[str] = []
    people: list[str] = []
    barcode: str = ""
    name: str = ""
    is_dated: bool = False
    is_assumed: bool = False  # its kind comes from an earlier file, and this one's header does not confirm it
    diseases: list[str] = []  # that it is positive for
    viruses: list[str] = []  # all that its verdict speaks of
    signals: Signals = {}
    # The rest is set only if it comes from a run.
    readings: list[Reading] = []
    by_well: bool = False  # its subject was looked up on a plate map
    is_anchored: bool = False  # the run shows which day, edition and plate it is of
    looks_empty: bool = False  # a well with no sample would have read the same

    def as_pooled(self) -> "ResultEntry":
        """Pooling delays a signal, so a pool that has any is not negative."""
        return (
            self.model_copy(update={"result": "indeterminate"}) if self.result == "negative" and self.signals else self
        )


@dataclass
class ResultsFile:
    entries: list[ResultEntry] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # to show
    date_doubts: list[str] = field(default_factory=list)  # to confirm


def read_results(
    file: File,
    options: FileOptions,
    day: date | None = None,
    *,
    remembered: bool = False,
    assay: PcrAssay | None = None,
) -> tuple[ResultsFile, FileReport]:
    """Rows name a pool, or a person by id or barcode. A row with no result yet is skipped.

    With `remembered`, the options are an earlier file's, so they overrule nothing that this one says.
    """
    found = ResultsFile()
    with naming(file.name):
        table = _table_in(file, options)
        subjects = _Subjects(table, options)
        rows = _weighed_rows(table, subjects, assay, found.doubts)
        if remembered and (rival := next((doubt for doubt in found.doubts if doubt.startswith("On line")), None)):
            raise table.question(f"{rival} Mend the file, or say which column has the result.", "result")
        used = [at for at, row in enumerate(rows) if row.result]
        if not used:
            raise InputError(" ".join(["No row has a result.", *found.doubts]))
        dated = _check_dates(table, used, subjects.tube_ids, day, options, found) if day else set()
        found.entries = subjects.entries([row.result for row in rows], dated, remembered)
        for at, entry in zip(used, found.entries, strict=True):
            entry.diseases, entry.viruses, entry.signals = rows[at].diseases, rows[at].viruses, rows[at].signals
    table.list_unused()
    return found, table.report


def _table_in(file: File, options: FileOptions) -> Table:
    table = read_table(file, options, "results file", spaces_separate=True)
    sheet = table.report.format.partition("workbook, sheet ")[2]
    if comments := comments_by_line(only_file(file, "results file"), sheet) if sheet else {}:
        table.grid = with_comments(table.grid, len(table.columns), comments)
        table.columns = [*table.columns, cell_comments.HEADER]
    return table


def _weighed_rows(table: Table, subjects: "_Subjects", assay: PcrAssay | None, doubts: list[str]) -> list[Row]:
    """The controls are judged, and then taken out of the `table`."""
    whole, names, options = replace(table), subjects.by_row(), subjects.options
    controls = control_rows(table, names)
    if len(controls) == len(names):
        raise InputError("The table has controls, but no sample.")
    table.grid = table.grid.only([row for row in range(len(names)) if row not in controls])
    combined = [] if options.result else combine_viruses(table, subjects.by_row(), subjects.places())
    column, results = read_calls(table, options.result, subjects.places() | set(combined), doubts)
    ignored = set(map(headers.squeeze, options.ignore_columns or ()))
    others = [place for place in range(len(table.columns)) if place not in {column, *combined, *subjects.places()}]
    with_cts = [place for place in others if headers.squeeze(table.columns[place]) not in ignored]
    check_controls(whole, names, controls, combined or [column], CtColumns(whole, with_cts, column, assay))
    rows = Rows(table, column, others, list(map(Row, subjects.by_row(), results)), options)
    rows.weigh(CtColumns(table, with_cts, column, assay))
    doubts += rows.doubts
    return rows.rows


def _check_dates(
    table: Table, rows: list[int], id_columns: list[int], day: date, options: FileOptions, found: ResultsFile
) -> set[int]:
    """A full id says which day its row is of. A retest is often taken later."""
    columns = [table.texts(place) for place in id_columns]
    labels = {row: {named[1] for column in columns if (named := site_and_date(column[row]))} for row in rows}
    own = [row for row in rows if labels[row] <= {day}]
    return check_dates(table, own, day, options, found.date_doubts, {row for row in own if labels[row]})


def _subpool_of(pool: str, subpool: str, line: int) -> str:
    """`8A` needs no more. `A`, or its number in the plan, needs its pool."""
    if not subpool.isalpha() and not subpool.isdecimal():
        return f"subpool {subpool}" if subpool[0].isdecimal() else subpool
    if not pool or (subpool.isdecimal() and not 0 < int(subpool) <= LARGEST_POOL):
        raise InputError(f"Name the subpool {subpool[:60]!r} with its pool, as in 8A.", line=line)
    name = pool + (subpool_letters(int(subpool)) if subpool.isdecimal() else subpool)
    return f"subpool {name}" if pool.isdecimal() else name


class _Subjects:
    """The columns that name pools and people."""

    def __init__(self, table: Table, options: FileOptions) -> None:
        self.table, self.options = table, options
        everywhere = range(len(table.columns))
        stems = [headers.stem(name) if table.has_header else "" for name in table.columns]
        self.tube_ids = [place for place in everywhere if any(map(is_tube_id, table.distinct(place)))]
        only_ids = [place for place in self.tube_ids if all(map(is_tube_id, table.distinct(place)))]
        self.pool, self.person, self.barcode = (
            table.find(role, getattr(options, role)) for role in ("pool", "person", "barcode")
        )
        chosen = {getattr(self, role): role for role in ("pool", "person", "barcode") if getattr(options, role)}
        for role in ("pool", "person", "barcode"):
            place = getattr(self, role)
            if chosen.get(place, role) != role or (place in only_ids and place not in chosen and role != "pool"):
                setattr(self, role, None)
        self.pool_columns = [place for place in everywhere if stems[place] in headers.names_of("pool")]
        self.subpool = next((place for place in everywhere if stems[place] == "subpool"), None)
        self.label = table.find("label", None)
        if self.person == self.label and not options.person and (self.barcode is not None or only_ids):
            self.person = None
        parts = [one.place for one in table.all_columns() if one.meaning in ("first name", "last name")]
        self.names = [self.label] if self.label is not None and len(parts) < 2 else parts * (len(parts) > 1)
        self.unnamed = None
        if self.pool is None and self.person is None and self.barcode is None and self.subpool is None:
            self.unnamed = only_ids[0] if only_ids else self._unnamed_column()

    def _unnamed_column(self) -> int:
        """Numbers and wells could stand for anything. Other ids can only match what they name."""
        table = self.table
        is_place = table.has_header and not _PLACES.isdisjoint(headers.words(table.columns[0]))
        if len(table.columns) != 2 or is_place or any(cells.number(cell) is not None for cell in table.distinct(0)):
            raise table.question("Which column names the pool, or the person?", "pool")
        return 0

    def places(self) -> set[int]:
        places = {
            self.pool,
            self.person,
            self.barcode,
            *self.names,
            self.unnamed,
            *self.tube_ids,
            *self.pool_columns,
            self.subpool,
        }
        return {place for place in places if place is not None}

    def by_row(self) -> list[str]:
        """What names each row's own tube or person. If it has both, they are given together."""
        places = (self.pool, self.subpool, self.person, self.barcode, self.unnamed)
        columns = [self.table.texts(place) for place in places if place is not None]
        return [" ".join(dict.fromkeys(filter(None, row))) for row in zip(*columns, strict=True)]

    def entries(self, results: list[Result | None], dated: set[int], remembered: bool) -> list[ResultEntry]:
        table, options = self.table, self.options
        pools, people, barcodes, unnamed = (
            table.id_texts(place, role)
            for place, role in (
                (self.pool, "pool"),
                (self.person, "person"),
                (self.barcode, "barcode"),
                (self.unnamed, "pool or person"),
            )
        )
        more_pools = [
            [cell if place in self.pool_columns or is_tube_id(cell) else "" for cell in table.id_texts(place, "pool")]
            for place in {*self.tube_ids, *self.pool_columns}
            - {self.pool, self.person, self.barcode, self.unnamed, self.subpool}
        ]
        subpools = table.id_texts(self.subpool, "subpool")
        parts = [table.texts(place) for place in self.names if place != self.person]
        names = [" ".join(row) for row in zip(*parts, strict=True)] or [""] * len(results)
        is_plain_id = self.person is not None and headers.squeeze(table.columns[self.person]) == "id"
        of_people = bool(options.person or options.barcode)
        is_barcode = self.barcode is not None and "barcode" in headers.squeeze(table.columns[self.barcode])
        entries = []
        for row, result in enumerate(results):
            if result is None:
                continue
            pool, person, barcode, line = pools[row], people[row], barcodes[row], int(table.grid.lines[row])
            of_pools = (column[row] for column in more_pools if is_tube_id(column[row]))
            names_a_pool = pool or subpools[row] or not all(map(is_own_label, of_pools))
            if names_a_pool and (person or barcode) and (remembered or not (options.pool or of_people)):
                raise table.question("Are these results of pools (choose pool) or of people (choose person)?", "pool")
            own = [barcode, person] if options.barcode and not options.person else [person, barcode]
            own = [text for text in own if text]
            kind: Literal["pool", "person"] | None
            if subpools[row] and not (own and of_people):
                kind, subject = "pool", _subpool_of(pool, subpools[row], line)
            elif pool and not (own and of_people):
                kind, subject, pool = "pool", pool, ""
            elif own:
                subject, *own = own
                kind = "person" if of_people or (person and not is_plain_id) else None
            elif not (subject := unnamed[row] or next(filter(None, (column[row] for column in more_pools)), "")):
                raise InputError("This result names no pool or person.", line=line)
            else:
                kind = None
            entries.append(
                ResultEntry(
                    kind=kind,
                    subject=subject,
                    result=result,
                    line=line,
                    pools=[text for text in (pool, *(column[row] for column in more_pools)) if text],
                    people=own,
                    barcode=barcode if is_barcode and barcode != subject else "",
                    name=names[row],
                    is_dated=row in dated,
                    is_assumed=remembered and not self._header_says(kind),
                )
            )
        return entries

    def _header_says(self, kind: str | None) -> bool:
        place = self.pool if kind == "pool" else self.person
        if kind is None or place is None:
            return kind is None
        return place == self.table.find(kind, None) and headers.squeeze(self.table.columns[place]) != "id"
