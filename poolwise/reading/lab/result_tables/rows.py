"""Weigh the rest of each row in a table of results. A negative stands only if nothing there speaks against it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from poolwise.days.records import ANY_DISEASE, SIGNALS, Result, Signals
from poolwise.errors import counted, listed
from poolwise.lab.calling import INSTEAD_OF_NEGATIVE
from poolwise.lab.runs import Remark
from poolwise.reading.lab.evidence.around import remarks_about
from poolwise.reading.lab.evidence.cts import ct_columns
from poolwise.reading.lab.evidence.remarks import answered, kind_of, question_about, remarks_in
from poolwise.reading.lab.evidence.verdicts import result_in, tells_of_virus, verdict_in
from poolwise.reading.lab.result_tables.calls import is_about_a_control
from poolwise.reading.lab.result_tables.cts import CtColumns, is_of_this_test
from poolwise.reading.lab.result_tables.viruses import disease_column, other_tests, verdicts_by_row
from poolwise.reading.options import FileOptions
from poolwise.reading.tables.table import Table

# A day's statuses file may come back filled in. These say only where the day stood when it was downloaded.
_OWN_STATUSES = ("pool_result", "own_result", "status", "reason", "doubt")


@dataclass
class Row:
    subject: str
    result: Result | None
    diseases: list[str] = field(default_factory=list)
    viruses: list[str] = field(default_factory=list)
    signals: Signals = field(default_factory=dict)


class Rows:
    """`column` has the results, and `others` are those that name no pool or person."""

    def __init__(self, table: Table, column: int, others: Sequence[int], rows: list[Row], options: FileOptions) -> None:
        self.table, self.column, self.rows, self.options = table, column, rows, options
        self.others = [place for place in others if is_of_this_test(table.columns[place]) or not table.has_header]
        if set(_OWN_STATUSES) <= set(table.columns):
            self.others = [place for place in self.others if table.columns[place] not in _OWN_STATUSES]
        self.doubts: list[str] = []

    def weigh(self, cts: CtColumns) -> None:
        if cts.stated:
            self._ask_about_other_tests()
        self._name_viruses()
        self._weigh_cts(cts)
        self._weigh_words()
        self._weigh_remarks([place for place in self.others if place not in cts.names])

    def _ask_about_other_tests(self) -> None:
        remarks = (
            (self.rows[at], answered(one, self.options)) for at, one in other_tests(self.table, self.others).items()
        )
        if asked := [(row.subject, remark) for row, remark in remarks if row.result and remark]:
            raise question_about(asked, self.options)

    def _name_viruses(self) -> None:
        results = [row.result for row in self.rows]
        for at, verdict in verdicts_by_row(self.table, self.column, self.others, results).items():
            row = self.rows[at]
            row.viruses = sorted(verdict.viruses)
            row.diseases = list(verdict.positive_for) if row.result == "positive" else []

    def _weigh_cts(self, cts: CtColumns) -> None:
        """With no assay the cutoff is not known, so a Ct is then only a signal, which counts in a pool."""
        if cts.assay is None:
            return
        for place in cts.names:
            self.table.report.used.setdefault(self.table.columns[place][:200], "Ct")
        if any(row.result == "negative" for row in self.rows):
            cts.require_every_disease()
        without_result: dict[str, list[int]] = {}
        for at, row in enumerate(self.rows):
            if row.result is None and row.subject and cts.has_values(at):
                without_result.setdefault(row.subject, []).append(at)
        changed = []
        for at, row in enumerate(self.rows):
            call = cts.call([at, *without_result.get(row.subject, ())]) if row.result else None
            if call is None:
                continue
            row.signals = call.signals
            if row.result == "positive":
                row.diseases = row.diseases or [name for name, own in call.by_disease.items() if own == "positive"]
            has_been_answered = cts.stated is None and self.options.result and row.subject not in without_result
            if row.result == "negative" and call.result in (*SIGNALS, "invalid") and not has_been_answered:
                row.result = "invalid" if call.result == "invalid" else "indeterminate"
                changed.append(at)
        self._report(changed, "Ct values that are not a negative's")

    def _weigh_words(self) -> None:
        """A verdict such as `weak positive` tells of a signal, and so does one target's beside a negative."""
        of_targets = [place for place in self.others if _is_of_a_target(self.table.columns[place])]
        for place in (self.column, *of_targets):
            for row, cell in zip(self.rows, self.table.texts(place), strict=True):
                is_a_signal = len(cell) > 1 and result_in(cell) in SIGNALS
                is_weak = row.result == "indeterminate" and tells_of_virus(cell)
                if is_a_signal and (is_weak or row.result == "negative"):
                    row.signals = row.signals or {ANY_DISEASE: None}

    def _weigh_remarks(self, places: Sequence[int]) -> None:
        table, unknown = self.table, []
        named = disease_column(table, places)
        remarks = [self._remarks_in(place) for place in places if place != named and not self._was_weighed(place)]
        notes = [*table.titles, *(row.text for row in table.report.skipped if row.kind != "chosen row")]
        notes += [" ".join(table.grid.row(at)) for at, row in enumerate(self.rows) if _is_a_note(table, at, row)]
        about = remarks_about({row.subject: () for row in self.rows if row.result}, notes, self.options)
        remarks += [{at: one} for at, row in enumerate(self.rows) for one in about.get(row.subject, ())]
        for found in remarks:
            found = {at: one for at, one in found.items() if self.rows[at].result == "negative"}
            unknown += [(self.rows[at], one) for at, one in found.items() if one.meaning == "unknown"]
            against = {at: one for at, one in found.items() if one.meaning not in ("negative", "unknown")}
            for at, remark in against.items():
                self.rows[at].result = INSTEAD_OF_NEGATIVE[remark.meaning]
            self._report(list(against), f"a remark such as {next(iter(against.values()), '')}")
        if asked := [(row.subject, remark) for row, remark in unknown if row.result == "negative"]:
            raise question_about(asked, self.options)

    def _was_weighed(self, place: int) -> bool:
        header = self.table.columns[place]
        return self.table.report.used.get(header[:200]) == "validity" or is_about_a_control(header)

    def _remarks_in(self, place: int) -> dict[int, Remark]:
        """If a column is a second result, the user has said which to believe."""
        flat = [at for at, row in enumerate(self.rows) if row.result == "negative"]
        found = remarks_in(self.table, place, self.options, flat=flat)
        is_answered = self.options.result and kind_of(self.table.columns[place]) != "remark"
        return {at: one for at, one in found.items() if not (is_answered and verdict_in(one.text))}

    def _report(self, rows: list[int], cause: str) -> None:
        if rows:
            lines = listed(self.table.grid.lines[rows].tolist())
            self.doubts.append(f"Not taken as negative: {counted(len(rows), 'result')} with {cause} (line {lines}).")


def _is_a_note(table: Table, at: int, row: Row) -> bool:
    return row.result is None and len(row.subject.split()) > 2 and sum(map(bool, table.grid.row(at))) <= 2


def _is_of_a_target(header: str) -> bool:
    """As `N1` or `Result_N1`."""
    return bool(ct_columns([re.sub(r"(?i)result|call", "", header)])) and not is_about_a_control(header)
