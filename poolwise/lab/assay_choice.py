"""Which assay a run is read with. Its targets are offered, and never assumed."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from poolwise.errors import AmbiguousFileError, Rival, listed
from poolwise.lab.assay import LIMITS, NO_CONTROL, Disease, PcrAssay, same_name
from poolwise.lab.runs import Run
from poolwise.lab.viruses import covers, virus_of_target, viruses_in

_INTERNAL = re.compile(r"rp|rnasep.*|rnp|rpp30|ms2.*|ic|ipc|iac|internal.*|spc|actb|b2m|gapdh|phhv|xeno.*")


def assay_for(run: Run, stated: PcrAssay | None, given: Mapping[str, Any], *, confirm: bool) -> PcrAssay:
    """The `stated` assay with what was `given` for this file. Unless one must `confirm`, a lone target will do."""
    values = _kept_of(stated, given) | dict(given)
    if run.has_only_verdicts:
        return _for_verdicts(run, values)
    if stated and not given and (by_virus := _for_calls_by_virus(run, stated)):
        return by_virus
    if "targets" not in values and not values.get("diseases"):
        if confirm or len(run.targets) > 1 or _likely_controls(run):
            raise _question(run, "Which targets show an infection, and which is the internal control?", "targets")
        values["targets"] = run.targets
    assay = PcrAssay.parse(values)
    measured = set(map(assay.name_of, run.reactions))
    if missing := [name for name in assay.names if name not in measured]:
        field = "control" if missing == [assay.control] else "targets"
        raise _question(run, f"The assay has {listed(missing)}, which this run did not measure.", field, assay.targets)
    for name in assay.names:
        own = {same_name(one.target): one.target for one in run.reactions if one.target and assay.name_of(one) == name}
        if len(own) > 1:
            raise _question(run, f"{name!r} stands for {listed(list(own.values()))}. Name the targets.", "targets")
    others = [one.name for one in run.reactions if assay.name_of(one) is None]
    if others and not stated and "control" not in given:
        raise _question(
            run, f"Is {others[0]!r} the internal control? Name that, or say {NO_CONTROL}.", "control", assay.targets
        )
    return assay


def assay_for_a_table(stated: PcrAssay | None, given: Mapping[str, Any]) -> PcrAssay | None:
    """Ct values beside verdicts are held to the site's assay, or else to one that was given."""
    return stated or (PcrAssay.parse(given) if given.keys() & {"targets", "diseases"} else None)


def _kept_of(stated: PcrAssay | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """Other targets bring their own diseases, and the limits of the old ones go."""
    if stated is None:
        return {}
    kept = stated.model_dump()
    has_other_targets = set(map(same_name, given.get("targets", stated.targets))) != set(map(same_name, stated.targets))
    if given.get("diseases"):
        del kept["targets"]
    elif has_other_targets or given.get("positive_when", stated.positive_when) != stated.positive_when:
        del kept["diseases"]
    if given.keys() & {"targets", "diseases", "control"}:
        names = PcrAssay.parse(
            {name: value for name, value in (kept | dict(given)).items() if name not in LIMITS}
        ).names
        gone = set(map(same_name, stated.names)) - set(map(same_name, names))
        kept |= {field: {one: ct for one, ct in kept[field].items() if same_name(one) not in gone} for field in LIMITS}
    return kept


def _for_verdicts(run: Run, values: Mapping[str, Any]) -> PcrAssay:
    """One call for each sample needs no assay, unless the assay is a panel: that call is about one of its diseases."""
    diseases = PcrAssay.parse(values).diseases if values.get("diseases") else []
    if len(diseases) > 1 and run.targets != ["result"]:
        names = listed([one.name for one in diseases])
        raise _question(run, f"The assay has {names}, but this run has calls for one target only.", "targets")
    control_names = {name: values[name] for name in ("negative_controls", "positive_controls") if name in values}
    named = [{"name": one.name, "targets": run.targets} for one in diseases] if len(diseases) == 1 else []
    return PcrAssay.parse({"targets": run.targets, "diseases": named, **control_names})


def _for_calls_by_virus(run: Run, stated: PcrAssay) -> PcrAssay | None:
    """A report in words names the site's diseases, and not their targets."""
    if run.has_ct or set(stated.names) <= set(map(stated.name_of, run.reactions)):
        return None
    own = {same_name(one.name) for one in stated.diseases}
    reported = [name for name in run.targets if viruses_in(name) or same_name(name) in own]
    diseases = [
        {"name": one.name, "targets": [name for name in reported if names_it(name, one)], "positive_when": "any"}
        for one in stated.diseases
    ]
    if not diseases or not all(one["targets"] for one in diseases):
        return None
    control = next(iter(_likely_controls(run)), None)
    kept = stated.model_dump(include={"negative_controls", "positive_controls", "control_in_blanks"})
    return PcrAssay.parse(kept | {"diseases": diseases, "control": control})


def virus_of(disease: Disease) -> str | None:
    return virus_of_target(disease.name) or next(filter(None, map(virus_of_target, disease.targets)), None)


def names_it(name: str, disease: Disease) -> bool:
    own, named = virus_of(disease), virus_of_target(name)
    return same_name(name) == same_name(disease.name) or bool(own and named and covers([named], own))


def is_like_an_internal_control(target: str) -> bool:
    return _INTERNAL.fullmatch(same_name(target)) is not None


def _likely_controls(run: Run) -> list[str]:
    likely = (one.name for one in run.reactions if one.is_internal or is_like_an_internal_control(one.name))
    return list(dict.fromkeys(likely))


def _question(run: Run, text: str, field: str, targets: Sequence[str] = ()) -> AmbiguousFileError:
    names, rivals = run.targets[:50], []
    possible = (
        [name for name in names if not virus_of_target(name) and name not in targets] if 1 < len(names) <= 4 else []
    )
    for control in _likely_controls(run) or possible or [NO_CONTROL]:
        for options in _ways_to_call([name for name in names if name != control]):
            rivals.append(Rival(str(PcrAssay.parse(options | {"control": control})), options | {"control": control}))
    return AmbiguousFileError(f"{text} The run has {listed(names, 20)}.", field=field, choices=names, rivals=rivals)


def _ways_to_call(targets: list[str]) -> list[dict[str, Any]]:
    """Targets that are named after different viruses are a panel. Asking for all of them would find no case."""
    by_virus: dict[str | None, list[str]] = {}
    for target in targets:
        by_virus.setdefault(virus_of_target(target), []).append(target)
    if len(by_virus.keys() - {None}) > 1:
        panel = "; ".join(f"{virus}: {' or '.join(own)}" for virus, own in by_virus.items())
        is_whole = None not in by_virus and not re.search(r"[,;:=]", "".join(targets))
        return [*([{"diseases": panel}] if is_whole else []), {"targets": targets, "positive_when": "any"}]
    rules = ("all", "any", "two")[: len(targets)] if len(targets) <= 6 else ()
    return [{"targets": targets, "positive_when": rule} for rule in rules]
