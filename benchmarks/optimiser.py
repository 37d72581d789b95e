"""Solves instance files within a time limit, beside the baseline.

With no files, it solves the mills of 100 blocks or more in benchmarks/instances. Each solve is a
fresh `canefront solve`, and its plan is priced by this version's rule checker. An instance whose
blocks have values is solved under `value`, and any other under `balanced`.
"""

import json
import sys
import tempfile
from pathlib import Path

from harness import ROOT, canefront, parser, print_table, versions

from canefront.models.checker import check
from canefront.models.files import read_schedule
from canefront.models.instance import Instance, Model

GENERATED = [
    ROOT / "benchmarks" / "instances" / f"mill-{name}.json"
    for name in ("100", "300", "300-mixed", "1000", "3000")
]


def solved(python: str, file: Path, instance: Instance, seconds: float, seed: int) -> list[str]:
    """The plan's cost and gap, and the solve's peak memory."""
    model: Model = "value" if any(block.value_per_t for block in instance.blocks) else "balanced"
    with tempfile.TemporaryDirectory() as out:
        options = f"--model={model}", f"--time-limit={seconds}", f"--seed={seed}"
        run = canefront(python, "solve", file, "--out", out, *options)
        summary = json.loads(Path(out, "summary.json").read_text())
        verdict = check(instance, read_schedule(Path(out, "schedule.parquet")), model)
    if verdict.breaches:
        sys.exit(f"{file.name}: {verdict.breaches[0].message}")
    cost = f"{verdict.objective:,.0f}{'' if summary['settled'] else ' (not settled)'}"
    return [cost, f"{summary['gap']:.1%}", f"{run.peak_mb:,.0f}"]


def main() -> None:
    arguments = parser(__doc__, baseline=True)
    arguments.add_argument("files", type=Path, nargs="*", default=GENERATED)
    arguments.add_argument("--time-limit", type=float, default=15)
    arguments.add_argument("--seed", type=int, default=0)
    arguments.add_argument("--first", type=int, metavar="N", help="solve only so many of the files")
    given = arguments.parse_args()
    # Read now, so that a wrong path shows before the long wait.
    instances = {file: Instance.read(file) for file in given.files}

    def row(file: Path) -> list[str]:
        mill = instances[file]
        size = " × ".join(f"{len(part):,}" for part in (mill.blocks, mill.fronts, mill.periods))
        ours, *others = (
            solved(python, file, mill, given.time_limit, given.seed)
            for python in versions(given.baseline).values()
        )
        return [file.stem, size, *ours, *(cell for other in others for cell in other[:2])]

    columns = ["instance", "blocks × fronts × periods", "cost", "gap", "peak MB"]
    columns += ["baseline's cost", "its gap"] if given.baseline else []
    print_table(columns, map(row, given.files[: given.first]))


if __name__ == "__main__":
    main()
