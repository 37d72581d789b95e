"""Times whole commands: `validate` and `plan` on six fields, and `demo` with no time limit.

Each `plan` and `demo` starts its own Prefect server. The versions take turns.
"""

import shutil
import statistics
import tempfile
from pathlib import Path

from harness import canefront, own_prefect, parser, print_table, summary_of, versions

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


def main(pythons: dict[str, str], repeats: int, demo_s: float | None, folder: Path) -> None:
    def seconds(name: str, *words: object) -> float:
        environment = own_prefect(folder / f"{name}-prefect")
        return canefront(pythons[name], *words, environment=environment).seconds

    def on_six_fields(name: str, command: str) -> float:
        # In a new project each time, since a rerun with no news would keep its plan.
        shutil.rmtree(project := folder / "six", ignore_errors=True)
        write_mill(project)
        return seconds(name, command, project)

    for name in pythons:
        # Prefect makes its database only once.
        on_six_fields(name, "plan")
    rows = {name: [name] for name in pythons}
    for command in ("validate", "plan"):
        rounds = [{name: on_six_fields(name, command) for name in pythons} for _ in range(repeats)]
        for name, row in rows.items():
            row.append(f"{statistics.median(each[name] for each in rounds):.1f}")
    for name, row in rows.items():
        whole_s = seconds(
            name, "demo", folder / name, *(["--time-limit", demo_s] if demo_s else [])
        )
        plan = summary_of(folder / name)
        row += [f"{whole_s:.1f}", f"{plan['seconds']:.1f}", f"{plan['objective']:,.0f}"]
        row.append(f"{abs(plan['objective'] - plan['bound']):,.0f}")
    columns = ["version", "`validate`, s", "`plan`, s", "`demo`, s", "its solve, s", "its cost"]
    print_table([*columns, "above its bound by"], rows.values())


if __name__ == "__main__":
    arguments = parser(__doc__, baseline=True)
    arguments.add_argument("--repeats", type=int, default=3)
    arguments.add_argument("--demo-s", type=float, help="a time limit for the demo's solve")
    given = arguments.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(versions(given.baseline), given.repeats, given.demo_s, Path(scratch))
