"""What the sections of mill.toml are made of."""

import math
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from canefront.messages import Message

Mode = Literal["manual", "mechanical"]
Cycle = Literal["early", "mid", "late"]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
# Declare a price or a weight as Money, with its default in reais, and it follows the currency.
IN_MONEY = object()
Money = Annotated[float, Field(ge=0), IN_MONEY]
Share = Annotated[float, Field(ge=0, le=1)]
HoursPerDay = Annotated[float, Field(gt=0, le=24)]
Count = Annotated[int, Field(gt=0, le=10_000, strict=True)]
Days = Annotated[int, Field(ge=0, le=731, strict=True)]
Month = Annotated[int, Field(ge=1, le=12)]


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )


def optional(section: type[BaseModel], description: str) -> Any:
    """A section that may be left out, since each of its settings has a default."""
    return Field(default_factory=section, description=description)


def _every_month(most: float) -> BeforeValidator:
    def spread(value: Any) -> Any:
        if isinstance(value, dict):
            return value
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(Message("settings.monthly"))
        if not 0 <= value <= most:
            raise ValueError(
                Message("settings.not_negative" if most == math.inf else "settings.share")
            )
        return dict.fromkeys(range(1, 13), value)

    return BeforeValidator(spread)


# Written as one number or as a table by month; always read as a table by month.
MonthlyAmount = Annotated[dict[Month, Amount], _every_month(math.inf)]
MonthlyShare = Annotated[dict[Month, Share], _every_month(1)]
