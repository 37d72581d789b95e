"""Makes a Prefect task of a stage. It is retried after a passing fault, never after bad input."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun

from canefront.flows.logs import tidy_logs
from canefront.runs.faults import is_passing

P = ParamSpec("P")
R = TypeVar("R")
RETRY_DELAYS_S = [2.0, 10.0, 30.0]
# Here, so that it holds for every flow that has a stage.
tidy_logs()


def retry_if_passing(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    error = state.data
    return isinstance(error, BaseException) and is_passing(error)


def stage(name: str) -> Callable[[Callable[P, R]], Task[P, R]]:
    """`@task` with the retry policy. Stages pass large frames, which are not hashed or stored."""
    return task(
        name=name,
        retries=len(RETRY_DELAYS_S),
        retry_delay_seconds=RETRY_DELAYS_S,
        retry_condition_fn=retry_if_passing,
        cache_policy=NO_CACHE,
        persist_result=False,
    )
