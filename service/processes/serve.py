"""The whole service on one machine."""

import http.client
import os
import signal
import threading
from collections.abc import Callable

from filelock import FileLock, Timeout

from poolwise.errors import InputError
from service.accounts.sign_in import sign_in_link
from service.context import Installation
from service.processes.commands import beat_command, broker_command, web_command, worker_command
from service.processes.supervisor import Supervisor
from service.processes.web_server import listen
from service.settings import Settings
from service.storage.schema import migrate
from service.stored_secrets import settle_secrets

LOCK = "serve.lock"


def serve(settings: Settings, host: str, port: int, say: Callable[[str], None]) -> None:
    """Run until Ctrl-C or SIGTERM."""
    folder = settings.private_data_dir()
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    try:
        lock = FileLock(folder / LOCK, mode=0o600).acquire(blocking=False)
    except Timeout:
        raise InputError(f"Another `poolwise serve` is already using {folder}.") from None
    supervisor = Supervisor(folder)
    supervisor.end_leftovers()
    # The socket is held here, so that requests wait while a restarted web process comes up.
    with lock, listen(host, port) as listener:
        installation = Installation(settings)
        migrate(installation.database)
        for note in settle_secrets(installation):
            say(note)
        host, port = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), listener.getsockname()[1]
        link = sign_in_link(settings, f"http://{f'[{host}]' if ':' in host else host}:{port}")
        environment = os.environ | {
            "POOLWISE_DATA_DIR": str(folder),
            "POOLWISE_DATABASE_URL": settings.database,
            "POOLWISE_BROKER_URL": settings.broker,
            "POOLWISE_BROKER_CA_FILE": str(settings.broker_ca_file.resolve()) if settings.broker_ca_file else "",
            "POOLWISE_ALLOWED_HOSTS": f"{settings.allowed_hosts},{host}",
        }
        commands = {
            "web": web_command(listener.fileno()),
            "worker": worker_command(settings.worker_processes, small_only=False),
            "small-worker": worker_command(1, small_only=True),
            "beat": beat_command(),
        }
        if settings.broker_url is None:
            settings.broker_socket.unlink(missing_ok=True)
            commands = {"broker": broker_command(settings.broker_socket), **commands}
        try:
            supervisor.start(commands, environment, listener.fileno())
            announced = False
            while not stopping.wait(0.2):
                supervisor.restart_dead()
                if not announced and (announced := _answers(host, port)):
                    say(f"Poolwise is running. Sign in at {link}\nPress Ctrl-C to stop.")
        finally:
            supervisor.stop()


def is_served(settings: Settings) -> bool:
    if not (path := settings.data_dir / LOCK).exists():
        return False
    try:
        with FileLock(path, mode=0o600).acquire(blocking=False):
            return False
    except Timeout:
        return True


def _answers(host: str, port: int) -> bool:
    connection = http.client.HTTPConnection(host, port, timeout=1)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()
