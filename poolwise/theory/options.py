"""The options of the calculators."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from poolwise.errors import InputError
from poolwise.options import LARGEST_POOL, Assay, Fraction, Options, PoolSize, Prevalence, Seed, Several

GroupSizes = Literal["geometric", "fixed", "histogram"]
Count = Annotated[int, Field(ge=0, le=10**9)]
Amount = Annotated[float, Field(ge=0, le=1e9)]


class GroupType(Options):
    """A kind of arriving group."""

    share: Fraction = Field(description="Share of groups that are of this type.")
    prevalence: Fraction = Field(description="Chance that a member of such a group is positive.")


class Arrivals(Options):
    """People queue in groups, and members of a group share a chance of being positive."""

    prevalence: Fraction | None = Field(None, description="Share of people who are positive.")
    omega: Fraction | None = Field(None, description="Chance that the next person is in the same group.")
    group_size: float | None = Field(
        None, ge=1, le=1000, description="Mean size of an arriving group, in place of omega."
    )
    attack_rate: float = Field(
        1.0, gt=0, le=1, description="Share of an infected group that is positive. The paper takes 1."
    )
    group_types: Several[GroupType] | None = Field(None, description="Types of group, in place of prevalence.")

    @model_validator(mode="after")
    def _describes_one_line(self) -> Self:
        self.one_of("omega", "group_size", 0.0)
        self.one_of("prevalence", "group_types", None)
        if self.group_types is not None:
            if abs(sum(kind.share for kind in self.group_types) - 1) > 1e-6:
                raise InputError("The shares of the group types must add up to 1.", field="group_types")
        elif self.prevalence is None:
            raise InputError("Give a prevalence.", field="prevalence")
        elif self.prevalence > self.attack_rate:
            raise InputError("The attack rate cannot be below the prevalence.", field="attack_rate")
        return self


class LineOptions(Arrivals, Assay):
    """Ask which design and pool size suit a queue."""

    pool_size: PoolSize | None = Field(None, description="Cost this size instead of finding the best.")
    max_pool_size: PoolSize | None = Field(None, description="The lab's pool limit. Default 1000.")
    test_price: Amount | None = Field(None, description="Price of one test.")
    sample_price: Amount = Field(0, description="Price of collecting one sample.")

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        self.one_of("max_pool_size", "pool_size", LARGEST_POOL)
        return self


class SweepOptions(Options):
    """A grid of prevalence and omega. The defaults give the paper's tables."""

    prevalence: Several[Fraction] = Field([n / 100 for n in range(1, 11)], description="Prevalences.")
    omega: Several[Fraction] = Field([n / 10 for n in range(10)], description="Values of omega.")
    pool_size: PoolSize | None = Field(None, description="Use this as Dorfman's size, not the i.i.d. best.")
    max_pool_size: PoolSize = Field(LARGEST_POOL, description="The largest size to try.")


class SimulationOptions(Arrivals):
    """Simulate a queue whose groups have any size distribution."""

    pool_size: PoolSize = Field(10, description="People in a pool.")
    sizes: GroupSizes = Field("geometric", description="How group sizes vary.")
    histogram: Several[Amount] | None = Field(None, description="How many groups have 1, 2, 3... people.")
    people: int = Field(2_000_000, ge=1000, le=10**9, description="People to simulate.")
    seed: Seed = Field(0, description="Fixes the random numbers.")

    @model_validator(mode="after")
    def _has_its_sizes(self) -> Self:
        if self.histogram is not None:
            self.sizes = "histogram"
        if self.sizes == "histogram" and not sum(self.histogram or ()):
            raise InputError("Give a histogram with at least one group in it.", field="histogram")
        if self.sizes == "fixed" and not (self.group_size or 0.5).is_integer():
            raise InputError("Fixed sizes need a whole group size.", field="group_size")
        return self


class PoolCountsOptions(Options):
    """Pool results, with one entry in each list per pool size."""

    pool_size: Several[PoolSize] = Field(description="People in a pool.")
    pools: Several[Count] = Field(description="Pools tested.")
    positive_pools: Several[Count] = Field(description="Pools that were positive.")
    omega: Fraction = Field(0.0, description="How much cases share pools: 0 if shuffled, about 0.2 for a sorted list.")

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if not len(self.pool_size) == len(self.pools) == len(self.positive_pools):
            raise InputError("Give one count of pools, and of positive pools, for each size.", field="pools")
        if not sum(self.pools):
            raise InputError("At least one pool must have been tested.", field="pools")
        if any(positive > pools for positive, pools in zip(self.positive_pools, self.pools, strict=True)):
            raise InputError("There are more positive pools than pools.", field="positive_pools")
        return self


class DilutionOptions(Options):
    """How pooling thins a viral load. The defaults are assumptions, not measurements."""

    prevalence: Prevalence = Field(0.02, description="Share of people who are positive.")
    omega: Fraction = Field(0.5, description="Correlation in the queue; used when there is no graph.")
    load_mean: float = Field(6.0, ge=-20, le=20, description="Mean of log10 viral load, in copies per mL.")
    load_sd: float = Field(2.0, ge=0, le=10, description="Standard deviation of log10 viral load.")
    loads: list[Annotated[float, Field(gt=0, le=1e20)]] | None = Field(
        None, min_length=1, max_length=100_000, description="Measured loads to draw from instead, in copies per mL."
    )
    detection_limit: float = Field(1000, gt=0, le=1e20, description="The lowest load that the assay finds.")
    sensitivity_floor: Fraction = Field(0.9, description="Lowest acceptable sensitivity, beside single tests.")
    max_pool_size: int = Field(20, ge=1, le=64, description="The largest size to try.")
    seed: Seed = Field(0, description="Fixes the random numbers.")
