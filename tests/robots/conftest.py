import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.support.programs import environment_program


@pytest.fixture
def run_script(tmp_path):
    def run(name, request):
        done = subprocess.run(
            [environment_program("robots", "python"), Path(__file__).parent / "scripts" / name],
            input=json.dumps(request),
            capture_output=True,
            text=True,
            timeout=300,
            env={"PATH": os.environ["PATH"], "OT_API_CONFIG_DIR": str(tmp_path), "HOME": str(tmp_path)},
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    return run
