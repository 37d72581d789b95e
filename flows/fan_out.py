"""Runs a study's solves as Prefect tasks, on this machine's cores or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner
from rich.console import Console

from canefront.errors import CanefrontError, Finding, InputError
from canefront.flows.retries import stage
from canefront.studies.jobs import Job, Outcome, SolveAll, run

CONNECT_S = 15


@stage("solve")
def solve_task(solve: Callable[[], Outcome]) -> Outcome:
    return solve()


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def _dask_runner(address: str) -> TaskRunner[Any]:
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner
    except ImportError:
        message = "Solving on a Dask cluster needs prefect-dask, which is not installed"
        remedy = 'Install Canefront with its extra, as in pip install ".[dask]".'
        raise InputError(Finding("error", "dask", message, remedy)) from None
    remedy = "Give its scheduler's address, as in tcp://HOST:8786, or none to solve here."
    try:
        with Client(address, timeout=CONNECT_S, set_as_default=False) as client:
            workers = client.nthreads()
    except (OSError, ValueError) as error:
        raise CanefrontError(f"No Dask cluster answers at {address} ({error}). {remedy}") from None
    if not workers:
        Console(stderr=True).out(f"The cluster at {address} has no workers yet. Waiting for one.")
    return DaskTaskRunner(address=address)


@contextmanager
def fanned_out(dask_address: str | None) -> Iterator[SolveAll]:
    """Use inside a flow. A task is sent its instance, so workers need none of the project."""
    runner: TaskRunner[Any] = (
        _dask_runner(dask_address) if dask_address else ProcessPoolTaskRunner(_cores())
    )
    console = Console(stderr=True, highlight=False)

    def solve_all(jobs: Sequence[Job]) -> list[Outcome]:
        # Bound, or Prefect walks every block of the instance in search of futures.
        futures = [runner.submit(solve_task, {"solve": partial(run, job)}) for job in jobs]
        outcomes = []
        for job, future in zip(jobs, futures, strict=True):
            outcome = future.result()
            lost_t = outcome.figures["lost_crush_t"]
            figures = f"plan costs {outcome.cost:,.0f}, {lost_t:,.0f} t of crush lost"
            console.out(f"Solved {job.label}, seed {job.seed}: {figures}")
            outcomes.append(outcome)
        return outcomes

    with runner:
        yield solve_all
