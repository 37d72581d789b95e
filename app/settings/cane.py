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
    use_own: bool = Field(
        True, description="Keep the mill's own blocks, where the register has a `block` column."
    )
    per_farm: bool | None = Field(
        None,
        description="Whether the mill's blocks are numbered within each farm. If unset, that is"
        " guessed from the map.",
    )
    target_t: Positive = Field(10_000, description="Tonnes that a grouped block should hold.")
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
    min_months: Amount = Field(
        11,
        description="With windows by age, a window opens at this age. A lower"
        " `windows.min_age_months` does not open it sooner.",
    )
    best_months: Positive = Field(12.5, description="Age at which cane scores `best_score`.")
    max_months: Positive = Field(
        16,
        description="A window closes at this age. It opens at"
        " [`min_months`](#settings-that-few-mills-need).",
    )
    best_score: float = Field(5, description="Score at the best age.")
    points_per_month: Amount = Field(
        1, description="Score lost for each month either side of the best age."
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.min_months <= self.best_months <= self.max_months:
            raise ValueError(Message("settings.best_age"))
        return self


class Windows(Section):
    method: Literal["calendar", "age"] = Field(
        "calendar",
        description="How windows are set, for fields that `[inputs.windows]` does not cover.",
    )
    cycles: dict[str, Cycle] = Field(
        {}, description='Cycle of each variety, as in { CTC4 = "mid" }, for fields that give none.'
    )
    early_months: list[Month] = Field(
        [1, 2, 3, 4, 5], description="The calendar counts a last cut in these months as early."
    )
    late_months: list[Month] = Field(
        [9, 10, 11, 12],
        description="The calendar counts a last cut in these months as late. Any other is in mid"
        " season.",
    )
    youngest_months: Amount = Field(
        3,
        description="With windows by the calendar, cane that is younger than this when the season"
        " starts is not cut all season.",
    )
    min_age_months: float | None = Field(
        None, ge=0, le=36, description="No field is cut younger than this, whatever its window."
    )
    max_age_months: Positive | None = Field(
        None,
        description="Cane that is older than this when it is cut costs `over_age_per_t_month`.",
    )
    over_age_per_t_month: Money = Field(
        3, description="Price of a tonne for each month over `max_age_months`."
    )
    ripener_days: dict[str, tuple[Days, Days]] = Field(
        {},
        description="Days after spraying from and to which each ripener's cane is cut, as in"
        " { Moddus = [35, 55] }.",
    )
    ripener: str | None = Field(
        None,
        description="The product for fields marked `ripen`. If unset, the first in `ripener_days`.",
    )
    ripened_shift_per_t_day: Money = Field(
        2, description="Price of a tonne for each day that sprayed cane moves from its date."
    )
    overdue_points_per_month: Amount = Field(
        1, description="Cane whose window has passed stays open, and loses this score each month."
    )
    cut_overdue: bool = Field(
        True, description="If false, cane whose window has passed stands over to next season."
    )
    calendar: Calendar = optional(
        Calendar,
        "Windows by the calendar: a score for each month, where higher is better."
        " Other months are closed.",
    )
    risks: Risks = optional(
        Risks,
        "Points that are added to the calendar's score in each month, for a field with this risk.",
    )
    age: Age = optional(
        Age,
        'Windows by age, for `method = "age"`. Age runs from the later of planting'
        " and the last cut.",
    )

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
    max_haul_km: Positive = Field(150, description="A longer haul brings a warning.")
    young_months: Amount = Field(
        9,
        description="If `windows.min_age_months` is unset, cane that is planned younger than this"
        " brings a warning.",
    )
    min_harvest_tph: Amount = Field(
        5, description="A block that is cut at fewer tonnes an hour brings a warning."
    )
    max_harvest_tph: Positive = Field(
        200, description="A block that is cut at more tonnes an hour brings a warning."
    )
