"""Settle all that a run leaves open before it is interpreted: its assay, its controls, and its unknown words."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from poolwise.lab.assay import PcrAssay
from poolwise.lab.assay_choice import assay_for
from poolwise.lab.calling import call_sample, remarks_that_count
from poolwise.lab.controls import Control
from poolwise.lab.roles import by_name, with_roles
from poolwise.lab.runs import Reaction, Remark, Run
from poolwise.reading.lab.remarks import question_about
from poolwise.reading.options import FileOptions


def settled(
    run: Run, stated: PcrAssay | None, given: Mapping[str, Any], options: FileOptions, *, confirm: bool
) -> tuple[Run, PcrAssay]:
    """`stated`, `given` and `confirm` are as for `assay_for`."""
    assay = assay_for(run, stated, given, confirm=confirm)
    run = with_roles(run, assay, options.roles or ())
    if unknown := _unknown_words(run, assay):
        raise question_about(unknown, options)
    return run, assay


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
