"""The assumptions under which a term study's advice is checked."""

from typing import NamedTuple

from poolwise.terms.options import USUAL_RUNS, TermOptions

CHECKING_RUNS = 200
CHANGES = {  # to reproduction and to imports
    "half the spread": (0.5, 1),
    "twice the spread": (2, 1),
    "half the outside infection": (1, 0.5),
    "twice the outside infection": (1, 2),
    "half of both": (0.5, 0.5),
    "twice both": (2, 2),
}


class Scenario(NamedTuple):
    change: str
    options: TermOptions
    runs: int


def scenarios_of(options: TermOptions) -> list[Scenario]:
    """The options as given come first."""
    runs = options.runs or USUAL_RUNS
    scenarios = [Scenario("", options, runs)]
    for change, (spread, imports) in CHANGES.items():
        changed = {"reproduction": options.reproduction * spread, "imports": options.imports * imports}
        scenarios.append(Scenario(change, options.model_copy(update=changed), min(runs, CHECKING_RUNS)))
    return scenarios
