"""Terms of supply, and the mill's own limits on the cane of a period."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from canefront.messages import Message
from canefront.settings.section import Money, Month, Section

Contract = Literal["own", "leased", "partnership", "supplier", "spot"]
MonthlyNumber = Annotated[
    dict[Month, float],
    BeforeValidator(lambda one: one if isinstance(one, dict) else dict.fromkeys(range(1, 13), one)),
]


class Suppliers(Section):
    standover_per_t: dict[Contract, Money] = Field(
        {},
        description="Price of standover by the fields' `contract`, as in { supplier = 40 }, in"
        " place of the one under [costs].",
    )
    must_cut: list[Contract] = Field(
        [], description='Contracts whose cane may not stand over, as in ["supplier"].'
    )
    quota_short_per_t: Money | None = Field(
        None, description="Price of a tonne under a quota's least. If unset, the least is a rule."
    )
    quota_excess_per_t: Money | None = Field(
        None, description="Price of a tonne over a quota's most. If unset, the most is a rule."
    )


class CaneLimit(Section):
    column: str = Field(
        description="A column of the fields, such as fibre_percent, haul_km or variety, or one of"
        " their `attributes`."
    )
    among: list[str] | None = Field(
        None,
        min_length=1,
        description="Limits the share of the tonnes whose column is one of these, from 0 to 1."
        " If unset, the column's mean is limited.",
    )
    min: MonthlyNumber | None = Field(
        None, description="Least in each period. One number, or one for each month that has one."
    )
    max: MonthlyNumber | None = Field(None, description="Most in each period, given as `min` is.")
    price: Money | None = Field(
        None,
        description="Price of each unit out of range, on each tonne of the period. If unset, the"
        " range is a rule.",
    )

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        least, most = self.min or {}, self.max or {}
        if not (least or most):
            raise ValueError(Message("settings.no_range"))
        if any(most[month] < least[month] for month in least.keys() & most.keys()):
            raise ValueError(Message("settings.empty_range"))
        if self.among and not all(0 <= share <= 1 for share in (*least.values(), *most.values())):
            raise ValueError(Message("settings.share_range"))
        return self
