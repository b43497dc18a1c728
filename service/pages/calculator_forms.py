"""Each calculator's form."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from poolwise.theory.options import SimulationOptions
from service.analyses import calculations
from service.handling.current import context, uploaded_files
from service.pages import fields
from service.pages.forms import Field, Values
from service.storage.tables import Job


@dataclass(frozen=True)
class Tool:
    tab: str
    title: str
    fields: list[Field]
    start_job: Callable[[Values], Job] | None = None  # closed forms have none


_PREVALENCE = replace(fields.PREVALENCE, required=True)
_GROUP_SIZE = Field(
    "group_size",
    "Average size of groups that arrive together",
    "number",
    "1 if people come alone; about 3 for families.",
    1,
)
_ATTACK_RATE = Field(
    "attack_rate",
    "Positive within an infected group",
    "percent",
    "100% is the best case for pooling.",
    1.0,
    advanced=True,
)
TOOLS = {
    "line": Tool(
        "Pool size",
        "What pool size, which design, how accurate?",
        [
            _PREVALENCE,
            _GROUP_SIZE,
            replace(fields.ASSAY[0], advanced=False),
            fields.POOL_LIMIT,
            fields.ASSAY[1],
            _ATTACK_RATE,
            Field("omega", "Correlation ω", "number", "From 0 to 1. Takes the place of the group size.", advanced=True),
            Field(
                "group_types",
                "Types of group",
                "percents",
                "In pairs: share of groups, then share positive. Replaces the prevalence.",
                advanced=True,
            ),
            Field("test_price", "Price of a test", "number", "In any currency.", advanced=True),
            Field("sample_price", "Price of taking a sample", "number", "Added once for each person.", advanced=True),
        ],
    ),
    "sweep": Tool(
        "Sweep",
        "Cost over prevalence and ω",
        [
            Field(
                "prevalence", "Prevalences", "percents", "Put spaces between values.", [n / 100 for n in range(1, 11)]
            ),
            Field(
                "omega",
                "Values of ω",
                "numbers",
                "The chance that the next person is in the same group.",
                [n / 10 for n in range(10)],
            ),
            replace(fields.POOL_LIMIT, default=100),
        ],
    ),
    "simulation": Tool(
        "Simulate a queue",
        "Simulate a queue of arriving groups",
        [
            _PREVALENCE,
            Field("pool_size", "People in a pool", "number", "Neighbours in the queue are pooled.", 10),
            replace(_GROUP_SIZE, default=3),
            Field(
                "sizes",
                "Group sizes",
                "select",
                "How much they vary.",
                choices={"geometric": "Vary (geometric)", "fixed": "All the same"},
            ),
            Field(
                "histogram",
                "Household sizes",
                "numbers",
                "Counts of groups of 1, 2, 3… people. Replaces the average.",
                advanced=True,
            ),
            _ATTACK_RATE,
            fields.SEED,
        ],
        lambda values: calculations.request_simulation(context(), SimulationOptions.parse(values)),
    ),
    "history": Tool(
        "From past results",
        "Estimate prevalence and ω from past results",
        [
            Field(
                "file",
                "Individual results, in arrival order",
                "file",
                "One row for each person, with a result column.",
                required=True,
            ),
            fields.POOL_LIMIT,
        ],
        lambda values: calculations.request_history(
            context(), uploaded_files(), calculations.HistoryRequest.parse(values)
        ),
    ),
    "pool-prevalence": Tool(
        "From pool results",
        "Estimate prevalence from pool results alone",
        [
            Field(
                "pool_size",
                "People in a pool",
                "numbers",
                "For mixed sizes, put spaces between values.",
                [10],
                required=True,
            ),
            Field("pools", "Pools tested", "numbers", "One value for each size.", required=True),
            Field("positive_pools", "Positive pools", "numbers", "One value for each size.", required=True),
            Field("omega", "Correlation ω", "number", "0 for shuffled samples; about 0.2 for classes or homes.", 0),
        ],
    ),
    "dilution": Tool(
        "Dilution",
        "How large can a pool be before it misses cases?",
        [
            Field(
                "detection_limit", "Detection limit", "number", "The lowest viral load found, in copies per mL.", 1000
            ),
            Field("sensitivity_floor", "Lowest acceptable sensitivity", "percent", "Compared with single tests.", 0.9),
            fields.PREVALENCE,
            Field("graph_id", "Planned pools come from", "select", "A contact file, or a queue of groups."),
            Field(
                "load_mean",
                "Typical viral load",
                "number",
                "Mean of log10 copies per mL. An assumption.",
                6,
                advanced=True,
            ),
            Field(
                "load_sd",
                "Spread of viral load",
                "number",
                "Standard deviation of log10. An assumption.",
                2,
                advanced=True,
            ),
            Field(
                "loads",
                "Measured loads",
                "numbers",
                "Copies per mL, with spaces between. Replaces the two above.",
                advanced=True,
            ),
            Field(
                "omega",
                "Correlation ω",
                "number",
                "Of the queue, if no file is chosen. Real lists: 0.1 to 0.2.",
                0.5,
                advanced=True,
            ),
            Field("max_pool_size", "Largest pool to try", "number", "Up to 64.", 20, advanced=True),
        ],
        lambda values: calculations.request_dilution(context(), calculations.DilutionRequest.parse(values)),
    ),
}
