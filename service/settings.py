"""Settings, from POOLWISE_* environment variables."""

import contextlib
import hashlib
import logging
import os
import secrets
import stat
import tempfile
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import make_url

from poolwise.errors import InputError
from poolwise.options import first_problem
from service.broker.address import BrokerAddress
from service.storage.database import sqlite_url

log = logging.getLogger(__name__)
LONGEST_SOCKET_PATH = 100
SHORTEST_KEY = 16
LONGEST_SECONDS = 10**9  # far more would overflow a date or a timer


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="POOLWISE_", env_ignore_empty=True)

    data_dir: Path = Path("poolwise-data")
    database_url: str | None = None
    broker_url: str | None = Field(None, pattern=r"^(rediss?|redis\+socket)://")
    broker_ca_file: Path | None = None
    database_timeout_seconds: float = Field(15, gt=0)
    token: str | None = None
    encryption_key: str | None = None
    idle_minutes: float = Field(30, gt=0, le=12 * 60)

    allowed_hosts: str = "localhost,127.0.0.1,[::1]"
    https: bool = False
    proxies: int = Field(0, ge=0)
    web_processes: int = Field(2, ge=1)
    worker_processes: int = Field(min(os.cpu_count() or 1, 4), ge=1)

    tick_seconds: float = Field(5, gt=0, le=LONGEST_SECONDS)
    lease_seconds: float = Field(20, gt=0, le=LONGEST_SECONDS)
    alive_seconds: float = Field(15, ge=2, le=3600)
    job_attempts: int = Field(3, ge=1)
    job_seconds: float = Field(3600, gt=0)
    job_memory_mb: int = Field(4096, ge=1)

    max_queued_jobs: int = Field(5000, ge=1)
    max_study_work: float = Field(1e12, gt=0)
    reads_per_minute: int = Field(300_000, ge=1)
    writes_per_minute: int = Field(3000, ge=1)

    @field_validator("encryption_key")
    @classmethod
    def _long_enough(cls, keys: str | None) -> str | None:
        first, *_ = (keys or "").split() or [""]
        if keys is not None and len(first) < SHORTEST_KEY:
            raise InputError(f"The first key needs at least {SHORTEST_KEY} characters. A space starts another key.")
        return keys

    def private_data_dir(self) -> Path:
        """Make the data folder, readable by its owner only."""
        return _private(self.data_dir.resolve())

    @cached_property
    def database(self) -> str:
        if self.database_url is None:
            return sqlite_url(_database_in(self.private_data_dir()))
        scheme, separator, rest = self.database_url.partition("://")
        if scheme == "sqlite" and rest.startswith("/"):  # children run in another folder
            url = make_url(self.database_url)
            return url.set(database=str(Path(url.database or "").resolve())).render_as_string()
        return ("postgresql+psycopg" if scheme in ("postgres", "postgresql") else scheme) + separator + rest

    @cached_property
    def broker_socket(self) -> Path:
        socket = self.private_data_dir() / "broker.sock"
        if len(bytes(socket)) <= LONGEST_SOCKET_PATH and socket.as_uri() == f"file://{socket}":
            return socket
        # The path is too long for a socket, or would not survive in a URL.
        name = hashlib.sha256(bytes(socket)).hexdigest()[:16]
        folder = _private(Path(tempfile.gettempdir()) / f"poolwise-{name}")
        if folder.lstat().st_uid != os.getuid():
            raise InputError(f"{folder} belongs to another user. Remove it, or use a shorter data folder.")
        return folder / socket.name

    @property
    def broker(self) -> str:
        return self.broker_url or f"redis+socket://{self.broker_socket}"

    @cached_property
    def broker_address(self) -> BrokerAddress:
        return BrokerAddress.of(self.broker, self.broker_ca_file and self.broker_ca_file.resolve())

    @cached_property
    def admin_token(self) -> str:
        return self.token or self._generated("token")

    @property
    def given_keys(self) -> list[str]:
        return (self.encryption_key or "").split()

    @property
    def encryption_keys(self) -> list[str]:
        """The first encrypts, and the others are tried in reading."""
        token = [self.token] if self.token else []
        if self._uses_key_file:
            return [self._generated("key"), *token]
        from_folder = [self._generated("key")] if (self.data_dir / "key").exists() else []
        return [*self.given_keys, *token, *from_folder]

    @property
    def key_place(self) -> str:
        if self._uses_key_file:
            return f"the key in {self.data_dir.resolve() / 'key'}"
        return "POOLWISE_ENCRYPTION_KEY" if self.given_keys else "POOLWISE_TOKEN"

    @property
    def _uses_key_file(self) -> bool:
        """Parts that share no disk, and were given no key, can agree only on the token."""
        return not self.given_keys and (self.database_is_in_folder or not self.token)

    @property
    def has_the_services_key(self) -> bool:
        """A command that was given only a database's URL would make up a key of its own."""
        return bool(self.given_keys or self.token) or self.database_is_in_folder or (self.data_dir / "token").exists()

    @property
    def database_is_in_folder(self) -> bool:
        return self.database_url is None or self.database == sqlite_url(_database_in(self.data_dir.resolve()))

    def _generated(self, name: str) -> str:
        path = self.private_data_dir() / name
        if not path.exists():
            # Linked into place whole, so that processes starting together agree.
            with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
                draft.write(secrets.token_urlsafe(32) + "\n")
                draft.flush()
                os.fsync(draft.fileno())
                with contextlib.suppress(FileExistsError):
                    os.link(draft.name, path)
        if not (secret := path.read_text().strip()):
            raise InputError(f"{path} is empty. Delete it to get a new {name}.")
        return secret

    @property
    def secret_key(self) -> str:
        """Signs cookies and links. It follows the token, so every web host agrees on it."""
        return hashlib.sha256(f"poolwise secret key {self.admin_token}".encode()).hexdigest()


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        problem = first_problem(error)
        cause = "It must be true or false." if error.errors()[0]["type"] == "bool_parsing" else problem
        raise InputError(f"POOLWISE_{str(problem.field).upper()} is wrong. {cause}") from None


def _database_in(folder: Path) -> Path:
    """Release 0.1.0 took the folder's path for a URL, so with a `?` or `%41` in it, its data lies elsewhere."""
    path = folder / "poolwise.db"
    misplaced = Path(unquote(str(path).partition("?")[0]))
    if not path.exists() and misplaced != path and misplaced.is_file() and _is_sqlite(misplaced):
        log.warning("using the database at %s; stop Poolwise and move it to %s", misplaced, path)
        return misplaced
    return path


def _private(folder: Path) -> Path:
    """A folder that already holds other things keeps its permissions; our files in it are private anyway."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if (
            folder.stat().st_uid == os.getuid()
            and not folder.stat().st_mode & stat.S_ISVTX
            and not any(folder.iterdir())
        ):
            folder.chmod(0o700)
    except OSError as error:
        raise InputError(f"Cannot use the folder {folder}: {error.strerror}.") from None
    return folder


def _is_sqlite(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(15) == b"SQLite format 3"
