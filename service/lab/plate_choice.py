"""Tell which of a day's plates a run was of."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NoReturn

from poolwise.days.names import own_code
from poolwise.errors import AmbiguousFileError, InputError, Rival
from poolwise.reading.options import ReadOptions
from service.days.ledger import Ledger
from service.lab.plates import Plate


@dataclass
class PlateChoice:
    ledger: Ledger
    plates: Mapping[str, Plate]
    wells: Mapping[str, set[str]]  # by name; a sample with none has ""
    meanings: Mapping[str, set[str]]  # the tubes that each name could stand for
    named: Plate | None  # in the file's name

    def choose(self, options: ReadOptions, *, is_by_place: bool, is_shared: bool) -> tuple[Plate | None, bool]:
        """The plate, if the run followed one, and whether no other could be meant."""
        if options.match_by == "name" or not any(self.wells.values()):
            return None, False
        if options.plate:
            return self._chosen(options.plate), True
        if is_by_place:
            return self.named or self._only_plate(), True
        if fitting := self._best_fitting():
            return (self.named, True) if self.named in fitting else (fitting[-1], len(fitting) == 1 and not self.named)
        if "" in self.wells:  # with no plate, the unnamed wells must be empty
            return self.named, self.named is not None
        # No map of ours has the tubes of two days, so such a plate may have any layout.
        return None if is_shared else self._plate_that_waits(), False

    def _chosen(self, name: str) -> Plate:
        plate = self.plates.get(name.upper().removeprefix("PLATE").strip())
        if plate and self.named not in (None, plate):
            raise InputError(f"The file's name is that of another plate than {plate.name}. Rename it if that is wrong.")
        return plate or self._ask(f"There is no plate {name!r}.")

    def _best_fitting(self) -> list[Plate]:
        """Those that have the most names in their mapped wells, oldest first."""
        placed = [(well, self.meanings.get(name, set())) for name, wells in self.wells.items() for well in wells]
        votes = {name: sum(one.tubes.get(well) in codes for well, codes in placed) for name, one in self.plates.items()}
        most = max(votes.values())
        return [self.plates[name] for name in votes if votes[name] == most] if most else []

    def _only_plate(self) -> Plate:
        """Wells and bare numbers look the same on every plate."""
        only = next(iter(self.plates.values()))
        is_untested = not any(one.result for one in self.ledger.load_tubes(only.tubes.values()))
        if len(self.plates) == 1 and is_untested:
            return only
        self._ask("The file has no tube ids, so it does not say which plate was run.")

    def _plate_that_waits(self) -> Plate | None:
        """No name is in its mapped well. That is fine for reruns, and for retests that were never put on a plate."""
        for plate in self.plates.values():
            mapped = {
                name: [plate.tubes[well] for well in wells if well in plate.tubes] for name, wells in self.wells.items()
            }
            self.ledger.load_tubes(code for codes in mapped.values() for code in codes)
            for name, codes in mapped.items():
                pools = [tube for tube in self.ledger.load_tubes(codes) if not tube.result]
                if any(own_code(one.number) in self.meanings.get(name, ()) for one in self.ledger.samples_in(pools)):
                    return plate  # a pool's well bears the name of one of its members
        named = {code for codes in self.meanings.values() for code in codes}
        waiting = named - {tube.code for tube in self.ledger.load_tubes(named) if tube.result}
        return next((plate for plate in self.plates.values() if not waiting.isdisjoint(plate.tubes.values())), None)

    def _ask(self, problem: str) -> NoReturn:
        kinds = {False: "pools", True: "follow-ups"}
        rivals = [
            Rival(f"Plate {name}, of {kinds[one.is_follow_up]}", {"plate": name}) for name, one in self.plates.items()
        ]
        raise AmbiguousFileError(
            f"{problem} Which is it?", field="plate", choices=list(self.plates), rivals=rivals[-30:]
        )
