"""The rows of an instrument's table, as reactions."""

import re
from dataclasses import replace

from poolwise.days.records import Result
from poolwise.errors import InputError, counted
from poolwise.lab.assay_choice import is_like_an_internal_control
from poolwise.lab.control_names import role_named
from poolwise.lab.plates import GRIDS, is_on, number_along_rows, well_along_rows, well_name
from poolwise.lab.runs import Reaction, Remark
from poolwise.reading.lab.evidence.cts import late_in, read_ct, unmeasured_in
from poolwise.reading.lab.evidence.remarks import Kind, kind_of, remarks_in
from poolwise.reading.lab.evidence.verdicts import result_in
from poolwise.reading.lab.instruments.profile import header_key
from poolwise.reading.lab.run_tables.blocks import has_wells
from poolwise.reading.lab.run_tables.layouts import Layout
from poolwise.reading.options import FileOptions
from poolwise.reading.tables import cells
from poolwise.reading.tables.headers import squeeze, words
from poolwise.reading.tables.table import Table

_CALLS: dict[str, Result] = {
    **dict.fromkeys(("present", "amp", "positivecontrol", "ipcsucceeded"), "positive"),
    **dict.fromkeys(("noamp", "negativecontrol", "blockedipccontrol", "ipcfailed"), "negative"),
}
_INTERNAL_TYPES = ("ipc", "blockedipc", "internalpositivecontrol", "internalcontrol")
_UNUSED_TYPES = ("unused", "notinuse", "empty")
_FLAGS = {"wahr": True, "vrai": True, "checked": True, "falsch": False, "faux": False, "unchecked": False}
_LEFT_OUT, _KEPT = ("excluded", "omitted", "exclude", "omit"), ("included", "include")
_PASSIVE_DYE = "Reference"  # in place of a Ct
_NO_NAME = ("---", "None")


def reactions_in(table: Table, layout: Layout, options: FileOptions) -> list[Reaction]:
    rows, places = _Rows(table, layout, options), layout.places
    if not layout.has_ct:
        return rows.with_calls(places["call"])
    reactions, columns = [], layout.cts or {places["ct"]: ""}
    for place, target in columns.items():
        is_repeat = list(columns.values()).index(target) < list(columns).index(place)
        reactions += rows.with_cts(target, place, only_filled=is_repeat)
    return reactions


class _Rows:
    def __init__(self, table: Table, layout: Layout, options: FileOptions) -> None:
        self.table, self.layout, self.profile, places = table, layout, layout.profile, layout.places
        roles = ("well", "target", "dye", "type", "control_name", "omit", "include")
        self.cell = {role: table.texts(places[role]) if role in places else [""] * len(table.grid) for role in roles}
        self.cell["target"] = ["" if name in _NO_NAME else name for name in self.cell["target"]]
        for role, place in places.items():
            table.use(place, "Ct" if role == "ct" else role.replace("_", " "))
        self.lines: list[int] = table.grid.lines.tolist()
        self.title_target, self.title_dye = self._named_in_title()
        self.has_names = any(self.cell["target"]) or any(self.cell["dye"])
        self.plate_wells = self._plate_wells(" ".join(table.titles))
        self.needs_wells = bool(self.profile.marks) or has_wells(self.cell["well"])
        self.samples = self._samples()
        self.targets_of_dyes = self._targets_of_dyes()
        self.remarks = self._remarks(options)

    def with_cts(self, column: str, place: int, *, only_filled: bool) -> list[Reaction]:
        written = self.table.texts(place)
        self.table.use(place, "Ct")
        is_left_out = [self._flag("omit", row) is True or self._is_unused(row) for row in range(len(written))]
        of_used_wells = [cell for cell, is_out in zip(written, is_left_out, strict=True) if cell or not is_out]
        unmeasured = unmeasured_in(of_used_wells, blank_is_flat=self.profile.blank_is_flat)
        late, reactions = late_in(of_used_wells, blank_is_flat=self.profile.blank_is_flat), []
        for row, cell in enumerate(written):
            if (not cell and (only_filled or self._is_unused(row))) or cell == _PASSIVE_DYE:
                continue
            one = self._reaction(row, column)
            try:
                ct = read_ct(cell.lstrip(">≥ ") if cell in late else cell) if cell else None
            except InputError as error:
                if not one.is_omitted:
                    raise InputError(str(error), line=one.line) from None
                ct = None
            is_unused = squeeze(one.kind) in _UNUSED_TYPES or (one.kind == "None" and not one.sample)
            if ct is not None or not is_unused:
                reactions.append(replace(one, ct=ct, is_omitted=one.is_omitted or cell in unmeasured))
        return reactions

    def with_calls(self, place: int) -> list[Reaction]:
        self.table.use(place, "call")
        reactions = []
        for row, cell in enumerate(self.table.texts(place)):
            if not cell and self._is_unused(row):
                continue
            one, call = self._reaction(row, ""), _call(cell)
            call = "invalid" if any(remark.meaning == "void" and remark.text for remark in one.remarks) else call
            if cell and call is None and not one.is_omitted:
                raise InputError(f"{cell[:60]!r} is not a known result.", line=one.line)
            reactions.append(replace(one, call=call, is_omitted=one.is_omitted or call is None))
        if blanks := sum(one.call is None for one in reactions):
            self.table.report.notes.append(f"Skipped {counted(blanks, 'row')} with no result.")
        return reactions

    def _remarks(self, options: FileOptions) -> list[tuple[str, dict[int, Remark]]]:
        """Each column's, with the target that its header names, if any."""
        layout, found = self.layout, []
        by_column = layout.cts
        weighed: dict[str, Kind] = {"valid": "validity", **({"call": "call"} if layout.has_ct else {})}
        kinds = {place: weighed[role] for role, place in layout.places.items() if role in weighed}
        taken = {*layout.places.values(), *by_column, *self.targets_of_dyes.values()} - kinds.keys()
        harmless, flat = self.profile.harmless.split(), self._flat_rows()
        for place, header in enumerate(self.table.columns):
            if place in taken or header_key(header) in self.profile.descriptions.split():
                continue
            target = next((name for name in by_column.values() if set(words(name)) <= set(words(header))), "")
            is_of_target = bool(target) or (not by_column and self._is_about_targets(place))
            remarks = remarks_in(self.table, place, options, kinds.get(place), is_of_target=is_of_target, flat=flat)
            found.append((target, {row: one for row, one in remarks.items() if squeeze(one.text) not in harmless}))
        return found

    def _flat_rows(self) -> list[int]:
        """In a lab's own table. An instrument's means are over replicates that it may not name."""
        if self.profile.marks:
            return []
        layout = self.layout
        places = [place for place, name in layout.cts.items() if not is_like_an_internal_control(name)]
        columns = [self.table.texts(place) for place in ([layout.places["ct"]] if "ct" in layout.places else places)]
        return [at for at, row in enumerate(zip(*columns, strict=True)) if not any(cells.number(cell) for cell in row)]

    def _is_about_targets(self, place: int) -> bool:
        """An instrument calls each target. A lab's own table may repeat the sample's result on each of its rows."""
        if self.profile.marks:
            return True
        subjects = [sample or well for sample, well in zip(self.samples, self.cell["well"], strict=True)]
        has_one_row_each = len(set(subjects)) == len(subjects)
        differs = len(set(zip(subjects, self.table.texts(place), strict=True))) > len(set(subjects))
        is_a_status = "amp" in words(self.table.columns[place]) or kind_of(self.table.columns[place]) == "flag"
        return has_one_row_each or differs or is_a_status

    def _targets_of_dyes(self) -> dict[str, int]:
        """As `Target FAM` beside `Ct FAM`."""
        places = {dye: self.table.has(f"Target {dye}") for dye in self.layout.cts.values()}
        return {dye: place for dye, place in places.items() if place is not None}

    def _named_in_title(self) -> tuple[str, str]:
        """A target, and a dye."""
        titles = (title.strip(' ,;"\t\r') for title in reversed(self.table.titles))
        pattern = self.profile.dye_in_title
        found = next(filter(None, (re.search(pattern, title) for title in titles)), None) if pattern else None
        if found is None:
            return "", ""
        dye, page = found["dye"].strip(' ,;"\t'), found.groupdict().get("page")
        return f"{dye} ({page})" if page else "", dye

    def _samples(self) -> list[str]:
        """The instrument's own names are no names. If one is out of its place, someone typed them."""
        names = self.table.id_texts(self.layout.places.get("sample"), "sample")
        of_types = zip(names, self.cell["type"], strict=True)
        names = ["" if name == "---" or name == kind == "Unknown" else name for name, kind in of_types]
        pattern = self.profile.default_name
        numbers = {
            row: int(found[1]) for row, name in enumerate(names) if pattern and (found := re.fullmatch(pattern, name))
        }
        for size in (96, 384) if numbers else ():
            wells = {row: well_name(self.cell["well"][row]) for row in numbers}
            if all(
                well and is_on(well, size) and number_along_rows(well, size) == numbers[row]
                for row, well in wells.items()
            ):
                return ["" if row in numbers else name for row, name in enumerate(names)]
        return names

    def _is_unused(self, row: int) -> bool:
        """Exports list the wells that were never set up, too."""
        has_target = self.cell["target"][row] or self.cell["dye"][row]
        return not self.samples[row] and not has_target and (self.has_names or not self.cell["well"][row])

    def _reaction(self, row: int, column: str) -> Reaction:
        """`column` is the target that the column of results is for, if it is for one."""
        well, sample, line = self._well(row), self.samples[row], self.lines[row]
        if not well and not sample:
            raise InputError("This row names no sample and no well.", line=line)
        target, dye = column or self.cell["target"][row] or self.title_target, self.cell["dye"][row] or self.title_dye
        if column in self.targets_of_dyes:
            target, dye = "".join(self.table.grid.row(row)[self.targets_of_dyes[column] :][:1]), column
        if not target and not dye:
            target = "unnamed" if self.has_names else "Ct" if self.layout.has_ct else "result"
        return Reaction(
            well,
            sample,
            target,
            dye,
            kind=self._kind(row),
            is_omitted=self._flag("omit", row) is True or self._flag("include", row) is False,
            is_internal=squeeze(self.cell["type"][row]) in _INTERNAL_TYPES,
            remarks=tuple(own[row] for about, own in self.remarks if row in own and about in ("", column)),
            line=line,
        )

    def _well(self, row: int) -> str:
        cell = cells.whole_id(self.cell["well"][row])
        if cell.isdecimal() and self.plate_wells and 0 < int(cell) <= self.plate_wells:
            return well_along_rows(int(cell), GRIDS[self.plate_wells][1]) or cell
        if self.needs_wells and cell and not (well_name(cell) or cell.isdecimal()):
            raise InputError(f"{cell[:60]!r} is not a well.", line=self.lines[row])
        return well_name(cell) or cell

    def _plate_wells(self, title: str) -> int | None:
        """Known only if the export says, or if its numbers fit nothing smaller."""
        if not self.profile.counts_along_rows:
            return None
        if block := re.search(r"(?i)block type\W+(?:fast )?(48|96|384)", title):
            return int(block[1])
        return 384 if any(cell.isdecimal() and int(cell) > 96 for cell in self.cell["well"]) else None

    def _kind(self, row: int) -> str:
        """Where the type only says that it is a control, another column may say which."""
        kind, name = self.cell["type"][row], f"{self.samples[row]} {self.cell['control_name'][row]}".casefold()
        if squeeze(kind) not in ("control", "calibrator") or role_named(self.samples[row]):
            return kind
        sides = [side for side in ("positive", "negative") if side[:3] in name]
        return f"{sides[0]} control" if len(sides) == 1 else kind

    def _flag(self, role: str, row: int) -> bool | None:
        cell = self.cell[role][row]
        if cell.casefold() in (*_LEFT_OUT, *_KEPT):
            return (cell.casefold() in _LEFT_OUT) == (role == "omit")
        flag = _FLAGS.get(cell.casefold(), cells.yes_or_no(cell))
        if flag is None:
            raise InputError(f"{cell[:60]!r} is neither true nor false.", line=self.lines[row])
        return flag if cell else None


def _call(cell: str) -> Result | None:
    return _CALLS.get(squeeze(cell)) or (result_in(cell) if cell not in cells.NOBODY else None)
