from datetime import date

import pytest

from poolwise import InputError
from poolwise.errors import AmbiguousFileError
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.dates import Dating
from poolwise.reading.lab.made_pools import read_made_pools
from poolwise.reading.lab.racks import read_rack_scan
from poolwise.reading.options import FileOptions


def scan(text):
    tubes, _ = read_rack_scan(File("RK1.csv", text.encode()), FileOptions())
    return [(tube.rack, tube.position, tube.barcode) for tube in tubes]


@pytest.mark.parametrize(
    "text",
    [
        "RK1,A1,0071\nRK1,B1,NO READ\nRK1,C1,0073\n",
        "A01;0071\nB01;No Tube\nC01;0073\n",
        "Rack Base Name: RK1\nA01; 0071\nB01; No TrakMate\nC01; 0073\n",
        "Rack ID: RK1\nA01\t0071\nB01\t\nC01\t0073\n",
        "Date,RackID,Row,Col,TubeBarcode\n2026-03-04,RK1,A,1,0071\n2026-03-04,RK1,B,1,EMPTY\n2026-03-04,RK1,C,1,0073\n",
        "A1\t1\tA\t0071\tRK1\t143416\nB1\t1\tB\tNOREAD\tRK1\t143416\nC1\t1\tC\t0073\tRK1\t143416\n",
    ],
)
def test_scanners_layouts(text):
    assert scan(text) == [("RK1", "A1", "0071"), ("RK1", "B1", ""), ("RK1", "C1", "0073")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("RK1,A1,T1\nRK1,B1,T2\nRK1,C1,T1\n", "Line 3: 'T1' is at both"),
        ("RK1,A1,T101\nRK1,A1,T102\n", "Line 2: RK1 A1 holds both"),
        ("rack,position,barcode\nRK1,Z9,T101\n", "Line 2: 'Z9' is not a position"),
        ("rack,position,barcode\n=cmd|x,A1,T101\n", "A rack's id"),
        ("person,class\nann,5\n", "No column has positions"),
    ],
)
def test_a_bad_scan_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        scan(text)


@pytest.mark.parametrize("last", ["Volume\n1,T101,0", "Status\n1,T101,Clot detected"])
def test_a_transfer_that_failed_is_not_taken_as_made(last):
    with pytest.raises(InputError, match="Line 2: The transfer of 'T101'"):
        read_made_pools(File("log.csv", f"Pool,Sample,{last}\n".encode()), FileOptions())


def dating_of(text):
    dating = Dating(day=date(2026, 11, 18))
    read_rack_scan(File("scan.csv", text.encode()), FileOptions(), dating)
    return dating


@pytest.mark.parametrize("cell", ["2026-11-17", "17/11/2026", "20261117", "20261117 09:30:00", "17 Nov 2026 09:30"])
@pytest.mark.parametrize("header", ["", "Rack,Position,Barcode,Scanned\n"])
def test_a_row_of_an_earlier_date_is_refused_however_that_is_written(header, cell):
    with pytest.raises(InputError, match="but this is for the samples of 2026-11-18"):
        dating_of(f"{header}RK1,A1,T101,{cell}\nRK1,B1,T102,{cell}\n")


def test_a_spreadsheets_day_number_is_a_date():
    assert dating_of("Rack,Position,Barcode,Time\nRK1,A1,T101,46344.4\n").is_dated


@pytest.mark.parametrize(("written", "doubts"), [("17 Nov 2026", 1), ("17 11 2026", 1), ("18 11 2026", 0)])
def test_a_date_above_the_rows_counts_too(written, doubts):
    assert len(dating_of(f"Date & time of Trace = {written} 01:42:01 PM\nA01; T101\nA02; T102\n").doubts) == doubts


def failures(header, *cells):
    rows = "".join(f"{at // 2 + 1},T10{at},{cell}\n" for at, cell in enumerate(cells))
    found, _ = read_made_pools(File("log.csv", f"Pool,Sample,{header}\n{rows}".encode()), FileOptions())
    return [at for at, one in enumerate(found) if one.failure]


@pytest.mark.parametrize(
    ("header", "cells", "failed"),
    [
        ("Volume (µL)", ["250 µL", "250", "250", ""], [3]),
        ("Volume", ["250", "250", "250", "250", "5", "5"], [4, 5]),
        ("Remaining volume", ["0", "900", "20", "900"], []),
        ("Error", ["", "0", "none", "Clot"], [3]),
        ("Pipetted", ["yes", "TRUE", "no", ""], [2, 3]),
        ("Operator", ["Ash", "Clotilde", "Ash", "skipped"], [3]),
        ("Standort", ["Ulm"] * 4, []),
    ],
)
def test_what_a_column_says_of_each_transfer(header, cells, failed):
    assert failures(header, *cells) == failed


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Bemerkung", ["", "Gerinnsel"]), ("Code", ["0", "4"]), ("Flag", ["", "!"]), ("Liquid detected", ["No"] * 4)],
)
def test_a_cell_that_is_not_understood_is_a_question(header, cells):
    with pytest.raises(AmbiguousFileError, match="Did it go into the pool"):
        failures(header, *cells)
