"""Sets the estimate of an order's cost beside that of planning again, on a small mill."""

import sys
import tempfile
from datetime import timedelta

from harness import ROOT, parser, print_table
from sugar import by_steps

from canefront.orders.costs import estimate_costs
from canefront.orders.results import settle_orders
from canefront.own_schedule.price import extra_cost
from canefront.pipeline.prepare import prepare
from canefront.solving import check_plan, solve_as_ordered

sys.path.append(str(ROOT / "tests"))
from small_mill import START, add_input, field_rows, write_small_mill

POINT_PRICE = 0.5
WEEK_ENDS = {weeks: START + timedelta(7 * weeks - 1) for weeks in (2, 3, 5)}
ORDERS = {
    "Forbid a farm for the season": {"kind": "forbid", "farm": "C"},
    "Keep a front in one field for two weeks": {
        "kind": "keep",
        "front": "F1",
        "field": "B1",
        "end": WEEK_ENDS[2],
    },
    "Forbid a farm for five weeks": {"kind": "forbid", "farm": "A", "end": WEEK_ENDS[5]},
    "Cut a farm within three weeks": {"kind": "pin", "farm": "B", "end": WEEK_ENDS[3]},
    "Forbid a field for five weeks": {"kind": "forbid", "field": "A1", "end": WEEK_ENDS[5]},
}


def planned(order: dict | None, iterations: int) -> tuple[dict, float | None]:
    """The plan's figures, as its summary would give them, and the estimate for its order."""
    fields = [row | {"cycle": "early"} if row["farm"] == "A" else row for row in field_rows()]
    with tempfile.TemporaryDirectory() as folder:
        project = write_small_mill(folder, fields)
        if order:
            add_input(project, "orders", [order])
        settings = by_steps(iterations) | {
            "costs.per_move": 500,
            "costs.preference_point_per_t": POINT_PRICE,
        }
        prepared, result = solve_as_ordered(prepare(project, as_of=START, overrides=settings))
    verdict, model = check_plan(prepared, result), prepared.settings.solver.model
    summary = verdict.figures | {"model": model, "costs": verdict.costs}
    results = estimate_costs(settle_orders(prepared, result.lots), result.lots).order_results
    return summary, results[0].estimated_cost if order else None


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--iterations", type=int, default=200_000)
    given = arguments.parse_args()
    without, _ = planned(None, given.iterations)
    rows = []
    for name, order in ORDERS.items():
        summary, estimate = planned(order, given.iterations)
        rows.append([name, f"{estimate:,.0f}", f"{extra_cost(without, summary, POINT_PRICE):,.0f}"])
    print_table(["order", "estimate", "planning again"], rows)
