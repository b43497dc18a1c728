"""Commands that look after the database and its users."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from poolwise.errors import InputError
from service.cli.flags import installed
from service.cli.output import progress_bar

if TYPE_CHECKING:
    from service.context import Context, Installation

_MIGRATED = {
    "created": "It is new and empty. If you expected your data, give its folder with --data-dir.",
    "upgraded": "Upgraded it from an earlier release.",
    "current": "It is up to date.",
}


def _name_the_database(installation: "Installation") -> None:
    """A misspelt setting would otherwise send a command to another database, unseen."""
    from service.processes.checks import misspelt_settings

    for warning in misspelt_settings():
        click.echo(f"Warning: {warning}", err=True)
    url = installation.database.engine.url
    kind = "SQLite" if installation.database.is_sqlite else "PostgreSQL"
    click.echo(f"Using the {kind} database {url.database}{f' on {url.host}' if url.host else ''}.", err=True)


def _migrate(installation: "Installation") -> None:
    from service.processes.serve import is_served
    from service.storage import schema

    _name_the_database(installation)
    if is_served(installation.settings) and schema.needs_upgrade(installation.database):
        raise InputError("An earlier release's `poolwise serve` is using this data folder. Stop it first.")
    click.echo(_MIGRATED[schema.migrate(installation.database)], err=True)


def _settle_secrets(installation: "Installation") -> None:
    from service.stored_secrets import settle_secrets

    for note in settle_secrets(installation):
        click.echo(note, err=True)


@click.command()
@installed
def migrate(installation: "Installation") -> None:
    """Create or upgrade the database."""
    _migrate(installation)
    _settle_secrets(installation)


@click.command()
@click.option("--address", default="http://127.0.0.1:8000", show_default=True, help="Where the pages are served.")
@installed
def link(installation: "Installation", address: str) -> None:
    """Print a new administrator's sign-in link."""
    from service.accounts.sign_in import sign_in_link

    settings = installation.settings
    click.echo(sign_in_link(settings, address))
    if not settings.token:
        click.echo("It does not work if the service runs with POOLWISE_TOKEN. Then set that here too.", err=True)


@contextmanager
def _as_administrator(installation: "Installation") -> Iterator["Context"]:
    from service.actor import ADMINISTRATOR
    from service.context import Context

    _migrate(installation)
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
@click.argument("name")
@click.option("--remove-second-factor", is_flag=True, help="For a lost phone and lost recovery codes.")
@click.option("--new-password", is_flag=True, help="Ask for one. It ends their sessions and API tokens.")
@installed
def unlock(installation: "Installation", name: str, remove_second_factor: bool, new_password: bool) -> None:
    """Let a user who is locked out sign in again.

    \b
    It forgets their wrong passwords and codes. Example, for a lost phone:
      poolwise unlock ann --remove-second-factor
    """
    from service.accounts import users

    password = click.prompt("New password", hide_input=True, confirmation_prompt=True) if new_password else None
    with _as_administrator(installation) as context:
        id = users.user_called(context, name).id
        users.change_user(context, id, users.UserChanges.parse({"password": password}))
        user = users.unlock_user(context, id, users.Unlocking(remove_second_factor=remove_second_factor))
    click.echo(f"Unlocked {user.name}.")
    if user.has_second_factor:
        click.echo("They still need a code from their app. If that is lost, add --remove-second-factor.")
    if user.disabled:
        click.echo("They are disabled. To enable them, sign in by `poolwise link` and open Users.")


@click.command()
@installed
def demo(installation: "Installation") -> None:
    """Load a synthetic site with two weeks of history."""
    from service.sites.demo import load_demo, rehearse_demo
    from service.storage.base import now

    started = now()
    with progress_bar("Planning") as progress:
        rehearsed = rehearse_demo(started, progress)
    with _as_administrator(installation) as context:
        click.echo(f"Loaded {load_demo(context, started, rehearsed).name!r}. Start `poolwise serve` to see it.")


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@installed
def backup(installation: "Installation", file: Path) -> None:
    """Write everything to FILE. Safe while the service runs."""
    from service.storage.backup import back_up
    from service.stored_secrets import key_reminder

    _name_the_database(installation)
    click.echo(f"Wrote {back_up(installation.database, file):,} records to {file}, and read them back.", err=True)
    if reminder := key_reminder(installation):
        click.echo(reminder, err=True)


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

    _name_the_database(installation)
    backup.restore(installation.database, file, replace=replace)
    click.echo(f"Restored {file}.", err=True)
    _settle_secrets(installation)
