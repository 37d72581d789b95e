"""Solves the mills of an independent implementation, and sets their km beside that project's.

FOLDER holds those mills as instance files, with names such as dilallo-50x3.json.
"""

from pathlib import Path

from harness import parser, print_table

from canefront.models.instance import Instance
from canefront.models.plan import Stop
from canefront.studies.jobs import Job, run

# The best km in the Gurobi logs of pedrodilallo/projeto_logistica_atr, by blocks and fronts.
THEIR_KM = {"50x3": 795, "50x6": 1018, "75x3": 1673, "75x6": 1826, "100x3": 2384, "100x6": 3780}


def km(file: Path, iterations: int) -> str:
    outcome = run(Job(file.stem, Instance.read(file), "balanced", Stop(iterations=iterations)))
    return f"{outcome.figures['move_km']:,.0f}"


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("folder", type=Path)
    arguments.add_argument("--iterations", type=int, default=1_000_000)
    given = arguments.parse_args()
    ours = [km(given.folder / f"dilallo-{size}.json", given.iterations) for size in THEIR_KM]
    theirs = [f"{km:,}" for km in THEIR_KM.values()]
    sizes = [size.replace("x", " × ") for size in THEIR_KM]
    rows = ["Canefront, km", *ours], ["That project's Gurobi 13 logs, km", *theirs]
    print_table(["blocks × fronts", *sizes], rows)
