"""The stages before the solve, as one call that needs no Prefect and changes nothing on disk."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from canefront.inputs.ingest import ingest
from canefront.pipeline.assemble import assemble
from canefront.pipeline.derive import derive
from canefront.pipeline.prepared import Prepared
from canefront.pipeline.validation import validate_derived, validate_inputs
from canefront.pipeline.work import Work
from canefront.publishing.faults import explained
from canefront.replanning.previous import PreviousPlan
from canefront.settings.load import load_settings

# In order, each with the name under which it shows as progress and as a Prefect task.
STAGES = {
    "ingest": ingest,
    "validate inputs": validate_inputs,
    "derive": derive,
    "validate parameters": validate_derived,
}


def prepare(
    project_dir: Path | str,
    *,
    as_of: date | None = None,
    overrides: Mapping[str, Any] | None = None,
    fresh: bool = False,
    previous: PreviousPlan | None = None,
) -> Prepared:
    """Raises InputError, naming every fault that the first failing stage finds.

    With `fresh`, no day of the last plan is held. `previous` stands in for the published plan.
    """
    settings = load_settings(project_dir, overrides)
    with explained(Path(project_dir)), Work(project_dir, settings, as_of, fresh, previous) as work:
        for stage in STAGES.values():
            stage(work)
        return assemble(work)
