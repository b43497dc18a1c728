"""Hold the reading of a generated file against the population that it was written from."""

import re

import poolwise
from poolwise.reading.contacts import read_contacts
from poolwise.reading.options import ReadOptions

MOST_QUESTIONS = 4


def outcome(sample):
    """A question counts as `question` only if its offered answers lead to the right reading."""
    try:
        return judged(sample, read_contacts(sample.files, ReadOptions()).graph)
    except poolwise.AmbiguousFileError:
        return (
            "question" if _can_be_answered(sample, ReadOptions(), MOST_QUESTIONS) else "question with no right answer"
        )
    except poolwise.InputError:
        return "refused"


def judged(sample, graph):
    """Everyone is there once, under one of their own ids or names, with just their own contacts."""
    for spellings in (lambda person: {person.id, *person.aliases}, lambda person: person.names):
        number = _numbers(sample, graph, spellings)
        if sorted(number) == list(range(len(sample.people))):
            found = {tuple(sorted(number[end] for end in pair)) for pair in graph.pairs.tolist()}
            return "right" if found == sample.contacts() else "wrong contacts"
    return "wrong people"


def _numbers(sample, graph, spellings):
    """Namesakes are told apart as `Name (5A)` or `Name 2`, and are matched by the contacts that they share."""
    bearers = {}
    for person in sample.people:
        for text in spellings(person):
            bearers.setdefault(text, []).append(person.number)
    found = [bearers.get(one) or bearers.get(re.sub(r"( \(.*\))?( \d)?$", "", one), [-1]) for one in graph.people]
    number, contacts = [own[0] for own in found], sample.contacts()
    shared = [at for at, own in enumerate(found) if len(own) > 1]
    if len(shared) == 2:
        one, other = shared
        met = [number[at] for at in graph.adjacency[[one]].indices if at != other]
        order = sorted(found[one], key=lambda own: sum(tuple(sorted((own, each))) in contacts for each in met))
        number[other], number[one] = order[:2]
    return number


def _can_be_answered(sample, options, questions):
    try:
        return judged(sample, read_contacts(sample.files, options).graph) == "right"
    except poolwise.AmbiguousFileError as question:
        answers = question.rivals if questions else []
    except poolwise.InputError:
        return False
    return any(_can_be_answered(sample, options.with_answer(one.options), questions - 1) for one in answers)
