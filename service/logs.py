"""One JSON object per log line, with no health data in it."""

import json
import logging
import re
import sys
import traceback
from datetime import UTC, datetime

_FIELDS = ("request_id", "job_id", "site_id", "kind", "method", "route", "status", "ms")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            # A library may quote a URL, and a query can hold a person's id or a sign-in code.
            "message": re.sub(r"\?\S+", "?…", record.getMessage()),
        }
        line |= {name: value for name in _FIELDS if (value := record.__dict__.get(name)) is not None}
        if record.exc_info and record.exc_info[0]:
            # Where it happened, but not the exception's text, which may quote a file or a row.
            frames = traceback.extract_tb(record.exc_info[2])
            line["error"] = record.exc_info[0].__name__
            line["trace"] = " > ".join(f"{frame.filename}:{frame.lineno}" for frame in frames[-12:])
        return json.dumps(line)


def log_as_json() -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for ours in ("service", "workers"):
        logging.getLogger(ours).setLevel(logging.INFO)
