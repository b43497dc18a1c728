"""Settle all that a run leaves open before it is interpreted: its assay, its controls, and its unknown words."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from poolwise.days.records import SIGNALS
from poolwise.lab.assay import PcrAssay
from poolwise.lab.assay_choice import assay_for, is_like_an_internal_control
from poolwise.lab.calling import call_sample, remarks_that_count
from poolwise.lab.controls import Control
from poolwise.lab.roles import by_name, with_roles
from poolwise.lab.runs import Reaction, Remark, Run
from poolwise.lab.viruses import virus_of_target
from poolwise.reading.lab.evidence.remarks import answered, question_about
from poolwise.reading.options import FileOptions

OTHER_TARGET = "signals outside the assay"
NEARLY_ALL, FEWEST_TO_TELL = 0.8, 4  # samples in which a target amplifies, if it is an internal control


def settled(
    run: Run, stated: PcrAssay | None, given: Mapping[str, Any], options: FileOptions, *, confirm: bool
) -> tuple[Run, PcrAssay]:
    """`stated`, `given` and `confirm` are as for `assay_for`."""
    assay = assay_for(run, stated, given, confirm=confirm)
    run = with_roles(run, assay, options.roles or ())
    run = _with_other_signals(run, assay, options)
    if unknown := _unknown_words(run, assay):
        raise question_about(unknown, options)
    return run, assay


def _with_other_signals(run: Run, assay: PcrAssay, options: FileOptions) -> Run:
    """A signal of a target that the assay lacks is not known to be harmless, unless that is an internal control."""
    others = [one for one in run.reactions if assay.name_of(one) is None and not one.is_omitted]
    of_samples = [one for one in others if one.role == "sample"]
    tried, risen = Counter(one.name for one in of_samples), Counter(one.name for one in of_samples if _has_risen(one))
    internal = {name for name, count in risen.items() if count >= max(FEWEST_TO_TELL, NEARLY_ALL * tried[name])}
    internal = {name for name in internal if not virus_of_target(name)}
    internal |= {one.name for one in others if one.is_internal or is_like_an_internal_control(one.name)}

    def with_remark(one: Reaction) -> Reaction:
        is_news = assay.name_of(one) is None and one.name not in internal and one.role != "positive" and _has_risen(one)
        remark = answered(Remark(OTHER_TARGET, one.name, "unknown", line=one.line), options) if is_news else None
        return replace(one, remarks=(*one.remarks, remark)) if remark else one

    return replace(run, reactions=tuple(map(with_remark, run.reactions))) if others else run


def _has_risen(reaction: Reaction) -> bool:
    return reaction.ct is not None or reaction.call in SIGNALS


def _unknown_words(run: Run, assay: PcrAssay) -> list[tuple[str, Remark]]:
    """Only beside a control, or a sample that would otherwise be negative."""
    found = []
    for reactions in by_name(one for one in run.reactions if one.role != "standard").values():
        is_control = reactions[0].role != "sample"
        remarks = (
            Control(reactions, assay, has_ct=run.has_ct).remarks if is_control else remarks_that_count(reactions, assay)
        )
        unknown = [remark for remark in remarks if remark.meaning == "unknown"]
        if unknown and (is_control or _is_otherwise_negative(reactions, assay, run)):
            found += [(reactions[0].sample or reactions[0].well, remark) for remark in unknown]
    return found


def _is_otherwise_negative(reactions: list[Reaction], assay: PcrAssay, run: Run) -> bool:
    known = [
        replace(one, remarks=tuple(each for each in one.remarks if each.meaning != "unknown")) for one in reactions
    ]
    return call_sample(known, assay, has_ct=run.has_ct, is_pool=False).result == "negative"
