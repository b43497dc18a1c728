"""Ct values beside the verdicts of a table of results. They are judged as a run's are, and can only add doubt."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from poolwise.days.records import ANY_DISEASE
from poolwise.errors import InputError, listed
from poolwise.lab.assay import LIMITS, PcrAssay, same_name
from poolwise.lab.assay_choice import is_like_an_internal_control
from poolwise.lab.calling import Call, call_sample
from poolwise.lab.controls import Control
from poolwise.lab.runs import Reaction, Remark, Role
from poolwise.lab.viruses import virus_of_target
from poolwise.reading.lab.evidence.cts import ct_columns, read_ct, says_flat, stand_in_for_none
from poolwise.reading.lab.evidence.verdicts import result_in
from poolwise.reading.lab.result_tables.calls import OF_AN_EARLIER_TEST, is_about_a_run_control
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.table import Table

LONE_TARGET = "Ct"
LATEST_CONTROL = 35  # an internal control comes before this


def is_of_this_test(header: str) -> bool:
    return OF_AN_EARLIER_TEST.isdisjoint(headers.words(header)) and not is_about_a_run_control(header)


class CtColumns:
    """`stated` is the site's assay, or the one that was given. It is cut down to the targets that the table has."""

    def __init__(self, table: Table, places: Collection[int], result_column: int, stated: PcrAssay | None) -> None:
        self.table, self.stated = table, stated
        negatives = [row for row, cell in enumerate(table.texts(result_column)) if result_in(cell) == "negative"]
        self.names = {place: name for place in places if (name := self._name(place, negatives))}
        self.cells = {place: table.texts(place) for place in self.names}
        self.stand_ins = {place: stand_in_for_none(_readable(own)) for place, own in self.cells.items()}
        self.assay = self._assay()

    def call(self, rows: Sequence[int]) -> Call | None:
        """Of one sample. Signals of targets that the stated assay lacks are of no known disease."""
        if self.assay is None:
            return None
        reactions = [one for row in rows for one in self._reactions(row, "sample", is_first=row == rows[0])]
        call = call_sample(reactions, self.assay, has_ct=True, is_pool=False)
        known = [rule.name for rule in self.stated.rules] if self.stated else []
        named = [one.name for one in self.stated.diseases] if self.stated else []
        signals = {name if name in known else ANY_DISEASE: ct for name, ct in call.signals.items()}
        return call._replace(signals=signals, by_disease={one: call.by_disease.get(one) for one in named})

    def control(self, row: int, role: Role) -> Control | None:
        return Control(self._reactions(row, role, is_first=True), self.assay, has_ct=True) if self.assay else None

    def has_values(self, row: int) -> bool:
        return any(own[row] for own in self.cells.values())

    def require_every_disease(self) -> None:
        """A negative beside one virus's Ct values says nothing of another virus."""
        if self.stated is None or self.assay is None:
            return
        shown = [rule for rule in self.stated.rules if rule.name in {one.name for one in self.assay.diseases}]
        viruses = {virus_of_target(target) for rule in shown for target in rule.targets}
        lacking = [
            rule.name
            for rule in self.stated.rules
            if rule not in shown and (self.stated.diseases or virus_of_target(rule.name) not in {None, *viruses})
        ]
        if shown and lacking:
            raise InputError(
                f"The table has Ct values for {listed([one.name for one in shown])}, but none for {listed(lacking)}."
            )

    def _name(self, place: int, negatives: Sequence[int]) -> str | None:
        header, written = self.table.columns[place], self.table.texts(place)
        in_words = any(len(cell) > 1 and result_in(cell) and not says_flat(cell) for cell in set(written))
        if in_words or not is_of_this_test(header):
            return None
        own = {same_name(name): name for name in self.stated.names} if self.stated else {}
        if headers.squeeze(header).removesuffix("value") not in ("ct", "cq", "cp"):
            name = own.get(same_name(header)) or ct_columns([header]).get(0)
            has_cts = any((cells.number(cell) or 0) > 1 or cell.casefold().startswith("undet") for cell in written)
            is_internal = name is not None and is_like_an_internal_control(name)
            return own.get(same_name(name), name) if name and (has_cts or not is_internal) else None
        early = sum(1 < (cells.number(written[row]) or 0) < LATEST_CONTROL for row in negatives)
        return None if early > max(1, len(negatives) / 2) else LONE_TARGET  # or else it is an internal control's

    def _assay(self) -> PcrAssay | None:
        stated, names = self.stated, list(dict.fromkeys(self.names.values()))
        internal = [
            name for name in names if is_like_an_internal_control(name) and not (stated and name in stated.targets)
        ]
        control = stated.control if stated and stated.control in names else next(iter(internal), None)
        others = [name for name in names if name != control and name not in internal]
        diseases = []
        for rule in stated.rules if stated else ():
            is_its_ct = others == [LONE_TARGET] and stated is not None and len(stated.rules) == 1
            if own := others if is_its_ct else [name for name in rule.targets if name in others]:
                rule_for_these = "all" if len(own) == 1 else rule.positive_when
                diseases.append({"name": rule.name, "targets": own, "positive_when": rule_for_these})
        taken = {name for one in diseases for name in one["targets"]}
        diseases += [{"name": f"other {at}", "targets": [name]} for at, name in enumerate(others) if name not in taken]
        if not diseases:
            return None
        limits: dict[str, Any] = (
            stated.model_dump(include={"cutoff", "control_in_blanks", *LIMITS})
            if stated
            else {"control_in_blanks": True}
        )
        absent = {same_name(name) for name in (stated.names if stated else ()) if name not in names}
        for field in LIMITS.keys() & limits.keys():
            limits[field] = {name: ct for name, ct in limits[field].items() if same_name(name) not in absent}
        return PcrAssay.parse({"diseases": diseases[:50], "control": control, **limits})

    def _reactions(self, row: int, role: Role, *, is_first: bool) -> list[Reaction]:
        """An empty cell is flat, unless it is in a further row or column for the same target."""
        found, seen = [], set()
        for place, name in self.names.items():
            cell, is_again = self.cells[place][row], name in seen or not is_first
            seen.add(name)
            if cell or not is_again:
                found.append(replace(self._reaction(place, cell), well=f"line {self.table.grid.lines[row]}", role=role))
        return found

    def _reaction(self, place: int, cell: str) -> Reaction:
        try:
            ct = read_ct(cell) if cell else None
        except InputError:
            is_only_a_bound = cell.startswith((">", "≥")) or headers.squeeze(cell) == "nd"
            remarks = (
                () if is_only_a_bound else (Remark(self.table.columns[place], cell, "unclear", is_of_target=True),)
            )
            return Reaction("", "", self.names[place], remarks=remarks)
        return Reaction("", "", self.names[place], ct=None if ct == self.stand_ins[place] else ct)


def _readable(written: Sequence[str]) -> list[float | None]:
    return [cells.number(cell) for cell in written]
