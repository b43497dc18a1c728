"""The wording of a site's letters."""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from pydantic import Field

from poolwise.errors import InputError
from poolwise.options import Options
from service.accounts import audit
from service.accounts.access import fetch_site
from service.context import Context
from service.storage.tables import Site

LetterKind = Literal["positive", "retest", "stay-at-home", "contact", "corrected"]
_BLANK = re.compile(r"\{([^{}]*)\}")
_OF_EVERY_LETTER = ("name", "group", "site", "date")
_SUBJECT = "Testing at {site} on {date}"  # it shows in an inbox, so it gives no result


class Wording(Options):
    subject: str = Field(_SUBJECT, min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")
    text: str = Field(min_length=1, max_length=5000, pattern=r"^[^\x00]*$", description="Blanks are written {name}.")


class Usual(NamedTuple):
    title: str
    whom: str
    own_blanks: tuple[str, ...]
    body: str

    @property
    def blanks(self) -> tuple[str, ...]:
        return (*_OF_EVERY_LETTER, *self.own_blanks)


# A contact's letter has no blank that could tell who was positive.
LETTERS: dict[LetterKind, Usual] = {
    "positive": Usual(
        "Positive",
        "Their own test was positive.",
        ("result", "return_date"),
        "The sample that {name} gave on {date} was tested on its own, and was {result}.\n\n"
        "Please keep {name} at home. They may come back on {return_date}, if they are well. Ask a doctor if you are "
        "worried about their health.\n\nWe tell close contacts that there has been a case, but never who it is.",
    ),
    "retest": Usual(
        "Retest",
        "They need a test of their own, or have missed it.",
        (),
        "The testing on {date} gave no final result for {name}, so they need a test of their own.\n\n"
        "This does not mean that {name} is positive. Several samples are tested together, and when such a test is not "
        "clearly negative, each of them is tested again. We will tell you the result.",
    ),
    "stay-at-home": Usual(
        "Stay at home",
        "Their pool showed virus, and the site keeps such pools at home.",
        (),
        "The sample that {name} gave on {date} was tested together with others, and that test showed signs of "
        "infection. We do not know yet whose sample they came from.\n\n"
        "Please keep {name} at home until we tell you that they may come back.",
    ),
    "contact": Usual(
        "Contact",
        "They have met someone who is positive. The letter does not say whom.",
        (),
        "{name} may have been in contact with someone who tested positive on {date}.\n\n"
        "This letter is not a test result. Please watch for symptoms in the coming days, and keep {name} at home if "
        "any appear.",
    ),
    "corrected": Usual(
        "Corrected",
        "What they may have heard no longer holds.",
        ("was", "result"),
        "After the testing on {date}, you may have heard that {name} was {was}. That no longer holds, and we are "
        "sorry.\n\n{name} is now {result}.",
    ),
}


def wording_of(site: Site, kind: LetterKind) -> Wording:
    usual = {"text": f"To the family of {{name}}\n\n{LETTERS[kind].body}\n\n{{site}}"}
    return Wording.model_validate((site.letters or {}).get(kind, usual))


def change_wording(context: Context, site_id: int, kind: LetterKind, wording: Wording | None) -> Wording:
    """With none, it goes back to the usual wording."""
    site = fetch_site(context, site_id, "manage")
    context.session.refresh(site, with_for_update={"key_share": True})
    letters = {other: one for other, one in (site.letters or {}).items() if other != kind}
    if wording:
        letters[kind] = {name: _checked(text, kind, name) for name, text in wording.model_dump().items()}
    site.letters = letters
    audit.record(context, f"changed the wording of the {kind} letter", site_id)
    return wording_of(site, kind)


def filled(text: str, values: Mapping[str, str]) -> str:
    """In one pass, so that a name with braces in it stays as it is."""
    return _BLANK.sub(lambda blank: values[blank[1]], text)


def _checked(text: str, kind: LetterKind, field: str) -> str:
    known = ", ".join(f"{{{name}}}" for name in LETTERS[kind].blanks)
    if unknown := [name for name in _BLANK.findall(text) if name not in LETTERS[kind].blanks]:
        raise InputError(f"This letter has no blank {{{unknown[0][:40]}}}. It has {known}.", field=field)
    if re.search("[{}]", _BLANK.sub("", text)):
        raise InputError(f"A brace has no partner. Write each blank as one of {known}.", field=field)
    if not text.strip():
        raise InputError("This needs some text.", field=field)
    return text.replace("\r\n", "\n").strip()
