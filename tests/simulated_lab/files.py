"""What the lab's devices write."""

from tests.simulated_lab.bench import CONTROL_WELLS, free_wells
from tests.support.lab import ROWS

FAILURES = (
    {"Result": "Failed"},
    {"Result": ""},
    {"Comment": "Clot: not pipetted"},
    {"Comment": "Nachpipettieren"},
    {"Volume": ""},
    {"Volume": "0"},
)


def rack_scan(racks, day):
    rows = (f"{day},{rack},{place},{specimen.barcode}" for (rack, place), specimen in racks.items())
    return "\r\n".join(["Date,RackID,Position,TubeBarcode", *rows, ""])


def robot_log(transfers, day):
    """Each transfer is a pool's name, a barcode, and the cells that differ from a good one's."""
    good = {"Volume": "200", "Result": "OK", "Comment": ""}
    rows = (",".join([f"{day} 09:30", pool, barcode, *(good | cells).values()]) for pool, barcode, cells in transfers)
    return "\n".join([f"Time,Pool,Source barcode,{','.join(good)}", *rows, ""])


def export(assay, wells, rng, ended=None):
    """`wells` gives the name of each, and the targets that amplified in it."""
    lines = ["* Block Type = 96-Well Block (0.2mL)"]
    if ended:
        lines.append(f"* Experiment Run End Time = {ended} 14:05:00 PM UTC")
    lines += ["", "[Results]", "Well\tWell Position\tOmit\tSample Name\tTarget Name\tTask\tReporter\tQuencher\tCT"]
    targets = [*assay["targets"], *filter(None, [assay.get("control")])]
    for well in [*free_wells(()), *CONTROL_WELLS]:
        name, found = wells.get(well, (None, ()))
        for target, dye in zip(targets, ("FAM", "VIC", "CY5"), strict=False) if name is not None else ():
            ct = f"{rng.uniform(22, 32):.3f}" if target in found else "Undetermined"
            number = ROWS.index(well[0]) * 12 + int(well[1:])
            lines.append(f"{number}\t{well}\tfalse\t{name}\t{target}\tUNKNOWN\t{dye}\tNFQ-MGB\t{ct}")
    return "\r\n".join([*lines, ""])
