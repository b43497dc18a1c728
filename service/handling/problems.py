"""Every error, as one JSON shape for programs and one page for people."""

import logging
from typing import Any
from urllib.parse import urlencode

from apiflask import APIFlask, HTTPError
from flask import g, jsonify, make_response, redirect, render_template, request, url_for
from flask_wtf.csrf import CSRFError
from pydantic import BaseModel, Field, ValidationError
from sqlalchemy.exc import IntegrityError, OperationalError
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from poolwise.errors import InputError
from poolwise.options import first_problem
from service.errors import status_of
from service.jobs.tracking import API_PREFIX
from service.storage.database import DISK_FULL, is_disk_full

log = logging.getLogger(__name__)


class Problem(BaseModel):
    status: int
    message: str = Field(description="The cause, and what to do.")
    field: str | None = Field(description="The option at fault, if one is.")
    request_id: str | None = Field(description="Finds the request in the logs.")


def install_problems(app: APIFlask) -> None:
    for kind in (Exception, HTTPException, HTTPError):
        app.register_error_handler(kind, _answer)


def sign_in_url(*, after_a_change: bool = False) -> str:
    """It leads back to this page, and says so if a form was lost on the way."""
    is_a_page = request.url_rule is None or "GET" in (request.url_rule.methods or ())
    here = request.script_root + request.path + (f"?{urlencode(request.args)}" if request.args else "")
    return url_for("sign_in.sign_in", next=here if is_a_page else None, unsaved=1 if after_a_change else None)


def _answer(error: Exception) -> Any:
    status, message, field = _explain(error)
    for_program = request.path.startswith((API_PREFIX, "/metrics", "/openapi")) or "Authorization" in request.headers
    if for_program:
        problem = Problem(status=status, message=message, field=field, request_id=g.get("request_id"))
        response = make_response(jsonify(problem.model_dump()), status)
    elif status == 401:
        return redirect(sign_in_url(after_a_change=request.method == "POST"))
    else:
        response = make_response(render_template("problem.html", status=status, message=message), status)
    if status in (429, 503):
        response.headers["Retry-After"] = "60"
    elif status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    elif isinstance(error, MethodNotAllowed):
        response.headers["Allow"] = ", ".join(error.valid_methods or ())
    return response


def _explain(error: Exception) -> tuple[int, str, str | None]:
    if isinstance(error, HTTPError) and isinstance(error.__cause__, ValidationError):
        error = first_problem(error.__cause__)
    if isinstance(error, InputError):
        return status_of(error), str(error), error.field
    if isinstance(error, CSRFError):
        return 400, "This form has expired. Go back, reload the page and try again.", None
    if isinstance(error, HTTPException) and error.code == 413:
        return 413, f"This is past the limit of {request.max_content_length:,} bytes, or has too many fields.", "file"
    if isinstance(error, HTTPException):
        return (
            error.code or 500,
            "There is nothing at this address." if error.code == 404 else str(error.description),
            None,
        )
    if isinstance(error, RecursionError):
        return 400, "The request is nested too deeply.", None
    log.error("request failed", exc_info=error, extra={"request_id": g.get("request_id")})
    if is_disk_full(error):
        return 507, DISK_FULL, None
    if isinstance(error, OperationalError):
        return 503, "The database is not answering. Try again in a moment.", None
    if isinstance(error, IntegrityError):
        return 409, "Someone else changed this at the same moment, so nothing was stored. Try again.", None
    return 500, "Something went wrong on our side, and nothing was stored.", None
