"""From a run and an assay to results. Every instrument's export comes through here."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from pydantic import BaseModel, Field

from poolwise.days.records import CLEAR, Result
from poolwise.errors import InputError, counted, listed
from poolwise.lab.assay import PcrAssay
from poolwise.lab.runs import Reaction, Role, Run

SAME_CT = 0.1
_CONTROL_WORDS = {"blank": "blank", "negative": "negative control", "positive": "positive control"}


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


class _Measured(NamedTuple):
    name: str  # in the assay
    reaction: Reaction
    seen: Result  # positive if it was detected


def interpret(run: Run, assay: PcrAssay) -> Interpretation:
    found = Interpretation(instrument=run.instrument, assay=None if run.has_only_verdicts else assay)
    controls: list[list[_Measured]] = []
    for (role, _), reactions in _by_sample(run, assay).items():
        first = reactions[0]
        measured = [
            _Measured(name, one, _seen(one, name == assay.control, run.has_ct, assay.cutoff))
            for one in reactions
            if (name := assay.name_of(one)) and not one.is_omitted
        ]
        result, why = _result(measured, assay)
        sample = SampleResult(
            sample=first.sample or first.well,
            wells=list(dict.fromkeys(one.well for one in reactions if one.well)),
            result=result,
            why=why,
            readings=[Reading(well=one.well, target=one.name, ct=one.ct, omitted=one.is_omitted) for one in reactions],
            is_named=bool(first.sample),
            line=first.line,
        )
        if role == "sample":
            found.samples.append(sample)
        elif role != "standard":
            failure = _failure(role, measured, assay)
            where = f" in {', '.join(sample.wells)}" * bool(sample.wells and sample.is_named)
            found.failures += [f"The {_CONTROL_WORDS[role]} {sample.sample!r}{where} {failure}."] if failure else []
            found.controls.append(ControlResult(**dict(sample) | {"why": failure}, role=role, failed=bool(failure)))
            controls += [measured] * (role == "positive")
    if not found.samples:
        raise InputError("The run has controls or standards, but no sample.")
    if not found.failures and (untested := _never_detected(controls, assay)):
        found.failures.append(f"No positive control amplified {listed(untested)}.")
    found.unchecked, found.notes = _lacking_controls(found, assay), _notes(run, assay, found)
    return found


def _by_sample(run: Run, assay: PcrAssay) -> dict[tuple[Role, str], list[Reaction]]:
    """Wells of one name are one sample. Some exports mark a control on only one of its targets."""
    keys = [f"name {one.sample}" if one.sample else f"well {one.well}" for one in run.reactions]
    roles = [assay.role_of(one) for one in run.reactions]
    marked = {
        (key, one.well): role for key, one, role in zip(keys, run.reactions, roles, strict=True) if role != "sample"
    }
    samples: dict[tuple[Role, str], list[Reaction]] = {}
    for key, reaction in zip(keys, run.reactions, strict=True):
        samples.setdefault((marked.get((key, reaction.well), "sample"), key), []).append(reaction)
    return samples


def _seen(reaction: Reaction, is_control: bool, has_ct: bool, cutoff: float) -> Result:
    """Where the instrument's call and its Ct differ, neither may lead to a negative."""
    if not has_ct or reaction.call == "invalid":
        return reaction.call or "invalid"
    if reaction.ct is None:
        return "indeterminate" if reaction.call in ("positive", "indeterminate") else "negative"
    return "positive" if reaction.ct < cutoff and not (is_control and reaction.call == "negative") else "negative"


def _result(measured: Sequence[_Measured], assay: PcrAssay) -> tuple[Result | None, str]:
    if not measured:
        return None, "It was omitted, or none of the assay's targets was measured."
    wells: dict[str, list[_Measured]] = {}
    for one in measured:
        wells.setdefault(one.reaction.well, []).append(one)
    are_replicates = len({frozenset(one.name for one in well) for well in wells.values()}) == 1
    # With a well for each target, replicates cannot be paired up, so the best and the worst case must agree.
    parts = list(wells.values()) if are_replicates else [measured]
    verdicts = [_verdict(part, assay, enough) for part in parts for enough in (any, all)]
    if len({result for result, _ in verdicts}) > 1:
        return "indeterminate", "Its replicates disagree."
    return verdicts[0]


def _verdict(
    measured: Sequence[_Measured], assay: PcrAssay, enough: Callable[[Iterable[bool]], bool]
) -> tuple[Result | None, str]:
    seen = {name: [one.seen for one in measured if one.name == name] for name in assay.names}
    detected = {name for name, results in seen.items() if results and enough(one == "positive" for one in results)}
    hits = [name for name in assay.targets if name in detected]
    if hits and (assay.positive_when == "any" or hits == assay.targets):
        return "positive", ""
    if hits:
        return "indeterminate", f"Only {' and '.join(hits)} amplified."
    if lacking := [name for name in assay.targets if not seen[name]]:
        return None, f"Omitted or not measured: {', '.join(lacking)}."
    if unclear := sorted({one for name in assay.targets for one in seen[name] if one not in CLEAR}):
        return unclear[-1], "The file marks it as unclear, or as not valid."
    if assay.control and assay.control not in detected:
        return "invalid", f"Neither a target nor {assay.control} amplified."
    return "negative", ""


def _failure(role: Role, measured: Sequence[_Measured], assay: PcrAssay) -> str:
    if any(one.seen == "invalid" for one in measured):
        return "is invalid"
    if role != "positive":
        in_blank = role == "blank" and not assay.control_in_blanks
        wrong = [
            one.name
            for one in measured
            if one.seen != "negative" and (one.name != assay.control or (in_blank and not one.reaction.is_internal))
        ]
        return f"amplified {listed(list(dict.fromkeys(wrong)))}" if wrong else ""
    targets = [one for one in measured if one.name != assay.control]
    flat = [one for one in targets if one.seen != "positive"]
    # Where any target makes a positive, each may have a control of its own.
    working = {one.reaction.well for one in targets if one.seen == "positive" and assay.positive_when == "any"}
    wrong = [one.name for one in flat if one.reaction.well not in working]
    return f"did not amplify {listed(list(dict.fromkeys(wrong)))}" if wrong else ""


def _never_detected(positive_controls: Sequence[Sequence[_Measured]], assay: PcrAssay) -> list[str]:
    measured = [one for control in positive_controls for one in control]
    seen = {name: [one.seen for one in measured if one.name == name] for name in assay.targets}
    return [name for name, results in seen.items() if results and "positive" not in results]


def _lacking_controls(found: Interpretation, assay: PcrAssay) -> list[str]:
    omitted = [one.sample for one in found.controls if any(reading.omitted for reading in one.readings)]
    if omitted:
        return [f"The control {listed(omitted)} was omitted, so it shows nothing about the run."]
    if not found.controls:
        return ["The run has no controls, so nothing shows that it worked."]
    has_positive = any(one.role == "positive" for one in found.controls)
    has_negative = any(one.role != "positive" for one in found.controls)
    if not has_positive and (assay.positive_controls or not assay.control):
        return ["The run has no positive control."]
    return ["The run has no negative control."] if assay.negative_controls and not has_negative else []


def _notes(run: Run, assay: PcrAssay, found: Interpretation) -> list[str]:
    notes = []
    others = [one for one in run.reactions if assay.name_of(one) is None]
    if others:
        wells = len({(one.well, one.sample) for one in others if one.ct is not None and one.ct < assay.cutoff})
        names = listed(list(dict.fromkeys(one.name for one in others)))
        notes.append(f"Passed over {names}, which the assay does not have. It amplified in {counted(wells, 'well')}.")
    late = [
        one.sample
        for one in found.samples
        if one.result == "negative" and any((reading.ct or 0) >= assay.cutoff for reading in one.readings)
    ]
    ignored = [one for one in run.reactions if one.is_omitted and one.ct and assay.name_of(one) in assay.targets]
    if ignored:
        notes.append(
            f"Omitted, though a target amplified: {listed(sorted({one.sample or one.well for one in ignored}))}."
        )
    if late:
        notes.append(f"Negative, though something amplified at Ct {assay.cutoff:g} or later: {listed(late)}.")
    if run.has_ct and not assay.control:
        notes.append("The assay has no internal control, so an empty or failed well reads as negative.")
    if standards := {one.well for one in run.reactions if one.role == "standard"}:
        notes.append(f"Passed over {counted(len(standards), 'standard')}.")
    if without := [one.sample for one in found.samples if one.result is None]:
        notes.append(f"No result for {listed(without)}: omitted, or not measured.")
    return notes
