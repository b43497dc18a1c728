"""What is physically there: specimens, racks and wells. Nothing here knows the product."""

import math
from dataclasses import dataclass, field
from datetime import date

from tests.support.lab import ROWS

CONTROL_WELLS = {"G12": "PC", "H12": "NTC"}
ASSAYS = {
    "two genes": {"targets": ["N1", "N2"], "control": "RP"},
    "spiked panel": {"targets": ["SC2", "FluA"], "positive_when": "any", "control": "MS2", "control_in_blanks": True},
    "no control": {"targets": ["N1", "N2"]},
    "named panel": {
        "targets": ["N1", "N2", "S", "FluA", "RSV"],
        "diseases": "covid: two of N1, N2, S; flu: FluA; rsv: RSV",
        "control": "RP",
    },
}
TARGETS_OF = {"covid": {"N1", "N2", "SC2"}, "flu": {"FluA"}, "rsv": {"RSV"}, None: set()}  # this variant has lost S
USUAL_CT = 27


@dataclass(frozen=True)
class Specimen:
    person: str
    day: date
    virus: str | None
    ct: float = USUAL_CT  # when it is tested alone

    @property
    def barcode(self):
        return barcode_of(self.person)


@dataclass
class Well:
    """`tube` is the id on the sheet that it was filled from, and `name` what is written on the tube itself."""

    tube: str
    name: str
    specimens: list = field(default_factory=list)


@dataclass
class Plate:
    """`id` is what the lab saves its export under, if it takes that care."""

    day: date
    name: str
    wells: dict
    id: str = ""
    is_whole: bool = True  # or only the wells that were still to test


def barcode_of(person):
    return f"T{person}"


def short_name(tube_id):
    code = tube_id.rpartition("-")[2].lstrip("0")
    return code if code.startswith("R") else f"Pool {code}"


def turned_round(racks):
    return {
        (rack, f"{ROWS[7 - ROWS.index(place[0])]}{13 - int(place[1:])}"): specimen
        for (rack, place), specimen in racks.items()
    }


def free_wells(used):
    down_columns = (f"{row}{column}" for column in range(1, 13) for row in ROWS[:8])
    return [well for well in down_columns if well not in used and well not in CONTROL_WELLS]


def amplified(assay, specimens, control=None):
    """The Ct of each target that comes up in a well. A spiked control does so even in an empty one."""
    found = dict.fromkeys(assay["targets"] if control == "PC" else (), USUAL_CT)
    for target in assay["targets"]:
        if amount := sum(2**-one.ct for one in specimens if target in TARGETS_OF[one.virus]):
            found[target] = -math.log2(amount / len(specimens))
    if assay.get("control_in_blanks") or (assay.get("control") and specimens):
        found[assay["control"]] = USUAL_CT
    return found
