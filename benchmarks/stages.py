"""Times the stages of `canefront plan` around the solve at Aralco, on a running Prefect server.

FOLDER holds the example's two files. The first night reads them, and the next finds them unchanged.
The seconds of every single stage go to standard error.
"""

import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from harness import example, own_prefect, parser, print_table, versions

from canefront.flows.server import api_url, claim_port, local_server

AS_OF = date(2025, 7, 22)
STARTING = ("Start Python", "Start Prefect")


def timed_stages(command: list[str], environment: dict[str, str]) -> dict[str, float]:
    """Each stage is timed from the line that announces it to the next, so nothing is left out."""
    seconds, stage, began, said = {}, STARTING[0], time.monotonic(), []
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment, **pipes) as run:
        for line in run.stderr:
            said.append(line)
            if line[0].isupper() and line.strip().replace(" ", "").isalpha():
                seconds[stage] = seconds.get(stage, 0) + time.monotonic() - began
                stage, began = line.strip(), time.monotonic()
    if run.returncode:
        sys.exit("".join(said))
    seconds[stage] = seconds.get(stage, 0) + time.monotonic() - began
    print(", ".join(f"{name} {s:.1f}" for name, s in seconds.items()), file=sys.stderr)
    return seconds


def figures(seconds: dict[str, float]) -> list[str]:
    starting = sum(seconds.get(name, 0) for name in STARTING)
    stages = [name for name in seconds if name not in STARTING]
    solve = stages.index("Solve")
    before, after = (sum(map(seconds.get, part)) for part in (stages[:solve], stages[solve + 1 :]))
    return [f"{s:.1f}" for s in (before, after, before + after, starting)]


def main(files: Path, pythons: dict[str, str], nights: int, solve_s: float, folder: Path) -> None:
    rows, port, environment = [], claim_port(), own_prefect(folder / "prefect")
    projects = {name: example("aralco", files, folder / name) for name in pythons}
    with local_server(port, environment, folder / "server.log"):
        environment |= {"PREFECT_API_URL": api_url(port)}
        for night in range(nights):
            for name, python in pythons.items():
                command = [python, "-P", "-m", "canefront", "plan", str(projects[name])]
                command += [f"--as-of={AS_OF + timedelta(night)}", f"--time-limit={solve_s}"]
                seconds = timed_stages(command, environment)
                rows.append(["next" if night else "first", name, *figures(seconds)])
    columns = ["night", "version", "before the solve, s", "after it, s", "both, s"]
    print_table([*columns, "imports before them, s"], rows, labels=2)


if __name__ == "__main__":
    arguments = parser(__doc__, baseline=True)
    arguments.add_argument("folder", type=Path)
    arguments.add_argument("--nights", type=int, default=2)
    arguments.add_argument("--solve-s", type=float, default=3)
    given = arguments.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(given.folder, versions(given.baseline), given.nights, given.solve_s, Path(scratch))
