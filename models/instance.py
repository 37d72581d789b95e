"""The model's input after all derivation, and its JSON file."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.models.consistency import inconsistencies

Mode = Literal["manual", "mechanical"]
Model = Literal["1", "1A", "1B", "balanced", "value"]
# These count money. They price a shortfall, and so always have a plan.
PRICED_MODELS: tuple[Model, ...] = ("1B", "balanced", "value")
# Only these count the prices of `Evenness`, so that the paper's models stay as published.
EVEN_MODELS: tuple[Model, ...] = ("balanced", "value")
VINASSE = "vinasse"
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Count = Annotated[int, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]


class _InconsistentError(ValueError):
    """Its arguments are messages, one for each fault."""

    def __str__(self) -> str:
        return "\n".join(self.args)


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class Period(_Part):
    id: str
    hours: Amount
    vinasse_ha: Amount = 0.0
    # The mill's clock; `end` is the first moment of the next period.
    start: datetime | None = None
    end: datetime | None = None
    # The mill's day, for a period that is only a part of one.
    day: date | None = None
    # Trucks in service, where that is more or fewer than the fleet's.
    trucks: Amount | None = None
    # Price of each tonne by which a lot differs from its commitment, which is 0 if it has none.
    change_per_t: Amount = 0.0

    @property
    def days(self) -> tuple[date, date]:
        """Its first and last day, for a period that has times."""
        assert self.start and self.end
        if self.day:
            return self.day, self.day
        return self.start.date(), self.end.date() - timedelta(1)


class Demand(_Part):
    period: str
    mode: Mode | None = None
    min_t: Amount
    max_t: Amount | None = None


class Rates(_Part):
    share: Share
    harvest_tph: Positive
    transport_tph: Positive


class Block(_Part):
    id: str
    tonnes: Amount
    x_km: float
    y_km: float
    tch: Positive
    vinasse_share: Share = 0.0
    modes: dict[Mode, Rates]
    preference: dict[str, float]
    # The planner's orders, as prices: for cutting in a period, and for not cutting at all.
    surcharge_per_t: dict[str, Amount] = {}
    standover_surcharge_per_t: Amount = 0.0
    # Contracted cane: a price in place of the mill's, or a rule that none is left standing.
    standover_per_t: Amount | None = None
    must_cut: bool = False
    # In place of the fleet's `max_fronts_per_block`.
    max_fronts: Count | None = None
    # Share of a period's hours in which the ground can be worked, where that is not all of them.
    workable: dict[str, Share] = {}
    # The price of the crush that rain is expected to cost a tonne cut here in a period.
    rain_per_t: dict[str, Amount] = {}
    # The cost of the hops between its fields, spread over its tonnes.
    hop_cost_per_t: Amount = 0.0
    # For the model "value": what a tonne is worth in each open period, and if it stands over.
    value_per_t: dict[str, float] = {}
    standover_value_per_t: float | None = None

    def is_open(self, period: str) -> bool:
        return period in self.preference and self.workable.get(period, 1) > 0


class Front(_Part):
    id: str
    mode: Mode
    machines: Count
    hours_per_day: Annotated[float, Field(gt=0, le=24)]
    min_lot_t: Amount | dict[str, Amount] = 0.0
    blocks: list[str] | None = None
    start: str | None = None
    # Share of its machines in service, in the periods where that is not all of them. It is above 1
    # while the front has borrowed or hired more.
    availability: dict[str, Amount] = {}
    # Hours of cutting, at its full rate, that a visit lasts unless it finishes the block.
    min_stay_h: Amount = 0.0
    # Where it goes before it cuts anything else. It can owe no minimum lot there.
    first_block: str | None = None
    # By block, the periods in which it may not go there.
    barred: dict[str, list[str]] = {}

    def least_lot_t(self, block: str) -> float:
        """Returns the front's minimum lot at the block, even if the block holds less than that."""
        return self.min_lot_t.get(block, 0) if isinstance(self.min_lot_t, dict) else self.min_lot_t


class Fleet(_Part):
    trucks: Positive
    truck_hours_per_day: Annotated[float, Field(gt=0, le=24)]
    lowboys: Positive
    # Fronts of one mode that may cut one block in one period.
    max_fronts_per_block: Count | None = None
    # Lot sizing finishes a block, if it can, rather than leave less than this standing.
    truckload_t: Amount = 0.0

    def truck_h(self, hours: float, trucks: float | None = None) -> float:
        """Returns the truck hours that these trucks, or else all, give in so many usable hours."""
        return (self.trucks if trucks is None else trucks) * hours * self.truck_hours_per_day / 24


class Moves(_Part):
    """Either the four figures that give a move from the straight line, or both matrices."""

    detour: Positive | None = None
    speed_kmh: Positive | None = None
    handling_h: Amount | None = None
    efficiency: Positive | None = None
    km: list[list[Amount]] | None = None
    hours: list[list[Amount]] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        figures = (self.detour, self.speed_kmh, self.handling_h, self.efficiency)
        if (self.km is None) != (self.hours is None) or (self.km is None and None in figures):
            raise _InconsistentError(Message("model.file.moves"))
        return self


class Costs(_Part):
    lost_crush_per_t: Amount
    standover_per_t: Amount
    vinasse_short_per_ha: Amount = 0.0
    move_per_machine_km: Amount
    preference_point_per_t: Amount = 0.0
    per_move: Amount = 0.0

    @property
    def unmet_per_t(self) -> float:
        """The weight of a tonne short of a rule. It is so high that rules give way last."""
        return 10 * (self.lost_crush_per_t + self.standover_per_t) or 1000.0


class PriceStep(_Part):
    """A price on each tonne of a difference that is `beyond` this share. Steps add up."""

    beyond: Share
    per_t: Amount


class Evenness(_Part):
    """Weights that keep the work even. Nobody pays them."""

    # On what a front cuts in a period short of its fair share, which follows its machine-hours.
    thin_work: list[PriceStep] = []
    # On the change from one period to the next in the crush above the mill's minimum.
    crush_jump: list[PriceStep] = []


class Span(_Part):
    """A limit's range in one period, or over all those from `first` to `last` together."""

    first: str
    last: str | None = None
    min: float | None = None
    max: float | None = None
    # Counted before the plan starts: the amount and, for a mean, the tonnes that it came with.
    so_far: float = 0.0
    so_far_t: Amount = 0.0


class Limit(_Part):
    """Bounds the sum of tonnes x `per_t` over the cane cut or, with `mean`, that sum per tonne.

    A side with no price is a rule. A mean's price is for each unit on each tonne.
    """

    name: Annotated[str, Field(min_length=1)]
    unit: str = ""
    # By block; 0 for the rest.
    per_t: dict[str, float]
    mean: bool = False
    spans: list[Span]
    short_price: Amount | None = None
    excess_price: Amount | None = None
    # The rule gives way where keeping it would leave the mill short of its minimum.
    crush_first: bool = False


class Commitment(_Part):
    """A lot of the last published plan, which the crews expect."""

    front: str
    period: str
    block: str
    tonnes: Amount


class Instance(_Part):
    format: Literal[1] = 1
    name: str = ""
    periods: Annotated[list[Period], Field(min_length=1)]
    demand: list[Demand]
    blocks: list[Block]
    fronts: Annotated[list[Front], Field(min_length=1)]
    fleet: Fleet
    moves: Moves
    costs: Costs
    commitments: list[Commitment] = []
    limits: list[Limit] = []
    evenness: Evenness | None = None

    def all_limits(self) -> list[Limit]:
        """Returns the limits together with vinasse, which the file keeps in keys of its own."""
        spans = [Span(first=p.id, min=p.vinasse_ha) for p in self.periods if p.vinasse_ha]
        if not spans:
            return self.limits
        per_t = {b.id: b.vinasse_share / b.tch for b in self.blocks if b.vinasse_share}
        price = self.costs.vinasse_short_per_ha
        vinasse = Limit(name=VINASSE, unit="ha", per_t=per_t, spans=spans, short_price=price)
        return [vinasse, *self.limits]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        faults = inconsistencies(self)
        if faults:
            raise _InconsistentError(*faults)
        return self

    @classmethod
    def read(cls, path: Path | str) -> Self:
        """Reads an instance file. Raises InputError, naming every fault in it."""
        try:
            data = Path(path).read_bytes()
        except OSError as error:
            fault = Message("model.file.unreadable", cause=error.strerror)
            raise InputError(_fault(path, None, fault)) from None
        wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
        try:
            text = data.decode("utf-16" if wide else "utf-8-sig")
        except UnicodeDecodeError:
            raise InputError(_fault(path, None, Message("model.file.encoding"))) from None
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            remedy = Message("model.file.advice")
            raise InputError(
                _fault(path, ".".join(map(str, fault["loc"])) or None, line, remedy)
                for fault in error.errors()
                for line in getattr(fault.get("ctx", {}).get("error"), "args", [fault["msg"]])
            ) from None

    def write(self, path: Path | str) -> None:
        """Writes the instance file, leaving out the optional keys that have their defaults."""
        unused: dict[str, Any] = {
            key: dict(enumerate(map(_unused_keys, getattr(self, key))))
            for key in ("periods", "blocks", "fronts")
        }
        unused |= {key: _unused_keys(getattr(self, key)) for key in ("fleet", "moves", "costs")}
        unused["limits"] = not self.limits or {
            i: {"spans": dict(enumerate(map(_unused_keys, limit.spans)))}
            for i, limit in enumerate(self.limits)
        }
        if self.evenness is None:
            unused["evenness"] = True
        Path(path).write_text(self.model_dump_json(exclude=unused), encoding="utf-8")


# Optional keys that other readers of format 1 expect to find.
_ALWAYS_WRITTEN = {
    "vinasse_ha", "vinasse_share", "min_lot_t", "vinasse_short_per_ha", "preference_point_per_t",
}  # fmt: skip


def _unused_keys(part: BaseModel) -> set[str]:
    fields = type(part).model_fields
    return {key for key in fields if getattr(part, key) == fields[key].default} - _ALWAYS_WRITTEN


def _fault(path: Path | str, key: str | None, message: str, remedy: str = "") -> Finding:
    return Finding("error", "instance file", message, remedy, file=str(path), field=key)
