"""Who may be tested. Where consent is asked for, only a yes will do."""

from collections.abc import Iterable, Mapping
from typing import Literal

from poolwise.errors import counted, listed

# By person: True for a yes, False for a no, and None for no answer. Whoever is left out has given none.
Answers = Mapping[str, bool | None]
ConsentWord = Literal["yes", "no", "no answer"]
NOBODY_CONSENTS = "There is nobody to test: nobody has a yes for consent."
CONSENT_ANSWERS: dict[str, bool | None] = {"yes": True, "no": False, "no answer": None}


def consent_word(answer: bool | None) -> ConsentWord:
    if answer is None:
        return "no answer"
    return "yes" if answer else "no"


def agreed(*answers: bool | None) -> bool | None:
    """What several rows or files say of one person. Any no counts against every yes."""
    if False in answers:
        return False
    return True if True in answers else None


def all_answers(*sources: Answers | None) -> Answers | None:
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
