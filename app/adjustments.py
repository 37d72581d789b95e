"""Combines what orders, ripeners, age, fires and the last plan ask of the instance.

`parameters` builds a bare instance from the mill's files. Whatever then moves a block's window,
price or fronts returns `Adjustment`s, and never edits the instance.

A rerun keeps the last plan if `situation_digest` is unchanged, and that digest covers each
adjustment that comes from the files. So if a new source reads the last plan, list it in
`Adjustment.follows_plan`, and add to the digest whatever else it reads.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from pydantic import BaseModel

from canefront.models.instance import Block, Commitment, Front, Instance, Limit, Span

# A price for each day of delay stops growing here, so that it cannot swamp every other cost.
LONGEST_DELAY_DAYS = 10
# Leaving cane standing is priced as this many days, so that it is worse than any delay.
STANDOVER_DAYS = LONGEST_DELAY_DAYS + 2

Part = TypeVar("Part", bound=BaseModel)


@dataclass(frozen=True)
class Source:
    """Who asks for an adjustment. An order and a fire also name the planner's row."""

    kind: Literal[
        "order",
        "fire",
        "ripener",
        "over age",
        "ripeness",
        "replanting",
        "open field",
        "leftover",
        "own row",
        "commitment",
    ]
    order_id: str | None = None
    file: str | None = None
    row: int | None = None


@dataclass(frozen=True, kw_only=True)
class Adjustment:
    """What one source asks for one block. Only commitments, which span blocks, name none."""

    source: Source
    block: str | None = None
    # Where windows or numbers of fronts disagree, only those of the highest rank count.
    rank: int = 0
    # The periods that replace the block's own window.
    window: tuple[str, ...] | None = None
    max_fronts: int | None = None
    # The price of a tonne cut in each period, and of a tonne left standing.
    price_per_t: dict[str, float] = field(default_factory=dict)
    standover_per_t: float = 0.0
    # The periods in which no front may cut the block, and those in which a given front may not.
    closed: tuple[str, ...] = ()
    barred: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # The fronts that go to the block before they cut anything else.
    first_for: tuple[str, ...] = ()
    # The periods that are added to the block's window, and the fronts whose sector takes it in.
    opened: tuple[str, ...] = ()
    admitted: tuple[str, ...] = ()
    # The fronts that owe neither a minimum lot nor a least stay at the block.
    no_minimum_for: tuple[str, ...] = ()
    # By front, the periods in which it may cut no other block.
    confined: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # The least and most tonnes that the block gives in some periods.
    spans: tuple[Span, ...] = ()
    # The lots that the crews expect, and by period the price of each tonne that differs.
    commitments: tuple[Commitment, ...] = ()
    change_per_t: dict[str, float] = field(default_factory=dict)
    # Whether these are an order's raised prices, which it has because a plan once passed it over.
    insists: bool = False

    @property
    def follows_plan(self) -> bool:
        """Whether it depends on the last plan, and not only on the mill's files."""
        return self.insists or self.source.kind in ("ripener", "fire", "own row", "commitment")


def combine(bare: Instance, adjustments: Sequence[Adjustment]) -> Instance:
    """The instance with every adjustment applied. Their order makes no difference.

    - Windows of the highest rank replace the block's own, and several of that rank are joined.
    - Opened periods are added to that window, and score no points.
    - Bans add up, and win over any window. A front that is confined to several blocks in one
      period may cut any of them.
    - Prices from different kinds of source add up. Within one kind the highest counts, so that an
      order which is given twice costs no more.
    - The number of fronts is the smallest of the highest rank.
    - A front goes first to one block at most, and owes no minimum lot there.
    - Commitments to the same lot keep the largest tonnage.

    Raises ValueError if an adjustment names something that the instance lacks, or if the result is
    not a valid instance. Either is a fault in the source's code, and not in the mill's files.
    """
    if not adjustments:
        return bare
    _refuse_unknown_ids(bare, adjustments)
    by_block = defaultdict(list)
    for adjustment in adjustments:
        by_block[adjustment.block].append(adjustment)
    turns = {period.id: turn for turn, period in enumerate(bare.periods)}
    blocks = {
        block.id: _block(block, by_block[block.id], turns) if block.id in by_block else block
        for block in bare.blocks
    }
    change_per_t = _prices((a.source, a.change_per_t) for a in adjustments)
    return _changed(
        bare,
        blocks=list(blocks.values()),
        fronts=[_front(front, adjustments, blocks, tuple(turns)) for front in bare.fronts],
        periods=[
            _changed(period, change_per_t=period.change_per_t + change_per_t[period.id])
            for period in bare.periods
        ],
        commitments=_commitments(bare, adjustments),
        limits=[*bare.limits, *limits_of(adjustments)],
    )


def limits_of(adjustments: Iterable[Adjustment]) -> list[Limit]:
    """Returns a limit for each block that is given spans. The limit is named after the block."""
    spans: dict[str, list[Span]] = defaultdict(list)
    for asked in adjustments:
        if asked.block and asked.spans:
            spans[asked.block] += asked.spans
    return [
        Limit(name=f"{block} (t)", unit="t", per_t={block: 1}, spans=sorted(own, key=str))
        for block, own in sorted(spans.items())
    ]


def _changed(part: Part, **changes: Any) -> Part:
    """Returns a changed copy. Unlike `model_copy`, it validates the result."""
    return type(part)(**(dict(part) | changes))


def _refuse_unknown_ids(bare: Instance, adjustments: Sequence[Adjustment]) -> None:
    blocks = {None, *(block.id for block in bare.blocks)}
    fronts, periods = {front.id for front in bare.fronts}, {period.id for period in bare.periods}
    for asked in adjustments:
        named = {*(asked.window or ()), *asked.price_per_t, *asked.closed, *asked.change_per_t}
        unknown = named.union(asked.opened, *asked.barred.values(), *asked.confined.values())
        unknown -= periods
        unknown |= {*asked.barred, *asked.first_for, *asked.admitted, *asked.confined} - fronts
        if asked.block not in blocks:
            unknown.add(str(asked.block))
        if unknown:
            raise ValueError(f"{asked.source} names {sorted(unknown)}, which the instance lacks.")


def _prices(asked: Iterable[tuple[Source, Mapping[str, float]]]) -> dict[str, float]:
    """Adds up the prices of different kinds of source, taking the highest within each kind."""
    highest: dict[tuple[str, str], float] = {}
    for source, prices in asked:
        for key, price in prices.items():
            highest[source.kind, key] = max(price, highest.get((source.kind, key), price))
    total: dict[str, float] = defaultdict(float)
    for (_, key), price in sorted(highest.items()):
        total[key] += price
    return total


def _strongest(adjustments: list[Adjustment]) -> list[Adjustment]:
    rank = max((adjustment.rank for adjustment in adjustments), default=0)
    return [adjustment for adjustment in adjustments if adjustment.rank == rank]


def extended(
    worth: Mapping[str, float], periods: Iterable[str], turns: Mapping[str, int]
) -> dict[str, float]:
    """Returns a block's worth in each of these periods, even outside its window.

    A period outside the window takes the worth of the nearest period inside it.
    """
    known = sorted(worth, key=turns.__getitem__)

    def nearest(turn: int) -> str:
        after = bisect(known, turn, key=turns.__getitem__)
        return min(known[max(0, after - 1) : after + 1], key=lambda name: abs(turns[name] - turn))

    return {name: worth[name if name in worth else nearest(turns[name])] for name in periods}


def _block(block: Block, asked: list[Adjustment], turns: dict[str, int]) -> Block:
    scores, values = block.preference, block.value_per_t
    if windows := _strongest([a for a in asked if a.window is not None]):
        opened = sorted({name for a in windows for name in a.window or ()}, key=turns.__getitem__)
        values = values and extended(values, opened, turns)
        # An order moves the days on which cane may be cut, but not those on which it is best.
        if scores and all(a.source.kind == "order" for a in windows):
            scores = extended(scores, opened, turns)
        else:
            scores = dict.fromkeys(opened, max(scores.values(), default=0))
    if added := {name for a in asked for name in a.opened} - scores.keys():
        lowest = min([0, *scores.values()])
        scores = {name: scores.get(name, lowest) for name in turns if name in {*scores, *added}}
        values = values and extended(values, scores, turns)
    closed = {name for a in asked for name in a.closed}
    scores = {name: score for name, score in scores.items() if name not in closed}
    prices = _prices((a.source, a.price_per_t) for a in asked)
    for name, price in block.surcharge_per_t.items():
        prices[name] += price
    standover = _prices((a.source, {block.id: a.standover_per_t}) for a in asked)[block.id]
    capped = _strongest([a for a in asked if a.max_fronts])
    return _changed(
        block,
        preference=scores,
        value_per_t=values,
        surcharge_per_t={name: prices[name] for name in scores if prices[name]},
        standover_surcharge_per_t=block.standover_surcharge_per_t + standover,
        max_fronts=min((a.max_fronts for a in capped if a.max_fronts), default=block.max_fronts),
    )


def _front(
    front: Front,
    adjustments: Sequence[Adjustment],
    blocks: dict[str, Block],
    season: tuple[str, ...],
) -> Front:
    bans = defaultdict(set, {name: set(periods) for name, periods in front.barred.items()})
    firsts, excused, confined = set(), set(), defaultdict(set)
    # A ban for the whole of a block's window takes the block out of the front's sector.
    wholly = set()
    for asked in adjustments:
        if asked.block and front.id in asked.admitted and front.blocks is not None:
            front = _changed(front, blocks=list(dict.fromkeys([*front.blocks, asked.block])))
        if asked.block and front.id in asked.no_minimum_for:
            excused.add(asked.block)
        for period in asked.confined.get(front.id, ()):
            confined[period].add(asked.block)
        if asked.block and asked.barred.get(front.id) == season:
            wholly.add(asked.block)
        elif asked.block and front.id in asked.barred:
            bans[asked.block].update(asked.barred[front.id])
        if asked.block and front.id in asked.first_for:
            firsts.add(asked.block)
    for period, allowed in confined.items():
        for name in blocks.keys() - allowed:
            bans[name].add(period)
    if excused:
        front = _without_minimum(front, excused, blocks)
    if len(firsts) > 1:
        raise ValueError(f"Front {front.id} is sent first to each of {sorted(firsts)}.")
    wholly |= {
        name for name, periods in bans.items() if periods.issuperset(blocks[name].preference)
    }
    changes: dict[str, Any] = {
        "barred": {
            name: periods
            for name in sorted(bans.keys() - wholly)
            if (periods := [p for p in blocks[name].preference if p in bans[name]])
        }
    }
    if wholly:
        sector = blocks if front.blocks is None else front.blocks
        changes["blocks"] = [name for name in sector if name not in wholly]
    for first in firsts:
        # Fronts that share a small fire could not each cut a minimum lot of it.
        lots = {name: front.least_lot_t(name) for name in blocks} | {first: 0.0}
        changes |= {"first_block": first, "min_lot_t": lots}
    return _changed(front, **changes)


def _without_minimum(front: Front, excused: set[str], blocks: dict[str, Block]) -> Front:
    """Frees the front from its minimum lot and least stay at the `excused` blocks.

    A least stay applies to every block, so it is replaced by a minimum lot of the same tonnes at
    each of the other blocks.
    """
    stay_h = front.min_stay_h * front.machines * front.hours_per_day / 24
    lots = {
        name: max(front.least_lot_t(name), stay_h * block.modes[front.mode].harvest_tph)
        for name, block in blocks.items()
        if front.mode in block.modes and name not in excused
    }
    return _changed(front, min_lot_t=lots, min_stay_h=0)


def _commitments(bare: Instance, adjustments: Sequence[Adjustment]) -> list[Commitment]:
    lots = [*bare.commitments, *(lot for asked in adjustments for lot in asked.commitments)]
    lots.sort(key=lambda lot: (lot.front, lot.period, lot.block, lot.tonnes))
    return list({(lot.front, lot.period, lot.block): lot for lot in lots}.values())
