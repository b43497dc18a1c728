"""Run the Flask application under gunicorn."""

import errno
import logging
import socket
from typing import Any

from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from poolwise.errors import InputError

THREADS = 4


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is already in use on {host}. Choose another with --port.") from None
        raise InputError(f"Cannot listen on {host}:{port}: {error.strerror}.") from None


class _Logger(Logger):
    """Send gunicorn's own messages through our handler, which keeps queries out of the log."""

    def setup(self, cfg: Any) -> None:
        self.loglevel = logging.WARNING
        self.error_log.setLevel(self.loglevel)
        self.error_log.propagate = True


class WebServer(BaseApplication):
    def __init__(self, app: Any, descriptor: int, processes: int) -> None:
        self._app = app
        self._settings = {
            "bind": f"fd://{descriptor}",
            "workers": processes,
            "worker_class": "gthread",
            "threads": THREADS,
            "timeout": 120,
            "graceful_timeout": 3,
            "keepalive": 75,  # the default of 2 closes a connection just as a client polls again
            "control_socket_disable": True,
            "logger_class": _Logger,
        }
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._settings.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        return self._app
