"""Runs of the real flow that are killed or held up. Each is for a process of its own."""

import itertools
import os
import signal
import sys
import time
from pathlib import Path

from small_mill import START

from canefront.flows import plan


def _after_each_stage(act):
    """Inside the stage's task, once its work is done and before Prefect hears of it."""
    run = plan.RunDisplay.run

    def watched(self, name, step, *args, **options):
        def step_then_act(*args):
            result = step(*args)
            act(name)
            return result

        return run(self, name, step_then_act, *args, **options)

    plan.RunDisplay.run = watched


def plan_and_die(project, step, marker):
    """The steps are the end of each stage, and the moment before each rename that publishes."""
    steps = itertools.count()

    def reach(place):
        if next(steps) == step:
            marker.write_text(place)
            os.kill(os.getpid(), signal.SIGKILL)

    def before_rename(event, args):
        if event == "os.rename":
            target = Path(args[1])
            for name in (target.name, target.parent.name):
                if name in ("runs", "current", "warehouse.duckdb"):
                    reach(name)

    _after_each_stage(reach)
    sys.addaudithook(before_rename)
    plan.plan_flow(str(project), START)


def plan_when_released(project, solving, release):
    def hold(stage):
        if stage == "solve":
            solving.set()
            release.wait()
            time.sleep(2)  # The second run comes to the lock meanwhile.

    _after_each_stage(hold)
    plan.plan_flow(str(project), START)
