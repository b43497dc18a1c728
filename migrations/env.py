"""Run by Alembic, on the connection that `service.storage.schema` hands it."""

from typing import Literal

from alembic import context

from service.storage.base import UtcTime
from service.storage.tables import Base


def _render(_kind: str, item: object, _context: object) -> str | Literal[False]:
    """Keep revisions free of application types, which may change after they are written."""
    return "sa.DateTime()" if isinstance(item, UtcTime) else False


context.configure(
    connection=context.config.attributes["connection"], target_metadata=Base.metadata, render_item=_render
)
with context.begin_transaction():
    context.run_migrations()
