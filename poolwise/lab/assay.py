"""What a site's PCR test looks for: its diseases, their targets, and the limits for each kind of well."""

import json
import math
import re
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from poolwise.errors import InputError, listed
from poolwise.lab.runs import Reaction
from poolwise.options import Name, Options, Words

DEFAULT_CUTOFF = 40.0
NO_CONTROL = "none"
EVERY_TARGET = "*"
Cutoff = Annotated[float, Field(ge=10, le=60)]
PositiveWhen = Literal["all", "any", "two"]


@lru_cache(maxsize=4096)
def same_name(text: str) -> str:
    """`RNase P` is `RNaseP`."""
    return re.sub(r"[\W_]", "", text.casefold())


class Disease(Options):
    name: Name
    targets: Words[Name] = Field(min_length=1)
    positive_when: PositiveWhen = Field("all", description="Whether all targets make a positive, any one, or two.")

    @model_validator(mode="after")
    def _can_be_positive(self) -> Self:
        if len(set(map(same_name, self.targets))) < len(self.targets):
            raise InputError(f"A target is listed twice among {listed(self.targets)}.", field="targets")
        if self.targets_needed > len(self.targets):
            raise InputError(f"A positive cannot need two targets of {listed(self.targets)}.", field="positive_when")
        return self

    @property
    def targets_needed(self) -> int:
        return {"all": len(self.targets), "any": 1, "two": 2}[self.positive_when]

    @property
    def rule(self) -> str:
        return _in_words(self.targets, self.positive_when)

    def __str__(self) -> str:
        return f"{self.name}: {self.rule}"


def _in_words(targets: list[str], positive_when: PositiveWhen) -> str:
    if positive_when == "two":
        return f"two of {', '.join(targets)}"
    return (" and " if positive_when == "all" else " or ").join(targets)


def _diseases_in(value: Any) -> Any:
    """Forms and flags give them as text, as in `COVID-19: N1 and N2; influenza A: FluA`."""
    if isinstance(value, str):
        value = json.loads(value) if value.startswith("[") else re.split(r"[;\n]", value)
    if not isinstance(value, list | tuple):
        return value
    return [_disease_in(one) if isinstance(one, str) else one for one in value if str(one).strip()]


def _disease_in(text: str) -> dict[str, Any]:
    written = re.fullmatch(r"\s*([^:=]+?)\s*[:=]\s*((?:two|2) of )?([^:=]+?)\s*", text, re.IGNORECASE)
    joins = {word.lower() for word in re.findall(r"(?i) (and|or) ", written[3])} if written else set()
    if written is None or len(joins) > 1:
        examples = "'COVID-19: N1 and N2', 'RSV: RSV A or RSV B' or 'COVID-19: two of N, S, ORF1ab'"
        raise InputError(f"{text.strip()[:60]!r} is not a disease and its targets. Write {examples}.", field="diseases")
    rule = "two" if written[2] else "any" if "or" in joins else "all"
    return {"name": written[1], "targets": re.sub(r"(?i) (and|or) ", ",", written[3]), "positive_when": rule}


def _limits_in(value: Any) -> Any:
    """A number alone is for every target. Forms and flags give `38, RP=35`."""
    if isinstance(value, int | float):
        return {EVERY_TARGET: value}
    if not isinstance(value, str):
        return value
    if value.startswith("{"):
        return json.loads(value)
    parts = (part.replace(":", "=").rpartition("=") for part in re.split(r"[;,]", value) if part.strip())
    return {name.strip() or EVERY_TARGET: limit.strip() for name, _, limit in parts}


def limits_as_text(limits: dict[str, float]) -> str:
    return ", ".join(f"{limit:g}" if name == EVERY_TARGET else f"{name}={limit:g}" for name, limit in limits.items())


Diseases = Annotated[list[Disease], Field(max_length=50), BeforeValidator(_diseases_in)]
Limits = Annotated[dict[Name, Cutoff], Field(max_length=200), BeforeValidator(_limits_in)]
LIMITS = {
    "cutoffs": "The cutoffs of single targets, or of the internal control, as in N1=37,RP=35.",
    "pool_cutoffs": "A pool's signal counts below this Ct, as in 42 or N1=42. By default any signal does.",
    "blank_cutoffs": "A signal in a blank or negative control fails the run below this Ct. By default any does.",
    "positive_cutoffs": "A positive control must amplify below this Ct. By default, below the cutoff.",
}


class PcrAssay(Options):
    """A target is named as the instrument names it, or by its dye."""

    targets: Words[Name] = Field(
        min_length=1, description="What shows an infection, such as N1,N2. Leave it out if `diseases` are given."
    )
    positive_when: PositiveWhen = Field("all", description="Whether all targets make a positive, any one, or two.")
    diseases: Diseases = Field([], description="For a panel, or to name the disease. Each has its targets and rule.")
    control: Name | None = Field(None, description="The internal control, such as RP.")
    cutoff: Cutoff = Field(DEFAULT_CUTOFF, description="A target is detected below this Ct.")
    cutoffs: Limits = Field({}, description=LIMITS["cutoffs"])
    pool_cutoffs: Limits = Field({}, description=LIMITS["pool_cutoffs"])
    blank_cutoffs: Limits = Field({}, description=LIMITS["blank_cutoffs"])
    positive_cutoffs: Limits = Field({}, description=LIMITS["positive_cutoffs"])
    control_in_blanks: bool = Field(False, description="The internal control is added to blanks too, as MS2 is.")
    negative_controls: Words[Name] = Field([], description="Sample names, beyond usual ones such as NTC.")
    positive_controls: Words[Name] = Field([], description="Sample names, beyond usual ones such as PC.")

    @model_validator(mode="before")
    @classmethod
    def _targets_follow_the_diseases(cls, values: Any) -> Any:
        if not isinstance(values, dict) or values.get("targets") or not values.get("diseases"):
            return values
        diseases = _Panel.parse({"diseases": values["diseases"]}).diseases
        return values | {"targets": list({same_name(one): one for each in diseases for one in each.targets}.values())}

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        if self.control and self.control.casefold() == NO_CONTROL:
            self.control = None
        if self.control and same_name(self.control) in map(same_name, self.targets):
            raise InputError(f"{self.control!r} cannot be both a target and the internal control.", field="control")
        if set(map(same_name, self.negative_controls)) & set(map(same_name, self.positive_controls)):
            raise InputError("A control cannot be both negative and positive.", field="positive_controls")
        if len({same_name(one.name) for one in self.diseases}) < len(self.diseases):
            raise InputError("Two diseases have the same name.", field="diseases")
        return self

    @model_validator(mode="after")
    def _names_are_its_own(self) -> Self:
        own = {same_name(name): name for name in self.names}
        of_diseases = {same_name(target) for disease in self.rules for target in disease.targets}
        if of_diseases != set(map(same_name, self.targets)):
            raise InputError("The targets are not those of the diseases. Leave the targets empty.", field="targets")
        for disease in self.diseases:
            disease.targets = [own[same_name(target)] for target in disease.targets]
        for field in LIMITS:
            if unknown := [
                name for name in getattr(self, field) if name != EVERY_TARGET and same_name(name) not in own
            ]:
                raise InputError(f"The assay has no target {listed(unknown)}, only {listed(self.names)}.", field=field)
        return self

    @property
    def names(self) -> list[str]:
        return [*self.targets, *filter(None, [self.control])]

    @property
    def rules(self) -> list[Disease]:
        """Its diseases. With none named, targets of which any makes a positive may each be of a different one."""
        if self.diseases:
            return self.diseases
        targets = list({same_name(target): target for target in self.targets}.values())
        if self.positive_when == "any":
            return [Disease(name=target, targets=[target]) for target in targets]
        return [
            Disease.parse({"name": "+".join(targets)[:200], "targets": targets, "positive_when": self.positive_when})
        ]

    def cutoff_of(self, name: str) -> float:
        return _limit(self.cutoffs, name, self.cutoff)

    def pool_cutoff_of(self, name: str) -> float:
        """Pooling delays a signal, so a pool is never held to an earlier Ct than one sample is."""
        return max(_limit(self.pool_cutoffs, name, math.inf), self.cutoff_of(name))

    def blank_cutoff_of(self, name: str) -> float:
        return _limit(self.blank_cutoffs, name, math.inf)

    def positive_cutoff_of(self, name: str) -> float:
        return _limit(self.positive_cutoffs, name, self.cutoff_of(name))

    def name_of(self, reaction: Reaction) -> str | None:
        """Which of its targets, or its internal control, a reaction measures."""
        known = {same_name(name): name for name in self.names}
        written = (reaction.name, reaction.dye, *reaction.dye.split("/"))  # a filter may be `VIC / HEX`
        return next(filter(None, map(known.get, map(same_name, written))), None)

    def __str__(self) -> str:
        if self.diseases:
            positive = "; ".join(f"{one.name} is {one.rule}" for one in self.diseases) + ". Each counts"
        else:
            positive = f"Positive is {_in_words(self.targets, self.positive_when)}"

        others = f" ({limits_as_text(self.cutoffs)})" if self.cutoffs else ""
        control = f"{self.control} is the internal control" if self.control else "there is no internal control"
        return f"{positive} below Ct {self.cutoff:g}{others}; {control}"


class _Panel(Options):
    diseases: Diseases


def _limit(limits: dict[str, float], name: str, default: float) -> float:
    own = (limit for target, limit in limits.items() if target != EVERY_TARGET and same_name(target) == same_name(name))
    return next(own, limits.get(EVERY_TARGET, default))
