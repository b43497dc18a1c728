"""From a run and an assay to results. Every instrument's export comes through here."""

from collections.abc import Callable, Iterator, Sequence

from pydantic import BaseModel, Field

from poolwise.days.records import Result, Signals
from poolwise.errors import InputError, counted, listed
from poolwise.lab.assay import PcrAssay
from poolwise.lab.calling import call_sample
from poolwise.lab.controls import CONTROL_WORDS, Control, lacking_controls, never_detected
from poolwise.lab.roles import by_name, has_a_role_for_each_target
from poolwise.lab.runs import Reaction, Role, Run

SAME_CT = 0.1


class Reading(BaseModel):
    well: str
    target: str
    ct: float | None = Field(description="Null if nothing amplified, or if the file has only calls.")
    omitted: bool = False


def are_alike(first: Sequence[Reading], second: Sequence[Reading]) -> bool:
    """Could they be one measurement, exported twice?"""
    mine, theirs = ({(one.well, one.target): one.ct or 0 for one in readings} for readings in (first, second))
    return mine.keys() == theirs.keys() and all(abs(ct - theirs[place]) <= SAME_CT for place, ct in mine.items())


class SampleResult(BaseModel):
    sample: str = Field(description="Its name in the file, or else its well.")
    wells: list[str]
    result: Result | None = Field(description="Null if its wells were omitted.")
    why: str = ""
    diseases: list[str] = Field([], description="Those that it is positive for, if the assay or the file names them.")
    by_disease: dict[str, Result | None] = Field({}, description="The result for each that the assay names.")
    signals: Signals = Field({}, description="The earliest Ct of each disease that showed at all, however late.")
    readings: list[Reading] = []
    is_named: bool = True
    line: int | None = None


class ControlResult(SampleResult):
    role: Role
    failed: bool


class Interpretation(BaseModel):
    instrument: str
    assay: PcrAssay | None = Field(None, description="Null if the file has one call for each sample.")
    samples: list[SampleResult] = []
    controls: list[ControlResult] = []
    failures: list[str] = Field([], description="Each stops the whole run.")
    unchecked: list[str] = Field([], description="Controls that are lacking. A user must confirm such a run.")
    notes: list[str] = []


def interpret(run: Run, assay: PcrAssay, is_pool: Callable[[str], bool] = lambda _: False) -> Interpretation:
    """The roles of the run's wells must be settled. `is_pool` is given a sample's name, or else its well."""
    found = Interpretation(instrument=run.instrument, assay=None if run.has_only_verdicts else assay)
    for reactions in by_name(one for one in run.reactions if one.role == "sample").values():
        pooled = is_pool(reactions[0].sample or reactions[0].well)
        found.samples.append(_sample_result(reactions, assay, has_ct=run.has_ct, is_pool=pooled))
    names = {one.sample for one in found.samples if one.is_named}
    for one in (one for one in found.samples if not one.is_named and one.sample in names and one.sample.isdecimal()):
        one.sample = f"well {one.sample}"
    controls = [Control(reactions, assay, has_ct=run.has_ct) for reactions in _controls_in(run)]
    for control in controls:
        sample = _sample_result(control.reactions, assay, has_ct=run.has_ct, is_pool=False)
        if failure := control.failure():
            where = f" in {', '.join(sample.wells)}" if sample.wells and sample.is_named else ""
            found.failures.append(f"The {CONTROL_WORDS[control.role]} {sample.sample!r}{where} {failure}.")
        found.controls.append(ControlResult(**dict(sample) | {"why": failure}, role=control.role, failed=bool(failure)))
    if not found.samples:
        raise InputError("The run has controls or standards, but no sample.")
    if not found.failures and (untested := never_detected(controls, assay)):
        found.failures.append(f"No positive control amplified {listed(untested)}.")
    found.failures += [
        f"The file says {warning!r}. If that is not about this run, take it out." for warning in run.warnings
    ]
    found.unchecked, found.notes = lacking_controls(controls, assay), _notes(run, assay, found)
    return found


def _controls_in(run: Run) -> Iterator[list[Reaction]]:
    """Wells of one name are one control, unless they have opposite roles for the same target."""
    for reactions in by_name(one for one in run.reactions if one.role not in ("sample", "standard")).values():
        if has_a_role_for_each_target(reactions):
            yield reactions
        else:
            for role in dict.fromkeys(one.role for one in reactions):
                yield [one for one in reactions if one.role == role]


def _sample_result(reactions: Sequence[Reaction], assay: PcrAssay, *, has_ct: bool, is_pool: bool) -> SampleResult:
    first, call = reactions[0], call_sample(reactions, assay, has_ct=has_ct, is_pool=is_pool)
    by_disease = call.by_disease if assay.diseases else {}
    unclear = [name for name, result in by_disease.items() if result not in ("positive", "negative")]
    return SampleResult(
        sample=first.sample or first.well,
        wells=list(dict.fromkeys(one.well for one in reactions if one.well)),
        result=call.result,
        why=f"No clear result for {', '.join(unclear)}." if call.result == "positive" and unclear else call.why,
        diseases=[name for name, result in by_disease.items() if result == "positive"],
        by_disease=by_disease,
        signals=call.signals,
        readings=[Reading(well=one.well, target=one.name, ct=one.ct, omitted=one.is_omitted) for one in reactions],
        is_named=bool(first.sample),
        line=first.line,
    )


def _notes(run: Run, assay: PcrAssay, found: Interpretation) -> list[str]:
    notes = []
    others = [one for one in run.reactions if assay.name_of(one) is None]
    if others:
        wells = len({(one.well, one.sample) for one in others if one.ct is not None and one.ct < assay.cutoff})
        names = listed(list(dict.fromkeys(one.name for one in others)))
        notes.append(f"Passed over {names}, which the assay does not have. It amplified in {counted(wells, 'well')}.")
    ignored = [one for one in run.reactions if one.is_omitted and one.ct and assay.name_of(one) in assay.targets]
    if ignored:
        notes.append(
            f"Omitted, though a target amplified: {listed(sorted({one.sample or one.well for one in ignored}))}."
        )
    if late := [one.sample for one in found.samples if one.result == "negative" and one.signals]:
        notes.append(f"Negative as single samples, though a target amplified after its cutoff: {listed(late)}.")
    if run.has_ct and not assay.control:
        notes.append("The assay has no internal control, so an empty or failed well reads as negative.")
    if standards := {one.well for one in run.reactions if one.role == "standard"}:
        notes.append(f"Passed over {counted(len(standards), 'standard')}.")
    if without := [one.sample for one in found.samples if one.result is None]:
        notes.append(f"No result for {listed(without)}: omitted, not measured, or not final.")
    return notes
