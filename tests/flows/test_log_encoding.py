import os
import sys

from canefront.flows.server import running

# It starts a run and passes on its output with the function that Prefect's worker uses.
WORKER = """
import asyncio, sys
from prefect.utilities.processutils import run_process

run = [sys.executable, "-c", "print('Talh' + chr(0xE3) + 'o ' + chr(0x2192))"]
asyncio.run(run_process(run, stream_output=True))
"""


def test_a_runs_accents_reach_the_workers_log_on_a_machine_that_writes_cp1252(tmp_path):
    log, machine = tmp_path / "worker.log", os.environ | {"PYTHONIOENCODING": "cp1252"}
    with running(["-c", WORKER], machine, log, [sys.executable]) as worker:
        assert worker.wait(120) == 0
    assert "Talhão →" in log.read_text(encoding="utf-8")
