"""Compiles the search into its cache. A solve with a time limit has another process do it."""

import subprocess
import sys
import time
from collections.abc import Callable

import filelock

from canefront.models.bounds.timing import TimingProgram
from canefront.models.generate import random_mill
from canefront.models.problem import build
from canefront.models.search.chain import Chain
from canefront.models.search.kernels.anneal import anneal
from canefront.models.search.landscape import survey
from canefront.models.search.native import CACHE


def is_compiled() -> bool:
    return bool(anneal.signatures) or (CACHE is not None and (CACHE / "ready").exists())  # type: ignore[attr-defined]


def compile_here() -> None:
    problem = build(random_mill(blocks=4, periods=2), "balanced")
    prices, _ = TimingProgram(problem).solve(lambda: False)
    chain = Chain(survey(problem, prices), prices, (0,))
    if CACHE is None:
        chain.load([[], []])
        return
    with filelock.FileLock(CACHE / "lock"):
        chain.load([[], []])
        (CACHE / "ready").touch()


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
