"""Reads mill.toml, and says what is wrong with it."""

import copy
import difflib
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.messages.catalogue import ENGLISH, LANGUAGES, wording
from canefront.settings.currency import per_real
from canefront.settings.project import Settings
from canefront.settings.reference import walk

FILE = "mill.toml"
# Their values may hold a password, so no message repeats them.
_PRIVATE = re.compile(r"^alerts|^publishing\.mirror|\.database$")


def load_settings(project_dir: Path | str, overrides: Mapping[str, Any] | None = None) -> Settings:
    """Reads and checks mill.toml. Raises InputError, naming every fault.

    Overrides are nested like the file or dotted: {"fleet.trucks": 9, "fronts.F1.machines": 4}.
    """
    data = _parse(Path(project_dir) / FILE)
    # A scenario that changes one price must not move the rate, and with it all the others.
    rate, report = per_real(data), copy.deepcopy(data.get("report", {}))
    _override(data, overrides or {})
    if isinstance(report, dict) and data.get("report", {}) == report:
        data["report"] = {"per_real": rate} | report
    try:
        return Settings.model_validate(data)
    except ValidationError as error:
        raise InputError(dict.fromkeys(_findings(error.errors()))) from None


def faults_so_far(text: str) -> list[Finding]:
    """What is wrong with a mill.toml, apart from the settings that it still lacks."""
    try:
        Settings.model_validate(tomllib.loads(text))
    except ValidationError as error:
        return list(_findings([fault for fault in error.errors() if fault["type"] != "missing"]))
    return []


def language_of(project_dir: Path | str) -> str:
    """The project's language, read by itself so that the file's other faults can be told in it."""
    try:
        language = _parse(Path(project_dir) / FILE)["report"]["language"]
    except (InputError, KeyError, TypeError):
        return ENGLISH
    return language if language in LANGUAGES else ENGLISH


def _fault(key: str | None, message: str, row: int | None = None, remedy: str = "") -> Finding:
    return Finding("error", "settings", message, remedy, file=FILE, row=row, field=key)


def _parse(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
    except OSError as error:
        message = Message("settings.unreadable", folder=path.parent, cause=error.strerror)
        misnamed = path.with_name(f"{FILE}.txt").exists()
        remedy = Message("settings.rename") if misnamed else ""
        raise InputError(_fault(None, message, remedy=remedy)) from None
    try:
        return tomllib.loads(_tidy(_decode(data)))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        row = int(line[1]) if line else None
        raise InputError(
            _fault(None, Message("settings.not_toml", cause=str(error)), row)
        ) from None


def _decode(data: bytes) -> str:
    """Decodes a file as Notepad saves it: UTF-8 with or without a mark, UTF-16 or Windows-1252."""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _tidy(text: str) -> str:
    """Undoes what cannot be seen: no-break spaces, old Mac line ends, and accents typed apart."""
    return unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text).replace("\xa0", " "))


def _override(data: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    for dotted, value in overrides.items():
        key, _, rest = str(dotted).partition(".")
        if rest:
            value = {rest: value}
        present = data.get(key)
        if not isinstance(value, Mapping):
            data[key] = copy.deepcopy(value)
        elif key == "fronts" and isinstance(present, list):
            _override_fronts(present, value)
        else:
            # One number stands for every month, so the months that are not overridden keep it.
            if isinstance(present, int | float) and all(str(name).isdigit() for name in value):
                present = {str(month): present for month in range(1, 13)}
            data[key] = present if isinstance(present, dict) else {}
            _override(data[key], value)


def _override_fronts(fronts: list[Any], changes: Mapping[str, Any]) -> None:
    """Applies overrides to fronts by id. An unknown id is refused, rather than made a new front."""
    by_id = {str(front.get("id")): front for front in fronts if isinstance(front, dict)}
    for dotted, value in changes.items():
        name, _, rest = (dotted, "", "") if dotted in by_id else dotted.rpartition(".")
        if name not in by_id or not (rest or isinstance(value, Mapping)):
            message = Message("settings.not_of_a_front", fronts=list(by_id))
            raise InputError(_fault(f"fronts.{dotted}", message))
        _override(by_id[name], {rest: value} if rest else value)


def _findings(faults: Sequence[ErrorDetails]) -> Iterator[Finding]:
    known = [entry.key for entry in walk(Settings)]
    seen = set()
    for fault in faults:
        # Pydantic adds the name of a union's branch to the place, and reports each branch.
        place = [
            part
            for part in fault["loc"]
            if not re.search(r"\[|^constrained-|^(str|int|float|bool)$", str(part))
        ]
        key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")
        if key in seen:
            continue
        seen.add(key)
        if fault["type"] == "extra_forbidden":
            nearest = _nearest(re.sub(r"\[\d+\]", "", key), known)
            yield _fault(key, Message("settings.unknown", nearest=nearest))
        elif fault["type"] == "missing":
            yield _fault(key, Message("settings.missing"))
        else:
            given = fault["input"]
            shown = not (
                isinstance(given, dict | list) or _PRIVATE.search(key) or "://" in str(given)
            )
            for rule in _rules_broken(fault):
                message = Message("settings.it_is", rule=rule, given=given) if shown else rule
                yield _fault(key or None, message, remedy=Message("settings.correct"))


def _rules_broken(fault: ErrorDetails) -> Sequence[str]:
    """The messages for a Pydantic error: our validator's, the catalogue's, or Pydantic's own."""
    details = fault.get("ctx", {})
    if "error" in details and fault["type"] == "value_error":
        return details["error"].args
    if wording(f"settings.should.{fault['type']}", ENGLISH):
        return [Message(f"settings.should.{fault['type']}", **details)]
    return [fault["msg"].replace("Input should", "Should")]


def _nearest(key: str, known: list[str]) -> str:
    section, _, name = key.rpartition(".")

    def likeness(other: str) -> float:
        its_section, _, its_name = other.rpartition(".")
        ratio = difflib.SequenceMatcher(None, name.lower(), its_name).ratio()
        return ratio + 0.25 * (its_section == section)

    return max(known, key=likeness)


def solver_overrides(
    model: str | None, time_limit_s: float | None, seed: int | None
) -> dict[str, Any]:
    """A run's own options. A time limit also lifts any limit on iterations."""
    given = {"model": model, "time_limit_s": time_limit_s, "seed": seed}
    overrides = {f"solver.{name}": value for name, value in given.items() if value is not None}
    return overrides if time_limit_s is None else {**overrides, "solver.iterations": None}
