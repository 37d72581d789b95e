"""What a plan costs, how it is searched for, and how it is kept steady."""

from typing import Literal

from pydantic import Field

from canefront.settings.section import Amount, Count, Days, Money, Positive, Section


class Costs(Section):
    lost_crush_per_t: Money = Field(
        144, description="Price of each tonne short of the minimum demand."
    )
    standover_per_t: Money = Field(
        5, description="Price of each tonne left standing for next season."
    )
    vinasse_short_per_ha: Money = Field(
        1000, description="Price of each hectare too few that is cleared for vinasse."
    )
    move_per_machine_km: Money = Field(
        0.42, description="Price of moving one machine one km. The default is diesel alone."
    )
    per_move: Money = Field(0, description="Price of each move of a front, however short.")
    preference_point_per_t: Money = Field(
        0.5, description="Price of cutting a tonne one point under its block's best score."
    )


class Solver(Section):
    model: Literal["1", "1A", "1B", "balanced", "value"] = Field(
        "balanced",
        description="The [objective](model.md#objectives). `init` writes `value`, which plans for"
        " the most sugar net of costs.",
    )
    method: Literal["auto", "exact", "search"] = Field(
        "auto", description="`auto` proves small cases and searches large ones."
    )
    time_limit_s: Positive | None = Field(
        None,
        description="Seconds for the whole solve. If unset, the solve"
        " [stops when more time no longer pays](optimiser.md#when-a-solve-stops).",
    )
    iterations: int | None = Field(
        None,
        gt=0,
        lt=2**53,
        description="Stop after this many steps instead, so that runs repeat exactly.",
    )
    seed: int = Field(0, ge=0, lt=2**31, description="Seed of the search.")
    threads: Count | None = Field(
        None, description="Cores that the solve may use. If unset, all; with `iterations`, two."
    )


class Replanning(Section):
    daily_days: int = Field(
        14,
        ge=0,
        le=62,
        description="Days ahead that are planned one by one. Unless it is 0, so are ordered days.",
    )
    fixed_days: Days = Field(
        7,
        description="Days ahead in which a new plan keeps the crews' orders, unless that is"
        " impossible.",
    )
    fixed_change_per_t: Money = Field(
        1000, description="Price of changing a tonne in the fixed days."
    )
    short_change_per_t: Money = Field(
        10,
        description="The lower price that holds when news leaves the fixed days short of crush,"
        " or a visit too small.",
    )
    steady_days: Days = Field(
        3, description="Days after the fixed ones in which a change still has a price."
    )
    change_per_t: Money = Field(2, description="Price of changing a tonne in the steady days.")
    order_delay_per_t_day: Money = Field(
        50, description="Least price of a tonne for each day that an order is late, up to ten days."
    )
    burnt_deadline_h: Positive = Field(
        48, description="Hours in which burnt cane is to be cut, where its order gives none."
    )
    remnant_t: Amount = Field(1, description="A block with less than this left counts as cut.")
    stale_after_days: Days = Field(
        1, description="Warn when more days than this have gone by with no actuals."
    )
    repeated_actuals: Literal["replace", "add"] = Field(
        "replace",
        description="Whether rows of actuals in one file with the same date, front and field"
        " replace one another or add up.",
    )
