"""Where a batch of results came from."""

import datetime as dt
from typing import Literal, NamedTuple


class Source(NamedTuple):
    kind: Literal["typed", "scan", "table", "run"]
    name: str | None = None  # of the file
    doubts: tuple[str, ...] = ()  # what the file itself gives reason to ask about its date
    run_id: int | None = None
    is_new_run: bool = False
    plate: str | None = None  # if it is sure
    ended: dt.date | None = None
    tubes: frozenset[str] = frozenset()  # the codes of the pools and subpools that a run has
    is_shared: bool = False  # the run has the tubes of another day too

    @property
    def is_file(self) -> bool:
        return self.kind in ("table", "run")


TYPED = Source("typed")
