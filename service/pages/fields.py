"""Fields that several pages share, in plain words."""

from poolwise import catalogue
from poolwise.options import DEFAULT_POOL_LIMIT, DEFAULT_PREVALENCE, DEFAULT_TRANSMISSION, Loads
from poolwise.reading.tables.risk_cells import RISK_COLUMN
from service.pages.forms import Field, Values
from service.storage.tables import Graph

METHODS = {str(name): label for name, label in catalogue.METHODS.items()}
DESIGNS = {str(name): traits.label for name, traits in catalogue.TRAITS.items()}
DAYS_OF_THE_WEEK = {str(day): day.title() for day in catalogue.WEEKDAYS}
POSITIVE_WHEN = {"all": "All targets", "any": "Any one target", "two": "Two targets or more"}

PREVALENCE = Field(
    "prevalence", "Share of people who are positive", "percent", "Your best guess is enough.", DEFAULT_PREVALENCE
)
POOL_LIMIT = Field("max_pool_size", "Most people in a pool", "number", "Your lab sets this limit.", DEFAULT_POOL_LIMIT)
METHOD = Field("method", "Method", "select", "How people are put into pools.", "optimized", METHODS, advanced=True)
DESIGN = Field("design", "Design", "select", "The others need fewer tests, and miss more cases.", "dorfman", DESIGNS)
EFFORT = Field(
    "effort",
    "Effort",
    "select",
    "More effort takes longer and saves a little more.",
    "normal",
    {"quick": "Quick", "normal": "Normal", "thorough": "Thorough"},
    advanced=True,
)
SPREAD = [
    Field(
        "transmission",
        "Transmission",
        "percent",
        "Chance that a case infects one contact.",
        DEFAULT_TRANSMISSION,
        advanced=True,
    ),
    Field("generations", "Generations", "number", "Steps of spread from the first case.", 2, advanced=True),
]
ASSAY = [
    Field(
        "sensitivity", "Test sensitivity", "percent", "Share of positive samples that a test finds.", 1.0, advanced=True
    ),
    Field(
        "specificity",
        "Test specificity",
        "percent",
        "Share of negative samples that a test clears.",
        1.0,
        advanced=True,
    ),
]
TEST_PRICE = Field("test_price", "Price of a test", "money", "Of a pool, or of one sample.")
SAMPLE_PRICE = Field("sample_price", "Price of a sample", "money", "The swab, and collecting it.")
DETECTION_LIMIT = Field(
    "detection_limit",
    "Detection limit",
    "number",
    "Copies per ml that a tube needs.",
    Loads().detection_limit,
    advanced=True,
)
SEED = Field("seed", "Seed", "number", "The same seed gives the same answer.", 0, advanced=True)
DROP_ISOLATED = Field(
    "drop_isolated", "Leave out people with no contacts", "checkbox", "They would not be tested.", advanced=True
)
CONTACT_FILES = Field(
    "file",
    "Class list or contact file",
    "files",
    "A spreadsheet, CSV, badge log or network. You can pick several.",
    required=True,
)
PAST_RESULTS = Field("file", "Past results", "file", "A date, a person and a result on each row.", required=True)
RISK_FROM = Field(
    "risk_from", "Learn risk from", help="Columns known before the result, such as symptoms, with commas between."
)


def risk_columns_of(graph: Graph) -> Values:
    """To fill that field in."""
    used = (both for file in graph.report["files"] for both in file["used"].items())
    return {"risk_from": [column for column, role in used if role == RISK_COLUMN]}


def advanced_wins(values: Values) -> Values:
    """The plain fields are always filled, so an advanced rival takes their place."""
    for plain, rival in (("prevalence", "index_cases"), ("max_pool_size", "pool_size")):
        if rival in values:
            values.pop(plain, None)
    return values


def collection(graph: Graph, chosen: str | None = None) -> list[Field]:
    """Nothing is asked of a file with no groups."""
    columns = filter(None, [*graph.report.get("groups", ()), chosen])
    rooms = {column: f"Swabs pooled in the room, within each {column[:40]}" for column in columns}
    help = "In the room, no pool spans two groups. The plan says what that costs."
    choices = {"": "Single tubes, which the lab pools", **rooms}
    return [Field("within", "How are samples collected?", "select", help, "", choices, is_wide=True)] * bool(rooms)
