"""Put the Flask application together."""

import logging
import secrets
import time
from datetime import date
from pathlib import Path
from typing import Any

from apiflask import APIFlask
from flask import Flask, Request, Response, g, request
from flask.sessions import SecureCookieSession, SecureCookieSessionInterface
from itsdangerous import BadSignature
from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.routing import BaseConverter, IntegerConverter, Map, ValidationError

from poolwise.reading import limits
from poolwise.version import __version__
from service import api, pages
from service.context import Installation
from service.handling.current import in_transaction
from service.handling.problems import install_problems
from service.storage.base import LARGEST_ID
from service.web import health, metrics
from service.web.guard import POLLS, PROBES, install_guard

log = logging.getLogger("service.access")
PAGES = Path(pages.__file__).parent
JSON_BYTES = 16 * 2**20


class _App(APIFlask):
    def dispatch_request(self) -> Any:
        return in_transaction(super().dispatch_request)


class _CookieSessions(SecureCookieSessionInterface):
    def open_session(self, app: Flask, request: Request) -> SecureCookieSession | None:
        """Programs send no cookie, and setting up a signer for them would slow every poll."""
        if "HTTP_COOKIE" not in request.environ or not (signer := self.get_signing_serializer(app)):
            return self.session_class()
        try:  # with no limit on the signature's age, which would refuse one from a host whose clock is a second ahead
            return self.session_class(signer.loads(request.cookies.get(self.get_cookie_name(app), "")))
        except BadSignature:
            return self.session_class()


class _Request(Request):
    def on_json_loading_failed(self, error: ValueError | None) -> Any:
        """A route whose options are all optional may be called with no body."""
        return super().on_json_loading_failed(error) if self.get_data() else {}


class _IdConverter(IntegerConverter):
    def __init__(self, url_map: Map) -> None:
        super().__init__(url_map, max=LARGEST_ID)


class _DateConverter(BaseConverter):
    regex = r"\d{4}-\d\d-\d\d"

    def to_python(self, value: str) -> date:
        try:
            return date.fromisoformat(value)
        except ValueError:
            raise ValidationError from None


def create_app(installation: Installation) -> APIFlask:
    settings = installation.settings
    app = _App(
        __name__,
        title="Poolwise",
        version=__version__,
        docs_path=None,
        static_folder=str(PAGES / "static"),
        template_folder=str(PAGES / "templates"),
    )
    app.session_interface = _CookieSessions()
    app.request_class = _Request
    app.extensions["poolwise"] = installation
    app.config.update(
        SECRET_KEY=settings.secret_key,
        SESSION_COOKIE_NAME="poolwise",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=settings.https,
        MAX_CONTENT_LENGTH=limits.FILE_BYTES,
        WTF_CSRF_CHECK_DEFAULT=False,  # the guard checks, since requests with a bearer token are exempt
        WTF_CSRF_TIME_LIMIT=None,
    )
    app.url_map.converters |= {"int": _IdConverter, "date": _DateConverter}
    app.before_request(_start_request)
    app.after_request(_log_request)
    install_guard(app, settings)
    install_problems(app)
    app.register_blueprint(health.blueprint)
    app.register_blueprint(metrics.blueprint)
    api.install(app)
    pages.install(app)
    if hops := settings.proxies:
        app.wsgi_app = ProxyFix(app.wsgi_app, x_for=hops, x_proto=hops)  # type: ignore[method-assign]
    return app


def _start_request() -> None:
    g.request_id, g.started = secrets.token_hex(8), time.perf_counter()
    if request.method != "GET" and request.mimetype != "multipart/form-data":
        request.max_content_length = JSON_BYTES


def _log_request(response: Response) -> Response:
    """Log the route's pattern, not the URL, which can hold a person's id or a sign-in code."""
    response.headers["X-Request-Id"] = g.request_id
    is_routine = response.status_code < 400 and request.endpoint in (*POLLS, "static")
    if not is_routine and request.endpoint not in PROBES:
        route, milliseconds = request.url_rule and request.url_rule.rule, 1000 * (time.perf_counter() - g.started)
        details = {
            "method": request.method,
            "route": route,
            "status": response.status_code,
            "ms": round(milliseconds, 1),
        }
        log.info("request", extra=details | {"request_id": g.request_id})
    return response
