"""Solves instances at each time limit, and prints the table of docs/benchmarks.md row by row.

    python benchmarks/optimiser.py FILE_OR_FOLDER... [--alone FILE] [--against PYTHONPATH]

Each solve is a fresh `canefront solve`, timed from outside and judged by the rule checker. An
instance whose blocks have values is solved under `value`, and any other under `balanced`. Needs
Linux or macOS.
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
from statistics import mean

from canefront.models.checker import check
from canefront.models.files import read_schedule
from canefront.models.generate import SHAPES, random_mill
from canefront.models.instance import Instance, Model

EXACT_GB = 8


def run(file: Path, seconds: float, seed: int, method: str, installation: str | None) -> dict:
    """The solve's summary with its outside figures, or only a `failure`."""

    def cap_memory() -> None:
        if method == "exact":
            resource.setrlimit(resource.RLIMIT_AS, (EXACT_GB * 2**30,) * 2)

    instance = Instance.read(file)
    model: Model = "value" if any(block.value_per_t for block in instance.blocks) else "balanced"
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as said:
        command = [*_python("canefront"), "solve", str(file), "--out", out, f"--model={model}"]
        command += [f"--time-limit={seconds}", f"--seed={seed}", f"--method={method}"]
        began, environment = time.monotonic(), _environment(installation)
        process = subprocess.Popen(
            command, stdout=said, stderr=said, env=environment, preexec_fn=cap_memory
        )
        overdue = threading.Timer(2 * seconds + 30, process.kill)
        overdue.start()
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.monotonic() - began
        overdue.cancel()
        if status:
            said.seek(0)
            return {"failure": "".join(said.read().splitlines()[-1:]) or "killed"}
        summary = json.loads(Path(out, "summary.json").read_text())
        verdict = check(instance, read_schedule(Path(out, "schedule.parquet")), model)
    if verdict.breaches:
        return {"failure": verdict.breaches[0].message}
    peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return summary | {"objective": verdict.objective, "wall_s": wall_s, "peak_mb": peak_mb}


def _python(module: str) -> list[str]:
    return [sys.executable, "-P", "-m", module]


def _environment(installation: str | None) -> dict[str, str]:
    return dict(os.environ) | ({"PYTHONPATH": installation} if installation else {})


def compile_search(installation: str | None) -> None:
    """Before any clock starts. A solve by iterations waits for the compiler."""
    with tempfile.TemporaryDirectory() as out:
        random_mill().write(file := Path(out, "mill.json"))
        command = [*_python("canefront"), "solve", str(file), "--out", out, "--iterations=1"]
        subprocess.run(command, env=_environment(installation), check=True, capture_output=True)


def cost(result: dict) -> str:
    if "failure" in result:
        return f"failed: {result['failure']}"
    return f"{result['objective']:,.0f}{'' if result.get('settled', True) else ' (not settled)'}"


def figures(result: dict) -> list[str]:
    if "failure" in result:
        return [""] * 5
    return [
        *(f"{result[key]:,.0f}" for key in ("move_km", "bound")),
        f"{result['gap']:.1%}" if result["gap"] > 0.001 else f"{result['gap']:.3%}",
        f"{result['wall_s']:.1f}",
        f"{result['peak_mb']:,.0f}",
    ]


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("paths", type=Path, nargs="+", help="instance files, or folders of them")
    add("--alone", type=Path, action="append", default=[], help="a file left out of --against")
    add("--against", metavar="PYTHONPATH", help="another installation, run at the longest limit")
    add("--time-limits", type=float, nargs="+", default=[15, 60])
    add("--seed", type=int, default=0)
    add("--exact", action="store_true", help="also run the micro-period formulation")
    add("--generate", action="store_true", help="first fill the first folder with random mills")
    return parser.parse_args()


def main() -> None:
    options = parse()
    if options.generate:
        options.paths[0].mkdir(parents=True, exist_ok=True)
        for seed, (name, shape) in enumerate(SHAPES.items(), 100):
            mill = random_mill(blocks=150, fronts=5, periods=20, seed=seed, **shape)
            mill.write(options.paths[0] / f"{name.replace(' ', '-')}.json")
    files = []
    for path in [*options.paths, *options.alone]:
        inside = sorted(path.glob("*.json"), key=lambda file: file.stat().st_size)
        files += inside if path.is_dir() else [path]
    # Read now, so that a wrong path shows before the long wait.
    sizes = [(len(i.blocks), len(i.fronts), len(i.periods)) for i in map(Instance.read, files)]
    for installation in {None, options.against}:
        compile_search(installation)

    limits, ratios, failed = sorted(options.time_limits), [], False
    columns = ["instance", "blocks \N{MULTIPLICATION SIGN} fronts \N{MULTIPLICATION SIGN} periods"]
    columns += [*(f"cost at {s:g} s" for s in limits), "km", "bound", "gap", "s", "peak MB"]
    columns += ["micro-periods"] * options.exact + ["other", "ratio"] * bool(options.against)
    print(f"| {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) - 1)}", flush=True)
    for file, size in zip(files, sizes, strict=True):
        runs = [run(file, seconds, options.seed, "auto", None) for seconds in limits]
        cells = [file.stem, " \N{MULTIPLICATION SIGN} ".join(f"{n:,}" for n in size)]
        cells += [*map(cost, runs), *figures(ours := runs[-1])]
        if options.exact:
            cells.append(cost(run(file, limits[-1], options.seed, "exact", None)))
        if options.against and file not in options.alone:
            runs.append(other := run(file, limits[-1], options.seed, "auto", options.against))
            cells.append(cost(other))
            if "failure" not in ours | other:
                ratios.append(ours["objective"] / other["objective"])
                cells.append(f"{ratios[-1]:.3f}")
        failed |= any("failure" in result for result in runs)
        print(f"| {' | '.join(cells + [''] * (len(columns) - len(cells)))} |", flush=True)
    if ratios:
        print(f"\nMean ratio of costs at {limits[-1]:g} s, of {len(ratios)}: {mean(ratios):.4f}")
    sys.exit(failed)


if __name__ == "__main__":
    main()
