"""A Tecan's worklist against robotools, which knows the format and keeps track of every volume."""

import pytest

from poolwise.lab.plates import GRIDS
from poolwise.lab.robot import Robot
from poolwise.lab.worklists import tecan_gwl
from tests.support.transfers import transfers_for

pytestmark = pytest.mark.long

SHARES = [1, 2, 3, 6, 7, 10, 32, *[4] * 12]


def job(transfers, volumes, rack_wells=96, plate_wells=96, well_capacity=2000, tube_volume=1600):
    return {
        "transfers": [(*one[:3], volume) for one, volume in zip(transfers, volumes, strict=True)],
        "rack": GRIDS[rack_wells],
        "plate": GRIDS[plate_wells],
        "well_capacity": well_capacity,
        "tube_volume": tube_volume,
    }


@pytest.mark.parametrize(
    ("plate_wells", "capacity", "settings"),
    [
        (96, 2000, {}),
        (384, 112, {"rack_wells": 24}),
        (96, 100, {"rack_wells": 48, "plate_labware": "nest_96_wellplate_100ul_pcr_full_skirt", "well_volume": 100}),
        (96, 2000, {"well_volume": 2000, "max_sample_volume": 950}),
    ],
)
def test_robotools_allows_every_transfer_and_writes_the_same_lines(run_script, plate_wells, capacity, settings):
    robot = Robot(**settings)
    transfers = transfers_for(SHARES, robot.rack_wells, plate_wells)
    ours = tecan_gwl(transfers, "Plate1", robot, plate_wells).decode().splitlines()
    volumes = [float(line.split(";")[6]) for line in ours if line.startswith("A;")]
    assert run_script("robotools_lines.py", [job(transfers, volumes, robot.rack_wells, plate_wells, capacity)]) == [
        ours
    ]


def test_each_fault_is_caught(run_script):
    single, six = transfers_for([1]), transfers_for([6])
    jobs = [job(single, [951]), job(six, [16.67] * 6, well_capacity=100), job(single * 2, [900, 900])]
    assert run_script("robotools_lines.py", jobs) == [
        *("InvalidOperationError", "VolumeOverflowError", "VolumeUnderflowError")
    ]
