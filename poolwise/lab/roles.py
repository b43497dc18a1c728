"""Which wells are controls. A well's type and its name must tell the same story, or the user is asked."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, cast, get_args

from poolwise.days.names import names_a_tube
from poolwise.errors import AmbiguousFileError, InputError, Rival, listed
from poolwise.lab.assay import PcrAssay, same_name
from poolwise.lab.control_names import hints_at_a_control, role_named, role_of_type, role_suggested
from poolwise.lab.runs import Reaction, Role, Run

MOST_OF_A_CONTROL = 4  # more names of one series, such as PC1 to PC12, are as likely to be samples
_ANSWERS: dict[Role, str] = {
    "sample": "a sample",
    "positive": "a positive control",
    "negative": "a negative control, which may have the internal control",
    "blank": "a blank, in which nothing may amplify",
    "standard": "a standard, or something else to pass over",
}
_CONTROLS: tuple[Role, ...] = ("positive", "blank", "negative", "standard")
Place = tuple[str, str]  # a well, and the name in it


class _Doubt(NamedTuple):
    key: str  # what an answer is kept under
    why: str


def with_roles(run: Run, assay: PcrAssay, answers: Sequence[str] = ()) -> Run:
    """`answers` are as `name=role`. None of them makes a sample of a plain control, or a control of a tube."""
    wells: dict[Place, list[Reaction]] = {}
    for one in run.reactions:
        wells.setdefault((one.well, one.sample), []).append(one)
    plate, known = _Plate(run, assay), _parsed(answers)
    roles: dict[Place, Role] = {}
    doubts: dict[Place, _Doubt] = {}
    for place, reactions in wells.items():
        found = plate.role_of(reactions)
        if found == "sample" and not names_a_tube(place[1]) and not place[1].isdecimal():
            found = known.get(_key(place[1]), found)
        if isinstance(found, _Doubt):
            is_about_its_name = found.key in (_key(place[1]), series_of(place[1]))
            keys = (_key(place[1]), series_of(place[1])) if is_about_its_name else (found.key,)
            found = next((known[key] for key in keys if key in known), found)
        if isinstance(found, _Doubt):
            doubts[place] = found
        else:
            roles[place] = found
    if doubts:
        raise _question(doubts, answers)
    settled = (replace(one, role=plate.own_role(one) or roles[one.well, one.sample]) for one in run.reactions)
    return replace(run, reactions=tuple(settled))


def has_a_role_for_each_target(reactions: Sequence[Reaction]) -> bool:
    """As a control that holds human material but no virus has, or the other way round."""
    rising = {one.name for one in reactions if role_of_type(one.kind) == "positive"}
    flat = {one.name for one in reactions if role_of_type(one.kind) in ("blank", "negative")}
    return bool(rising and flat) and rising.isdisjoint(flat)


def by_name(reactions: Iterable[Reaction]) -> dict[str, list[Reaction]]:
    """A well with no name stands by itself."""
    found: dict[str, list[Reaction]] = {}
    for one in reactions:
        found.setdefault(_name_or_well(one), []).append(one)
    return found


def _name_or_well(reaction: Reaction) -> str:
    return f"name {reaction.sample}" if reaction.sample else f"well {reaction.well}"


def series_of(name: str) -> str:
    """`Positive 1` and `positive 12` are of one."""
    return re.sub(r"\d+", "#", name.casefold().replace(",", " ").strip())[:150]


class _Plate:
    """What is usual in a run, against which each well is held."""

    def __init__(self, run: Run, assay: PcrAssay) -> None:
        self.assay = assay
        self.for_each_target = {name for name, own in by_name(run.reactions).items() if has_a_role_for_each_target(own)}
        self.stated: dict[str, Role] = {same_name(name): "negative" for name in assay.negative_controls}
        self.stated |= {same_name(name): "positive" for name in assay.positive_controls}
        controls = {one.sample for one in run.reactions if role_of_type(one.kind) not in (None, "sample")}
        self.series = Counter(map(series_of, {one.sample for one in run.reactions if one.sample} - controls))
        kinds = Counter(series_of(one.kind) for one in run.reactions)
        self.usual_kinds = {kind for kind, count in kinds.items() if count > len(run.reactions) / 2}

    def own_role(self, reaction: Reaction) -> Role | None:
        typed = role_of_type(reaction.kind)
        return typed if _name_or_well(reaction) in self.for_each_target and typed != "sample" else None

    def role_of(self, well: Sequence[Reaction]) -> Role | _Doubt:
        """Some exports mark a control on only one of its targets."""
        name, typed = well[0].sample, [role_of_type(one.kind) for one in well]
        named = self.stated.get(same_name(name)) or role_named(name)
        rising = {self.assay.name_of(one) for one, role in zip(well, typed, strict=True) if role == "positive"}
        has_only_its_control = self.assay.control is not None and rising == {self.assay.control}
        if _name_or_well(well[0]) in self.for_each_target:
            return "positive" if rising and not has_only_its_control else "negative"
        if has_only_its_control and "sample" in typed:  # as every sample should
            typed = ["sample" if role == "positive" else role for role in typed]
        for role in _CONTROLS:
            if role in typed:
                return self._typed_control(name, well[typed.index(role)].kind, role, named)
        kind = next((one.kind for one, role in zip(well, typed, strict=True) if one.kind and role is None), "")
        if name and same_name(name) in self.stated:
            return self.stated[same_name(name)]
        if named == "standard" or (named and self.series[series_of(name)] <= MOST_OF_A_CONTROL):
            return named
        return self._untyped(name, kind, is_typed_as_sample="sample" in typed)

    def _typed_control(self, name: str, kind: str, typed: Role, named: Role | None) -> Role | _Doubt:
        named = named or role_suggested(name)
        doubt = _Doubt(_key(f"{name} as {kind}"), f"Its type is {kind[:60]!r}, but its name says otherwise.")
        if named is None:
            return doubt if self._is_like_the_samples(name) else typed
        if "standard" in (typed, named):
            return named if typed == "standard" else typed
        if (typed == "positive") != (named == "positive"):
            return doubt
        return "negative" if named == "negative" else typed

    def _is_like_the_samples(self, name: str) -> bool:
        is_of_the_main_series = self.series[series_of(name)] > max(MOST_OF_A_CONTROL, self.series.total() / 2)
        return names_a_tube(name) or is_of_the_main_series

    def _untyped(self, name: str, unknown_kind: str, *, is_typed_as_sample: bool) -> Role | _Doubt:
        suggested = role_suggested(name)
        if suggested and not is_typed_as_sample and "#" not in series_of(name):
            return suggested
        if suggested or role_named(name) or hints_at_a_control(name):
            has_type = ", but its type is a sample's" if is_typed_as_sample else ""
            is_a_long_series = self.series[series_of(name)] > MOST_OF_A_CONTROL
            return _Doubt(
                series_of(name) if is_a_long_series else _key(name), f"The name could be a control's{has_type}."
            )
        is_odd = series_of(unknown_kind) not in self.usual_kinds or hints_at_a_control(unknown_kind)
        if unknown_kind and is_odd and not names_a_tube(name):
            is_told_apart_by_name = hints_at_a_control(unknown_kind)
            key = _key(f"{name} as {unknown_kind}") if is_told_apart_by_name else f"type {series_of(unknown_kind)}"
            return _Doubt(key, f"The type {unknown_kind[:60]!r} does not say.")
        return "sample"


def as_a_control(name: str, answers: Sequence[str]) -> list[Rival]:
    """The answers to offer for a name that means nothing on a day."""
    roles: tuple[Role, ...] = ("positive", "negative", "blank")
    key = _key(name)
    return [Rival(f"{name[:60]!r} is {_ANSWERS[role]}", {"roles": [*answers, f"{key}={role}"]}) for role in roles]


def _key(text: str) -> str:
    return text.casefold().replace(",", " ").strip()[:150]


def _parsed(answers: Sequence[str]) -> dict[str, Role]:
    found = {}
    for answer in answers:
        name, _, role = (part.strip() for part in answer.casefold().rpartition("="))
        if not name or role not in get_args(Role):
            raise InputError(f"Write {answer[:60]!r} as name=role, with {listed(get_args(Role))}.", field="roles")
        found[name] = cast(Role, role)
    # Numbered controls may each have another role, but one sample of a series vouches for the rest.
    return {series_of(name): role for name, role in found.items() if role == "sample"} | found


def _question(doubts: dict[Place, _Doubt], answers: Sequence[str]) -> AmbiguousFileError:
    first = next(iter(doubts.values()))
    places = [place for place, doubt in doubts.items() if doubt.key == first.key]
    names = list(dict.fromkeys(sample or f"well {well}" for well, sample in places))
    wells = listed([well for well, sample in places if well and sample], 4).replace("'", "")
    subject = "Each is" if len(names) > 1 else "It is"
    rivals = [
        Rival(f"{subject} {text}", {"roles": [*answers, f"{first.key}={role}"]}) for role, text in _ANSWERS.items()
    ]
    question = f"A sample or a control: {listed(names, 4)}{f', in {wells}' if wells else ''}? {first.why}"
    return AmbiguousFileError(
        question, field="roles", choices=[f"{first.key}={role}" for role in _ANSWERS], rivals=rivals
    )
