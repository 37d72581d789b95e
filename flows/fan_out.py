"""Runs the work of a study as Prefect tasks, on this machine's cores or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner
from rich.console import Console

from canefront.errors import CanefrontError, Finding, InputError
from canefront.flows.retries import stage
from canefront.messages import Message, translate
from canefront.studies.jobs import Job, Outcome, run

CONNECT_S = 15
T = TypeVar("T")


@stage("solve")
def solve_task(solve: Callable[[], Outcome]) -> Outcome:
    return solve()


@stage("play seasons")
def play_task(play: Callable[[], T]) -> T:
    return play()


def _say(message: str, language: str) -> None:
    Console(stderr=True, highlight=False).out(translate(message, language))


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    cores = len(usable(0)) if usable else os.cpu_count() or 1
    # On Windows, Python refuses a pool of more than 61 processes.
    return min(cores, 61) if os.name == "nt" else cores


def _dask_runner(address: str, language: str) -> TaskRunner[Any]:
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError(Finding("error", "dask", Message("studies.no_dask"))) from None
    try:
        with Client(address, timeout=CONNECT_S, set_as_default=False) as client:
            workers = client.nthreads()
    except (OSError, ValueError) as error:
        message = Message("studies.no_cluster", address=address, error=str(error))
        raise CanefrontError(message) from None
    if not workers:
        _say(Message("studies.no_workers", address=address), language)
    return DaskTaskRunner(address=address)


@dataclass(frozen=True)
class FanOut:
    """Runs a study's jobs as Prefect tasks.

    Each job is wrapped in a `partial`, or Prefect would search the whole instance for futures.
    """

    runner: TaskRunner[Any]
    language: str

    def __call__(self, jobs: Sequence[Job]) -> list[Outcome]:
        futures = [self.runner.submit(solve_task, {"solve": partial(run, job)}) for job in jobs]
        outcomes = []
        for job, future in zip(jobs, futures, strict=True):
            outcome = future.result()
            figures = {"cost": outcome.cost, "lost_t": outcome.figures["lost_crush_t"]}
            _say(Message("studies.solved", case=job.label, seed=job.seed, **figures), self.language)
            outcomes.append(outcome)
        return outcomes

    def play_all(self, plays: Sequence[Callable[[], T]]) -> list[T]:
        futures = [self.runner.submit(play_task, {"play": play}) for play in plays]
        return [future.result() for future in futures]


@contextmanager
def fanned_out(dask_address: str | None, language: str = "en") -> Iterator[FanOut]:
    """Gives a `FanOut`, inside a flow. Tasks carry their instance, so workers need no project."""
    runner: TaskRunner[Any] = (
        _dask_runner(dask_address, language) if dask_address else ProcessPoolTaskRunner(_cores())
    )
    with runner:
        yield FanOut(runner, language)
