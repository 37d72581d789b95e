"""[publishing]: how plans are kept."""

from pydantic import BaseModel, ConfigDict, Field


class PublishingSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    keep_runs: int = Field(
        default=400,
        ge=0,
        description="Runs kept in published/runs, newest first. 0 keeps them all.",
    )
    wait_for_lock_s: float = Field(
        default=900, ge=0, description="How long a run waits for another on the same project."
    )
