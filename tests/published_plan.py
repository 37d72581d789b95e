"""Plans and publishes a project without Prefect, for tests of what is published."""

from types import SimpleNamespace

from canefront.orders.results import settle_orders
from canefront.pipeline.prepare import prepare
from canefront.runs import current_run, new_run_id, project_lock, staged_run
from canefront.solving import check_plan, solve_prepared
from canefront.tables.outputs import build_outputs, write_outputs


def publish_plan(project, **options):
    """Returns each table as an attribute, with the outputs, the verdict and the folder."""
    prepared = prepare(project, **options)
    result = solve_prepared(prepared)
    verdict, run_id = check_plan(prepared, result), new_run_id()
    outputs = build_outputs(settle_orders(prepared, result.lots), result, verdict, run_id)
    publishing = prepared.settings.publishing
    with project_lock(project, publishing), staged_run(project, run_id, publishing) as folder:
        write_outputs(outputs, folder, project / "published" / "studies")
        prepared.memory.write(folder)
    return SimpleNamespace(
        **outputs.tables,
        outputs=outputs,
        prepared=prepared,
        verdict=verdict,
        project=project,
        folder=current_run(project).folder.resolve(),
    )
