"""The methods, designs and days on offer. Options, flags, pages, files and a day's tubes all follow from this list."""

from typing import Literal, NamedTuple, get_args

Method = Literal["optimized", "sorted", "hierarchical", "random"]
METHODS: dict[Method, str] = {
    "optimized": "Optimized (fewest tests)",
    "sorted": "Down the sorted list",
    "hierarchical": "Hierarchical",
    "random": "Random",
}


class Traits(NamedTuple):
    label: str
    has_subpools: bool = False
    overlaps: bool = False  # a sample can be in two pools

    @property
    def columns(self) -> tuple[str, ...]:
        """What a plan's table adds."""
        return ("subpool",) * self.has_subpools + ("second_pool",) * self.overlaps


Design = Literal["dorfman", "three-stage", "overlapping"]
TRAITS: dict[Design, Traits] = {
    "dorfman": Traits("Two rounds: pools, then single tests"),
    "three-stage": Traits("Three rounds: pools, subpools, single tests", has_subpools=True),
    "overlapping": Traits("Two rounds, each sample in up to two pools", overlaps=True),
}


Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
WEEKDAY_NAMES = dict(
    zip(WEEKDAYS, ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"), strict=True)
)
