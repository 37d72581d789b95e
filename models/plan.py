"""A plan, and what a solve returns. Both are plain values."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

Method = Literal["auto", "exact", "search"]


class Lot(NamedTuple):
    """Tonnes that a front cuts at a block in a period. Zero records an arrival ahead of cutting."""

    front: str
    period: str
    sequence: int
    block: str
    tonnes: float


Plan = Iterable[Lot]


@dataclass(frozen=True)
class Stop:
    """A solve ends at whichever limit comes first. With iterations alone, it repeats exactly."""

    seconds: float | None = None
    iterations: int | None = None
    # If given, a search that is limited by seconds alone ends early once more time is likely to
    # gain less than this for each tonne of cane.
    worth_per_t: float | None = None


@dataclass(frozen=True)
class Result:
    lots: tuple[Lot, ...]
    # "optimal" only where the bound meets the objective.
    status: Literal["optimal", "feasible"]
    objective: float
    # No plan is better than this: a floor on cost, or for Model 1 a ceiling on preference.
    bound: float
    method: Method
    seconds: float
    # Until the first valid plan that lost no more crush than the final one.
    first_plan_seconds: float
    interrupted: bool = False
    note: str = ""
    # False if the plan was still improving fast when the solve stopped.
    settled: bool = True

    @property
    def gap(self) -> float:
        scale = max(abs(self.objective), abs(self.bound))
        return abs(self.objective - self.bound) / scale if scale else 0.0
