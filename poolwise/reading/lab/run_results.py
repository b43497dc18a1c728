"""The results in a file, read with no site and no day."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, Field

from poolwise.days.names import is_own_label, names_a_tube
from poolwise.days.statuses import POOLING_CAVEAT
from poolwise.errors import FailedRunError
from poolwise.lab.assay import PcrAssay
from poolwise.lab.assay_choice import assay_for_a_table
from poolwise.lab.interpretation import ControlResult, Interpretation, SampleResult, interpret
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.questions import settled
from poolwise.reading.lab.results import read_results
from poolwise.reading.lab.runs import read_run
from poolwise.reading.options import RunOptions
from poolwise.reading.tables.table import naming
from poolwise.writing.notebook import Shown
from poolwise.writing.spreadsheets import Sheet

TABLE = "table of results"
_LATE = "A target amplified after its cutoff. If it is a pool, it is not negative: retest its samples."


class RunResults(Shown, BaseModel):
    accepted: bool = Field(description="If not, no result may be used.")
    problems: list[str]
    samples: list[SampleResult]
    controls: list[ControlResult]
    instrument: str
    assay: PcrAssay | None
    notes: list[str]

    def sheet(self) -> Sheet:
        rows = (
            (one.sample, " ".join(one.wells), one.result or "", _note(one), ", ".join(one.diseases))
            for one in self.samples
        )
        if (self.assay and self.assay.diseases) or any(one.diseases for one in self.samples):
            return ("sample", "wells", "result", "note", "diseases"), rows
        return ("sample", "wells", "result", "note"), (row[:-1] for row in rows)

    def _headline(self) -> str:
        return f"{len(self.samples):,} samples, " + (
            "accepted" if self.accepted else f"not accepted: {self.problems[0]}"
        )


def _note(sample: SampleResult) -> str:
    if sample.result != "negative":
        return sample.why
    return _LATE if sample.signals else f"If it is a pool: {POOLING_CAVEAT}"


def results_in(files: Sequence[File], options: RunOptions) -> RunResults:
    try:
        found = _from_run(files, options) or _from_table(files[0], options)
    except FailedRunError as error:
        found = Interpretation(instrument=TABLE, failures=[str(error)])
    if options.confirm_controls:
        found.notes, found.unchecked = found.notes + found.unchecked, []
    problems = found.failures + found.unchecked
    same = {name: getattr(found, name) for name in ("samples", "controls", "instrument", "assay", "notes")}
    return RunResults(accepted=not problems, problems=problems, **same)


def _assay_options(options: RunOptions) -> dict[str, Any]:
    return options.model_dump(include=set(PcrAssay.model_fields), exclude_none=True)


def _is_pool(name: str, options: RunOptions) -> bool:
    return options.pooled or bool(options.pool) or (names_a_tube(name) and not is_own_label(name))


def _from_run(files: Sequence[File], options: RunOptions) -> Interpretation | None:
    if (read := read_run(files, options)) is None:
        return None
    run, report = read
    with naming(report.name):
        run, assay = settled(run, None, _assay_options(options), options, confirm=False)
        found = interpret(run, assay, lambda name: _is_pool(name, options))
    found.notes += [note for note in report.notes if not note.startswith("Columns not used")]
    return found


def _from_table(file: File, options: RunOptions) -> Interpretation:
    table, report = read_results(file, options, assay=assay_for_a_table(None, _assay_options(options)))
    samples: dict[str, SampleResult] = {}
    for written in table.entries:
        entry = written.as_pooled() if written.kind == "pool" or _is_pool(written.subject, options) else written
        same = {name: getattr(entry, name) for name in ("result", "line", "diseases", "signals")}
        one = SampleResult(sample=entry.subject, wells=[], **same)
        if (first := samples.setdefault(entry.subject, one)).result != entry.result:
            first.result, first.why = "indeterminate", "Its rows disagree."
    return Interpretation(instrument=TABLE, samples=list(samples.values()), notes=table.doubts + report.notes)
