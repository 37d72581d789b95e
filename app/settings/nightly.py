"""[nightly]: how each night's files are taken."""

from datetime import date, datetime, time, timedelta
from typing import Literal

from pydantic import Field

from canefront.settings.section import Positive, Section, Share


class Nightly(Section):
    actuals: Literal["whole record", "new days"] | None = Field(
        default=None,
        description='Whether the files of actuals hold the "whole record" or only "new days".'
        " That decides [whether a row that is gone still"
        " counts](safeguards.md#which-actuals-count).",
    )
    strict: bool = Field(
        default=False, description="Refuse a bad row or file, instead of setting it aside."
    )
    set_aside_share: Share = Field(
        default=0.05,
        description="Largest share of an input's rows, or of its files, that may be set aside."
        " Five always may.",
    )
    day_starts_h: int = Field(
        default=0, ge=0, le=23, description="The hour at which the mill's day starts."
    )
    timeout_s: Positive = Field(
        default=3600, description="A run fails after this long, plus any `solver.time_limit_s`."
    )

    def day_of(self, moment: datetime) -> date:
        """The mill's day that holds a moment."""
        return (moment - timedelta(hours=self.day_starts_h)).date()

    def start_of(self, day: date) -> datetime:
        return datetime.combine(day, time(self.day_starts_h))
