"""Finds the settings that differ from those of the last run, key by key."""

from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from pydantic import ValidationError

from canefront.settings.project import Settings

# These say who is told of a plan and how, and can change no figure of it.
_NOT_OF_THE_PLAN = ("report", "publishing", "alerts", "studies", "replanting", "scenarios")
# A file's name says nothing about its content, and the time limit is filled in by each run.
_NO_CHANGE = ("inputs.*.file", "solver.time_limit_s")

Values = dict[str, Any]


@dataclass(frozen=True)
class ChangedSetting:
    path: tuple[str, ...]
    # None for a key that was removed.
    value: Any

    @property
    def name(self) -> str:
        return ".".join(self.path)

    def is_under(self, *patterns: str) -> bool:
        """True if a pattern, such as `fronts.*.sector`, names this key or a section above it."""
        return any(fnmatchcase(f"{self.name}.", f"{pattern}.*") for pattern in patterns)

    def applied_to(self, values: Values, depth: int = 0) -> Values:
        key = self.path[depth]
        last = depth == len(self.path) - 1
        return values | {key: self.value if last else self.applied_to(values[key], depth + 1)}


def values_of(settings: Settings) -> Values:
    """The settings that bear on a plan, with the fronts by their ids."""
    values = settings.model_dump(mode="json", exclude=set(_NOT_OF_THE_PLAN))
    return values | {"fronts": {front["id"]: front for front in values["fronts"]}}


def stored_values(stored: Values, tonight: Settings) -> Values:
    """Returns an earlier run's settings in today's form.

    A key that the run's version did not have takes its default, and so is no change. Settings that
    this version cannot read are taken to be tonight's, and explain nothing.
    """
    kept = {name: section for name, section in stored.items() if name not in _NOT_OF_THE_PLAN}
    # A price that the run's version did not have takes its default in tonight's currency.
    kept["report"] = {"per_real": tonight.report.per_real}
    try:
        return values_of(Settings.model_validate(kept))
    except ValidationError:
        return values_of(tonight)


def changed_settings(last: Values, tonight: Values) -> list[ChangedSetting]:
    return [found for found in _differences((), last, tonight) if not found.is_under(*_NO_CHANGE)]


def _differences(path: tuple[str, ...], old: Any, new: Any) -> Iterator[ChangedSetting]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict) and not _is_by_month(path, old | new):
        for key in old | new:
            yield from _differences((*path, key), old.get(key), new.get(key))
    else:
        yield ChangedSetting(path, new)


def _is_by_month(path: tuple[str, ...], values: Values) -> bool:
    """True for a table by month, which counts as one setting. Fronts may have numeric keys too."""
    return path != ("fronts",) and all(key.isdigit() for key in values)
