"""Tonnes of fields for which the mill gives no estimate."""

from typing import Literal

from pydantic import Field

from canefront.settings.section import Count, Positive, Section


class Yields(Section):
    method: Literal["mean", "fitted"] = Field(
        "mean",
        description="Forecast by the mean of the variety and cut, or by a fit that also uses the"
        " farm, field and age.",
    )
    factor: Positive = Field(1, description="Multiplies the tonnes of every field.")
    history_seasons: Count = Field(5, description="Latest seasons that an estimate draws on.")
    min_records: Count = Field(
        3, description="Harvests needed to trust the mean of a variety or cut number."
    )
    default_tch: Positive | None = Field(
        None, description="t/ha of a field with neither an estimate nor a history to draw on."
    )
