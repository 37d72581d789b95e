"""[studies] and [scenarios]: fleet sizing, what-if, planting advice and simulation."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from canefront.settings.section import Money

# Each scenario's name, with the settings it overrides, nested as in mill.toml.
Scenarios = dict[str, dict[str, Any]]


class StudySettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    time_limit_s: float = Field(
        default=20,
        gt=0,
        description="Effort of each solve of a study, in seconds of a usual idle core."
        " It is counted in steps of the search, so a busy machine takes longer.",
    )
    idle_harvester_per_h: Money = Field(
        default=90.49, description="Cost of a spare harvester for each hour of the season."
    )
    idle_truck_per_h: Money = Field(
        default=61.46, description="Cost of a spare truck for each hour of the season."
    )
    mill_per_day: Money = Field(
        default=0,
        description="Cost of keeping the mill open for one more day, apart from its fleet.",
    )
    yield_error: float = Field(
        default=0.17,
        ge=0,
        le=1,
        description="In a simulation, the standard deviation of a field's true tonnes, as a share"
        " of its estimate.",
    )
    yield_error_farm_share: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="Share of the variance of `yield_error` that is common to a farm's fields.",
    )
    breakdown_chance: float = Field(
        default=0.02,
        ge=0,
        le=1,
        description="Chance each day that a front loses a harvester for one to four days.",
    )
    truck_outage_chance: float = Field(
        default=0.03, ge=0, le=1, description="Chance each day that one to three trucks break down."
    )
    dask_address: str | None = Field(
        default=None,
        description="Scheduler of a Dask cluster to solve on, in place of local cores.",
    )
