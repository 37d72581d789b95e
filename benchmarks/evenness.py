"""Solves the demo and Riopaila with and without the price of uneven work.

FOLDER holds Riopaila's files.
"""

import tempfile
from collections import Counter
from pathlib import Path

from harness import example, parser, print_table
from sugar import YEAR

from canefront.demo.mill import write_demo_mill
from canefront.models.checker import check
from canefront.models.instance import Instance
from canefront.models.plan import Lot, Stop
from canefront.models.solve import solve
from canefront.pipeline.prepare import prepare
from canefront.replanning.timing import days_of


def thin_days(instance: Instance, lots: tuple[Lot, ...]) -> int:
    """Counts the days on which a front cuts under half of its own mean."""
    days = {period.id: len(days_of(period)) for period in instance.periods}
    cut_t, thin = Counter(), 0
    for lot in lots:
        cut_t[lot.front, lot.period] += lot.tonnes
    for front in instance.fronts:
        mean_t = sum(cut_t[front.id, period] for period in days) / sum(days.values())
        thin += sum(n for period, n in days.items() if cut_t[front.id, period] / n < mean_t / 2)
    return thin


def rows(name: str, project: Path, iterations: int) -> list[list[object]]:
    prepared, found = prepare(project), []
    even, model = prepared.instance, prepared.settings.solver.model
    for priced, instance in (("no", even.model_copy(update={"evenness": None})), ("yes", even)):
        result = solve(instance, model=model, stop=Stop(iterations=iterations), threads=1)
        costs = check(instance, result.lots, model).costs
        cost = result.objective - costs.get("evenness", 0) - costs.get("orders", 0)
        thin = thin_days(instance, result.lots)
        found.append([name, priced, thin, f"{cost:,.0f}", f"{result.gap:.1%}"])
    return found


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("folder", type=Path)
    arguments.add_argument("--iterations", type=int, default=1_000_000)
    given = arguments.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        write_demo_mill(demo := Path(scratch, "demo"), year=YEAR)
        riopaila = example("riopaila", given.folder, Path(scratch, "riopaila"))
        table = rows("The demo", demo, given.iterations) + rows(
            "Riopaila", riopaila, given.iterations
        )
    print_table(["mill", "uneven work priced", "thin front-days", "cost", "gap"], table, labels=2)
