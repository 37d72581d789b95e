"""Publishing a preview from the desk, as a run of the same Prefect flow as a night."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from prefect import flow, tags

from canefront.flows.plan import RunDisplay, plan_flow
from canefront.pipeline.preview import Preview, publish_preview
from canefront.settings.load import language_of


def publish_in_flow(
    project: Path, preview: Preview, *, who: str, key: str, note: str, begun: Callable[[str], None]
) -> bool:
    """Runs `publish_preview` in a flow. `begun` is told the name of each stage as it starts."""
    published = False

    # A preview is too large to be a parameter, which Prefect would send to its server.
    @flow(name=plan_flow.name, persist_result=False)
    def desk_flow(project_dir: str, published_by: str) -> dict[str, Any]:
        nonlocal published
        display = RunDisplay(language_of(project_dir))

        def run(name: str, *stage: Any, after: Any = None) -> Any:
            begun(name)
            return display.run(name, *stage, after=after)

        host = replace(display.host(), runner=run)
        published = publish_preview(project, preview, who=who, key=key, note=note, host=host)
        return preview.outputs.summary if published else {"outcome": "inputs changed"}

    with tags("desk"):
        desk_flow(str(project), who)
    return published
