"""Sugar in the cane, and what a tonne is worth."""

from typing import Annotated, Literal

from pydantic import Field

from canefront.settings.section import (
    Money,
    Month,
    MonthlyAmount,
    Positive,
    Section,
    Share,
    optional,
)

# The floor refuses a curve that was typed in percent.
Curve = Annotated[dict[Month, Annotated[float, Field(ge=30, le=250)]], Field(min_length=1)]
AgeMonths = Annotated[int, Field(ge=0, le=48)]


def _year(*kg_per_t: float, meaning: str) -> Curve:
    return Field(dict(enumerate(kg_per_t, 1)), description=meaning)


class DefaultCurves(Section):
    """For Brazil's Centre-South. docs/sugar.md says what they rest on."""

    early: Curve = _year(
        106, 104, 107, 114, 124, 132, 141, 151, 155, 149, 128, 111, meaning="Early varieties."
    )
    mid: Curve = _year(
        105,
        102,
        104,
        111,
        122,
        131,
        141,
        152,
        158,
        154,
        134,
        114,
        meaning="Mid varieties, and those of unknown cycle.",
    )
    late: Curve = _year(
        105, 99, 99, 105, 117, 127, 137, 150, 158, 156, 138, 117, meaning="Late varieties."
    )
    by_age: dict[AgeMonths, Annotated[float, Field(ge=-100, le=100)]] = Field(
        {6: -20, 8: -11, 10: -4, 12: 0, 14: 2, 18: 3},
        min_length=1,
        description="kg/t added at each age in months.",
    )


class Sugar(Section):
    price_per_kg: Money = Field(
        1.1, gt=0, description="What a kg of recoverable sugar (ATR) earns."
    )
    haul_per_t_km: Money = Field(
        0.35, description="Price of hauling a tonne, for each km to the mill."
    )
    method: Literal["fitted", "defaults"] = Field(
        "fitted", description="Whether the default curves are fitted to the mill's records."
    )
    curves: dict[str, Curve] = Field(
        {},
        description="The mill's own kg/t by month for a variety or a cycle, as in"
        " { CTC4 = { 5 = 121, 6 = 130 } }. They win over the fit.",
    )
    scores_are_sugar: bool = Field(
        False, description="The scores of the `windows` table are kg/t, and win over any curve."
    )
    ripener_gain_kg_per_t: MonthlyAmount = Field(
        {1: 6, 2: 6, 3: 6, 4: 6, 5: 6, 6: 4, 7: 2, 8: 0, 9: 0, 10: 2, 11: 5, 12: 6},
        description="Sugar that a ripener adds. One number, or one by month of cutting.",
    )
    growth_per_month: dict[AgeMonths, Share] = Field(
        {6: 0.065, 12: 0.035, 19: 0},
        min_length=1,
        description="Share by which a crop grows in a month, at each age in months.",
    )
    next_ratoon_months: Positive = Field(
        12, le=48, description="Age at which the next ratoon is expected to be cut."
    )
    defaults: DefaultCurves = optional(
        DefaultCurves, "The default curves of sugar, in kg/t in the middle of each month."
    )
