"""Compiles the search into its cache. A solve with a time limit has another process do it."""

import hashlib
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

import filelock
import numpy as np

from canefront.models.bounds import ascent
from canefront.models.bounds.routing import RoutingBound
from canefront.models.bounds.timing import TimingProgram
from canefront.models.generate import random_mill
from canefront.models.problem import build
from canefront.models.search.annealer import Annealer
from canefront.models.search.kernels.anneal import anneal
from canefront.models.search.native import CACHE
from canefront.models.search.parameters import Parameters
from canefront.models.search.scaling import scale


def _marker() -> Path | None:
    """Exists once all is compiled. The cache's own name does not cover the bound's source."""
    source = Path(ascent.__file__)
    key = hashlib.sha256(f"{source}{source.stat().st_mtime_ns}".encode()).hexdigest()[:16]
    return CACHE and CACHE / f"ready-{key}"


def is_compiled() -> bool:
    marker = _marker()
    return bool(anneal.signatures) or (marker is not None and marker.exists())  # type: ignore[attr-defined]


def compile_here() -> None:
    problem = build(random_mill(blocks=4, periods=2), "balanced")
    prices, _ = TimingProgram(problem).solve(lambda: False)
    with filelock.FileLock(CACHE / "lock") if CACHE else nullcontext():
        Annealer(scale(problem, prices, Parameters()), (0,)).load([[], []], np.arange(4))
        RoutingBound(problem, prices).step(0)
        if marker := _marker():
            marker.touch()


def compile_aside() -> Callable[[Callable[[], bool]], bool]:
    """Returns a function that waits for the compiled search, unless told to give up first.

    The process outlives a solve that gives up, so that the next solve finds the cache filled.
    """
    process = None
    if not is_compiled() and CACHE is not None:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def wait(give_up: Callable[[], bool]) -> bool:
        while process and process.poll() is None:
            if give_up():
                return False
            time.sleep(0.05)
        return True

    return wait


if __name__ == "__main__":
    compile_here()
