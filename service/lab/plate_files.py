"""What goes out to the lab for one plate: its map, sample sheets and worklists. None has a name in it."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

from poolwise.errors import InputError, counted, listed
from poolwise.lab import sample_sheets, worklists
from poolwise.lab.volumes import Transfer
from poolwise.writing.spreadsheets import csv_lines
from service.accounts import audit
from service.context import Context
from service.days.changes import DayChange
from service.days.finding import fetch_day, lock_day
from service.days.handouts import record_handout
from service.days.ledger import Ledger
from service.days.tube_ids import plate_id, tube_id
from service.errors import ConflictError, NotFoundError
from service.lab.draws import other_shares
from service.lab.plates import contents, fetch_plate, require_sealed
from service.lab.settings import lab_of
from service.lab.worklists import send_out
from service.storage.tables import Site


class PlateWork:
    def __init__(self, ledger: Ledger, name: str) -> None:
        self.ledger = ledger
        self.plate = fetch_plate(self.ledger, name)
        self.lab, self.wells = lab_of(ledger.session.get_one(Site, ledger.day.site_id)), self.plate.layout.plate_wells
        self.contents = contents(self.ledger, self.plate)
        self.awaited = sum(one.status == "awaiting sample" for samples in self.contents.values() for one in samples)
        self.label, self.id = f"Plate{self.plate.name}", plate_id(ledger.plan, self.plate.name)

    @cached_property
    def names(self) -> dict[str, str]:
        tubes = {well: tube_id(self.ledger.plan, self.plate.tubes[well]) for well in self.contents}
        return sample_sheets.with_controls(tubes, self.plate.layout, self.lab.assay)

    @cached_property
    def transfers(self) -> list[Transfer]:
        require_sealed(self.ledger, self.plate)
        placed = [(well, sample) for well, samples in self.contents.items() for sample in samples]
        if lost := list(dict.fromkeys(sample.barcode or sample.person for _, sample in placed if not sample.rack)):
            raise ConflictError(
                f"No rack scan has {counted(len(lost), 'sample')} of this plate: {listed(lost)}. "
                "Scan their racks, or say where they stand."
            )
        others = other_shares(self.ledger, self.plate, [one for _, one in placed])
        return [
            Transfer(one.rack or "", one.position or "", well, len(self.contents[well]), others[one.person])
            for well, one in placed
        ]


def _opentrons(work: PlateWork, part: int | None) -> bytes:
    transfers = work.transfers
    decks = worklists.decks(transfers)
    if part is None and len(decks) > 1:
        raise InputError(f"These racks fill {len(decks)} decks. Ask for each `part`, and run them all.", field="part")
    if (part or 1) > len(decks):
        raise NotFoundError(f"The worklist has {counted(len(decks), 'part')}.")
    return worklists.opentrons_csv(transfers, decks[(part or 1) - 1], work.lab, work.wells)


def _map(work: PlateWork, _part: int | None) -> bytes:
    if work.awaited:
        require_sealed(work.ledger, work.plate)
    rows = (
        (work.plate.name, well, work.names[well], one.barcode or one.person, one.rack or "", one.position or "")
        for well, samples in work.contents.items()
        for one in samples
    )
    controls = ((work.plate.name, well, work.names[well], "", "", "") for well in work.plate.layout.controls)
    return "".join(csv_lines(("plate", "well", "tube", "sample", "rack", "position"), [*rows, *controls])).encode()


class PlateFile(NamedTuple):
    mimetype: str
    reader: Literal["instrument", "person", "robot"]
    write: Callable[[PlateWork, int | None], bytes]


FILES = {
    "map.csv": PlateFile("text/csv", "person", _map),
    "quantstudio.txt": PlateFile(
        "text/plain", "instrument", lambda work, _: sample_sheets.quantstudio_setup(work.names, work.wells)
    ),
    "cfx.csv": PlateFile("text/csv", "instrument", lambda work, _: sample_sheets.cfx_setup(work.names, work.wells)),
    "opentrons.csv": PlateFile("text/csv", "robot", _opentrons),
    "tecan.gwl": PlateFile(
        "application/octet-stream",
        "robot",
        lambda work, _: worklists.tecan_gwl(work.transfers, work.label, work.lab, work.wells),
    ),
}


def plate_file(
    context: Context, site_id: int, date: dt.date, name: str, file: str, part: int | None
) -> tuple[str, bytes]:
    """Return a name for it, and its content. A list of transfers fixes its plate, in a transaction of its own."""
    day, kind = fetch_day(context, site_id, date), FILES[file]
    if kind.reader == "instrument":
        work = PlateWork(Ledger(context.session, day), name)
        content = kind.write(work, part)
    else:
        with context.installation.database.write() as session:
            change = DayChange(replace(context, session=session), lock_day(session, site_id, date))
            work = PlateWork(change, name)
            content = kind.write(work, part)
            send_out(change, work.plate, for_robot=kind.reader == "robot")
    record_handout(context, Ledger(context.session, day).plan, "wells" if kind.reader == "instrument" else "members")
    audit.record_download(context, f"{file} of plate {work.plate.name} for {date}", site_id)
    return f"{work.id}-{f'part{part}-' if part else ''}{file}", content
