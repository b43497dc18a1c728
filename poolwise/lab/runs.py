"""A run: what one export of an instrument says, in the same terms whatever its make."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from poolwise.days.records import Result

# A negative control, unlike a blank, holds human material or went through extraction.
Role = Literal["sample", "blank", "negative", "positive", "standard"]
Meaning = Literal[
    "positive",  # a call
    "negative",
    "unclear",
    "amplified",  # a curve rose, which says no more than a Ct does
    "doubtful",  # something went wrong, though a signal is still a signal
    "void",  # nothing of it counts
    "pending",  # it is not final, or was not done
    "unknown",
]


@dataclass(frozen=True, slots=True)
class Remark:
    """Something that a file says beside a result, and that is not known to be harmless.

    Attributes:
        is_of_target: it is about its own row's target, and not about the whole well.
        is_usual: most rows say so.
    """

    column: str
    text: str
    meaning: Meaning
    is_of_target: bool = False
    is_usual: bool = False
    line: int | None = None

    def __str__(self) -> str:
        return f"{self.text[:60]!r} under {self.column[:60]!r}"


@dataclass(frozen=True, slots=True)
class Reaction:
    """One target in one well.

    Attributes:
        well: such as A1; as written, where the file's way of counting is not known; or empty.
        sample: empty if the file has only the instrument's own name for the well.
        ct: None if nothing amplified.
        call: the instrument's verdict on this target, in a run that has no Ct values.
        kind: the sample's type for this target, as the file writes it.
        role: what the well is for this target. `roles.with_roles` settles it from the kind and the name.
        is_internal: the file marks this target as an internal control that is added to every well.
    """

    well: str
    sample: str
    target: str
    dye: str = ""
    ct: float | None = None
    call: Result | None = None
    kind: str = ""
    role: Role = "sample"
    is_omitted: bool = False
    is_internal: bool = False
    remarks: tuple[Remark, ...] = ()
    line: int | None = None

    @property
    def name(self) -> str:
        return self.target or self.dye


@dataclass(frozen=True)
class Run:
    instrument: str
    reactions: tuple[Reaction, ...]
    has_ct: bool = True
    ended: tuple[dt.date, ...] = ()  # each way to read its date
    experiment: str = ""  # what the file calls it
    warnings: tuple[str, ...] = ()  # what the file says against the whole of it

    @property
    def targets(self) -> list[str]:
        return list(dict.fromkeys(reaction.name for reaction in self.reactions))

    @property
    def has_only_verdicts(self) -> bool:
        """One call for each sample needs no assay."""
        return not self.has_ct and len(self.targets) == 1

    def with_controls(self, roles: Mapping[str, Role]) -> "Run":
        """A well that the file does not name holds what the plate map keeps it for."""
        reactions = (
            replace(one, role=roles[one.well]) if one.well in roles and one.role == "sample" and not one.sample else one
            for one in self.reactions
        )
        return replace(self, reactions=tuple(reactions))
