"""How fields become tonnes, blocks and windows."""

from typing import Literal, Self

from pydantic import Field, model_validator

from canefront.messages import Message
from canefront.settings.section import (
    Amount,
    Cycle,
    Days,
    Money,
    Month,
    Positive,
    Section,
    optional,
)

Scores = dict[Month, float]


def _row(first_month: int, *scores: float, meaning: str) -> Scores:
    return Field(dict(enumerate(scores, first_month)), description=meaning)


class Blocks(Section):
    use_own: bool = Field(True, description="Keep the mill's own blocks where fields name one.")
    per_farm: bool | None = Field(
        None, description="Whether those are numbered within each farm. Told from the map if unset."
    )
    target_t: Positive = Field(10_000, description="Size that grouping aims for.")
    max_span_km: Positive = Field(5, description="How far a grouped block may stretch.")
    min_shared_window: float = Field(
        0.7, gt=0, le=1, description="Share of each field's window that its grouped block keeps."
    )


class Calendar(Section):
    """Table 4 of the paper: score by month. A month that is left out is closed."""

    early_early: Scores = _row(4, 5, 5, 4, meaning="Early variety, last cut early.")
    early_mid: Scores = _row(6, 5, 4, 3, 2, meaning="Early variety, last cut in mid season.")
    early_late: Scores = _row(8, 4, 3, 3, 2, meaning="Early variety, last cut late.")
    mid_early: Scores = _row(4, 2, 3, 4, 5, 5, 4, meaning="Mid variety, last cut early.")
    mid_mid: Scores = _row(6, 4, 5, 5, 4, meaning="Mid variety, last cut in mid season.")
    mid_late: Scores = _row(7, 3, 4, 5, 4, 3, meaning="Mid variety, last cut late.")
    late_early: Scores = _row(4, 0, 1, 1, 1, 1, 4, 5, 4, meaning="Late variety, last cut early.")
    late_mid: Scores = _row(7, 2, 3, 4, 5, 5, meaning="Late variety, last cut in mid season.")
    late_late: Scores = _row(9, 3, 5, 5, meaning="Late variety, last cut late.")
    unplanted: Scores = _row(4, *[5] * 8, meaning="Not yet planted, or of unknown cycle.")


class Risks(Section):
    """Added to the calendar's score, inside the window, for a field that has the risk."""

    fire: Scores = _row(4, 2, 2, 1, 0, -2, -2, -2, -2, meaning="Risk of fire.")
    flood: Scores = _row(4, -2, -2, 1, 2, 2, 1, -2, -2, meaning="Risk of flooding.")
    sandy_soil: Scores = _row(4, 2, 1, 1, -2, -2, 1, 2, 2, meaning="Sandy soil.")
    paved_road: Scores = _row(4, 2, 2, 1, 0, 0, 1, 2, 2, meaning="Reached by a paved road.")
    clay_road: Scores = _row(4, -2, -2, 1, 2, 2, 1, -2, -2, meaning="Reached by a clay road.")


class Age(Section):
    min_months: Amount = Field(11, description="The window opens at this age.")
    best_months: Positive = Field(12.5, description="Age at which cane scores `best_score`.")
    max_months: Positive = Field(16, description="The window closes at this age.")
    best_score: float = Field(5, description="Score at the best age.")
    points_per_month: Amount = Field(1, description="Score lost for each month either side of it.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.min_months <= self.best_months <= self.max_months:
            raise ValueError(Message("settings.best_age"))
        return self


class Windows(Section):
    method: Literal["calendar", "age"] = Field(
        "calendar", description="For fields that the mill's own `windows` table does not cover."
    )
    cycles: dict[str, Cycle] = Field(
        {}, description='Cycle of each variety, as in { CTC4 = "mid" }, for fields that give none.'
    )
    early_months: list[Month] = Field(
        [1, 2, 3, 4, 5], description="A last cut in these months is early."
    )
    late_months: list[Month] = Field(
        [9, 10, 11, 12], description="A last cut in these is late. Any other is mid season."
    )
    youngest_months: Amount = Field(
        3, description="By the calendar, cane younger than this when the season starts is not cut."
    )
    min_age_months: float | None = Field(
        None, ge=0, le=36, description="No field is cut younger than this, whatever its window."
    )
    max_age_months: Positive | None = Field(
        None, description="Cane that is older than this when it is cut has a price."
    )
    over_age_per_t_month: Money = Field(
        3, description="That price, for each tonne and each month over."
    )
    ripener_days: dict[str, tuple[Days, Days]] = Field(
        {},
        description="Days after spraying from and to which each ripener's cane is cut, as in"
        " { Moddus = [35, 55] }.",
    )
    ripener: str | None = Field(
        None, description="The one for fields marked `ripen`. The first of them if unset."
    )
    ripened_shift_per_t_day: Money = Field(
        2, description="Price of a tonne for each day that sprayed cane moves from its date."
    )
    overdue_points_per_month: Amount = Field(
        1, description="Cane whose window has passed stays open, and loses this score each month."
    )
    cut_overdue: bool = Field(True, description="If false, such cane stands over instead.")
    calendar: Calendar = optional(Calendar, "Score by month; other months are closed.")
    risks: Risks = optional(Risks, "Added to the calendar's score, by month.")
    age: Age = optional(Age, "Age runs from the later of planting and the last cut.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.max_age_months and self.max_age_months < (self.min_age_months or 0):
            raise ValueError(Message("settings.age_range"))
        for product, (first, last) in self.ripener_days.items():
            if last < first:
                raise ValueError(Message("settings.ripener_days", product=product))
        if self.ripener is not None and self.ripener not in self.ripener_days:
            raise ValueError(Message("settings.unknown_ripener"))
        return self


class Checks(Section):
    area_mismatch: Positive = Field(
        0.3, description="Share by which a field's stated area may differ from its polygon's."
    )
    max_haul_km: Positive = Field(150, description="A longer haul is flagged.")
    young_months: Amount = Field(
        9, description="Cane cut younger than this is flagged, unless a least age is set."
    )
    min_harvest_tph: Amount = Field(5, description="A block that is cut more slowly is flagged.")
    max_harvest_tph: Positive = Field(200, description="A block that is cut faster is flagged.")
