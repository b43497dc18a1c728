"""Python runs this as it starts. It gives a process that a test started the clock of `tests.support.clock`."""

import os
import sys
import time

sys.modules["pytest"] = None  # time_machine would import it, which takes longer than most commands
import time_machine  # noqa: E402

del sys.modules["pytest"]
time_machine.travel(time.time() + float(os.environ["TEST_CLOCK_OFFSET"])).start()
time.time()  # the moved clock stands still until it is first read
