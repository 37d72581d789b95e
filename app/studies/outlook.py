"""The live plan's outlook for the whole season, in words."""

from collections.abc import Iterator
from pathlib import Path

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.runs import DamagedRunError
from canefront.runs.runs import current_run
from canefront.tables.outlook import season_outlook


def live_outlook(project_dir: Path) -> Iterator[str]:
    """Raises InputError if there is no live plan, or its tables cannot be read."""
    refusal = InputError(Finding("error", "run", Message("studies.no_live_plan"), file="published"))
    if (run := current_run(project_dir)) is None:
        raise refusal
    try:
        outlook, day = season_outlook(run.table), run.as_of
    except DamagedRunError:
        raise refusal from None
    yield Message("studies.outlook.tonnes", run_id=run.run_id, day=day, **outlook._asdict())
    if outlook.finish_date:
        yield Message("studies.outlook.finish", day=outlook.finish_date)
    if outlook.standover_t >= NEGLIGIBLE_T:
        yield Message("studies.outlook.standover", tonnes=outlook.standover_t)
