"""What all tables share."""

from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar

from pydantic import Field
from sqlalchemy import JSON, BigInteger, DateTime, Dialect, ForeignKey, Integer, MetaData, Text, TypeDecorator
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

LARGEST_ID = 2**53 - 1  # the columns hold more, but JSON does not
Id = Annotated[int, Field(ge=1, le=LARGEST_ID)]
Json = dict[str, Any]
WHOLE = BigInteger().with_variant(Integer, "sqlite")  # whose INTEGER has 64 bits, and alone can count ids


def now() -> datetime:
    return datetime.now(UTC)


class UtcTime(TypeDecorator[datetime]):
    """SQLite keeps no time zone, so both databases store plain UTC."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar = {int: WHOLE, str: Text, datetime: UtcTime, Json: JSON, list[Any]: JSON}


def link(column: str, on_delete: str = "CASCADE") -> Mapped[Any]:
    return mapped_column(ForeignKey(column, ondelete=on_delete), index=True)


# An id that is never reused cannot point an old link, message or printed sheet at someone else's record.
NEVER_REUSE_IDS = {"sqlite_autoincrement": True}


class Record(Base):
    __abstract__ = True
    __table_args__: Any = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True, sort_order=-2)
    created_at: Mapped[datetime] = mapped_column(default=now, sort_order=-2)


class Owned(Record):
    """Belongs to a site, or else to the user who made it. Administrators see everything."""

    __abstract__ = True

    owner_id: Mapped[int | None] = link("users.id", "SET NULL")
    site_id: Mapped[int | None] = link("sites.id")
