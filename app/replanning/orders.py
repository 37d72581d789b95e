"""The planner's orders: how they become windows, sectors and prices, and how they fared."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Literal

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding
from canefront.models.instance import Block, Front, Instance, Period
from canefront.models.plan import Lot
from canefront.prepared import Prepared
from canefront.replanning.progress import days_of
from canefront.settings.planning import Replanning

# The price of delay stops growing here, so that it cannot swamp every other cost.
LONGEST_DELAY_DAYS = 10
_COLUMNS = {
    "file": pl.String(),
    "row": pl.Int64(),
    **dict.fromkeys(("kind", "block", "front"), pl.String()),
    **dict.fromkeys(("start", "end"), pl.Date()),
    **dict.fromkeys(("status", "reason"), pl.String()),
}


@dataclass(frozen=True)
class Order:
    file: str
    row: int
    kind: Literal["pin", "forbid", "first"]
    block: str
    front: str | None
    start: date | None
    end: date | None
    status: Literal["pending", "met", "unmet", "past"] = "pending"
    reason: str | None = None

    @property
    def key(self) -> str:
        return "|".join(map(str, (self.kind, self.block, self.front, self.start, self.end)))

    @property
    def timed(self) -> bool:
        """Whether it says when the block must be cut."""
        return self.kind == "first" or (self.kind == "pin" and bool(self.start or self.end))

    def covers(self, period: Period) -> bool:
        days = days_of(period)
        return (self.start or date.min) <= days[-1] and days[0] <= (self.end or date.max)

    def unmet(self, reason: str) -> "Order":
        return replace(self, status="unmet", reason=reason)

    def finding(self) -> Finding:
        order = {
            "pin": "The order to pin",
            "forbid": "The order to forbid",
            "first": "The order to cut first",
        }[self.kind]
        message = f"{order} {self.block} is not met: {self.reason}"
        remedy = "Change the order, or what stands in its way."
        return Finding("warning", "order not met", message, remedy, self.file, self.row)


def orders_frame(orders: Iterable[Order]) -> pl.DataFrame:
    return pl.DataFrame([asdict(order) for order in orders], _COLUMNS)


def can_cut(front: Front, block: Block) -> bool:
    return front.mode in block.modes and (front.blocks is None or block.id in front.blocks)


def read_orders(context: RunContext, as_of: date, instance: Instance) -> list[Order]:
    """Each order, already marked where it is past or no plan could meet it."""
    rows = context.warehouse.frame(
        "SELECT o.*, left_out FROM linked.order_blocks o LEFT JOIN derived.eligibility e"
        ' ON e.field = o.field_id ORDER BY file_order, "row"'
    )
    standing = {block.id: block for block in instance.blocks if block.tonnes > 0}
    orders: list[Order] = []
    for row in rows.iter_rows(named=True):
        name = row["block_id"] or row["field"] or row["block"]
        front = row["front_id"] or row["front"]
        order = Order(row["file"], row["row"], row["kind"], name, front, row["start"], row["end"])
        if row["left_out"]:
            reason = f"the field is left out ({row['left_out']})"
            order = replace(
                order, status="met" if order.kind == "forbid" else "unmet", reason=reason
            )
        elif row["block_id"] is None:
            order = order.unmet("there is no such block or field")
        elif front and row["front_id"] is None:
            order = order.unmet(f"there is no front {front}")
        elif name not in standing:
            order = replace(order, status="past", reason="the block is cut")
        elif order.kind == "forbid" and order.end and order.end < as_of:
            order = replace(order, status="past", reason="its last day has passed")
        orders.append(order)
    for turn, order in enumerate(orders):
        if order.status == "pending" and order.kind != "forbid":
            others = [o for o in orders[:turn] if o.kind != "forbid"]
            others += [o for o in orders if o.kind == "forbid"]
            others = [o for o in others if o.block == order.block and o.status == "pending"]
            if obstacle := _obstacle(instance, standing[order.block], order, others):
                orders[turn] = order.unmet(obstacle)
    return orders


def _obstacle(instance: Instance, block: Block, order: Order, others: list[Order]) -> str | None:
    """A ban wins over any other order, and an earlier pin over a later one."""
    fronts = [f for f in instance.fronts if order.front in (None, f.id) and can_cut(f, block)]
    if not fronts:
        who = f"front {order.front}" if order.front else "every front"
        return f"the block is outside the sector or the mode of {who}"
    periods = [
        p
        for p in instance.periods
        if (order.covers(p) if order.timed else p.id in block.preference)
    ]
    if not periods:
        return "none of its days is left in the season" if order.timed else "its window is closed"
    modes = {front.id: front.mode for front in instance.fronts}
    for other in others:
        if other.kind == "forbid" and other.front:
            fronts = [front for front in fronts if front.id != other.front]
        elif other.kind == "forbid":
            periods = [period for period in periods if not other.covers(period)]
        elif order.front and other.front and other.front != order.front:
            fronts = [front for front in fronts if front.mode != modes[other.front]]
        elif order.timed and other.timed and (order.start, order.end) != (other.start, other.end):
            periods = []
        if not (fronts and periods):
            return f"it conflicts with the order in row {other.row} of {other.file}"
    return None


def apply_orders(instance: Instance, orders: list[Order], prices: Replanning) -> Instance:
    blocks = {block.id: block for block in instance.blocks}
    barred: dict[str, set[str]] = {front.id: set() for front in instance.fronts}
    modes = {front.id: front.mode for front in instance.fronts}
    pending = [order for order in orders if order.status == "pending"]
    for order in sorted(pending, key=lambda order: order.kind == "forbid"):
        block = blocks[order.block]
        if order.kind != "forbid":
            blocks[block.id] = _wanted(block, order, instance.periods, prices.order_delay_per_t_day)
            for name, mode in modes.items():
                if order.front and order.front != name and mode == modes[order.front]:
                    barred[name].add(block.id)
        elif order.front:
            barred[order.front].add(block.id)
        else:
            closed = {period.id for period in instance.periods if order.covers(period)}
            scores = {name: score for name, score in block.preference.items() if name not in closed}
            blocks[block.id] = block.model_copy(update={"preference": scores})
    fronts = []
    for front in instance.fronts:
        if barred[front.id]:
            sector = blocks if front.blocks is None else front.blocks
            kept = [name for name in sector if name not in barred[front.id]]
            front = front.model_copy(update={"blocks": kept})
        fronts.append(front)
    return instance.model_copy(update={"blocks": list(blocks.values()), "fronts": fronts})


def _wanted(block: Block, order: Order, periods: list[Period], per_t_day: float) -> Block:
    """An order's days replace the block's window. It may run late, at a price, but never early."""
    standover = {"standover_surcharge_per_t": per_t_day * (LONGEST_DELAY_DAYS + 2)}
    if not order.timed:
        return block.model_copy(update=standover)
    periods = [p for p in periods if days_of(p)[-1] >= (order.start or date.min)]
    first_day = days_of(periods[0])[0]
    due = (
        first_day
        if order.kind == "first"
        else max(order.end or order.start or first_day, first_day)
    )
    late_days = {period.id: (days_of(period)[0] - due).days for period in periods}
    surcharge = {
        name: per_t_day * min(days, LONGEST_DELAY_DAYS)
        for name, days in late_days.items()
        if days > 0
    }
    preference = dict.fromkeys(late_days, max(block.preference.values(), default=0))
    return block.model_copy(
        update=standover | {"preference": preference, "surcharge_per_t": surcharge}
    )


def settle_orders(prepared: Prepared, lots: Iterable[Lot]) -> Prepared:
    """Marks each pending order as met or not, and adds a warning for each that is not."""
    cuts = [lot for lot in lots if lot.tonnes > 0]
    orders = [Order(**row) for row in prepared.orders.to_dicts()]
    findings = list(prepared.findings)
    for turn, order in enumerate(orders):
        if order.status == "pending":
            reason = None if order.kind == "forbid" else _shortcoming(prepared, order, orders, cuts)
            orders[turn] = order.unmet(reason) if reason else replace(order, status="met")
            findings += [orders[turn].finding()] if reason else []
    return replace(prepared, orders=orders_frame(orders), findings=tuple(findings))


def _shortcoming(
    prepared: Prepared, order: Order, orders: list[Order], cuts: list[Lot]
) -> str | None:
    instance = prepared.instance
    block = next(block for block in instance.blocks if block.id == order.block)
    fronts = [f for f in instance.fronts if order.front in (None, f.id) and can_cut(f, block)]
    mine = [lot for lot in cuts if lot.block == block.id and lot.front in {f.id for f in fronts}]
    periods = [period for period in instance.periods if period.id in block.preference]
    used = [period for period in periods if period.id in {lot.period for lot in mine}]
    wanted = [period for period in periods if order.covers(period)]
    left_t = block.tonnes * sum(block.modes[mode].share for mode in {f.mode for f in fronts})
    left_t -= sum(lot.tonnes for lot in mine)
    if left_t > max(prepared.settings.replanning.remnant_t, 0.01 * block.tonnes):
        return f"{left_t:,.0f} t stand over, as {_why(prepared, fronts, wanted)}"
    if not (order.timed and used):
        return None
    if order.end and not order.covers(used[-1]):
        return f"cutting runs on to {days_of(used[-1])[-1]}, as {_why(prepared, fronts, wanted)}"
    begun = (
        prepared.fields.filter(block=block.id).select(pl.sum("cut_t") + pl.sum("assumed_t")).item()
    )
    if begun and order.start and order.start < prepared.as_of:
        return None
    if order.kind == "pin" and not order.end and used[0] != wanted[0]:
        return f"cutting starts on {days_of(used[0])[0]}, as {_why(prepared, fronts, wanted[:1])}"
    if order.kind == "first" and used[0] != wanted[0]:
        # It is still first if the fronts cut nothing else before it, bar other such orders.
        urgent = {other.block for other in orders if other.timed}
        before = {period.id for period in wanted[: wanted.index(used[0])]}
        cutters = {lot.front for lot in mine}
        if any(x.front in cutters and x.period in before and x.block not in urgent for x in cuts):
            return (
                f"cutting starts on {days_of(used[0])[0]}, as {_why(prepared, fronts, wanted[:1])}"
            )
    return None


def _why(prepared: Prepared, fronts: list[Front], periods: list[Period]) -> str:
    if prepared.settings.solver.model in ("1", "1A"):
        return f"model {prepared.settings.solver.model} puts no price on orders"
    working = [period for period in periods if period.hours > 0]
    if not working:
        return "rain or a mill stop leaves no hours on its days"
    if all(period.trucks == 0 for period in working):
        return "no truck is in service on its days"
    if all(front.availability.get(period.id) == 0 for front in fronts for period in working):
        return f"{' and '.join(front.id for front in fronts)} cannot work on its days"
    return "the hours of the fronts and trucks, the mill's maximum or the fixed days leave no room"
