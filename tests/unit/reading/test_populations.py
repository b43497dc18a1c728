"""Files in random layouts, read back and held against the population that they were written from."""

from collections import Counter

import pytest

import poolwise
from poolwise.reading.contacts import read_contacts
from poolwise.reading.options import ReadOptions
from tests.support.lengths import sizes
from tests.support.populations import random_sample


def outcome(sample):
    """A column of groups may be left unused only if the report lists it, and others were found."""
    try:
        reading = read_contacts(sample.files, ReadOptions())
    except poolwise.AmbiguousFileError:
        return "question"
    except poolwise.InputError:
        return "refused"
    graph = reading.graph
    for spellings in (lambda person: {person.id}, lambda person: person.names):
        number = {text: person.number for person in sample.people for text in spellings(person)}
        if sorted(number.get(person, -1) for person in graph.people) == list(range(len(sample.people))):
            break
    else:
        return "wrong people"
    unused = {name for file in reading.report.files for name in file.columns if name not in file.used}
    unused -= {name for file in reading.report.files for name in file.used}
    found = {tuple(sorted(number[graph.people[end]] for end in pair)) for pair in graph.pairs.tolist()}
    return "right" if found and found == sample.contacts(unused) else "wrong contacts"


@pytest.mark.slow
@sizes("files", short=200, full=2000)
def test_random_files_give_no_misread_and_few_questions(files):
    outcomes = {seed: outcome(random_sample(seed)) for seed in range(files)}
    assert {seed: found for seed, found in outcomes.items() if found.startswith("wrong")} == {}
    assert Counter(outcomes.values())["right"] >= 0.85 * len(outcomes)


def test_the_check_notices_a_dropped_person_and_a_lost_contact():
    short, unlinked = random_sample(0), random_sample(0)
    short.people.pop()
    unlinked.pairs.add((-1, 0))
    assert [outcome(sample) for sample in (random_sample(0), short, unlinked)] == [
        "right",
        "wrong people",
        "wrong contacts",
    ]
