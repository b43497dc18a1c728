"""Files in random layouts, half with nonsense for headers, held against the population that they were written from."""

from collections import Counter

import pytest

import poolwise
from poolwise.reading.contacts import read_contacts
from poolwise.reading.options import ReadOptions
from tests.support.lengths import sizes
from tests.support.outcomes import outcome
from tests.support.populations import random_sample


@pytest.mark.slow
@sizes("files", short=200, full=2000)
def test_random_files_give_no_misread_and_their_questions_can_be_answered(files):
    outcomes = {seed: outcome(random_sample(seed)) for seed in range(files)}
    count = Counter(outcomes.values())
    assert {seed: found for seed, found in outcomes.items() if found.startswith("wrong") or found == "refused"} == {}
    right = Counter("nonsense" if seed % 2 else "words" for seed, found in outcomes.items() if found == "right")
    assert right["words"] >= 0.6 * files / 2
    assert right["nonsense"] >= 0.35 * files / 2
    assert count["question with no right answer"] <= 0.02 * files


def test_the_check_notices_a_dropped_person_and_a_lost_contact():
    seed = next(seed for seed in range(20) if outcome(random_sample(seed)) == "right")
    short, unlinked = random_sample(seed), random_sample(seed)
    short.people.pop()
    unlinked.pairs.add((-1, 0))
    assert [outcome(short), outcome(unlinked)] == ["wrong people", "wrong contacts"]


@pytest.mark.slow
@sizes("files", short=80, full=600)
def test_the_printed_layout_gives_the_same_reading_with_no_question(files):
    for seed in range(files):
        uploads, options = random_sample(seed).files, ReadOptions()
        for _ in range(8):
            try:
                first = read_contacts(uploads, options)
                break
            except poolwise.AmbiguousFileError as question:
                options = options.with_answer(question.rivals[0].options)
        again = read_contacts(uploads, ReadOptions.parse({"layout": first.report.layout}))
        assert again.graph.to_bytes() == first.graph.to_bytes(), seed
        assert again.report.layout == first.report.layout, seed
