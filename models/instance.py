"""The model's input after all derivation, and its JSON file."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from canefront.errors import Finding, InputError

Mode = Literal["manual", "mechanical"]
Model = Literal["1", "1A", "1B", "balanced"]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class Period(_Part):
    id: str
    hours: Amount
    vinasse_ha: Amount = 0.0
    # The mill's clock; `end` is the first moment of the next period.
    start: datetime | None = None
    end: datetime | None = None
    # Trucks in service, where that is not the whole fleet.
    trucks: Amount | None = None
    # Price of each tonne by which a lot differs from its commitment, which is 0 if it has none.
    change_per_t: Amount = 0.0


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


class Front(_Part):
    id: str
    mode: Mode
    machines: Annotated[int, Field(gt=0)]
    hours_per_day: Annotated[float, Field(gt=0, le=24)]
    min_lot_t: Amount | dict[str, Amount] = 0.0
    blocks: list[str] | None = None
    start: str | None = None
    # Share of its machines in service, in the periods where that is not all of them.
    availability: dict[str, Share] = {}


class Fleet(_Part):
    trucks: Positive
    truck_hours_per_day: Annotated[float, Field(gt=0, le=24)]
    lowboys: Positive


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
            raise ValueError("needs detour, speed_kmh, handling_h and efficiency, or km and hours")
        return self


class Costs(_Part):
    lost_crush_per_t: Amount
    standover_per_t: Amount
    vinasse_short_per_ha: Amount = 0.0
    move_per_machine_km: Amount
    preference_point_per_t: Amount = 0.0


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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        faults = [*_repeated_ids(self), *_unknown_ids(self), *_impossible_amounts(self)]
        if faults:
            raise ValueError("\n".join(faults))
        return self

    @classmethod
    def read(cls, path: Path | str) -> Self:
        """Raises InputError, naming every fault in the file."""
        try:
            data = Path(path).read_bytes()
        except OSError as error:
            fault = f"Cannot be read ({error.strerror})"
            raise InputError(_fault(path, None, fault, "Check the path.")) from None
        wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
        try:
            text = data.decode("utf-16" if wide else "utf-8-sig")
        except UnicodeDecodeError:
            raise InputError(_fault(path, None, "Is not UTF-8", "Save it as UTF-8.")) from None
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            remedy = "Correct it; docs/instance-file.md gives the format."
            raise InputError(
                _fault(path, ".".join(map(str, fault["loc"])) or None, line, remedy)
                for fault in error.errors()
                for line in fault["msg"].removeprefix("Value error, ").splitlines()
            ) from None

    def write(self, path: Path | str) -> None:
        # The format's own keys are always written; the optional ones only where they say something.
        optional_period = ("start", "end", "trucks", "change_per_t")
        optional_block = ("surcharge_per_t", "standover_surcharge_per_t")
        optional_front = ("blocks", "start", "availability")
        exclude = {
            "periods": {i: _defaults(p, optional_period) for i, p in enumerate(self.periods)},
            "blocks": {i: _defaults(b, optional_block) for i, b in enumerate(self.blocks)},
            "fronts": {i: _defaults(f, optional_front) for i, f in enumerate(self.fronts)},
            "moves": _defaults(self.moves, tuple(Moves.model_fields)),
        }
        Path(path).write_text(self.model_dump_json(exclude=exclude), encoding="utf-8")  # type: ignore[arg-type]


def _defaults(part: BaseModel, keys: tuple[str, ...]) -> set[str]:
    return {key for key in keys if getattr(part, key) == type(part).model_fields[key].default}


def _fault(path: Path | str, key: str | None, message: str, remedy: str) -> Finding:
    return Finding("error", "instance file", message, remedy, file=str(path), field=key)


def _repeated_ids(instance: Instance) -> Iterator[str]:
    for key in ("periods", "blocks", "fronts"):
        for name, count in Counter(part.id for part in getattr(instance, key)).items():
            if count > 1:
                yield f"{key}: the id {name!r} is used {count} times"


def _unknown_ids(instance: Instance) -> Iterator[str]:
    known = {
        "period": {period.id for period in instance.periods},
        "block": {block.id for block in instance.blocks},
        "front": {front.id for front in instance.fronts},
    }
    uses = [("demand", "period", [demand.period for demand in instance.demand])]
    for block in instance.blocks:
        uses.append((f"block {block.id}", "period", [*block.preference, *block.surcharge_per_t]))
    for front in instance.fronts:
        named = [*(front.blocks or []), *([] if front.start is None else [front.start])]
        named += front.min_lot_t if isinstance(front.min_lot_t, dict) else []
        uses.append((f"front {front.id}", "block", named))
        uses.append((f"front {front.id}", "period", list(front.availability)))
    uses += [("commitments", k, [getattr(c, k) for c in instance.commitments]) for k in known]
    for place, kind, names in uses:
        for name in sorted(set(names) - known[kind]):
            yield f"{place}: there is no {kind} {name!r}"


def _impossible_amounts(instance: Instance) -> Iterator[str]:
    for demand in instance.demand:
        if demand.max_t is not None and demand.max_t < demand.min_t:
            yield f"demand in {demand.period}: max_t is less than min_t"
    for (period, mode), count in Counter((d.period, d.mode) for d in instance.demand).items():
        if count > 1:
            yield f"demand in {period}: {count} rows for {mode or 'all modes'}"
    for block in instance.blocks:
        if sum(rates.share for rates in block.modes.values()) > 1 + 1e-6:
            yield f"block {block.id}: the shares of its modes add up to more than 1"
    size = len(instance.blocks)
    for key in ("km", "hours"):
        matrix = getattr(instance.moves, key)
        if matrix is not None and {len(matrix), *map(len, matrix)} != {size}:
            yield f"moves.{key}: needs {size} rows of {size}, one for each block"
