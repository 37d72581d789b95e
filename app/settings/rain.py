"""[rain]: how rain shuts the ground, and what the plan does about it."""

from pydantic import Field

from canefront.settings.section import Amount, Positive, Section, optional


class Drying(Section):
    firm: Positive | None = Field(
        None, description="If unset, it is fitted to the mill's stops, or else 30."
    )
    ordinary: Positive | None = Field(
        None, description="If unset, it is fitted to the mill's stops, or else 15."
    )
    soft: Positive | None = Field(
        None, description="If unset, it is fitted to the mill's stops, or else 7."
    )


class Gauge(Section):
    latitude: float = Field(ge=-90, le=90, description="Degrees north; south is negative.")
    longitude: float = Field(ge=-180, le=180, description="Degrees east; west is negative.")


class Rain(Section):
    in_plan: bool = Field(True, description="If false, only `simulate` reads `[inputs.rain]`.")
    dry_usable_share: float = Field(
        1.0,
        gt=0,
        le=1,
        description="Share of hours that stops other than rain leave. It takes the place of"
        " `season.usable_share` on the ordered days, and with a record of rain on all days.",
    )
    threshold_mm: Amount = Field(3, description="A day with less rain does not wet the ground.")
    store_mm: Positive = Field(40, description="The most that the ground holds; the rest runs off.")
    drying_mm_per_day: Drying = optional(Drying, "How fast each ground dries.")
    forecast_days: int = Field(
        10, ge=0, le=731, description="Days of the plan for which rows are taken as a forecast."
    )
    reserve_days: Amount = Field(
        3, description="Days of crush to keep standing on firm ground through the wet months."
    )
    factor: Amount = Field(1, description="Multiplies the rain of past years, for a scenario.")
    gauges: dict[str, Gauge] = Field(
        {}, description="A gauge's position, if its file does not give it."
    )
