"""Solves each instance in a folder over several seeds, beside the micro-period formulation.

    python benchmarks/optimiser.py FOLDER [--only PATTERN] [--time-limit S]

Each solve is a fresh `canefront solve`, timed from outside and judged by the rule checker.
`--generate` first fills the folder with random mills of many shapes. Needs Linux or macOS.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from canefront.models.checker import check
from canefront.models.files import read_schedule
from canefront.models.generate import SHAPES, random_mill
from canefront.models.instance import Instance

BASELINE_GB = 8
COLUMNS = (
    "instance | limit s | median cost | best to worst | km | bound | gap | first plan s | most s "
    "| peak MB | micro-periods: cost | s | MB"
)


def run(file: Path, seconds: float, seed: int, method: str) -> dict:
    """The solve's summary with its outside figures, or only a `failure`."""

    def cap_memory() -> None:
        if method == "exact":
            resource.setrlimit(resource.RLIMIT_AS, (BASELINE_GB * 2**30,) * 2)

    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "canefront", "solve", str(file), "--out", out]
        command += [f"--time-limit={seconds}", f"--seed={seed}", f"--method={method}"]
        began, quiet = time.monotonic(), subprocess.DEVNULL
        process = subprocess.Popen(command, stdout=quiet, stderr=quiet, preexec_fn=cap_memory)
        overdue = threading.Timer(2 * seconds + 30, process.kill)
        overdue.start()
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.monotonic() - began
        overdue.cancel()
        if status:
            too_large = os.waitstatus_to_exitcode(status) == 2
            return {"failure": "too large to build" if too_large else "no plan within the caps"}
        summary = json.loads(Path(out, "summary.json").read_text())
        verdict = check(Instance.read(file), read_schedule(Path(out, "schedule.parquet")))
    if verdict.breaches:
        sys.exit(f"{file.name}, seed {seed}: {verdict.breaches[0]}")
    peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return summary | {"objective": verdict.objective, "wall_s": wall_s, "peak_mb": peak_mb}


def row(file: Path, seconds: float, seeds: int, with_baseline: bool) -> str:
    runs = [run(file, seconds, seed, "auto") for seed in range(seeds)]
    if any("failure" in r for r in runs):
        sys.exit(f"{file.name} was not solved; `canefront solve` says why")
    runs.sort(key=lambda r: r["objective"])
    median = runs[len(runs) // 2]
    cells = [
        file.stem,
        f"{seconds:g}",
        f"{median['objective']:,.0f}",
        f"{runs[0]['objective']:,.0f} to {runs[-1]['objective']:,.0f}",
        f"{median['move_km']:,.0f}",
        f"{median['bound']:,.0f}",
        f"{median['gap']:.1%}" if median["gap"] > 0.001 else f"{median['gap']:.3%}",
        *(f"{max(r[key] for r in runs):.1f}" for key in ("first_plan_seconds", "wall_s")),
        f"{max(r['peak_mb'] for r in runs):,.0f}",
    ]
    baseline = run(file, seconds, 0, "exact") if with_baseline else {"failure": "not run"}
    if "failure" in baseline:
        cells += [baseline["failure"], "", ""]
    else:
        cells += [f"{baseline[key]:,.0f}" for key in ("objective", "wall_s", "peak_mb")]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="*", help="a pattern of file names, without .json")
    parser.add_argument("--time-limit", type=float, help="default: 60, or 300 past 500 blocks")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--no-baseline", action="store_true")
    parser.add_argument("--generate", action="store_true")
    options = parser.parse_args()
    if options.generate:
        options.folder.mkdir(parents=True, exist_ok=True)
        for seed, (name, shape) in enumerate(SHAPES.items(), 100):
            mill = random_mill(blocks=150, fronts=5, periods=20, seed=seed, **shape)
            mill.write(options.folder / f"{name.replace(' ', '-')}.json")
    # In a process of its own, as a child's peak memory starts from its parent's.
    subprocess.run([sys.executable, "-m", "canefront.models.search.precompile"], check=True)
    files = {f: len(Instance.read(f).blocks) for f in options.folder.glob(f"{options.only}.json")}
    print(f"| {COLUMNS} |\n|---|{'--:|' * COLUMNS.count('|')}")
    for file in sorted(files, key=lambda f: (files[f], f.stem)):
        seconds = options.time_limit or (60 if files[file] <= 500 else 300)
        print(row(file, seconds, options.seeds, not options.no_baseline), flush=True)


if __name__ == "__main__":
    main()
