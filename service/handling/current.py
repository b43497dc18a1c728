"""The request in hand: its context, and its one transaction."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlencode

from flask import current_app, g, request
from sqlalchemy.orm import Session

from poolwise.reading.files.unpack import File
from service.actor import VISITOR
from service.context import Context, Installation
from service.families.wording import LETTERS
from service.storage.database import commit
from service.storage.paging import Page

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
DAY = "/sites/<int:id>/days/<date:date>"  # the route that a day's pages and API calls start with
LETTER = f"letters/<any({','.join(map(repr, LETTERS))}):letter>"


def installation() -> Installation:
    return current_app.extensions["poolwise"]


def context() -> Context:
    if "context" not in g:
        writes = request.method not in SAFE_METHODS
        header, hidden = request.headers.get("Idempotency-Key"), writes and request.form.get("form_key")
        session = installation().database.session(writes=writes)
        key = header or hidden or None
        g.context = Context(installation(), session, g.actor, g.request_id, key, not header, _address())
    return g.context


@contextmanager
def visitor_context() -> Iterator[Context]:
    """For signing in and out, which write whatever the method, and are done by nobody yet."""
    with installation().database.write() as session:
        yield Context(installation(), session, VISITOR, g.request_id, address=_address())


def _address() -> str:
    """A proxy's header can hold any text, and this goes into the audit trail."""
    return re.sub(r"[^\w.:]", "", request.remote_addr or "", flags=re.ASCII)[:45]


def session() -> Session:
    return context().session


def in_transaction(view: Callable[[], Any]) -> Any:
    """Commit before answering, so that a success is never reported for work that was lost."""
    try:
        response = view()
        if "context" in g:
            commit(g.context.session)
        return response
    finally:
        if "context" in g:
            g.pop("context").session.close()


def uploaded_files() -> list[File]:
    return [File(_plain_name(file.filename), file.read()) for file in request.files.getlist("file") if file.filename]


def _plain_name(name: str) -> str:
    last_part = name.replace("\\", "/").rpartition("/")[2]
    return "".join(character for character in last_part if character.isprintable())[:200] or "upload"


def next_url(page: Page[Any]) -> str | None:
    if page.after is None:
        return None
    return f"{request.script_root}{request.path}?{urlencode(request.args.to_dict() | {'after': page.after})}"
