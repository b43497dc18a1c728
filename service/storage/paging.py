"""Pages of a list. A cursor costs the same however long the list is."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from operator import attrgetter
from string import digits
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, Select, SQLColumnExpression, Text, and_, case, cast, func, or_, true
from sqlalchemy.orm import InstrumentedAttribute, Session

from poolwise.days.folding import SKIPPED, fold, spellings
from service.storage.base import LARGEST_ID

Item = TypeVar("Item")
Column = SQLColumnExpression[Any]
_BETWEEN_WORDS = " -,./_\u00a0‐‑–—·・"
_MOST_REPLACED = 16  # SQLite's parser takes few nested calls


class Paging(BaseModel):
    after: int | None = Field(None, ge=0, le=LARGEST_ID, description="Where the page before ended.")
    limit: int = Field(50, ge=1, le=1000, description="Items on a page.")


class Search(Paging):
    q: str = Field("", max_length=200, pattern=r"^[^\x00]*$", description="Text to look for.")

    def finds(self, *columns: Column, names: Sequence[Column] = ()) -> ColumnElement[bool]:
        """Is each word in one of the columns, in any letter case, or in one of `names`, with any special letters?"""

        def holds(word: str) -> ColumnElement[bool]:
            as_typed = [_holds(cast(column, Text), word) for column in columns]
            return or_(*as_typed, *(_holds_folded(cast(name, Text), word) for name in names))

        return and_(true(), *map(holds, unicodedata.normalize("NFC", self.q).split()))


def name_of(person: Column, label: Column) -> ColumnElement[str]:
    """Their label, or their id if `poolwise.days.folding.is_name` holds."""
    is_name = or_(person.contains(" "), and_(*(~person.contains(digit) for digit in digits)))
    return case((label != "", label), (is_name, person), else_="")


def _holds(text: ColumnElement[str], word: str) -> ColumnElement[bool]:
    """LIKE knows the cases of only ASCII on SQLite, and on PostgreSQL in the C locale."""
    if word.isascii():
        return text.icontains(word, autoescape=True)
    cases = ({letter, letter.lower(), letter.upper(), letter.casefold()} for letter in word)
    return text.regexp_match("".join(f"({'|'.join(map(re.escape, sorted(forms)))})" for forms in cases))


def _holds_folded(text: ColumnElement[str], word: str) -> ColumnElement[bool]:
    """Neither database can fold, so the word is unfolded, into a pattern of every way to spell it."""
    folded = " ".join(fold(word).split())
    if not folded:
        return _holds(text, word)
    doubles = {plain: letters for plain, letters in spellings().items() if len(plain) > 1}
    # One letter for two is spelt out in the text. As a choice in the pattern, it could take exponential time.
    within = sorted((letter, plain) for plain, letters in doubles.items() if plain in folded for letter in letters)
    for letter, plain in within[:_MOST_REPLACED]:
        text = func.replace(text, letter, plain)
    choices = [letter + spellings().get(letter, "") for letter in folded]
    # A word may start or stop halfway through one: `stras` finds Straße.
    choices[0] += "".join(letters for plain, letters in doubles.items() if plain[-1] == folded[0])
    choices[-1] += "".join(letters for plain, letters in doubles.items() if plain[0] == folded[-1])
    between = re.escape(_BETWEEN_WORDS + "".join(letter for letter in word if fold(letter) == " "))
    parts = groupby(choices, str.isspace)
    spelt = (f"[{SKIPPED}]*".join(f"[{letters}]" for letters in part) for is_gap, part in parts if not is_gap)
    return text.regexp_match(f"[{SKIPPED}{between}]+".join(spelt))


@dataclass
class Page(Generic[Item]):
    items: list[Item]
    after: int | None  # the next page's cursor

    @classmethod
    def cut(cls, found: Iterable[Item], paging: Paging, cursor: Callable[[Item], int]) -> "Page[Item]":
        """`found` must run past the limit if there is a next page."""
        items = list(islice(found, paging.limit + 1))
        return cls(items[: paging.limit], cursor(items[-2]) if len(items) > paging.limit else None)

    @classmethod
    def of_list(cls, items: Sequence[Item], paging: Paging) -> "Page[Item]":
        """The cursor counts items."""
        end = (paging.after or 0) + paging.limit
        return cls(list(items[paging.after : end]), end if end < len(items) else None)


def page_of(
    session: Session,
    query: Select[Any],
    key: InstrumentedAttribute[int],
    paging: Paging,
    *,
    newest_first: bool = True,
    cursor: Callable[[Any], int] | None = None,
) -> Page[Any]:
    if paging.after is not None:
        query = query.where(key < paging.after if newest_first else key > paging.after)
    rows = session.scalars(query.order_by(key.desc() if newest_first else key).limit(paging.limit + 1))
    return Page.cut(rows.all(), paging, cursor or attrgetter(key.key))
