"""The mill, its season and what it asks for."""

from datetime import date
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from canefront.messages import Message
from canefront.settings.section import Amount, MonthlyAmount, MonthlyShare, Section

LONGEST_SEASON_DAYS = 731


class Mill(Section):
    name: str = Field("", description="Shown on the report.")
    latitude: float = Field(ge=-90, le=90, description="Degrees north; south is negative.")
    longitude: float = Field(ge=-180, le=180, description="Degrees east; west is negative.")
    time_zone: str = Field(
        "America/Sao_Paulo", description="The mill's time zone, which decides which day is today."
    )

    @field_validator("time_zone")
    @classmethod
    def _known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(Message("settings.time_zone")) from None
        return name


class Season(Section):
    start: date = Field(description="First day of harvest.")
    end: date = Field(description="Last day of harvest.")
    periods: Literal["weekly", "monthly"] = Field(
        "weekly",
        description="The length of the plan's periods. Weeks count from `start`, and months are"
        " calendar months.",
    )
    usable_share: MonthlyShare = Field(
        1.0,
        validate_default=True,
        description="Share of hours that usual rain and stops leave. One number, or one by month.",
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not 0 <= (self.end - self.start).days < LONGEST_SEASON_DAYS:
            raise ValueError(Message("settings.season_length"))
        return self


class DemandRange(Section):
    min_t_per_day: MonthlyAmount = Field(
        description="Tonnes the mill needs in 24 usable hours. One number, or one by month."
    )
    max_t_per_day: MonthlyAmount | None = Field(
        None,
        description="Most tonnes that the mill can crush in 24 usable hours. No limit if left out.",
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for month, most in (self.max_t_per_day or {}).items():
            if most < self.min_t_per_day.get(month, 0):
                raise ValueError(Message("settings.demand_range", month=month))
        return self


class Demand(DemandRange):
    manual: DemandRange | None = Field(None, description="A range for hand-cut cane alone.")
    mechanical: DemandRange | None = Field(None, description="A range for machine-cut cane alone.")


class Vinasse(Section):
    min_ha_per_day: MonthlyAmount = Field(
        0.0,
        validate_default=True,
        description="Irrigable hectares to clear in 24 usable hours. One number, or one by month.",
    )
    within_km: Amount = Field(
        0, description="Fields this near the mill are irrigable, unless they give `vinasse_share`."
    )
