import os
import sys

from service.processes.supervisor import Supervisor
from service.processes.web_server import listen
from tests.support.api import wait_for

# Its threads, and memory that takes a while to free, keep the port open after it shows as dead.
SLOW_TO_DIE = """
import pathlib, threading, time
memory = b"x" * 200_000_000
for _ in range(4):
    threading.Thread(target=time.sleep, args=(60,)).start()
pathlib.Path("started").touch()
"""


def test_a_leftover_childs_port_is_free_once_it_has_been_ended(tmp_path):
    earlier = Supervisor(tmp_path)
    with listen("127.0.0.1", 0) as held:
        address = held.getsockname()
        earlier.start({"web": [sys.executable, "-c", SLOW_TO_DIE]}, os.environ, held.fileno())
    try:
        wait_for((tmp_path / "started").exists)
        Supervisor(tmp_path).end_leftovers()
        with listen(*address) as again:
            assert again.getsockname() == address
    finally:
        earlier.stop()
