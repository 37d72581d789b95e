"""What a reader needs to know of the project, besides the input's own settings."""

from dataclasses import dataclass
from datetime import date
from typing import Self

from canefront.settings.project import Settings


@dataclass(frozen=True)
class Context:
    """With the defaults, times stay as written and UTM positions need `crs`."""

    # Latitude and longitude.
    mill: tuple[float, float] | None = None
    max_distance_km: float = 150
    time_zone: str | None = None
    day_starts_h: int = 0
    season_start: date | None = None
    adds_repeated_actuals: bool = False
    has_polygons: bool = False
    has_actuals: bool = False
    actuals_in_register: bool = False

    @classmethod
    def of(cls, settings: Settings) -> Self:
        inputs = settings.inputs
        polygons, fields, actuals = inputs.polygons, inputs.fields, inputs.actuals
        tables = [(each.file, each.query, each.sheet) for each in (fields, actuals) if each]
        return cls(
            mill=(settings.mill.latitude, settings.mill.longitude),
            max_distance_km=polygons.max_distance_km if polygons else settings.checks.max_haul_km,
            time_zone=settings.mill.time_zone,
            day_starts_h=settings.nightly.day_starts_h,
            season_start=settings.season.start,
            adds_repeated_actuals=settings.replanning.repeated_actuals == "add",
            has_polygons=polygons is not None,
            has_actuals=actuals is not None,
            actuals_in_register=len(tables) == 2 and tables[0] == tables[1],
        )


NO_CONTEXT = Context()
