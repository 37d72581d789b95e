"""Times `canefront validate` and `canefront plan` on a mill of six fields.

    python benchmarks/startup.py [--against FOLDER]

FOLDER holds another version's `canefront` package, which is timed turn about with this one. Each
`plan` starts its own Prefect server, and solves for 10,000 iterations. CPU time includes it.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MILL_TOML = """
mill = { latitude = -21.2, longitude = -48.3 }
season = { start = 2026-06-01, end = 2026-06-14 }
demand = { min_t_per_day = 850, max_t_per_day = 1000 }
fleet = { trucks = 3 }
fronts = [{ id = "F1", machines = 2 }]
solver = { method = "search", iterations = 10_000, threads = 1 }
inputs.fields = { file = "fields.csv" }
"""


def write_mill(folder: Path) -> None:
    folder.mkdir()
    (folder / "mill.toml").write_text(MILL_TOML, encoding="utf-8")
    rows = (f"A{n},25,2000,mid,{-21.25 - n / 100:.2f},-48.35\n" for n in range(6))
    header = "field,area_ha,tonnes,cycle,latitude,longitude\n"
    (folder / "fields.csv").write_text(header + "".join(rows), encoding="utf-8")


def cpu_s() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def timed(command: str, project: Path, variables: dict[str, str]) -> tuple[float, float]:
    inherited = {name: value for name, value in os.environ.items() if "PREFECT" not in name}
    environment = {**inherited, "PREFECT_HOME": f"{project}-prefect", **variables}
    began, used = time.monotonic(), cpu_s()
    words = [sys.executable, "-m", "canefront", command, str(project)]
    done = subprocess.run(words, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return time.monotonic() - began, cpu_s() - used


def main(against: str | None, repeats: int) -> None:
    versions = {"this version": {}} | ({"the other": {"PYTHONPATH": against}} if against else {})
    print("| command | version | seconds | CPU seconds |\n|---|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, variables in versions.items():
            write_mill(Path(folder, name))
            # Prefect makes its database, and the search is compiled, only once.
            timed("plan", Path(folder, name), variables)
        for command in ("validate", "plan"):
            rounds = [
                {name: timed(command, Path(folder, name), its) for name, its in versions.items()}
                for _ in range(repeats)
            ]
            for name in versions:
                wall, cpu = (statistics.median(each[name][n] for each in rounds) for n in (0, 1))
                print(f"| `{command}` | {name} | {wall:.1f} | {cpu:.1f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--against", metavar="FOLDER")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    main(arguments.against, arguments.repeats)
