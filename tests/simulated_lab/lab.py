"""A lab at work. It follows the sheets that it downloads, answers in files, and tells the truth when it is asked."""

import csv
import io
import random
from dataclasses import dataclass, field
from datetime import date

from tests.simulated_lab import files
from tests.simulated_lab.bench import (
    ASSAYS,
    CONTROL_WELLS,
    TARGETS_OF,
    Plate,
    Specimen,
    Well,
    amplified,
    barcode_of,
    free_wells,
    short_name,
)
from tests.support.days import CLEARED
from tests.support.lab import play_opentrons, play_tecan, quantstudio_names, racked

PEOPLE = [f"p{number:02}" for number in range(14)]  # some pool then has two, and `1A` is a class
CONTACTS = "person,class\n" + "".join(f"{person},{at // 7 + 1}A\n" for at, person in enumerate(PEOPLE))
ROSTER = "person,barcode\n" + "".join(f"{person},{barcode_of(person)}\n" for person in PEOPLE)


@dataclass
class Habits:
    """How this lab works. None of it is a slip."""

    design: str
    assay: str
    by_robot: bool
    check_in: bool
    names: str  # a well's name in an export: `id`, `short` or `well`
    dates_runs: bool
    carries_retests_over: bool

    @classmethod
    def drawn(cls, rng, **wanted):
        habits = {
            "design": rng.choice(["dorfman", "three-stage", "overlapping"]),
            "assay": rng.choice(list(ASSAYS)),
            "names": rng.choice(["id", "short", "well"]),
            **{name: rng.random() < 0.5 for name in ("by_robot", "check_in", "dates_runs", "carries_retests_over")},
        }
        return cls(**habits | wanted)


@dataclass
class LabDay:
    date: date
    path: str
    specimens: dict = field(default_factory=dict)  # by person
    racks: dict = field(default_factory=dict)
    plates: list = field(default_factory=list)  # filled, and not yet run
    reported_negative: set = field(default_factory=set)  # who was in a well without signal, in a run that was taken
    unknowable: set = field(default_factory=set)  # about whom the records are wrong, and nothing shows that yet
    excused: set = field(default_factory=set)  # who gave a sample, but will get no result
    has_clots: bool = False  # the next follow-up that is logged fails
    missed_by_subpools: set = field(default_factory=set)  # whose sample never reaches a subpool, unnoticed
    listed: set = field(default_factory=set)

    def racked(self, specimens):
        """Each day has racks of its own."""
        return {(f"{rack}-{self.date.day}", place): one for (rack, place), one in racked(specimens).items()}


class Lab:
    def __init__(self, api, seed, **habits):
        self.api, self.rng = api, random.Random(seed)
        self.habits = Habits.drawn(self.rng, **habits)
        self.assay, self.days, self.questions = ASSAYS[self.habits.assay], [], []
        size = 6 if self.habits.design == "three-stage" else 3
        options = {"design": self.habits.design, "check_in": self.habits.check_in, "max_pool_size": size}
        site = api.site(CONTACTS, method="random", prevalence=0.05, fit=False, lists_by="class", **options)
        self.site, self.at_site = site, f"/sites/{site['id']}"
        api.result(api.upload(f"{self.at_site}/rosters", ROSTER))
        wells = {"positive_wells": ["G12"], "negative_wells": ["H12"]}
        api.call("PATCH", f"{self.at_site}/lab", json={"assay": self.assay, **wells})

    def rows(self, day):
        return {row["person"]: row for row in self.api.get(f"{day.path}/statuses", limit=100)["items"]}

    def sheet(self, path):
        return list(csv.DictReader(io.StringIO(self.api.get(path).text)))

    def plan(self, when):
        self.days.append(LabDay(when, self.api.day(self.site, date=str(when))[0]))
        return self.days[-1]

    def take_specimen(self, day, person, virus=None, ct=None):
        day.specimens[person] = specimen = Specimen(person, day.date, virus, ct or self.rng.uniform(20, 33))
        return specimen

    def collect(self, day):
        viruses = [virus for virus, targets in TARGETS_OF.items() if targets & set(self.assay["targets"])]
        for person, row in self.rows(day).items():
            if row["pool"] and self.rng.random() < 0.93:
                self.take_specimen(day, person, self.rng.choice(viruses) if self.rng.random() < 0.1 else None)

    def record_attendance(self, day):
        """The school says who was away. Tubes are checked in by the rack scanner, or else by hand."""
        if away := [person for person, row in self.rows(day).items() if row["pool"] and person not in day.specimens]:
            self.api.post(f"{day.path}/revisions", no_shows=away)
        if self.habits.by_robot:
            day.racks = day.racked(self.rng.sample(list(day.specimens.values()), len(day.specimens)))
            assert self.scan(day, day.racks)
        elif self.habits.check_in:
            self.api.post(f"{day.path}/check-ins", people=list(day.specimens))

    def scan(self, day, racks, made_on=None):
        return self.send(day, "rack-scans", files.rack_scan(racks, made_on or day.date), is_own=not made_on)

    def add_to_racks(self, day, specimen):
        if self.habits.by_robot:
            day.racks = day.racks | {(f"LATE{len(day.racks)}-{day.date.day}", "A1"): specimen}
            assert self.scan(day, dict([list(day.racks.items())[-1]]))

    def pool_from_sheet(self, day):
        """By hand, from the printed list of transfers, with nothing sealed."""
        plates = {}
        for row in self.sheet(f"/plans/{self.api.get(day.path)['plan_id']}/transfer.csv"):
            plate = plates.setdefault(row["plate"], Plate(day.date, row["plate"], {}))
            well = plate.wells.setdefault(row["well"], Well(row["pool_id"], short_name(row["pool_id"])))
            well.specimens += [one for one in day.specimens.values() if row["sample"] in (one.barcode, one.person)]
        return list(plates.values())

    def download(self, day, name):
        """Return the plate's sample sheet, and a way to fill it from whatever stands in the racks by then."""
        at = f"{day.path}/plates/{name}"
        sample_sheet = self.api.get(f"{at}/quantstudio.txt")
        names = quantstudio_names(sample_sheet.content)
        plate_id = sample_sheet.headers["Content-Disposition"].partition("filename=")[2].strip('"').rpartition("-")[0]
        listed = self.sheet(f"{at}/map.csv") if not self.habits.by_robot else []
        robot = self.rng.choice(["tecan.gwl", "opentrons.csv"]) if len({rack for rack, _ in day.racks}) == 1 else None
        worklist = self.api.get(f"{at}/{robot or 'tecan.gwl'}").content if self.habits.by_robot else b""

        def fill():
            wells = {well: Well(tube, short_name(tube)) for well, tube in names.items() if well not in CONTROL_WELLS}
            by_barcode = {text: one for one in day.specimens.values() for text in (one.barcode, one.person)}
            for row in (row for row in listed if row["sample"] in by_barcode):
                wells[row["well"]].specimens.append(by_barcode[row["sample"]])
            for well, added in _pipette(robot, worklist, day.racks).items() if worklist else ():
                wells[well].specimens += [specimen for specimen, _ in added if specimen]
            return Plate(day.date, name, wells, plate_id)

        return fill

    def pool(self, day):
        if not self.habits.by_robot:
            return self.pool_from_sheet(day)
        return [self.download(day, name)() for name in self.seal(day)]

    def seal(self, day):
        """The plates that have a pool to test."""
        waiting = {
            code for row in self.rows(day).values() if row["status"] == "awaiting pool" for code in row["tube_codes"]
        }
        names = [
            plate["name"]
            for plate in self.api.get(f"{day.path}/plates")["plates"]
            if plate["name"].isdecimal() and waiting & {tube.rpartition("-")[2] for tube in plate["tubes"].values()}
        ]
        for name in names:
            self.api.post(f"{day.path}/plates/{name}/seal")
        return names

    def follow_ups(self, day):
        listing = self.api.get(f"{day.path}/plates")
        if not listing["without_a_plate"]:
            return []
        made = self.api.post(f"{day.path}/plates")["plates"][len(listing["plates"]) :]
        plates = [self.download(day, plate["name"])() for plate in made]
        for plate in plates if self.habits.by_robot and (day.has_clots or self.rng.random() < 0.5) else ():
            failures = self.miss_a_transfer(plate) if day.has_clots else {}
            assert self.log(day, plate, failures), f"the log was refused: {self.questions[-1]}"
        for well in (well for plate in plates for well in plate.wells.values() if len(well.specimens) > 1):
            well.specimens = [one for one in well.specimens if one.person not in day.missed_by_subpools]
        return plates

    def miss_a_transfer(self, plate, specimen=None):
        """Take a specimen, an infected one if there is any, out of the plate. Return what the log will say."""
        specimens = [one for well in plate.wells.values() for one in well.specimens]
        specimen, failures = specimen or max(specimens, key=lambda one: bool(one.virus)), {}
        self.day_of(plate.day).has_clots = False
        for place, well in plate.wells.items():
            if specimen in well.specimens and len(specimens) > 1:
                well.specimens.remove(specimen)
                failures[place, specimen] = self.rng.choice(files.FAILURES)
        return failures

    def day_of(self, when):
        return next(day for day in self.days if day.date == when)

    def log(self, day, plate, failures=(), made_on=None):
        """`failures` gives the cells of a transfer that did not happen, by well and specimen."""
        transfers = [
            (
                well.tube if (self.habits.names == "id" and not made_on) or well.name[0] == "R" else well.name,
                one.barcode,
                cells,
            )
            for place, well in plate.wells.items()
            for one, cells in [
                *((one, {}) for one in well.specimens),
                *((one, cells) for (at, one), cells in dict(failures).items() if at == place),
            ]
        ]
        return self.send(day, "made-pools", files.robot_log(transfers, made_on or day.date), is_own=not made_on)

    def with_retests(self, plate, earlier):
        """One plate for both days. The retests bear their tubes' ids, or their people's barcodes."""
        by_barcode = self.rng.random() < 0.5
        for well, place in zip(earlier.wells.values(), free_wells(plate.wells), strict=False):
            is_own = well.name.startswith("R") and len(well.specimens) == 1
            name = well.specimens[0].barcode if is_own and by_barcode else well.tube
            plate.wells[place] = Well(name, name, well.specimens)

    def read(self, plate, **amplified_in):
        """Each well's name and signals. A lab that names no well still exports the empty ones."""
        is_by_well = self.habits.names == "well"
        wells = {well: ("", amplified(self.assay, [])) for well in free_wells(()) if is_by_well and plate.is_whole}
        for place, well in plate.wells.items():
            is_foreign = well.name == well.tube
            short = well.tube if well.name.startswith("R") else well.name
            name = well.tube if is_foreign else {"id": well.tube, "short": short, "well": ""}[self.habits.names]
            wells[place] = name, amplified(self.assay, well.specimens)
        wells |= {place: (name, amplified(self.assay, [], name)) for place, name in CONTROL_WELLS.items()}
        return wells | {place: (wells[place][0], found) for place, found in amplified_in.items()}

    def run(self, plate, wells=None, *, to=None, is_current=True, ended=None, cells=(), **options):
        """Run a plate and upload its export, by mistake `to` another day. Return whether it was taken."""
        wells, own = wells or self.read(plate), self.day_of(plate.day)
        ended = ended or (self.days[-1].date if self.habits.dates_runs else None)
        content = files.export(self.assay, wells, self.rng, ended, cells)
        name = f"{plate.id or 'export'}.txt" if self.habits.names == "well" else "export.txt"
        if options.get("match_by") or (self.habits.names == "well" and not plate.id):
            options = {"plate": plate.name} | options
        is_own = is_current and to in (None, own)
        is_taken = self.send(to or own, "result-files", content, is_own, {"plate": plate.name}, name=name, **options)
        for place, well in plate.wells.items() if is_taken else ():
            is_clean = wells[place][1].keys().isdisjoint(self.assay["targets"]) and place not in cells
            for specimen in well.specimens if is_clean else ():
                self.day_of(specimen.day).reported_negative.add(specimen.person)
        self.check()
        return is_taken

    def send(self, day, route, content, is_own, known=(), **options):
        """Upload a file, and answer each question as someone would who then looks into it."""
        truth = {"confirm_date": True, "repeat": True, **dict(known)} if is_own else {}
        while True:
            job = self.api.ended(self.api.upload(f"{day.path}/{route}", content, **options))
            if job["state"] == "succeeded":
                return True
            assert "crashed" not in job["error"]
            self.questions.append(job["error"])
            asked = (job["question"] or {}).get("field")
            answer = {"correct": {"repeat": True}, "good_words": {"retest_unknown": True}}.get(asked)
            answer = answer or ({asked: truth[asked]} if asked in truth else {})
            if not is_own or answer.keys() <= options.keys():
                return False
            options |= answer

    def finish(self, day):
        """Test whatever the day still asks for."""
        for plate in self.api.get(f"{day.path}/plates")["plates"]:
            if plate.get("worklist_outdated"):
                self.questions.append(f"How was plate {plate['name']} filled?")
                self.api.post(f"{day.path}/plates/{plate['name']}/filling", filled_right=False, reason="Turned.")
        for _ in range(6):
            figures = self.api.get(day.path)["figures"]
            plates = self.follow_ups(day)
            if figures["pools_awaiting"]:
                plates += [self.awaited_part(day, self.download(day, name)()) for name in self.seal(day)]
            if not (plates := [plate for plate in plates if plate.wells]):
                break
            for plate in plates:
                assert self.run(plate), f"a result was lost: {self.questions[-1]}"
        for tube in self.flagged(day):
            self.questions.append(f"The results of {tube} disagree.")
            self.api.post(f"{day.path}/settlements", pool=tube, note="Looked into it.")

    def awaited_part(self, day, plate):
        codes = {place: well.tube.rpartition("-")[2] for place, well in plate.wells.items()}
        tested = {place for place, code in codes.items() if self.api.get(f"{day.path}/tubes/{code}")["result"]}
        plate.wells = {place: well for place, well in plate.wells.items() if place not in tested}
        plate.is_whole = not tested
        return plate

    def flagged(self, day):
        while pools := self.api.get(day.path)["figures"]["flagged_pools"]:
            yield pools[0]

    def check(self):
        for day in self.days:
            rows = self.rows(day)
            day.listed |= rows.keys()
            assert day.listed <= rows.keys(), "someone was dropped"
            for person in rows.keys() - day.unknowable:
                specimen, status = day.specimens.get(person), rows[person]["status"]
                if status in CLEARED:
                    assert specimen, f"{person} gave no sample on {day.date}, and was cleared"
                    assert not specimen.virus, f"{person} was infected on {day.date}, and was cleared"
                    assert person in day.reported_negative, f"{person} was untested on {day.date}, and was cleared"
                if status == "positive":
                    assert specimen and specimen.virus, f"{person} was healthy on {day.date}, and was called positive"
                    named = [specimen.virus] if "diseases" in self.assay else []
                    assert rows[person]["diseases"] == named, f"{person} had {specimen.virus} on {day.date}"

    def check_finished(self, day):
        self.check()
        rows = self.rows(day)
        for person in day.specimens.keys() - day.excused:
            expected = ("positive",) if day.specimens[person].virus else CLEARED
            assert rows[person]["status"] in expected, f"{person} has no result on {day.date}: {rows[person]['reason']}"
        assert self.api.get(day.path)["stage"] == "closed", f"{day.date} cannot be finished"


class _Racks(dict):
    """A robot draws air where no tube stands."""

    def __missing__(self, place):
        return None


def _pipette(robot, worklist, racks):
    if robot == "opentrons.csv":
        return play_opentrons(worklist, _Racks(racks), {2: next(iter(racks))[0]})
    return play_tecan(worklist, _Racks(racks))
