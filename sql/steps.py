"""Steps that make tables from tables. Each declares what it reads and makes, and the order follows.

A script declares them in lines such as `-- reads: derived.days, setup.settings`.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from graphlib import CycleError, TopologicalSorter
from importlib.resources import files
from typing import Any, Protocol

from canefront.errors import Finding, InputError
from canefront.sql.warehouse import Warehouse


class HasWarehouse(Protocol):
    @property
    def warehouse(self) -> Warehouse: ...


Body = Callable[[Any], Iterable[Finding] | None]


class GraphError(Exception):
    """The declarations of the steps do not fit together. This is never the fault of an input."""


@dataclass(frozen=True)
class Step:
    name: str
    reads: tuple[str, ...]
    makes: tuple[str, ...]
    # None for a stage, which the pipeline calls with the results of earlier stages.
    run: Body | None
    # Whether it is given the checked plan, and so can only run after the solve.
    needs_plan: bool = False


def step(*, reads: str, makes: str = "") -> Callable[[Body], Step]:
    """Declares a Python function as a step. It takes the context, and may give findings."""
    return lambda body: Step(body.__name__, _names(reads), _names(makes), body)


@cache
def scripts(folder: str) -> tuple[Step, ...]:
    found = sorted((files(__package__) / folder).iterdir(), key=lambda file: file.name)
    return tuple(from_script(f"{folder}/{file.name}", file.read_text("utf-8")) for file in found)


def stage_step(name: str, *, reads: str = "", makes: str) -> Step:
    """Declares the tables of a stage. The graph does not run it, but knows when it has run."""
    return Step(name, _names(reads), _names(makes), None)


def from_script(name: str, text: str) -> Step:
    reads, makes = (
        _names(",".join(re.findall(rf"^-- {word}:(.*)$", text, re.MULTILINE)))
        for word in ("reads", "makes")
    )
    return Step(name, reads, makes, partial(_run_script, text))


def _names(listed: str) -> tuple[str, ...]:
    return tuple(listed.replace(",", " ").split())


def _run_script(text: str, context: HasWarehouse) -> None:
    context.warehouse.execute(text)
    # So that no script can come to depend on another's scratch work.
    for name in re.findall(r"TEMP TABLE (\w+)", text):
        context.warehouse.execute(f"DROP TABLE temp.{name}")


class StepGraph:
    """All the steps of one run. Each runs once, when a table that it leads to is first asked for.

    Raises GraphError if a table that is read has no maker, a table has two, a step before the
    solve reads what only follows from the plan, or steps need each other.
    """

    def __init__(self, steps: Iterable[Step]) -> None:
        self.steps = tuple(steps)
        self.makers: dict[str, Step] = {}
        for step in self.steps:
            for table in step.makes:
                if (other := self.makers.setdefault(table, step)) is not step:
                    raise GraphError(f"Both {other.name} and {step.name} make {table}.")
        for step in self.steps:
            self._check_reads(step)
        try:
            self.in_order(self.steps)
        except CycleError as error:
            circle = " -> ".join(step.name for step in error.args[1])
            raise GraphError(f"These steps need each other: {circle}.") from None
        self._findings: dict[Step, tuple[Finding, ...]] = {}

    def make(self, context: HasWarehouse, *tables: str) -> tuple[Finding, ...]:
        """Makes these tables with all that they need, or every table that needs no plan.

        Returns the findings of the steps that lead to them, including those that ran earlier.
        """
        if unknown := [table for table in tables if table not in self.makers]:
            raise GraphError(f"No step or stage declares that it makes {', '.join(unknown)}.")
        wanted = [self.makers[table] for table in tables]
        wanted = wanted or [step for step in self.steps if not step.needs_plan]
        findings: list[Finding] = []
        for step in self.in_order(wanted):
            if step not in self._findings:
                try:
                    self._findings[step] = _run(step, context)
                except InputError as error:
                    earlier = [finding for finding in findings if finding.severity == "error"]
                    raise InputError([*earlier, *error.findings]) from None
            findings += self._findings[step]
        return tuple(findings)

    def begin(self, context: HasWarehouse, stage: Step) -> tuple[Finding, ...]:
        """Makes what a stage reads. From then on, tables that follow from its own may be made."""
        findings = self.make(context, *stage.reads) if stage.reads else ()
        self._findings[stage] = ()
        return findings

    def make_from_plan(self, plan: HasWarehouse) -> tuple[Finding, ...]:
        """Runs each step that needs the plan. Its warehouse must hold `read_after_solve()`."""
        steps = self.in_order(step for step in self.steps if step.needs_plan)
        return tuple(
            finding
            for step in steps
            if step.needs_plan and step.run
            for finding in _run(step, plan)
        )

    def read_after_solve(self) -> list[str]:
        """The tables that are made before the solve and read after it."""
        read = {table for step in self.steps if step.needs_plan for table in step.reads}
        return sorted(table for table in read if not self.makers[table].needs_plan)

    def in_order(self, wanted: Iterable[Step]) -> list[Step]:
        """These steps and all that lead to them, each after the makers of what it reads."""
        needs: dict[Step, list[Step]] = {}
        waiting = list(wanted)
        while waiting:
            if (step := waiting.pop(0)) not in needs:
                needs[step] = [self.makers[table] for table in step.reads]
                waiting += needs[step]
        return list(TopologicalSorter(needs).static_order())

    def _check_reads(self, step: Step) -> None:
        for table in step.reads:
            if table not in self.makers:
                raise GraphError(
                    f"{step.name} reads {table}, but no step or stage declares that it makes that"
                    " table. Correct the name, or add it to the `makes` of whatever writes it."
                )
            if self.makers[table].needs_plan and not step.needs_plan:
                raise GraphError(f"{step.name} runs before the solve, so it cannot read {table}.")


def _run(step: Step, context: HasWarehouse) -> tuple[Finding, ...]:
    if step.run is None:
        raise GraphError(f"A table of the stage {step.name} is needed before that stage has run.")
    return tuple(step.run(context) or ())
