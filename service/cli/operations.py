"""Commands that run and look after the service."""

import functools
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

from service.logs import log_as_json

if TYPE_CHECKING:
    from service.context import Context, Installation

host = click.option("--host", default="127.0.0.1", show_default=True, help="Address to listen on.")
port = click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True)


def explain(error: Exception) -> str | None:
    """Put a failure of the database or the file system into one line."""
    if isinstance(error, OSError):
        return f"{error.filename or 'A file'}: {error.strerror}."
    if type(error).__name__ in ("OperationalError", "DatabaseError"):
        return f"Cannot use the database: {getattr(error, 'orig', error)}"
    return None


def installed(command: Callable[..., None]) -> Callable[..., None]:
    """Add --data-dir, and pass the installation as the first argument."""

    @click.option("--data-dir", metavar="DIR", help="Where the database and token are kept. Default ./poolwise-data.")
    @functools.wraps(command)
    def run(data_dir: str | None, **values: Any) -> None:
        from service.context import Installation
        from service.settings import load_settings

        os.umask(0o077)
        if data_dir:
            os.environ["POOLWISE_DATA_DIR"] = data_dir
        command(Installation(load_settings()), **values)

    return run


@click.command()
@host
@port
@installed
def serve(installation: "Installation", host: str, port: int) -> None:
    """Run everything: web, workers, beat and, unless configured, the broker and database.

    \b
    Example:
      poolwise serve --port 8080 --data-dir /srv/poolwise
    """
    from service.processes import serve

    log_as_json()
    click.echo("Starting Poolwise. The first start takes a little longer, to compile the planner.", err=True)
    serve.serve(installation.settings, host, port, click.echo)


@click.command()
@installed
def migrate(installation: "Installation") -> None:
    """Create or upgrade the database."""
    from service.storage import schema

    schema.migrate(installation.database)


@click.command()
@host
@port
@click.option("--descriptor", type=int, hidden=True)
@installed
def web(installation: "Installation", host: str, port: int, descriptor: int | None) -> None:
    """Run the pages and the API only."""
    from service.processes.web_server import WebServer, listen
    from service.storage.schema import require_current
    from service.web.app import create_app

    log_as_json()
    require_current(installation.database)
    installation.database.close()  # forked processes must not share its connection
    descriptor = descriptor or listen(host, port).detach()
    WebServer(create_app(installation), descriptor, installation.settings.web_processes).run()


@click.command()
@click.option("--processes", type=click.IntRange(1), help="Jobs to run at once. Default: one a core, up to 4.")
@click.option("--small-only", is_flag=True, help="Take only jobs that someone is waiting for.")
@installed
def worker(installation: "Installation", processes: int | None, small_only: bool) -> None:
    """Run a Celery worker only."""
    from service.processes.commands import worker_command

    _become(installation, worker_command(processes or installation.settings.worker_processes, small_only=small_only))


@click.command()
@installed
def beat(installation: "Installation") -> None:
    """Run the scheduler only. Running two is safe."""
    from service.processes.commands import beat_command

    _become(installation, beat_command())


def _become(installation: "Installation", command: list[str]) -> NoReturn:
    from service.storage.schema import require_current

    require_current(installation.database)
    os.execv(sys.executable, command)


@click.command()
@click.argument("part", type=click.Choice(["worker", "beat"]))
@installed
def alive(installation: "Installation", part: str) -> None:
    """Exit with 0 if a worker, or beat, on this host has lately reached the broker."""
    if not installation.broker.is_alive(part, on_this_host=True):
        raise click.ClickException(f"No {part} on this host has reached the broker lately.")


@click.command()
@click.option("--address", default="http://127.0.0.1:8000", show_default=True, help="Where the pages are served.")
@installed
def link(installation: "Installation", address: str) -> None:
    """Print a new administrator's sign-in link."""
    from service.processes.serve import sign_in_link

    click.echo(sign_in_link(installation.settings, address))


@contextmanager
def _as_administrator(installation: "Installation") -> Iterator["Context"]:
    from service.accounts.actor import ADMINISTRATOR
    from service.context import Context
    from service.storage import schema

    schema.migrate(installation.database)
    with installation.database.write() as session:
        yield Context(installation, session, ADMINISTRATOR)


@click.command("add-user")
@click.argument("name")
@click.option("--admin", "is_admin", is_flag=True, help="Make the user an administrator.")
@click.password_option(help="Asked for if left out.")
@installed
def add_user(installation: "Installation", **values: Any) -> None:
    """Create a user, such as the first administrator."""
    from service.accounts.users import NewUser, create_user

    with _as_administrator(installation) as context:
        click.echo(f"Created {create_user(context, NewUser.parse(values)).name}.")


@click.command()
@installed
def demo(installation: "Installation") -> None:
    """Load a synthetic site with two weeks of history."""
    from poolwise.planning.warm_up import warm_up
    from service.sites.demo import load_demo
    from service.storage.base import now

    warm_up()  # before taking the write lock
    with _as_administrator(installation) as context:
        click.echo(f"Loaded {load_demo(context, now()).name!r}. Start `poolwise serve` to see it.")


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@installed
def backup(installation: "Installation", file: Path) -> None:
    """Write everything to FILE. Safe while the service runs."""
    from service.storage.backup import back_up

    back_up(installation.database, file)


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--replace", is_flag=True, help="Overwrite a database that already holds data.")
@installed
def restore(installation: "Installation", file: Path, replace: bool) -> None:
    """Load a backup, into SQLite or PostgreSQL.

    \b
    Example, moving to PostgreSQL:
      poolwise backup move.db
      POOLWISE_DATABASE_URL=postgresql://... poolwise restore move.db
    """
    from service.storage import backup

    backup.restore(installation.database, file, replace=replace)
