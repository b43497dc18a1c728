"""Call one sample from its wells. It is negative only if all that the file says of them is known to be harmless."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from poolwise.days.records import ANY_DISEASE, SIGNALS, Result, Signals
from poolwise.lab.assay import Disease, PcrAssay
from poolwise.lab.runs import Meaning, Reaction, Remark

EARLIEST_CT = 5  # no internal control comes sooner, but a badly set baseline can
Enough = Callable[[Iterable[bool]], bool]
_MOST_TELLING_FIRST: tuple[Result | None, ...] = ("positive", "indeterminate", None, "invalid", "negative")
INSTEAD_OF_NEGATIVE: dict[Meaning, Result | None] = {
    "positive": "indeterminate",
    "unclear": "indeterminate",
    "amplified": "indeterminate",
    "doubtful": "invalid",
    "void": "invalid",
    "unknown": "invalid",
    "pending": None,
}


class Verdict(NamedTuple):
    result: Result | None
    why: str = ""


class Call(NamedTuple):
    result: Result | None
    why: str
    by_disease: dict[str, Result | None]
    signals: Signals


def call_sample(reactions: Sequence[Reaction], assay: PcrAssay, *, has_ct: bool, is_pool: bool) -> Call:
    sample = _Sample(reactions, assay, has_ct)
    if not sample.measured:
        return Call(None, "It was omitted, or none of the assay's targets was measured.", {}, {})
    signals, verdicts = sample.signals(), sample.verdicts(is_pool=is_pool)
    whole = min(verdicts.values(), key=_urgency)
    remarks = remarks_that_count(reactions, assay)
    if overruling := _overruled(whole, remarks):
        whole, verdicts = overruling, dict.fromkeys(verdicts, overruling)
    if whole.result == "indeterminate" and not signals and any(map(_tells_of_a_signal, remarks)):
        signals = {ANY_DISEASE: None}
    return Call(*whole, {name: one.result for name, one in verdicts.items()}, signals)


def remarks_that_count(reactions: Sequence[Reaction], assay: PcrAssay) -> list[Remark]:
    used = (one for one in reactions if not one.is_omitted)
    return [remark for one in used for remark in one.remarks if assay.name_of(one) or not remark.is_of_target]


def seen(reaction: Reaction, cutoff: float, *, has_ct: bool) -> Verdict:
    """Whether one target was detected. Where the instrument's call and its Ct differ, neither is believed."""
    if not has_ct:
        return Verdict(reaction.call or "invalid", "The file marks it as unclear, or as not valid.")
    own = [remark for remark in reaction.remarks if remark.is_of_target]
    if void := next((remark for remark in own if remark.meaning == "void"), None):
        return Verdict("invalid", f"{reaction.name} has {void}.")
    is_detected = reaction.ct is not None and reaction.ct < cutoff
    against = {"unclear", "negative"} if is_detected else {"unclear", "positive"}
    if reaction.ct is None:
        against.add("amplified")
    for remark in own:
        if remark.meaning in against:
            at = "no Ct" if reaction.ct is None else f"Ct {reaction.ct:g}"
            return Verdict("indeterminate", f"{reaction.name} has {at}, and {remark}.")
    return Verdict("positive" if is_detected else "negative")


def has_signal(reaction: Reaction, cutoff: float, *, has_ct: bool) -> bool:
    is_early = reaction.ct is not None and reaction.ct < cutoff
    return is_early or seen(reaction, cutoff, has_ct=has_ct).result in SIGNALS


def _urgency(verdict: Verdict) -> int:
    return _MOST_TELLING_FIRST.index(verdict.result)


def _tells_of_a_signal(remark: Remark) -> bool:
    return not remark.is_of_target and INSTEAD_OF_NEGATIVE.get(remark.meaning) == "indeterminate"


def _overruled(verdict: Verdict, remarks: Sequence[Remark]) -> Verdict | None:
    """By what the file says of the whole well. `seen` has weighed each target's own call."""
    of_well = [one for one in remarks if not one.is_of_target or one.meaning in ("doubtful", "unknown", "pending")]
    if void := next((remark for remark in of_well if remark.meaning == "void"), None):
        return Verdict("invalid", f"The file says {void}.")
    if verdict.result == "positive":
        against = (one for one in of_well if one.meaning in ("negative", "unclear"))
        return next((Verdict("indeterminate", f"It amplified, but the file says {one}.") for one in against), None)
    said = (one for one in of_well if one.meaning in INSTEAD_OF_NEGATIVE)
    found = (Verdict(INSTEAD_OF_NEGATIVE[one.meaning], f"The file says {one}.") for one in said)
    worst = min(found, key=_urgency, default=verdict)
    return worst if _urgency(worst) < _urgency(verdict) else None


class _Sample:
    def __init__(self, reactions: Sequence[Reaction], assay: PcrAssay, has_ct: bool) -> None:
        self.assay, self.rules, self.has_ct = assay, assay.rules, has_ct
        self.own = [(name, one) for one in reactions if (name := assay.name_of(one))]
        self.measured = [(name, one) for name, one in self.own if not one.is_omitted]
        wells: dict[str, list[tuple[str, Reaction]]] = {}
        for name, one in self.measured:
            wells.setdefault(one.well, []).append((name, one))
        are_replicates = len({frozenset(name for name, _ in well) for well in wells.values()}) == 1
        self.parts = list(wells.values()) if are_replicates else [self.measured]

    def verdicts(self, *, is_pool: bool) -> dict[str, Verdict]:
        """A strong positive can starve the internal control, and is itself the proof that the well worked."""
        rules = self.rules
        found = {rule.name: self._verdict(rule, None) for rule in rules}
        if not any(one.result == "positive" for one in found.values()):
            if self._has_a_target_in_each_replicate():
                return {name: Verdict("positive") if name in self.signals() else one for name, one in found.items()}
            found = {rule.name: self._verdict(rule, self.assay.control) for rule in rules}
        for rule in rules:
            if found[rule.name].result == "negative" and (why := self._signal_against(rule, is_pool=is_pool)):
                found[rule.name] = Verdict("indeterminate", why)
        return found

    def _verdict(self, disease: Disease, control: str | None) -> Verdict:
        """With a well for each target, replicates cannot be paired up, so the best and the worst case must agree."""
        verdicts = [self._of_part(part, disease, control, enough) for part in self.parts for enough in (any, all)]
        if len({one.result for one in verdicts}) > 1:
            return Verdict("indeterminate", "Its replicates disagree.")
        return verdicts[0]

    def _has_a_target_in_each_replicate(self) -> bool:
        """Where any target makes a positive, it need not be the same one in each."""
        if self.assay.diseases or self.assay.positive_when != "any":
            return False
        results = ([self._of_part(part, rule, None, all).result for rule in self.rules] for part in self.parts)
        return all("positive" in own for own in results)

    def signals(self) -> Signals:
        """What would count in a pool, in which any signal may be a case's."""
        found: Signals = {}
        for disease in self.rules:
            if signals := self._signals_of(disease, self.assay.pool_cutoff_of):
                found[disease.name] = min((one.ct for one in signals if one.ct is not None), default=None)
        return found

    def _signal_against(self, disease: Disease, *, is_pool: bool) -> str | None:
        for one in self._signals_of(disease, self.assay.pool_cutoff_of if is_pool else self.assay.cutoff_of):
            if one.is_omitted:
                return f"{one.name} amplified in {one.well or 'a well'}, which was omitted."
            return f"{one.name} amplified late, at Ct {one.ct:g}, and pooling delays a signal."
        return None

    def _signals_of(self, disease: Disease, cutoff_of: Callable[[str], float]) -> list[Reaction]:
        own = ((name, one) for name, one in self.own if name in disease.targets)
        return [one for name, one in own if has_signal(one, cutoff_of(name), has_ct=self.has_ct)]

    def _of_part(
        self, part: Sequence[tuple[str, Reaction]], disease: Disease, control: str | None, enough: Enough
    ) -> Verdict:
        assay, found = self.assay, dict[str, list[Verdict]]()
        for name, one in part:
            found.setdefault(name, []).append(seen(one, assay.cutoff_of(name), has_ct=self.has_ct))
        detected = {name for name, own in found.items() if enough(one.result == "positive" for one in own)}
        hits = [name for name in disease.targets if name in detected]
        if len(hits) >= disease.targets_needed:
            return Verdict("positive")
        if hits:
            return Verdict("indeterminate", f"Only {' and '.join(hits)} amplified.")
        own = [one for name in disease.targets for one in found.get(name, ())]
        if unclear := [one for one in own if one.result == "indeterminate"]:
            return unclear[0]
        if lacking := [name for name in disease.targets if name not in found]:
            return Verdict(None, f"Omitted or not measured: {', '.join(lacking)}.")
        if invalid := [one for one in own if one.result == "invalid"]:
            return invalid[0]
        is_an_artefact = any(name == control and (one.ct or EARLIEST_CT) < EARLIEST_CT for name, one in part)
        if control and (control not in detected or is_an_artefact):
            return Verdict("invalid", f"Neither a target nor {control} amplified.")
        return Verdict("negative")
