"""The watchdog ends its process, so each test gives it a child process."""

import os
import subprocess
import sys

import pytest
from listeners import webhook
from night_runs import status, write_mill
from nights import day

from canefront.flows.server import past_proxies
from canefront.publishing.attempt import report_crash
from canefront.runs import project_lock
from canefront.settings.publishing import PublishingSettings

HUNG_NIGHT = """
import contextlib, sys, time
from canefront.flows import plan, watchdog
from canefront.pipeline import prepare

watchdog.GRACE_S = 0
plan.timeout = lambda *_: contextlib.nullcontext()  # As Prefect's is on Windows.
prepare.ingest = lambda context: time.sleep(600)
plan.plan_flow(sys.argv[1], "{day}", time_limit_s=0.5)
"""
PREAMBLE = """
import contextlib, time
from canefront.flows import watchdog

watchdog.GRACE_S, watchdog.REPORT_S = 0, 1
"""


def exit_code(program, *arguments):
    command = [sys.executable, "-c", program, *arguments]
    return subprocess.run(command, env=os.environ | past_proxies(), timeout=120).returncode


def test_a_hung_night_is_recorded_and_told_once_and_frees_its_lock(tmp_path, prefect_server):
    with webhook() as (hook, alerts):
        write_mill(tmp_path, f'[nightly]\ntimeout_s = 0.5\n[alerts]\nurls = ["{hook}"]')
        assert exit_code(HUNG_NIGHT.format(day=day(10)), tmp_path) == 1
        with project_lock(tmp_path, PublishingSettings(wait_for_lock_s=0)):
            attempt = status(tmp_path)["last_attempt"]
        # The worker does this when it sees the process end.
        report_crash(tmp_path, print)
    assert (attempt["outcome"], attempt["exit_code"]) == ("failed", 1)
    assert "raise timeout_s" in attempt["reason"]
    (alert,) = alerts
    assert "raise timeout_s" in alert["message"]


@pytest.mark.parametrize("ending", ["pass", "raise KeyboardInterrupt"])
def test_a_process_outlives_the_limit_of_a_night_that_has_ended(ending):
    night = f"with contextlib.suppress(KeyboardInterrupt), watchdog.watchdog(0.5, print): {ending}"
    assert exit_code(f"{PREAMBLE}{night}\ntime.sleep(1)") == 0


def test_a_report_that_hangs_does_not_keep_the_process(capfd):
    report = "lambda: print('reporting', flush=True) or time.sleep(600)"
    assert exit_code(f"{PREAMBLE}with watchdog.watchdog(0, {report}): time.sleep(600)") == 1
    assert "reporting" in capfd.readouterr().out
