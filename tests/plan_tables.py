"""A plan's tables with no files written, which is quicker than publishing it."""

from types import SimpleNamespace

from canefront.pipeline.prepare import prepare
from canefront.solving import check_plan, solve_prepared
from canefront.tables.outputs import build_outputs


def plan_tables(project, **options):
    prepared = prepare(project, **options)
    result = solve_prepared(prepared)
    outputs = build_outputs(prepared, result, check_plan(prepared, result), "run")
    return SimpleNamespace(**outputs.tables)
