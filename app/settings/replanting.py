"""[replanting]: what new cane costs, and how much of it the mill can plant."""

from typing import Literal

from pydantic import Field

from canefront.settings.section import Amount, Money, Section, Share

Contract = Literal["own", "leased", "partnership", "supplier", "spot"]


class Replanting(Section):
    max_ha_per_year: Amount | None = Field(
        None,
        description="The most land that the mill can replant for one season. If unset, a fifth of"
        " the land that it decides on.",
    )
    twelve_month_share: Share = Field(
        0.2,
        description="Share of that land which can be planted during the harvest, as 12-month cane."
        " It does not apply to a mill that cuts all year.",
    )
    contracts: list[Contract] = Field(
        ["own", "leased", "partnership"],
        description="The mill decides on land under these contracts, and on land that names none.",
    )
    cost_per_ha: Money = Field(
        12_000, description="Ploughing, planting and tending up to the first cut, without the seed."
    )
    ratoon_cost_per_ha: Money = Field(3000, description="Tending a ratoon for one season.")
    harvest_cost_per_t: Money = Field(
        30, description="Cutting and loading. Haulage is `sugar.haul_per_t_km`."
    )
    seed_t_per_ha: float = Field(12, ge=0, le=40, description="Seed cane to plant a hectare.")
    discount_rate: float = Field(
        0.08, gt=0, lt=1, description="Yearly rate after inflation, as a share: 0.08 is 8%."
    )
