"""Faults to put a running service through: links that fall silent, and a clock that steps."""

import contextlib
import socket
import threading

from tests.support.programs import faketime_library


class Relay:
    """Passes bytes to a port on loopback, or to a socket's path. A silenced connection stays open, and passes none."""

    def __init__(self, target):
        self.target, self.listener = target, socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.sockets, self.silenced, self.silences_new = [], set(), False

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_error):
        for one in (self.listener, *self.sockets):
            with contextlib.suppress(OSError):
                one.shutdown(socket.SHUT_RDWR)
            one.close()

    def silence_open_connections(self):
        """For good, as when a firewall forgets them."""
        self.silenced.update(self.sockets)

    @contextlib.contextmanager
    def silent(self):
        """New connections are silenced too, meanwhile."""
        self.silences_new = True
        self.silence_open_connections()
        try:
            yield
        finally:
            self.silences_new = False

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near = self.listener.accept()[0]
                is_path = isinstance(self.target, str)
                far = socket.socket(socket.AF_UNIX if is_path else socket.AF_INET)
                if far.connect_ex(self.target if is_path else ("127.0.0.1", self.target)):
                    near.close()
                    far.close()
                    continue
                for one in (near,) if is_path else (near, far):
                    one.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.sockets += [near, far]
                self.silenced.update([near, far] if self.silences_new else [])
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pass, args=ends, daemon=True).start()

    def _pass(self, source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                if source not in self.silenced:
                    sink.sendall(data)
        with contextlib.suppress(OSError):
            if source not in self.silenced:
                sink.shutdown(socket.SHUT_RDWR)


class SteppedClock:
    """Sets the wall clock of the processes that are started with its `environment`, through libfaketime."""

    def __init__(self, folder):
        self.file = folder / "clock"
        self.set(0)
        # libfaketime 0.9.10 fails the system call behind time.sleep.
        (folder / "sitecustomize.py").write_text(
            "import select, time\ntime.sleep = lambda s: select.select([], [], [], s)\n"
        )
        self.environment = {
            "PYTHONPATH": str(folder),
            "LD_PRELOAD": str(faketime_library()),
            "FAKETIME_TIMESTAMP_FILE": str(self.file),
            "FAKETIME_CACHE_DURATION": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",
            "NO_FAKE_STAT": "1",
            "FAKE_UTIME": "0",  # gunicorn's heartbeat writes the monotonic time into a file's dates
        }

    def set(self, seconds_ahead):
        draft = self.file.with_suffix(".draft")
        draft.write_text(f"{seconds_ahead:+}\n")
        draft.replace(self.file)
