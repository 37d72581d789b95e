"""The fronts and trucks, and the cycles that give their rates."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field, field_validator

from canefront.messages import Message
from canefront.settings.section import Amount, Count, HoursPerDay, Mode, Positive, Section, Share


class Front(Section):
    id: str = Field(min_length=1, description="The front's name, as the actuals write it.")
    mode: Mode = Field("mechanical", description="Whether the front cuts by hand or by machine.")
    machines: Count = Field(5, description="Harvesters, or loaders in a manual front.")
    hours_per_day: HoursPerDay = Field(15, description="Hours a machine works in a usable day.")
    min_lot_t: Amount = Field(500, description="Fewest tonnes that are worth a visit to a block.")
    sector: list[str] | None = Field(
        None,
        description='Zones, farms or blocks it may cut, as "12" or "farm:12". All if unset.',
    )
    start: str | None = Field(
        None, description="The block or field where it stands, until actuals say otherwise."
    )

    @staticmethod
    def like(fronts: Sequence["Front"], mode: str | None = None) -> dict[str, Any]:
        """What a new front takes from the mill's first front of its mode.

        With no mode given it is mechanical, unless all the mill's fronts are manual.
        """
        mode = mode or ("manual" if all(f.mode == "manual" for f in fronts) else "mechanical")
        model = next((front for front in fronts if front.mode == mode), fronts[0])
        return {"mode": mode, "hours_per_day": model.hours_per_day, "min_lot_t": model.min_lot_t}


class Fleet(Section):
    trucks: Count = Field(description="Cane trucks, shared by all fronts.")
    truck_hours_per_day: HoursPerDay = Field(
        16.6, description="Hours a truck works in a usable day."
    )
    lowboys: Count = Field(2, description="Lowboys that carry a front's machines.")


class Moves(Section):
    detour: Positive | Literal["fitted"] = Field(
        1.3, description='Road km per straight km, or "fitted" to fit it to the measured hauls.'
    )
    speed_kmh: Positive = Field(40, description="Speed of a lowboy.")
    loading_h: Amount = Field(0.5, description="Time to load a machine.")
    unloading_h: Amount = Field(0.5, description="Time to unload it.")
    efficiency: float = Field(
        0.85, gt=0, le=1, description="Share of a move's time that is not spent waiting."
    )
    max_drive_km: Amount = Field(
        2, description="Longest road between two fields that machines drive themselves."
    )
    min_stay_h: Amount = Field(
        0, description="Least hours of cutting that a visit lasts, unless it finishes the block."
    )
    max_fronts_per_block: Count | None = Field(
        None, description="Most fronts of one mode that cut a block in a period. Any if unset."
    )

    @field_validator("detour", mode="before")
    @classmethod
    def _number_or_fitted(cls, value: object) -> object:
        if isinstance(value, str) and value != "fitted":
            raise ValueError(Message("settings.number_or_fitted"))
        return value


class Haul(Section):
    speed_kmh: Positive = Field(30, description="Speed of a truck, out and back.")
    field_min: Positive = Field(35, description="Time a truck spends at the field.")
    mill_min: Amount = Field(25, description="Time it spends at the mill.")
    loads: Count = Field(2, description="Trailers that it pulls.")
    load_t: Positive = Field(32, description="Cane in each trailer.")


class Harvest(Section):
    speed_kmh: Positive = Field(4.5, description="Speed of a harvester along the row.")
    row_length_m: Positive = Field(600, description="Length of a row.")
    row_spacing_m: Positive = Field(1.5, description="Distance between rows.")
    turn_min: Amount = Field(1.5, description="Time to turn at the end of a row.")
    manual_tph: Positive = Field(42, description="Tonnes an hour for each unit of a manual front.")
    mechanical_share: Share = Field(
        1, description="Share of a field that machines can cut. The rest is cut by hand."
    )
