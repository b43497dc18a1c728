"""The form of a term study: its length, two prices and a budget, with the rest folded away."""

from poolwise.terms.options import TermOptions
from service.analyses import terms
from service.handling.current import context, uploaded_files
from service.pages import fields
from service.pages.forms import Field, FieldKind, Form, Values
from service.pages.jobs import job_url
from service.storage.tables import Graph

HOLDS = {"no": "Its members keep coming", "yes": "They stay at home until their retests"}
DESIGNS = {"single": "Single tests", **fields.DESIGNS}


def _folded(name: str, label: str, kind: FieldKind = "number", help: str | None = None) -> Field:
    declared = TermOptions.model_fields[name]
    return Field(
        name, label, kind, (declared.description or "") if help is None else help, declared.default, advanced=True
    )


TERM_FIELDS = [
    Field(
        "days",
        "Length of the term",
        "number",
        "In days. All count as open, unless you list closed days below.",
        84,
        required=True,
    ),
    fields.TEST_PRICE,
    fields.SAMPLE_PRICE,
    Field("budget", "Budget for the term", "money", "In the same currency."),
    _folded("closed", "Closed on", "text", "Weekdays, days of the term or dates, as in: sat, sun, 43 to 47."),
    _folded("first_day", "First day", "date", "Without it, the term starts on a Monday."),
    _folded("tests_per_day", "The lab's most tests a day", help="Empty if it has no limit."),
    _folded("home_day_price", "Price of a day at home", "money", "It counts towards the budget."),
    _folded("round_days", "Days for each round of tests", help="From sending a tube to its result."),
    _folded("attendance", "Attendance", "percent"),
    _folded("isolation_days", "Days of isolation"),
    _folded("tests_per_plate", "Tests on a plate"),
    _folded("every", "Days between tests", "numbers", "Put spaces between values. Empty tries fortnightly to daily."),
    _folded("max_pool_size", "Pool limits", "numbers", "Put spaces between values. Empty tries 5, 10 and 20."),
    Field(
        "weekdays",
        "Testing days to try",
        "checkboxes",
        "With none ticked, several are tried.",
        [],
        fields.DAYS_OF_THE_WEEK,
        advanced=True,
    ),
    Field(
        "design",
        "Designs to compare",
        "checkboxes",
        "Single tests are always shown.",
        list(DESIGNS),
        DESIGNS,
        advanced=True,
    ),
    Field("hold", "When a pool is positive", "checkboxes", "", list(HOLDS), HOLDS, advanced=True),
    _folded("reproduction", "Spread (R)"),
    _folded("imports", "Infection from outside", "percent"),
    _folded("symptomatic", "Cases with symptoms", "percent"),
    _folded("false_positive_rate", "False positives", "percent"),
    fields.DETECTION_LIMIT,
    _folded("infectious_above", "Infectious above"),
    _folded("runs", "Runs"),
    fields.SEED,
]
COURSES = Field("file", "Viral loads of another disease", "file", "A row for each course and day.", advanced=True)


def term_form(graph: Graph, initial: Values | None = None) -> Form:
    columns = {column: column[:60] for column in graph.report.get("groups", ())}
    by_column = [
        Field("within", "Keep each pool within one", "select", choices={"": "No limit"} | columns, advanced=True),
        Field("split_by", "Split the totals by", "select", choices={"": "Nothing"} | columns, advanced=True),
    ]
    return Form("term", [*TERM_FIELDS, *(by_column if columns else ()), COURSES], initial)


def asked_for(values: Values) -> Values:
    """No ticks leave the choice to the study."""
    return {name: value for name, value in values.items() if value != []}


def start_term(values: Values, **subject: int | None) -> str:
    asked = terms.TermRequest.parse(asked_for(values) | subject)
    return job_url(terms.request_term(context(), asked, uploaded_files()))
