"""Pages of a list. A cursor costs the same however long the list is."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, Field
from sqlalchemy import Select
from sqlalchemy.orm import InstrumentedAttribute, Session

from service.storage.base import LARGEST_ID

Item = TypeVar("Item")


class Paging(BaseModel):
    after: int | None = Field(None, ge=0, le=LARGEST_ID, description="Where the page before ended.")
    limit: int = Field(50, ge=1, le=1000, description="Items on a page.")


class Search(Paging):
    q: str = Field("", max_length=200, pattern=r"^[^\x00]*$", description="Text to look for.")


@dataclass
class Page(Generic[Item]):
    items: list[Item]
    after: int | None  # the next page's cursor


def page_of(
    session: Session, query: Select[Any], key: InstrumentedAttribute[int], paging: Paging, *, newest_first: bool = True
) -> Page[Any]:
    if paging.after is not None:
        query = query.where(key < paging.after if newest_first else key > paging.after)
    rows = list(session.scalars(query.order_by(key.desc() if newest_first else key).limit(paging.limit + 1)))
    items = rows[: paging.limit]
    return Page(items, getattr(items[-1], key.key) if len(rows) > paging.limit else None)
