"""Whether a run's controls show that it worked. Each is judged for each target, by its role for that target."""

import re
from collections.abc import Sequence
from dataclasses import replace

from poolwise.errors import listed
from poolwise.lab.assay import PcrAssay
from poolwise.lab.calling import has_signal, remarks_that_count, seen
from poolwise.lab.control_names import role_named, role_suggested
from poolwise.lab.roles import has_a_role_for_each_target
from poolwise.lab.runs import Reaction, Remark, Role

CONTROL_WORDS = {"blank": "blank", "negative": "negative control", "positive": "positive control"}
_HAS_FAILED = re.compile(r"(?i)\b(fail|contaminat|invalid)")  # and not only flagged


class Control:
    """The wells of one control."""

    def __init__(self, reactions: Sequence[Reaction], assay: PcrAssay, *, has_ct: bool) -> None:
        self.reactions, self.assay, self.has_ct = reactions, assay, has_ct
        self.name = reactions[0].sample or reactions[0].well
        self.own = [(name, one) for one in reactions if (name := assay.name_of(one))]
        self.is_for_each_target = has_a_role_for_each_target(reactions)
        for_targets = [one.role for name, one in self.own if name != assay.control] or [reactions[0].role]
        self.role: Role = "positive" if "positive" in for_targets else for_targets[0]

    @property
    def remarks(self) -> list[Remark]:
        """A remark may well say which control it is."""
        every = remarks_that_count(list(map(self._without_a_needless_failure, self.reactions)), self.assay)
        return [
            one for one in every if one.meaning != "unknown" or not (role_named(one.text) or role_suggested(one.text))
        ]

    def _without_a_needless_failure(self, reaction: Reaction) -> Reaction:
        """An instrument says that the internal control failed even in a control that holds none."""
        name = self.assay.name_of(reaction)
        if name is None or name != self.assay.control or self._must_amplify(name, reaction):
            return reaction
        kept = (one for one in reaction.remarks if not (one.is_of_target and one.meaning == "doubtful"))
        return replace(reaction, remarks=tuple(kept))

    def failure(self) -> str:
        is_invalid = any(one.call == "invalid" and not one.is_omitted for _, one in self.own)
        if void := next((remark for remark in self.remarks if remark.meaning == "void"), None):
            return f"is invalid, by {void}"
        if is_invalid:
            return "is invalid"
        of_well = (remark for remark in self.remarks if remark.meaning == "doubtful" and not remark.is_of_target)
        if said := next((remark for remark in of_well if _HAS_FAILED.search(remark.text)), None):
            return f"has {said}"
        return " and ".join(filter(None, [self._contamination(), self._silence()]))

    def misgiving(self) -> str:
        """Why it shows nothing, though it has not failed."""
        if any(one.is_omitted for _, one in self.own):
            return "was omitted"
        if not self.own:
            return "has none of the assay's targets"
        doubts = (one for one in self.remarks if one.meaning in ("doubtful", "unknown", "pending"))
        return next((f"has {remark}" for remark in doubts), "")

    def measures(self, target: str) -> bool:
        return any(name == target and one.role == "positive" and not one.is_omitted for name, one in self.own)

    def detects(self, target: str) -> bool:
        return any(name == target and one.role == "positive" and self._has_worked(name, one) for name, one in self.own)

    def _contamination(self) -> str:
        """Leaving a well out does not undo what amplified in it."""
        signals = [
            (name, one)
            for name, one in self.own
            if self._must_be_flat(name, one) and has_signal(one, self.assay.blank_cutoff_of(name), has_ct=self.has_ct)
        ]
        if with_ct := [(name, one) for name, one in signals if one.ct is not None or not self.has_ct]:
            is_late = all((one.ct or 0) >= self.assay.cutoff_of(name) for name, one in with_ct)
            late = f" late, at Ct {min(one.ct or 0 for _, one in with_ct):g}" if is_late else ""
            omitted = ", and was omitted" if all(one.is_omitted for _, one in with_ct) else ""
            return f"amplified {listed(list(dict.fromkeys(name for name, _ in with_ct)))}{late}{omitted}"
        said = [remark for _, one in signals for remark in one.remarks if remark.is_of_target]
        if self.role != "positive":
            said += [one for one in self.remarks if not one.is_of_target]
        return next((f"has {one}" for one in said if one.meaning in ("positive", "amplified", "unclear")), "")

    def _must_be_flat(self, name: str, reaction: Reaction) -> bool:
        if reaction.role == "positive" or name != self.assay.control:
            return reaction.role != "positive"
        if self.assay.control_in_blanks or reaction.is_internal:
            return False
        return reaction.role == "blank" or self.is_for_each_target

    def _silence(self) -> str:
        due = [(name, one) for name, one in self.own if self._must_amplify(name, one)]
        flat = [(name, one) for name, one in due if not self._has_worked(name, one)]
        if not self.is_for_each_target:
            flat = [(name, one) for name, one in flat if not self._is_for_another_disease(name, one.well)]
        if not flat:
            return ""
        names = listed(list(dict.fromkeys(name for name, _ in flat)))
        is_late = all(one.ct is not None and one.ct >= self.assay.positive_cutoff_of(name) for name, one in flat)
        return f"amplified {names} too late" if is_late else f"did not amplify {names}"

    def _must_amplify(self, name: str, reaction: Reaction) -> bool:
        """A positive control need hold no human material, unless the file says that it does."""
        is_due = reaction.role == "positive" and not reaction.is_omitted
        return is_due and (name != self.assay.control or self.is_for_each_target)

    def _has_worked(self, name: str, reaction: Reaction) -> bool:
        found = seen(reaction, self.assay.positive_cutoff_of(name), has_ct=self.has_ct)
        return found.result == "positive" and not reaction.is_omitted

    def _is_for_another_disease(self, target: str, well: str) -> bool:
        """In a panel each disease may have a control of its own, and so may each target where any makes a positive."""
        worked = {name for name, one in self.own if one.well == well and self._has_worked(name, one)}
        parts = [
            part
            for rule in self.assay.rules
            for part in ([{one} for one in rule.targets] if rule.positive_when == "any" else [set(rule.targets)])
        ]
        is_half_done = any(target in part and not part.isdisjoint(worked) for part in parts)
        return not is_half_done and any(part <= worked for part in parts)


def never_detected(controls: Sequence[Control], assay: PcrAssay) -> list[str]:
    measured = [name for name in assay.targets if any(one.measures(name) for one in controls)]
    return [name for name in measured if not any(one.detects(name) for one in controls)]


def lacking_controls(controls: Sequence[Control], assay: PcrAssay) -> list[str]:
    """What a user must confirm."""
    if doubted := [(one.name, why) for one in controls if (why := one.misgiving())]:
        return [f"The control {name!r} {why}, so it shows nothing about the run." for name, why in doubted[:5]]
    if not controls:
        return ["The run has no controls, so nothing shows that it worked."]
    has_positive = any(one.role == "positive" for one in controls)
    has_negative = any(one.role != "positive" for one in controls)
    if not has_positive and (assay.positive_controls or not assay.control):
        return ["The run has no positive control."]
    if has_positive and (
        lacking := [name for name in assay.targets if not any(one.measures(name) for one in controls)]
    ):
        return [f"The run has no positive control for {listed(lacking)}."]
    kept_flat = {name for one in controls for name, reaction in one.own if reaction.role != "positive"}
    if has_negative and (lacking := [name for name in assay.targets if name not in kept_flat]):
        return [f"The run has no blank or negative control for {listed(lacking)}."]
    return ["The run has no negative control."] if assay.negative_controls and not has_negative else []
