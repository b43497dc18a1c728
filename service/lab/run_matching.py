"""Tell which tube each well of a run held: by its name, by the plate map, or by both, which must agree."""

import re
from collections import Counter
from dataclasses import replace
from functools import cached_property

from poolwise.days.names import is_tube_id, own_code, short_name
from poolwise.days.records import SIGNALS
from poolwise.errors import AmbiguousFileError, InputError, Rival, listed
from poolwise.lab.assay import PcrAssay, same_name
from poolwise.lab.interpretation import Interpretation, SampleResult, interpret
from poolwise.lab.plates import well_name
from poolwise.lab.roles import MOST_OF_A_CONTROL, as_a_control
from poolwise.lab.runs import Run
from poolwise.reading.lab.results import ResultEntry
from poolwise.reading.options import ReadOptions
from service.days.follow_ups import samples_for
from service.days.identities import People, Tubes, refusal
from service.days.ledger import Ledger
from service.days.tube_ids import plate_in, tube_id
from service.lab.plate_choice import PlateChoice
from service.lab.plates import plates_of

_OWN_LAYOUT = Rival("The lab used its own plate layout: go by the names alone", {"match_by": "name"})
_OWN_NAMES = Rival("The lab used its own names, and our plate map: go by the wells", {"match_by": "well"})


class RunMatcher:
    """After it is made, `run` is ready to interpret and `plate` is the plate that was run, if one was.

    Every well is accounted for: as a tube, a control, or one that is known to be unused.
    """

    def __init__(
        self,
        ledger: Ledger,
        run: Run,
        assay: PcrAssay,
        options: ReadOptions,
        file_name: str,
        *,
        is_shared: bool = False,
    ) -> None:
        """`is_shared` if the wells of other days or sites were taken out of the `run`."""
        self.ledger, self.assay, self.options = ledger, assay, options
        self.plates, self.notes = plates_of(ledger), list[str]()
        self.wells: dict[str, set[str]] = {}  # by name; a sample with none has ""
        for one in run.reactions:
            if one.role == "sample":
                self.wells.setdefault(one.sample, set()).update([one.well] if well_name(one.well) else [])
        self.meanings = self._meanings([name for name in self.wells if name])
        self.set_aside = {name: self.wells.pop(name) for name in self._foreign_names()}
        if self.set_aside:
            unnamed = (replace(one, sample="") if one.sample in self.set_aside else one for one in run.reactions)
            run = replace(run, reactions=tuple(unnamed))
            self.wells.setdefault("", set()).update(*self.set_aside.values())
        self.is_by_place = all(not name or name.isdecimal() for name in self.wells) and not options.person
        self.named_plate = self.plates.get(plate_in(ledger.plan, file_name) or "")
        choice = PlateChoice(ledger, self.plates, self.wells, self.meanings, self.named_plate)
        self.plate, self.is_sure = choice.choose(options, is_by_place=self.is_by_place, is_shared=is_shared)
        self.held = samples_for(ledger, self.plate.tubes.values()) if self.plate else {}
        self.is_anchored = self._is_anchored()
        self.run = run.with_controls(self.plate.layout.controls) if self.plate else run
        self._account_for_names()

    def entries(self, found: Interpretation) -> dict[str, ResultEntry]:
        """By each sample's name or well. Empty wells, and those with no result, have none."""
        entries, problems = {}, []
        for sample in found.samples:
            try:
                entry = self._by_name(sample) if sample.is_named else self._by_well(sample, self._looks_empty(sample))
            except InputError as error:
                problems.append(str(error))
                continue
            if entry and sample.result:
                entries[sample.sample] = entry
        if problems:
            rivals = [_OWN_LAYOUT] * ("" not in self.wells)
            raise AmbiguousFileError(refusal(problems), field="match_by", choices=["name"] * len(rivals), rivals=rivals)
        return entries

    def is_pool(self, sample: str) -> bool:
        """Might the tube with this name, or else in this well, have held several samples?"""
        in_well = self.plate.tubes.get(sample) if self.plate else None
        codes = self.meanings[sample] if sample in self.wells else {in_well} if in_well else set()
        return not all(self.ledger.as_tube(tube).is_single for tube in self.ledger.load_tubes(codes))

    def has_own_sample(self) -> bool:
        found = interpret(self.run, self.assay)
        return any(one.is_named or not self._looks_empty(one) for one in found.samples)

    def _meanings(self, names: list[str]) -> dict[str, set[str]]:
        """The codes of the tubes that each name could stand for."""
        ledger, options = self.ledger, self.options
        people, tubes, meanings = People(ledger, names), Tubes(ledger, names), {}
        for name in names:
            owners = [] if options.pool else people.matches(name)
            alone = [tube.code for tube in ledger.tubes_of(owners) if len(tube.people) == 1]
            code = tubes.code(name, plain_numbers=not options.person)
            is_known = code is not None and (code in ledger.tubes or code.startswith("R"))
            meanings[name] = {
                *(own_code(owner.number) for owner in owners),
                *alone,
                *([code] if code and is_known else []),
            }
        return meanings

    def _foreign_names(self) -> list[str]:
        """Names that mean nothing on this day are set aside only at the user's word. Another day's id never is."""
        unknown = [name for name, codes in self.meanings.items() if not codes]
        if self.options.match_by == "well":
            return [name for name in self.meanings if (name in unknown or name.isdecimal()) and not is_tube_id(name)]
        if unknown and all(self.wells[name] and not is_tube_id(name) for name in unknown) and not self.options.match_by:
            question = f"This day has no tube, barcode or person called {listed(unknown)}."
            raise AmbiguousFileError(
                question, field="match_by", choices=["well"], rivals=[_OWN_NAMES, *self._controls(unknown)]
            )
        return []

    def _account_for_names(self) -> None:
        """A name that was set aside stands for its well's tube, or is one of the same series in an unused well."""
        controls = self.plate.layout.controls if self.plate else {}
        names = {name: wells for name, wells in self.set_aside.items() if not wells <= controls.keys()}
        on_tubes = {name for name, wells in names.items() if all(map(self.holds_a_tube, wells))}
        series = set(map(_series, on_tubes))
        unused = set(map(same_name, self.options.unused or ()))
        strays = [name for name in names if name not in on_tubes and _series(name) not in series]
        if strays := [name for name in strays if same_name(name) not in unused]:
            where = listed(sorted(well for name in strays for well in names[name]))
            rival = Rival("Nothing was put in those wells", {"unused": [*(self.options.unused or ()), *strays][:400]})
            question = f"The run has {listed(strays)} in {where}, where the plate map has nothing."
            raise AmbiguousFileError(
                question, field="unused", choices=strays[:50], rivals=[rival, *self._controls(strays)]
            )

    def _controls(self, names: list[str]) -> list[Rival]:
        """A name that has no fellows may be a control's."""
        series = Counter(map(_series, self.meanings))
        odd = [name for name in names if series[_series(name)] <= MOST_OF_A_CONTROL and not name.isdecimal()]
        return as_a_control(odd[0], self.options.roles or ()) if odd else []

    def holds_a_tube(self, well: str) -> bool:
        return bool(self.plate and self.held.get(self.plate.tubes.get(well, "")))

    def _is_anchored(self) -> bool:
        """The file's name, or a full id in its mapped well, shows which day, edition and plate this is."""
        plate = self.plate
        if plate is None:
            return False
        with_ids = ((name, well) for name, wells in self.wells.items() if is_tube_id(name) for well in wells)
        return plate is self.named_plate or any(plate.tubes.get(well) in self.meanings[name] for name, well in with_ids)

    def _by_name(self, sample: SampleResult) -> ResultEntry:
        name, codes, plate = sample.sample, self.meanings[sample.sample], self.plate
        entry = _entry(sample, name, "pool" if self.options.pool else "person" if self.options.person else None)
        if plate is None or not codes or not self.wells[name]:
            return entry
        mapped = {well for well, code in plate.tubes.items() if code in codes}
        if mapped and mapped.isdisjoint(sample.wells):
            raise InputError(
                f"{name!r} is in {', '.join(sample.wells)}, but plate {plate.name} has it in {min(mapped)}"
            )
        for well in set(sample.wells) - mapped:
            if well in plate.layout.controls or self.holds_a_tube(well):
                other = "a control" if well in plate.layout.controls else tube_id(self.ledger.plan, plate.tubes[well])
                raise InputError(f"{name!r} is in {well}, where plate {plate.name} has {other}")
        if mapped and name.isdecimal():
            return self._of_well(sample, min(mapped), looks_empty=False)
        return entry.model_copy(update={"is_anchored": bool(mapped) and self.is_anchored})

    def _by_well(self, sample: SampleResult, looks_empty: bool) -> ResultEntry | None:
        well, plate = sample.sample, self.plate
        if plate is None or not well_name(well):
            if not looks_empty or not any(self.wells.keys() - {""}):
                raise InputError(f"well {well} has no name, and no place on a plate map")
            return None
        samples = self.held.get(code := plate.tubes.get(well, ""), [])
        if not samples and not looks_empty:
            raise InputError(f"well {well} amplified, but plate {plate.name} has no tube or control there")
        if looks_empty and all(one.status == "awaiting sample" for one in samples):
            return None
        was_added = code in self.ledger.tubes and self.ledger.tubes[code].was_added
        is_named_by_lab = any(well in wells for wells in self.set_aside.values())
        others_are_named = any(name and not name.isdecimal() for name in self.wells)
        if looks_empty and (was_added or (others_are_named and not is_named_by_lab)):
            why = "was added after the plate's sheets" if was_added else "is not named, as the other tubes are"
            self.notes.append(f"No result for {short_name(code)}: it {why}, and {well} reads as an empty well would.")
            return None
        return self._of_well(sample, well, looks_empty)

    def _of_well(self, sample: SampleResult, well: str, looks_empty: bool) -> ResultEntry:
        assert self.plate is not None
        entry = _entry(sample, tube_id(self.ledger.plan, self.plate.tubes[well]), "pool")
        return entry.model_copy(update={"by_well": True, "is_anchored": self.is_anchored, "looks_empty": looks_empty})

    def _looks_empty(self, sample: SampleResult) -> bool:
        """An internal control that is spiked in amplifies without a sample, so it shows none."""
        signals = {one.target for one in sample.readings if one.ct is not None}
        return sample.result not in SIGNALS and signals.isdisjoint(self._signs_of_a_sample)

    @cached_property
    def _signs_of_a_sample(self) -> set[str]:
        """The run's names for the assay's targets, and for its internal control unless that is added to every well."""
        assay = self.assay
        known = [one for one in self.run.reactions if assay.name_of(one)]
        internal = [one for one in known if assay.name_of(one) == assay.control]
        in_blanks = any(one.ct is not None and one.role == "blank" for one in internal)
        is_spiked = assay.control_in_blanks or in_blanks or any(one.is_internal for one in internal)
        return {one.name for one in known} - {one.name for one in internal if is_spiked}


def _series(name: str) -> str:
    """`LAB-77` and `LAB-78` are of one, and so are `A1` and `B1`."""
    return "well" if well_name(name) else re.sub(r"\d+", "0", name.casefold())


def _entry(sample: SampleResult, subject: str, kind: str | None) -> ResultEntry:
    values = {"kind": kind, "subject": subject, "result": sample.result, "line": sample.line}
    return ResultEntry.model_validate(
        values | {name: getattr(sample, name) for name in ("readings", "diseases", "signals")}
    )
