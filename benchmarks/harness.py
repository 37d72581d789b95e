"""What the benchmarks share: real mills' projects, timed commands and Markdown tables.

It imports nothing from Canefront, so that it also loads under the baseline's Python.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Run:
    seconds: float
    # That of the largest process, and not the sum of all.
    peak_mb: float
    output: str


def parser(doc: str, baseline: bool = False) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        description=doc, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    if baseline:
        made.add_argument("--baseline", metavar="PYTHON", help="one with another version installed")
    return made


def versions(baseline: str | None) -> dict[str, str]:
    """The Python of each version to measure, by its name in the tables."""
    return {"current": sys.executable} | ({"baseline": baseline} if baseline else {})


def example(name: str, files: Path, folder: Path) -> Path:
    """Makes a project in `folder` from a real mill's files and its settings in `examples/`."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in (*files.iterdir(), ROOT / "examples" / name / "mill.toml"):
        if path.is_file():
            shutil.copyfile(path, folder / path.name)
    return folder


def own_prefect(home: Path) -> dict[str, str]:
    """An environment that keeps a command away from the user's Prefect server and its history."""
    inherited = {name: value for name, value in os.environ.items() if "PREFECT" not in name}
    return inherited | {"PREFECT_HOME": str(home)}


def timed(words: Sequence[object], environment: Mapping[str, str] | None = None) -> Run:
    """Runs a command and times it from outside. Exits with its messages if it fails."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.monotonic()
        process = subprocess.Popen(
            [*map(str, words)], stdout=output, stderr=errors, env=environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - began
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{' '.join(map(str, words))} failed:\n{output.read()}{errors.read()}")
        peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return Run(seconds, peak_mb, output.read())


def canefront(python: str, *words: object, environment: Mapping[str, str] | None = None) -> Run:
    return timed([python, "-P", "-m", "canefront", *words], environment)


def summary_of(project: Path) -> dict:
    return json.loads((project / "published" / "current" / "summary.json").read_text("utf-8"))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> None:
    """Prints each row as it comes. The first `labels` columns are text, and the rest figures."""
    print(f"| {' | '.join(columns)} |\n|{'---|' * labels}{'--:|' * (len(columns) - labels)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
