"""Commands that run the service, whole or a part at a time."""

import os
import sys
from typing import TYPE_CHECKING, NoReturn

import click

from service.cli.flags import installed
from service.logs import log_as_json

if TYPE_CHECKING:
    from service.context import Installation

host = click.option("--host", default="127.0.0.1", show_default=True, help="Address to listen on.")
port = click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True)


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

    _prepare(installation)
    click.echo("Starting Poolwise. The first start takes a little longer, to compile the planner.", err=True)
    serve.serve(installation.settings, host, port, click.echo)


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

    _prepare(installation)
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


def _prepare(installation: "Installation") -> None:
    from service.processes.checks import check_settings

    log_as_json()
    check_settings(installation)


def _become(installation: "Installation", command: list[str]) -> NoReturn:
    from service.storage.schema import require_current

    _prepare(installation)
    require_current(installation.database)
    os.execv(sys.executable, command)


@click.command()
@click.argument("part", type=click.Choice(["worker", "beat"]))
@installed
def alive(installation: "Installation", part: str) -> None:
    """Exit with 0 if the workers on this host are taking jobs, or beat is ticking."""
    from service.broker.liveness import hung_workers_on_this_host

    broker, settings = installation.broker, installation.settings
    if not broker.takes_jobs():
        broker.check()  # names a wrong password or certificate
        folder = settings.data_dir.resolve()
        where = "POOLWISE_BROKER_URL" if settings.broker_url else f"the data folder {folder} (see --data-dir)"
        raise click.ClickException(f"The broker is down. It was looked for in {where}.")
    faults = []
    if part == "worker":
        faults = [f"The worker with process id {pid} is not taking jobs." for pid in hung_workers_on_this_host(broker)]
    if not faults and not broker.is_alive(part, on_this_host=True):
        faults = [f"No {part} on this host has been at work lately."]
    if faults:
        advice = f"If it has just started, or the broker is just back, ask again in {settings.alive_seconds:g} seconds."
        raise click.ClickException("\n".join([*faults, advice]))
