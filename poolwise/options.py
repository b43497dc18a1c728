"""The options of plans and studies, validated once for the library, CLI, API and pages."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, create_model, model_validator

from poolwise.catalogue import Design, Method
from poolwise.errors import InputError

DEFAULT_PREVALENCE = 0.02
DEFAULT_TRANSMISSION = 0.1
DEFAULT_POOL_LIMIT = 10
LARGEST_POOL = 1000
LARGEST_SWING = 3.0
HIERARCHICAL_PEOPLE = 25_000
DEFAULT_SYMPTOMATIC = 0.35
LONGEST_COURSE, MOST_COURSES, HIGHEST_LOG_LOAD = 90, 2000, 15
AS_A_FRACTION = " Give a fraction, such as 0.2 for 20%."

Effort = Literal["quick", "normal", "thorough"]
Fraction = Annotated[float, Field(ge=0, le=1)]
Prevalence = Annotated[float, Field(ge=1e-6, le=0.999)]
PoolSize = Annotated[int, Field(ge=1, le=LARGEST_POOL)]
IndexCases = Annotated[int, Field(ge=1, le=1_000_000)]
Generations = Annotated[int, Field(ge=0, le=100)]
Swing = Annotated[
    float, Field(ge=0, le=LARGEST_SWING, description="How much prevalence varies between days: deviation / mean.")
]
Accuracy = Annotated[float, Field(gt=0, le=1)]
Price = Annotated[float, Field(ge=0, le=1e12)]
Seed = Annotated[int, Field(ge=0, le=2**53)]

Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00]+$")]

Item = TypeVar("Item")


def _as_list(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple | range) else [value]


Several = Annotated[list[Item], Field(min_length=1, max_length=50), BeforeValidator(_as_list)]


def _split_at_commas(value: Any) -> Any:
    return [word.strip() for word in value.split(",") if word.strip()] if isinstance(value, str) else value


# Forms and flags give such a list as text.
Words = Annotated[list[Item], Field(max_length=200), BeforeValidator(_split_at_commas)]


def first_problem(error: ValidationError) -> InputError:
    problem = error.errors()[0]
    cause = problem.get("ctx", {}).get("error")
    name = str(problem["loc"][0]) if problem["loc"] else getattr(cause, "field", None)
    if isinstance(cause, InputError):
        return InputError(str(cause), field=name)
    if problem["type"] == "string_pattern_mismatch":
        problem["msg"] = "This has a character or a form that is not allowed"
    most = problem.get("ctx", {}).get("le")
    hint = AS_A_FRACTION if isinstance(most, int | float) and 0 < most <= 1 else ""
    return InputError(f"{name or 'The request'}: {problem['msg']}.{hint}", field=name)


class Options(BaseModel):
    """A validated set of options. Unknown names are refused, so a typo is never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Validate `values`, or raise an `InputError` that names the first wrong one."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            raise first_problem(error) from None

    def one_of(self, default: str, other: str, value: Any) -> None:
        """Refuse both of two rival options; with neither, set `default` to `value`."""
        if getattr(self, other) is None:
            if getattr(self, default) is None:
                self.__dict__[default] = value  # not setattr: it must still count as left unset
        elif getattr(self, default) is not None:
            raise InputError(f"Give {other} or {default}, not both.", field=other)


def all_optional(model: type[Options], name: str) -> type[Options]:
    """For a request that changes some of a model's options."""
    fields: dict[str, Any] = {
        option: (field.rebuild_annotation(), Field(default_factory=lambda: None, description=field.description))
        for option, field in model.model_fields.items()
    }
    return create_model(name, __base__=Options, **fields)


class Assay(Options):
    """The errors of a single test. Tests err independently."""

    sensitivity: Accuracy = Field(1.0, description="Chance that a test finds a positive sample.")
    specificity: Accuracy = Field(1.0, description="Chance that a test clears a negative sample.")

    @model_validator(mode="after")
    def _beats_a_coin(self) -> Self:
        if self.sensitivity + self.specificity <= 1:
            raise InputError("Sensitivity and specificity must add up to more than 100%.", field="sensitivity")
        return self

    @property
    def can_err(self) -> bool:
        return self.sensitivity < 1 or self.specificity < 1


class Course(Options):
    """How one infection runs. Day 1 is the day after it was caught."""

    loads: list[Annotated[float, Field(ge=0, le=HIGHEST_LOG_LOAD)]] = Field(
        min_length=1, max_length=LONGEST_COURSE, description="log10 copies per ml on each day; 0 is no virus."
    )
    symptom_day: int | None = Field(None, ge=1, le=LONGEST_COURSE, description="When symptoms start, if they do.")


class Loads(Options):
    """Viral loads, and how low a one the assay finds."""

    detection_limit: float = Field(1000.0, ge=1, le=1e15, description="Copies per ml that a tube needs to show.")
    courses: list[Course] | None = Field(
        None, min_length=1, max_length=MOST_COURSES, description="Viral loads by day, in place of early COVID-19's."
    )


class Prices(Options):
    """In any one currency."""

    test_price: Price | None = Field(None, description="Price of one test, of a pool or of one sample.")
    sample_price: Price | None = Field(None, description="Price of collecting one sample.")

    @model_validator(mode="after")
    def _prices_a_test(self) -> Self:
        self.need_test_price(self.sample_price)
        return self

    def need_test_price(self, *amounts: float | None) -> None:
        if self.test_price is None and any(amount is not None for amount in amounts):
            raise InputError("Counting money needs the price of a test. Give 0 if tests are free.", field="test_price")

    def money(self, tests: Any, samples: Any) -> Any:
        """Of numbers or arrays; None without a price."""
        if self.test_price is None:
            return None
        return self.test_price * tests + (self.sample_price or 0) * samples


class Spread(Options):
    """How infection passes between contacts."""

    transmission: Fraction = Field(DEFAULT_TRANSMISSION, description="Chance of infecting one contact.")
    generations: Generations = Field(2, description="Steps of spread from an index case.")


class Scenario(Spread):
    """The outbreaks to expect."""

    index_cases: IndexCases | None = Field(None, description="Start each outbreak from this many people.")
    prevalence: Prevalence | None = Field(None, description="Share of people infected. Default 0.02.")
    swing: Swing = 0.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.one_of("prevalence", "index_cases", DEFAULT_PREVALENCE)
        return self


class Bounds(Options):
    within: Name | None = Field(None, description="No pool spans two groups of this column, such as class.")


class Planning(Bounds, Assay):
    """What plans and studies share."""

    effort: Effort = Field("normal", description="How much work the optimized method does.")
    seed: Seed = Field(0, description="Fixes the random numbers.")
    drop_isolated: bool = Field(False, description="Leave out people with no contacts.")


class PlanOptions(Scenario, Planning):
    """How to make one plan."""

    method: Method = Field("optimized", description="How people are put into pools.")
    design: Design = Field("dorfman", description="How positive pools are followed up.")
    pool_size: PoolSize | None = Field(None, description="Exactly this many people in a pool.")
    max_pool_size: PoolSize | None = Field(None, description="At most this many in a pool. Default 10.")

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        self.one_of("max_pool_size", "pool_size", DEFAULT_POOL_LIMIT)
        return self

    @property
    def pool_limit(self) -> int:
        return self.pool_size or self.max_pool_size or DEFAULT_POOL_LIMIT


class StudyOptions(Loads, Prices, Spread, Planning):
    """What to compare. Every combination of the lists is scored on the same outbreaks."""

    method: Several[Method] = Field(["optimized"], description="Methods to compare.")
    pool_size: Several[PoolSize] | None = Field(None, description="Exact pool sizes to compare.")
    max_pool_size: Several[PoolSize] | None = Field(None, description="Size limits to compare. Default 10.")
    index_cases: Several[IndexCases] | None = Field(None, description="Numbers of index cases.")
    prevalence: Several[Prevalence] | None = Field(None, description="Prevalences. Default 0.02.")
    swing: Swing = 0.0
    runs: int = Field(10_000, ge=2, le=10**9, description="Outbreaks for each row.")
    design: Design | Several[Design] = Field("dorfman", union_mode="left_to_right", description="Designs to compare.")
    subpool_size: PoolSize | None = Field(
        None, description="For three-stage testing: cut two-round pools at this size, and plan no subpools."
    )
    robustness: bool = Field(False, description="Score one plan under wrong assumptions instead.")
    viral_loads: bool = Field(False, description="Miss cases by their viral load and dilution, not by a sensitivity.")

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        self.one_of("prevalence", "index_cases", [DEFAULT_PREVALENCE])
        self.one_of("max_pool_size", "pool_size", [DEFAULT_POOL_LIMIT])
        if self.viral_loads and self.sensitivity < 1:
            raise InputError("Viral loads take the place of a sensitivity. Give one or the other.", field="sensitivity")
        if not self.viral_loads and (self.courses or self.detection_limit != Loads().detection_limit):
            raise InputError("Courses and a detection limit count only with viral loads.", field="viral_loads")
        if self.subpool_size and "three-stage" not in self.designs:
            raise InputError("A subpool size needs the three-stage design.", field="subpool_size")
        for name in ("method", "design", "pool_size", "max_pool_size", "index_cases", "prevalence"):
            if self.robustness and len(_as_list(getattr(self, name) or [])) > 1:
                raise InputError(f"A robustness study is about one plan: give one {name}.", field=name)
        return self

    @property
    def can_err(self) -> bool:
        return self.can_miss or self.specificity < 1

    @property
    def can_miss(self) -> bool:
        return self.viral_loads or self.sensitivity < 1

    @property
    def designs(self) -> list[Design]:
        return list(dict.fromkeys(_as_list(self.design)))

    def for_plan(self, made_with: PlanOptions) -> "StudyOptions":
        """To score a finished plan: take its method and size, and its assumptions where none were given."""
        fixed = {"method", "pool_size", "max_pool_size"}
        given = self.model_dump(include=(self.model_fields_set & set(StudyOptions.model_fields)) - fixed)
        given = {name: value for name, value in given.items() if value is not None}
        replaced = {"index_cases", "prevalence"} if given.keys() & {"index_cases", "prevalence"} else set()
        if self.viral_loads:
            replaced.add("sensitivity")
        return StudyOptions.parse(made_with.model_dump(exclude=replaced) | given)


class ReplayOptions(Bounds):
    """What to replay. An assumption that is left out is learnt, for each date, from the dates before it."""

    method: Several[Method] = Field(["optimized", "sorted", "random"], description="Methods to compare.")
    design: Several[Design] = Field(list(get_args(Design)), description="Designs to compare. Default all.")
    max_pool_size: PoolSize = Field(DEFAULT_POOL_LIMIT, description="At most this many in a pool.")
    prevalence: Prevalence | None = Field(None, description="Plan every date for this share of positives.")
    transmission: Fraction | None = Field(None, description="Chance of infecting one contact.")
    swing: Swing | None = Field(None, description="How much prevalence varies between days: deviation / mean.")
    generations: Generations = Field(2, description="Steps of spread from an index case.")
    effort: Effort = Field("normal", description="How much work the optimized method does.")
    seed: Seed = Field(0, description="Fixes the random numbers.")
