"""Steps that make tables from tables. Each declares what it reads and makes, and the order follows.

A script declares them in lines such as `-- reads: derived.days, setup.settings`.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from graphlib import TopologicalSorter
from importlib.resources import files
from typing import Any, Protocol

from canefront.errors import Finding, InputError
from canefront.sql.warehouse import Warehouse


class HasWarehouse(Protocol):
    @property
    def warehouse(self) -> Warehouse: ...


Body = Callable[[Any], Iterable[Finding] | None]


@dataclass(frozen=True)
class Step:
    name: str
    reads: tuple[str, ...]
    makes: tuple[str, ...]
    run: Body


def step(*, reads: str, makes: str = "") -> Callable[[Body], Step]:
    """Declares a Python function as a step. It takes the context, and may give findings."""
    return lambda body: Step(body.__name__, _names(reads), _names(makes), body)


@cache
def scripts(folder: str) -> tuple[Step, ...]:
    found = sorted((files(__package__) / folder).iterdir(), key=lambda file: file.name)
    return tuple(from_script(f"{folder}/{file.name}", file.read_text("utf-8")) for file in found)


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
    """Runs each step once, when a table that it leads to is first asked for."""

    def __init__(self, steps: Iterable[Step]) -> None:
        self.steps = tuple(steps)
        self.makers = {table: step for step in self.steps for table in step.makes}
        self._findings: dict[Step, tuple[Finding, ...]] = {}

    def make(self, context: HasWarehouse, *tables: str) -> tuple[Finding, ...]:
        """Every table if none is named. A table that no step makes must be there already."""
        wanted = [self.makers[table] for table in tables] if tables else self.steps
        findings: list[Finding] = []
        for step in self._in_order(wanted):
            if step not in self._findings:
                try:
                    self._findings[step] = tuple(step.run(context) or ())
                except InputError as error:
                    earlier = [finding for finding in findings if finding.severity == "error"]
                    raise InputError([*earlier, *error.findings]) from None
            findings += self._findings[step]
        return tuple(findings)

    def _in_order(self, wanted: Iterable[Step]) -> Iterable[Step]:
        needs: dict[Step, list[Step]] = {}
        waiting = list(wanted)
        while waiting:
            if (step := waiting.pop(0)) not in needs:
                needs[step] = [self.makers[table] for table in step.reads if table in self.makers]
                waiting += needs[step]
        return TopologicalSorter(needs).static_order()
