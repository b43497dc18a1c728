"""The links between a person and their status, each with what it rests on."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, Field

from poolwise.days import proof
from poolwise.days import tubes as rules
from poolwise.days.disagreements import EXPLANATIONS
from poolwise.days.records import CLEAR, Tube
from poolwise.days.statuses import REASONS
from service.days.ledger import Ledger, as_sample
from service.days.statuses import tube_name
from service.storage.tables import RunRow, SampleRow, TestRow, TubeRow

LinkName = Literal["given", "inside", "named", "run", "result", "uncontradicted"]
LINK_TITLES: dict[LinkName, str] = {
    "given": "A sample was given",
    "inside": "It went into the tube",
    "named": "The test was of that tube",
    "run": "The run worked",
    "result": "The result was clear",
    "uncontradicted": "Nothing contradicts it",
}


class Link(BaseModel):
    tube: str | None = Field(description="Such as `Pool 3`. Null for the sample itself.")
    link: LinkName
    holds: bool | None = Field(description="Null if it is still to come.")
    text: str


def chain_of(ledger: Ledger, sample: SampleRow) -> list[Link]:
    name = rules.given_ground(as_sample(sample), ledger.day.check_in)
    given = proof.ground(proof.GIVEN, name)
    links = [Link(tube=None, link="given", holds=None if name == "awaited" else given.is_proof, text=given.text)]
    for tube in rules.in_play([ledger.as_tube(row) for row in ledger.tubes_of([sample])]):
        row = ledger.tubes[tube.id]
        found = [_inside(tube, sample), *_of_tests(ledger, row, tube, sample)]
        links += [Link(tube=tube_name(row), link=link, holds=holds, text=text) for link, holds, text in found]
    return links


Found = tuple[LinkName, bool | None, str]


def _inside(tube: Tube, sample: SampleRow) -> Found:
    if tube.is_open:
        return "inside", None, "It is planned for this tube, which is not sealed."
    if tube.id.startswith("R"):
        return "inside", not tube.is_in_doubt(sample.person), "This is their own tube."
    ground = proof.ground(proof.INSIDE, tube.ground_of(sample.person))
    is_shared = len(tube.people) == 1 and not tube.is_single and ground.is_proof
    return "inside", ground.is_proof, ground.text + (" It may have held another sample too." if is_shared else "")


def _of_tests(ledger: Ledger, row: TubeRow, tube: Tube, sample: SampleRow) -> Sequence[Found]:
    if not tube.tests:
        return [("result", None, "It has no result yet.")]
    positives = [at for at, test in enumerate(tube.tests) if test.counts_as == "positive"]
    test = ledger.tests[row.code][positives[-1] if positives else -1]
    named = proof.ground(proof.NAMED, test.doubt or test.named_by)
    wells = ", ".join(dict.fromkeys(one["well"] for one in test.readings or () if one["well"]))
    return [
        ("named", named.is_proof, named.text + (f" Well {wells}." if wells else "")),
        ("run", True, _run_text(ledger, test)),
        ("result", test.result in CLEAR and not tube.has_weak_signal, _result_text(test, tube)),
        _contradiction(row, tube, sample),
    ]


def _result_text(test: TestRow, tube: Tube) -> str:
    if tube.has_weak_signal:
        return "It had a weak or late signal, so only single tests can clear its samples."
    return f"It was {test.result}{' for ' + ' and '.join(tube.diseases) if tube.diseases else ''}."


def _run_text(ledger: Ledger, test: TestRow) -> str:
    run = ledger.session.get(RunRow, test.run_id) if test.run_id else None
    if run is None:
        return f"{test.author} answers for it, having entered the result{f' from {test.run}' if test.run else ''}."
    if run.override:
        return f"{run.name} was stopped, and {run.author} overrode that: “{run.override}”"
    if run.details.get("unchecked"):
        return f"{run.name} lacks controls, and {run.author} confirmed that it worked."
    return f"The controls of {run.name} passed."


def _contradiction(row: TubeRow, tube: Tube, sample: SampleRow) -> Found:
    if row.disagreement:
        return "uncontradicted", False, EXPLANATIONS[row.disagreement]
    if sample.recently_positive and tube.result == "negative" and not tube.is_single:
        return "uncontradicted", False, REASONS["recently positive"].text
    return "uncontradicted", True, "No other test disagrees with it."
