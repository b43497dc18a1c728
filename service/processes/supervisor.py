"""Keep child processes running, and leave none behind."""

import contextlib
import json
import logging
import os
import secrets
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

log = logging.getLogger(__name__)
MARK = "POOLWISE_SUPERVISOR"
RESTART_SECONDS = 2
STOP_SECONDS = 5


@dataclass
class _Child:
    process: subprocess.Popen[bytes]
    created: float  # with the process id, this tells it from a stranger that reuses the id
    started: float


class Supervisor:
    """Each child leads a process group of its own, so that its descendants go with it."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._record = folder, folder / "children.json"
        self._mark = secrets.token_hex(16)
        self._commands: Mapping[str, Sequence[str]] = {}
        self._children: dict[str, _Child] = {}
        self._environment: dict[str, str] = {}
        self._socket = -1

    def end_leftovers(self) -> None:
        """End what an earlier supervisor of this folder left running when it was killed."""
        try:
            earlier = json.loads(self._record.read_text())
        except (OSError, ValueError):
            return
        leaders = dict(earlier["children"].values())
        leftovers = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error, OSError):
                if os.getpgid(process.pid) in leaders and (
                    leaders.get(process.pid) == process.create_time() or process.environ().get(MARK) == earlier["mark"]
                ):
                    process.kill()
                    leftovers.append(process)
        deadline = time.monotonic() + STOP_SECONDS
        while any(map(is_running, leftovers)) and time.monotonic() < deadline:
            time.sleep(0.05)

    def start(self, commands: Mapping[str, Sequence[str]], environment: Mapping[str, str], socket: int) -> None:
        """The child called `web` inherits the listening `socket`."""
        self._commands, self._environment, self._socket = commands, {**environment, MARK: self._mark}, socket
        for name in commands:
            self._spawn(name)

    def restart_dead(self) -> None:
        for name, child in self._children.items():
            if child.process.poll() is not None and time.monotonic() - child.started > RESTART_SECONDS:
                log.warning("%s ended with code %s; restarting it", name, child.process.returncode)
                _kill_group(child)
                self._spawn(name)

    def stop(self) -> None:
        """The broker goes last, so that the others can close cleanly."""
        for last in (False, True):
            children = [child for name, child in self._children.items() if (name == "broker") == last]
            for child in children:
                child.process.terminate()
            deadline = time.monotonic() + STOP_SECONDS
            for child in children:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.process.wait(max(deadline - time.monotonic(), 0))
                _kill_group(child)
                child.process.wait()
        self._record.unlink(missing_ok=True)

    def _spawn(self, name: str) -> None:
        process = subprocess.Popen(
            self._commands[name],
            env=self._environment,
            cwd=self._folder,
            stdin=subprocess.DEVNULL,
            pass_fds=[self._socket] if name == "web" else [],
            process_group=0,
        )
        self._children[name] = _Child(process, psutil.Process(process.pid).create_time(), time.monotonic())
        children = {name: (child.process.pid, child.created) for name, child in self._children.items()}
        with contextlib.suppress(OSError):  # a full disk must not stop a restart
            draft = self._record.with_suffix(".draft")
            draft.write_text(json.dumps({"mark": self._mark, "children": children}))
            draft.replace(self._record)


def _kill_group(child: _Child) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(child.process.pid, signal.SIGKILL)


def is_running(process: psutil.Process) -> bool:
    """A killed process shows as a zombie once its first thread ends, while the others still hold its port."""
    try:
        return process.is_running() and (process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1)
    except psutil.Error:
        return False
