"""Who may be tested. Where consent is asked for, only a yes will do."""

from collections.abc import Iterable, Mapping

from poolwise.errors import counted, listed

# By person: True for a yes, False for a no, and None for no answer. Whoever is left out has given none.
Answers = Mapping[str, bool | None]


def agreed(*answers: bool | None) -> bool | None:
    """What several rows or files say of one person. Any no counts against every yes."""
    if False in answers:
        return False
    return True if True in answers else None


def merged(*sources: Answers | None) -> Answers | None:
    """None if no source asks for consent."""
    asking = [source for source in sources if source is not None]
    if not asking:
        return None
    return gathered(both for source in asking for both in source.items())


def gathered(answers: Iterable[tuple[str, bool | None]]) -> dict[str, bool | None]:
    found: dict[str, bool | None] = {}
    for person, answer in answers:
        found[person] = agreed(found.get(person), answer)
    return found


def consenting(answers: Answers | None, people: Iterable[str]) -> list[str]:
    return [person for person in people if answers is None or answers.get(person)]


def notes_on_consent(answers: Answers | None, people: Iterable[str]) -> list[str]:
    """They name whom a plan of these people leaves out."""
    if answers is None:
        return []
    lacking = [person for person in dict.fromkeys(people) if not answers.get(person)]
    by_answer = {
        "a no": [person for person in lacking if answers.get(person) is False],
        "no answer": [person for person in lacking if answers.get(person) is None],
    }
    return [
        f"Not tested, with {answer} on consent: {counted(len(own), 'person', 'people')} ({listed(own)}). "
        "They still count as contacts."
        for answer, own in by_answer.items()
        if own
    ]
