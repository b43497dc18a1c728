"""Real PostgreSQL, Redis and Poolwise processes, on private sockets and ports. Benchmarks use these too."""

import contextlib
import json
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import psycopg
import redis
import requests

from service.processes.commands import broker_command
from service.processes.supervisor import is_running
from service.settings import Settings
from service.storage.database import Database
from tests.support.api import TOKEN, Api, wait_for
from tests.support.faults import Relay
from tests.support.programs import program

POOLWISE = str(Path(sys.executable).with_name("poolwise"))
QUICK_RECOVERY = {"POOLWISE_LEASE_SECONDS": "4", "POOLWISE_TICK_SECONDS": "1"}


@contextlib.contextmanager
def short_folder():
    """A socket's path must be short."""
    with tempfile.TemporaryDirectory(prefix="pw", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_error):
        self.stop()


class Postgres(Server):
    def __init__(self, folder):
        self.folder = folder
        self.pg_ctl = program("pg_ctl")
        self.user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        if self.user:
            shutil.chown(folder, self.user)
        self._control("init", "-o", "-U poolwise -A trust -E UTF8 --no-locale --no-sync")

    def _control(self, *arguments, check=True):
        command = [self.pg_ctl, "-D", self.folder / "data", "-s", *arguments]
        subprocess.run(command, user=self.user, cwd=self.folder, check=check, stdout=subprocess.DEVNULL)

    def start(self):
        self._control("start", "-l", self.folder / "log", "-o", f"-k {self.folder} -h '' -N 200 -F")

    def stop(self):
        self._control("stop", "-m", "immediate", check=False)

    def execute(self, statement):
        with psycopg.connect(host=str(self.folder), user="poolwise", dbname="postgres", autocommit=True) as admin:
            admin.execute(statement)

    def copy_database(self, template, to):
        self.execute(f"DROP DATABASE IF EXISTS {to} WITH (FORCE)")
        return self.new_database(f"TEMPLATE {template}", to)

    def new_database(self, options="", name=None):
        name = name or f"test_{secrets.token_hex(4)}"
        self.execute(f"CREATE DATABASE {name} {options}")
        return f"postgresql://poolwise@/{name}?host={self.folder}"


class PgBouncer(Server):
    """In transaction mode, with fewer connections to the server than it has clients."""

    def __init__(self, folder, postgres):
        self.folder, self.user = folder, postgres.user
        settings = (
            f"unix_socket_dir={folder}\nauth_type=any\npool_mode=transaction\ndefault_pool_size=3\nserver_round_robin=1"
        )
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n*=host={postgres.folder} user=poolwise\n[pgbouncer]\n{settings}\n"
        )
        if self.user:
            shutil.chown(folder, self.user)

    def url_for(self, database_url):
        return f"{database_url.partition('?')[0]}?host={self.folder}&port=6432"

    def start(self):
        command = [program("pgbouncer"), "--quiet", self.folder / "pgbouncer.ini"]
        self.process = subprocess.Popen(command, user=self.user, cwd=self.folder)
        wait_for((self.folder / ".s.PGSQL.6432").exists)

    def stop(self):
        self.process.kill()
        self.process.wait()


class Redis(Server):
    def __init__(self, command, url):
        self.command, self.url = command, url
        self.client = redis.Redis.from_url(url.replace("redis+socket", "unix"), retry=None)

    @classmethod
    def embedded(cls, folder):
        return cls(broker_command(folder / "broker.sock"), f"redis+socket://{folder}/broker.sock")

    @classmethod
    def system(cls):
        port = free_port()
        command = [program("redis-server"), "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        command += ["--repl-diskless-sync", "yes", "--repl-diskless-load", "swapdb"]  # a replica writes no dump.rdb
        return cls(command, f"redis://127.0.0.1:{port}/0")

    def start(self):
        self.process = subprocess.Popen(self.command, stdout=subprocess.DEVNULL)
        wait_for(self.client.ping, ignoring=redis.RedisError)

    def stop(self):
        self.process.kill()
        self.process.wait()


class Poolwise(Server):
    """`poolwise serve`, as a user would run it."""

    def __init__(self, folder, program=POOLWISE, **environment):
        self.folder, self.program, self.port = folder, program, free_port()
        self.data, self.log = folder / "data", folder / "serve.log"
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = os.environ | {"POOLWISE_TOKEN": TOKEN, "POOLWISE_DATA_DIR": str(self.data)} | environment
        self.api = Api(requests.Session(), self.url)

    def start(self):
        self.log.touch()
        earlier = self.log.stat().st_size
        with self.log.open("ab") as log:
            command = [self.program, "serve", "--port", str(self.port)]
            self.process = subprocess.Popen(command, env=self.environment, stdout=log, stderr=log, cwd=self.folder)

        def link():
            printed = self.log.read_bytes()[earlier:].decode()
            assert self.process.poll() is None, printed
            return re.search(r"http\S+code=\S+", printed)

        self.link = wait_for(link, 120)[0]
        self.wait_until_ready()

    def wait_until_ready(self):
        wait_for(lambda: requests.get(f"{self.url}/readyz", timeout=30).ok, 180, ignoring=requests.RequestException)

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(30)

    def part(self, name):
        return psutil.Process(json.loads((self.data / "children.json").read_text())["children"][name][0])

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def pool_processes(self):
        return [child for name in ("worker", "small-worker") for child in self.part(name).children()]

    @contextlib.contextmanager
    def database(self):
        settings = Settings(data_dir=self.data, database_url=self.environment.get("POOLWISE_DATABASE_URL"))
        with contextlib.closing(Database(settings.database)) as database, database.write() as session:
            yield session

    @contextlib.contextmanager
    def paused(self, processes):
        with self.database() as session:
            session.connection()  # takes SQLite's one write lock, so that none of them stops while holding it
            for process in processes:
                process.suspend()
            wait_for(lambda: all(process.status() == psutil.STATUS_STOPPED for process in processes))
        try:
            yield
        finally:
            for process in processes:
                process.resume()

    def broker_client(self):
        url = self.environment.get("POOLWISE_BROKER_URL", f"unix://{self.data}/broker.sock")
        return redis.Redis.from_url(url)

    def command(self, *arguments):
        command = [self.program, *map(str, arguments)]
        return subprocess.run(command, env=self.environment, cwd=self.folder, capture_output=True, text=True)

    def cpu_in_workers(self, seconds=1.0):
        """Cores in use."""

        def used():
            return sum(sum(process.cpu_times()[:2]) for process in self.pool_processes() if is_running(process))

        before = used()
        time.sleep(seconds)
        return (used() - before) / seconds


@contextlib.contextmanager
def running_service(kind, **environment):
    """Serve on SQLite with the embedded broker, or on PostgreSQL with Redis.

    With the kind `relayed`, both are reached through relays that can fall silent.
    """
    with contextlib.ExitStack() as stack:
        postgres, broker, relays = None, None, {}
        if kind != "sqlite":
            broker = stack.enter_context(Redis.system())
            postgres = stack.enter_context(Postgres(stack.enter_context(short_folder())))
            database_url, broker_url = postgres.new_database(), broker.url
            if kind == "relayed":
                targets = {"database": str(postgres.folder / ".s.PGSQL.5432"), "broker": urlsplit(broker.url).port}
                relays = {name: stack.enter_context(Relay(target)) for name, target in targets.items()}
                database_url = f"{database_url.partition('?')[0]}?host=127.0.0.1&port={relays['database'].port}"
                broker_url = f"redis://127.0.0.1:{relays['broker'].port}/0"
            environment |= {"POOLWISE_DATABASE_URL": database_url, "POOLWISE_BROKER_URL": broker_url}
        service = stack.enter_context(Poolwise(stack.enter_context(short_folder()), **environment))
        service.postgres, service.redis, service.relays = postgres, broker, relays
        yield service
