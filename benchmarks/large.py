"""Times one `canefront plan` of a generated mill that is ten times the demo's size."""

import math
import sys
import tempfile
from pathlib import Path

from harness import canefront, own_prefect, parser, print_table, summary_of
from large_mill import TODAY, Size, write_large_mill

from canefront.models.instance import Instance

TEN_TIMES = Size(fields=25_000, fronts=40, tickets=300_000, orders=5000, quotas=500)


def main(scale: float, solve_s: float, folder: Path) -> None:
    project = folder / "mill"
    write_large_mill(project, Size(*(math.ceil(scale * count) for count in TEN_TIMES)))
    words = "plan", project, f"--as-of={TODAY}", f"--time-limit={solve_s}"
    run = canefront(sys.executable, *words, environment=own_prefect(folder / "prefect"))
    plan = summary_of(project)
    instance = Instance.read(project / "published" / "current" / "instance.json")
    needed_t = sum(demand.min_t for demand in instance.demand)
    figures = {
        "blocks × periods": f"{len(instance.blocks):,} × {len(instance.periods)}",
        "minutes to publish": f"{run.seconds / 60:.1f}",
        "peak GB": f"{run.peak_mb / 1000:.2f}",
        "crush lost, t": f"{plan['lost_crush_t']:,.0f}",
        "share of the crush": f"{plan['lost_crush_t'] / needed_t:.2%}",
        "cost, millions": f"{plan['objective'] / 1e6:,.1f}",
        "bound, millions": f"{plan['bound'] / 1e6:,.1f}",
    }
    print_table([*figures], [figures.values()], labels=0)


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--scale", type=float, default=1, help="multiplies every count")
    arguments.add_argument("--solve-s", type=float, default=240)
    given = arguments.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(given.scale, given.solve_s, Path(scratch))
