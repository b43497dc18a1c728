"""The options that the library's functions take, for editors and type checkers.

The options models define and check them; a test keeps these names the same as theirs.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Any, NotRequired, TypedDict

from poolwise.catalogue import Design, Method
from poolwise.lab.assay import PositiveWhen
from poolwise.options import Course, Effort
from poolwise.reading.layout import DateOrder, Delimiter, Layout, SameName, Shape, StrengthUnit
from poolwise.terms.options import TermDesign
from poolwise.theory.options import GroupSizes

Counts = int | Sequence[int]
Limits = str | float | Mapping[str, float]
Rates = float | Sequence[float]


class FileKeywords(TypedDict, total=False):
    header: bool | None
    sheet: str | None
    delimiter: Delimiter | None
    encoding: str | None
    skip_lines: Sequence[int] | None


class TableKeywords(FileKeywords, total=False):
    time: str | None
    start: date | str | None
    end: date | str | None
    date_order: DateOrder | None


class ResultsKeywords(FileKeywords, total=False):
    targets: str | Sequence[str] | None
    control: str | None
    positive_when: PositiveWhen | None
    cutoff: float | None
    diseases: str | Sequence[str | Mapping[str, object]] | None
    cutoffs: Limits | None
    pool_cutoffs: Limits | None
    blank_cutoffs: Limits | None
    positive_cutoffs: Limits | None
    pooled: bool
    roles: str | Sequence[str] | None
    good_words: str | Sequence[str] | None
    ignore_columns: str | Sequence[str] | None
    retest_unknown: bool | None
    control_in_blanks: bool
    negative_controls: str | Sequence[str]
    positive_controls: str | Sequence[str]
    confirm_controls: bool
    pool: str | None
    person: str | None
    barcode: str | None
    result: str | None
    well: str | None
    target: str | None
    ct: str | None


class HistoryKeywords(TableKeywords, total=False):
    result: str | None


class ReadKeywords(TableKeywords, total=False):
    layout: str | Layout | Mapping[str, object] | Sequence[Layout | Mapping[str, object]] | None
    shape: Shape | None
    source: str | None
    target: str | None
    person: str | None
    label: str | None
    groups: str | Sequence[str] | None
    together: str | None
    never_across: str | None
    risk: str | None
    risk_from: str | Sequence[str] | None
    consent: str | None
    family_email: str | Sequence[str] | None
    family_phone: str | Sequence[str] | None
    family_address: str | Sequence[str] | None
    strength: str | None
    strength_unit: StrengthUnit | None
    record_seconds: float
    min_minutes: float
    keep_lines: Sequence[int] | None
    same_name: SameName | None
    per_file: Mapping[str, Mapping[str, object]] | None


class AssayKeywords(TypedDict, total=False):
    sensitivity: float
    specificity: float


class PlanningKeywords(AssayKeywords, total=False):
    transmission: float
    generations: int
    effort: Effort
    seed: int
    drop_isolated: bool
    within: str | None
    swing: float


class PlanKeywords(PlanningKeywords, total=False):
    method: Method
    design: Design
    prevalence: float | None
    index_cases: int | None
    max_pool_size: int | None
    pool_size: int | None


class CostKeywords(TypedDict, total=False):
    test_price: float | None
    sample_price: float | None
    detection_limit: float
    courses: Sequence[Course | Mapping[str, object]] | str | PathLike[str] | Any  # or a data frame


class StudyKeywords(PlanningKeywords, CostKeywords, total=False):
    method: Method | Sequence[Method]
    prevalence: Rates | None
    index_cases: Counts | None
    max_pool_size: Counts | None
    pool_size: Counts | None
    runs: int
    design: Design | Sequence[Design]
    subpool_size: int | None
    robustness: bool
    viral_loads: bool


class TermKeywords(CostKeywords, total=False):
    days: int
    budget: float | None
    tests_per_day: int | None
    home_day_price: float | None
    every: Counts | None
    weekdays: str | Sequence[str] | None
    design: TermDesign | Sequence[TermDesign] | None
    max_pool_size: Counts | None
    hold: bool | Sequence[bool] | None
    first_day: date | str | None
    closed: str | Sequence[str | int]
    round_days: int
    attendance: float
    isolation_days: int
    false_positive_rate: float
    reproduction: float
    imports: float
    symptomatic: float
    infectious_above: float
    within: str | None
    split_by: str | None
    tests_per_plate: int
    prevalence: float | None
    effort: Effort
    runs: int | None
    seed: int


class ReplayKeywords(TypedDict, total=False):
    method: Method | Sequence[Method]
    design: Design | Sequence[Design]
    max_pool_size: int
    within: str | None
    prevalence: float | None
    transmission: float | None
    swing: float | None
    generations: int
    effort: Effort
    seed: int


class ArrivalKeywords(TypedDict, total=False):
    prevalence: float | None
    omega: float | None
    group_size: float | None
    attack_rate: float
    group_types: Sequence[Mapping[str, float]] | None


class LineKeywords(ArrivalKeywords, AssayKeywords, total=False):
    pool_size: int | None
    max_pool_size: int | None
    test_price: float | None
    sample_price: float


class SimulationKeywords(ArrivalKeywords, total=False):
    pool_size: int
    sizes: GroupSizes
    histogram: Sequence[float] | None
    people: int
    seed: int


class SweepKeywords(TypedDict, total=False):
    prevalence: Rates
    omega: Rates
    pool_size: int | None
    max_pool_size: int


class PoolCountsKeywords(TypedDict):
    pool_size: Counts
    pools: Counts
    positive_pools: Counts
    omega: NotRequired[float]


class DilutionKeywords(TypedDict, total=False):
    prevalence: float
    omega: float
    load_mean: float
    load_sd: float
    loads: Sequence[float] | None
    detection_limit: float
    sensitivity_floor: float
    max_pool_size: int
    seed: int
