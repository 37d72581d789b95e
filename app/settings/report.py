"""The [report] section of mill.toml."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Language = Literal["en", "pt-BR", "es"]


class ReportSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    language: Language = Field(
        "en",
        description="Language of the report, the workbooks and what commands say to a planner.",
    )
    currency: str = Field(
        "R$",
        description="The mill's currency, such as COP or US$. Default prices are converted to it.",
    )
    per_real: float = Field(
        1,
        gt=0,
        allow_inf_nan=False,
        description="Units of that currency for one real. If unset, it follows from the currency.",
    )
    days: int = Field(7, ge=1, le=366, description="Days ahead that cutting orders cover.")
