"""What every request must pass: the Host check, sign-in, the rate limit and CSRF."""

import threading
import time
from collections import Counter
from urllib.parse import urlsplit

from flask import Flask, Response, abort, g, request
from flask_wtf import CSRFProtect

from service.accounts.sessions import Visit
from service.accounts.sign_in import actor_for_token
from service.actor import Actor
from service.errors import NotSignedInError, TooManyError
from service.handling import cookie
from service.handling.current import SAFE_METHODS, installation
from service.settings import Settings

PROBES = {"health.alive", "health.ready"}
OPEN = {"static", "sign_in.sign_in", "sign_in.give_code", "sign_in.sign_out", "sign_in.status", "invitation_pages.join"}
# A page asks these by itself, so they do not show that anyone is there.
POLLS = {"jobs.get_job", "sign_in.status"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class RateLimit:
    """Requests per caller in each minute. Counted in this process, so that a poll costs no write."""

    def __init__(self, limit: int, what: str) -> None:
        self._limit, self._what = limit, what
        self._minute, self._lock = 0, threading.Lock()
        self._counts: Counter[str] = Counter()

    def count(self, caller: str, now: float) -> None:
        with self._lock:
            if int(now // 60) != self._minute:
                self._minute, self._counts = int(now // 60), Counter()
            self._counts[caller] += 1
            if self._counts[caller] > self._limit:
                raise TooManyError(f"The limit is {self._limit:,} {self._what} a minute. Try again shortly.")


def install_guard(app: Flask, settings: Settings) -> None:
    csrf = CSRFProtect(app)
    hosts = {host.strip().strip("[]").lower() for host in settings.allowed_hosts.split(",")}
    reads, writes = RateLimit(settings.reads_per_minute, "requests"), RateLimit(settings.writes_per_minute, "changes")
    headers = _HEADERS | ({"Strict-Transport-Security": "max-age=31536000"} if settings.https else {})

    @app.before_request
    def admit() -> None:
        if request.endpoint in PROBES:  # orchestrators probe by address
            return
        has_bearer = request.headers.get("Authorization", "").lower().startswith("bearer ")
        is_scrape = has_bearer and request.endpoint == "metrics.metrics"  # by a service's name or address
        if _host_name() not in hosts and not is_scrape:
            abort(400, "This host name is not allowed. Add it to POOLWISE_ALLOWED_HOSTS.")
        g.visit = None if has_bearer or request.endpoint == "static" else cookie.current_visit()
        g.actor = actor = _token_holder() if has_bearer else _signed_in(g.visit)
        is_safe = request.method in SAFE_METHODS
        (reads if is_safe else writes).count(actor.name if actor else f"at {request.remote_addr}", time.monotonic())
        if actor is None:
            if request.endpoint not in OPEN:
                raise NotSignedInError("Sign in, or send a valid token as Authorization: Bearer.")
            request.max_content_length = 10_000
        if not is_safe and not (has_bearer and actor):
            csrf.protect()

    @app.after_request
    def note_activity(response: Response) -> Response:
        if g.get("visit") and g.get("actor") and response.status_code < 400 and request.endpoint not in POLLS:
            cookie.note_activity()
        return response

    @app.after_request
    def harden(response: Response) -> Response:
        present = set(response.headers.keys())
        for name, value in headers.items():
            if name not in present:
                response.headers.add(name, value)
        return response


def _host_name() -> str | None:
    try:
        return urlsplit(f"//{request.host}").hostname
    except ValueError:
        return None


def _token_holder() -> Actor | None:
    return actor_for_token(installation(), request.headers["Authorization"][7:].strip())


def _signed_in(visit: Visit | None) -> Actor | None:
    if visit is None:
        return None
    is_setting_up = visit.waits_for == "set-up" and request.endpoint == "second_factor_pages.own"
    return visit.actor if visit.waits_for is None or is_setting_up else None
