"""What the lab's devices write."""

from tests.simulated_lab.bench import CONTROL_WELLS, free_wells
from tests.support.lab import ROWS

DYES = ("FAM", "VIC", "ABY", "JUN", "ROX", "CY5")
SCATTER = 0.7  # cycles, between two tests of one tube
FAILURES = (
    {"Result": "Failed"},
    {"Result": ""},
    {"Comment": "Clot: not pipetted"},
    {"Comment": "Nachpipettieren"},
    {"Volume": ""},
    {"Volume": "0"},
)
# What an export may say of a well in which a case did not come up.
REMARKS = (
    {"Amp Status": "Inconclusive"},
    {"Comments": "Presumptive positive"},
    {"Comments": "No result"},
    {"Comments": "Kurve prüfen"},
    {"BADROX": "Y"},
)


def rack_scan(racks, day):
    rows = (f"{day},{rack},{place},{specimen.barcode}" for (rack, place), specimen in racks.items())
    return "\r\n".join(["Date,RackID,Position,TubeBarcode", *rows, ""])


def robot_log(transfers, day):
    """Each transfer is a pool's name, a barcode, and the cells that differ from a good one's."""
    good = {"Volume": "200", "Result": "OK", "Comment": ""}
    rows = (",".join([f"{day} 09:30", pool, barcode, *(good | cells).values()]) for pool, barcode, cells in transfers)
    return "\n".join([f"Time,Pool,Source barcode,{','.join(good)}", *rows, ""])


def export(assay, wells, rng, ended=None, cells=()):
    """`wells` gives the name of each, and the Ct of each target that amplified in it. `cells` are more, by well."""
    lines = ["* Block Type = 96-Well Block (0.2mL)"]
    if ended:
        lines.append(f"* Experiment Run End Time = {ended} 14:05:00 PM UTC")
    targets, rows = [*assay["targets"], *filter(None, [assay.get("control")])], []
    for well in [*free_wells(()), *CONTROL_WELLS]:
        name, found = wells.get(well, (None, ()))
        for target, dye in zip(targets, DYES, strict=False) if name is not None else ():
            row = {"Well": ROWS.index(well[0]) * 12 + int(well[1:]), "Well Position": well, "Omit": "false"}
            row |= {"Sample Name": name, "Target Name": target, "Task": "UNKNOWN", "Reporter": dye}
            row["CT"] = f"{found[target] + rng.uniform(-SCATTER, SCATTER):.3f}" if target in found else "Undetermined"
            row |= {"Amp Status": "Amp" if target in found else "No Amp", "Comments": "", "BADROX": "N"}
            row["EXPFAIL"] = "N" if target in found else "Y"
            rows.append(row | dict(cells).get(well, {}))
    table = ("\t".join(map(str, row)) for row in (rows[0], *(row.values() for row in rows)))
    return "\r\n".join([*lines, "", "[Results]", *table, ""])
