"""A plan's published tables, made in memory, and the small projects that orders are tried on."""

import shutil
from pathlib import Path
from types import SimpleNamespace

from nights import Night

from canefront.orders.results import settle_orders
from canefront.pipeline.prepare import prepare
from canefront.solving import check_plan, solve_as_ordered
from canefront.tables.outputs import build_outputs

QUICK = {"solver.method": "search", "solver.iterations": 50_000, "solver.threads": 1}


def copy_case(name, tmp_path):
    return Path(shutil.copytree(Path(__file__).parent / "replanning/cases" / name, tmp_path / name))


def plan_tables(project, overrides=None, **options):
    prepared = prepare(project, overrides=QUICK | (overrides or {}), **options)
    prepared, result = solve_as_ordered(prepared)
    prepared = settle_orders(prepared, result.lots)
    tables = build_outputs(prepared, result, check_plan(prepared, result), "run").tables
    return SimpleNamespace(**tables, prepared=prepared, night=Night(prepared, result.lots))
