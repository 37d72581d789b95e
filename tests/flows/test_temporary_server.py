import os
import subprocess
import sys

import psutil
import pytest

pytestmark = pytest.mark.slow

HOLD_A_SESSION = """
from canefront.flows.runtime import prefect_session
with prefect_session():
    from concurrent.futures import ThreadPoolExecutor
    from prefect import flow
    # A new thread has no context, as those that forward a study's logs have none.
    print(ThreadPoolExecutor().submit(flow(lambda: "ran", name="any")).result(), flush=True)
    input()
"""


def test_the_server_of_a_killed_command_ends_with_it(tmp_path):
    environment = {**os.environ, "PREFECT_HOME": str(tmp_path)}
    del environment["PREFECT_API_URL"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HOLD_A_SESSION], env=environment, **pipes) as run:
        assert run.stdout.readline() == "ran\n"
        children = psutil.Process(run.pid).children()
        run.kill()
    assert len(children) == 1
    _, left = psutil.wait_procs(children, timeout=30)
    assert not [child for child in left if child.status() != psutil.STATUS_ZOMBIE]
