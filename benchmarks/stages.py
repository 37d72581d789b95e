"""Times every stage of `canefront plan` but the solve, on a running Prefect server.

    python benchmarks/stages.py [FIELDS ...]

Each mill is planned twice: on its first night, when every file is read, and on the next, with a
day of actuals.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from canefront.demo.mill import write_demo_mill
from canefront.flows.server import api_url, claim_port, local_server

IMPORTS = ("Start Python", "Start Prefect")
TOTAL = "**All stages but the solve**"


def timed_plan(project: Path, day: date, solve_s: float, url: str) -> dict[str, float]:
    """Each stage is timed from the line that announces it to the next, so nothing is left out."""
    command = [sys.executable, "-m", "canefront", "plan", project, "--as-of", str(day)]
    command += ["--time-limit", str(solve_s)]
    seconds, stage, began, said = {}, IMPORTS[0], time.monotonic(), []
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env={**os.environ, "PREFECT_API_URL": url}, **pipes) as run:
        for line in run.stderr:
            said.append(line)
            if line[0].isupper() and line.strip().replace(" ", "").isalpha():
                seconds[stage] = time.monotonic() - began
                stage, began = line.strip(), time.monotonic()
    if run.returncode:
        sys.exit("".join(said))
    seconds[f"{stage}, and exit"] = time.monotonic() - began
    del seconds["Solve"]
    imports = sum(seconds.pop(name) for name in IMPORTS)
    return seconds | {TOTAL: sum(seconds.values()), "Before them: importing the libraries": imports}


def report_first_day(project: Path, day: date) -> None:
    orders = pl.read_parquet(project / "published" / "current" / "cutting_orders.parquet")
    actuals = orders.filter(date=day).select("date", "front", "field", pl.col("tonnes").round())
    actuals.write_csv(project / "actuals.csv")
    with (project / "mill.toml").open("a", encoding="utf-8") as settings:
        settings.write('\n[inputs.actuals]\nfile = "actuals.csv"\n')


def main(sizes: list[int], solve_s: float) -> None:
    columns, port = {}, claim_port()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["PREFECT_HOME"] = str(folder / "prefect")
        with local_server(port, os.environ, folder / "server.log"):
            for fields in sizes:
                project = folder / str(fields)
                start = write_demo_mill(project, fields)
                first = timed_plan(project, start, solve_s, api_url(port))
                report_first_day(project, start)
                second = timed_plan(project, start + timedelta(1), solve_s, api_url(port))
                columns |= {f"{fields:,} fields, first night": first, f"{fields:,}, next": second}
    print(f"| seconds | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for stage in first:
        print(f"| {stage} | {' | '.join(f'{run[stage]:.1f}' for run in columns.values())} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("fields", type=int, nargs="*", default=[2000, 20_000])
    parser.add_argument("--solve-s", type=float, default=15)
    arguments = parser.parse_args()
    main(arguments.fields, arguments.solve_s)
