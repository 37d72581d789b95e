"""Tonight's rain, stops, outages, fleet changes and orders, and what each took from the plan."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache, lru_cache, partial
from typing import Any

import polars as pl

from canefront.adjustments import Adjustment, Source, limits_of
from canefront.messages import Message
from canefront.models.explain.causes import Code, Setback
from canefront.orders.orders import Order, can_cut
from canefront.prepared import CheckedPlan, Prepared
from canefront.roster import FleetChange, roster

READS = (
    "derived.closures, derived.drying, derived.land_stops, derived.period_spells,"
    " derived.rain_days, derived.stop_times, derived.weather_days, setup.fleet_changes"
)
# For each stop or outage and each period, the usable hours that it covers. Rain takes nothing from
# hours in which the mill itself is stopped.
_STOPS = """
WITH spells AS (
    SELECT s.*, clock_h * dry_share AS dry_h, sum(dry_h) OVER (PARTITION BY period) AS period_h
    FROM derived.period_spells s
    JOIN derived.weather_days USING (day)
    WHERE period IS NOT NULL
)
SELECT
    kind, front, machines, t.trucks, file, "row", period, min(t.day) AS first, max(t.day) AS last,
    sum(dry_h) AS hours, sum(dry_h) / any_value(period_h) AS share,
    sum(dry_h * usual_share) / any_value(period_h) AS truck_share
FROM derived.stop_times t
JOIN spells s ON s.day = t.day AND s.start_time >= t.start_time AND s.start_time < t.end_time
WHERE NOT of_land AND (kind = 'mill' OR NOT mill_stopped) AND period_h > 0
GROUP BY ALL
ORDER BY first, file, "row", period
"""
# For each block and day, the share of a period that it loses to a stop on its land or, with no
# file, to wet ground.
_WET = """
WITH shut AS (
    SELECT block, day, start_time, end_time, file, "row" FROM derived.land_stops
    UNION
    SELECT block, day, start_time, end_time, file, "row" FROM derived.closures
    WHERE kind = 'wet ground'
),
spells AS (
    SELECT *, sum(clock_h) OVER (PARTITION BY period) AS period_h
    FROM derived.period_spells
    WHERE period IS NOT NULL
)
SELECT
    file, "row", block, period, s.day,
    sum(epoch(least(c.end_time, s.end_time) - greatest(c.start_time, s.start_time))
        / 3600 / period_h)
FROM shut c
JOIN spells s ON s.day = c.day AND s.start_time < c.end_time AND c.start_time < s.end_time
GROUP BY ALL
ORDER BY s.day, file, "row", block, period
"""
# The weight of each day in its period, for the fronts and for the trucks.
_DAYS = """
SELECT
    day, period, sum(hours) / sum(sum(hours)) OVER (PARTITION BY period) AS share,
    share * any_value(usual_share)
FROM derived.period_spells
WHERE hours > 0 AND period IS NOT NULL
GROUP BY day, period
ORDER BY day, period
"""


def list_setbacks(plan: CheckedPlan) -> list[Setback]:
    rain = _Rain(plan)
    return [*_wet_land(plan, rain), *_stops(plan, rain), *_fleet(plan), *_adjusted(plan.prepared)]


def _days(first: date, last: date) -> Message:
    if first == last:
        return Message("model.when.day", day=first)
    return Message("tables.cause.days", first=first, last=last)


class _Rain:
    """Finds the rain that is still in the ground on a day."""

    def __init__(self, plan: CheckedPlan) -> None:
        self.settings = plan.prepared.settings.rain
        self.days = plan.warehouse.frame(
            "SELECT day, gauge, mm, forecast FROM derived.rain_days WHERE mm >= ? ORDER BY ALL",
            [self.settings.threshold_mm],
        )
        self.drying_mm = dict(plan.warehouse.rows("SELECT ground, mm_per_day FROM derived.drying"))
        self.words = cache(self._words)

    def _words(self, day: date, ground: str) -> Message | None:
        """The total at the wettest gauge, and the days on which it fell."""
        if self.days.is_empty():
            return None
        age = (pl.lit(day) - pl.col("day")).dt.total_days()
        taken_in_mm = pl.col("mm").clip(upper_bound=self.settings.store_mm)
        held_mm = taken_in_mm - age * self.drying_mm[ground]
        gauges = self.days.filter(age >= 0, held_mm > 0).partition_by("gauge")
        if not gauges:
            return None
        wettest = max(gauges, key=lambda rows: rows["mm"].sum())
        kind = "forecast" if wettest["forecast"].any() else "rain"
        days = _days(wettest["day"][0], wettest["day"][-1])
        return Message(f"tables.cause.{kind}", mm=wettest["mm"].sum(), days=days)


def _wet_land(plan: CheckedPlan, rain: _Rain) -> Iterator[Setback]:
    shares: dict[Any, dict[tuple[str, str], float]] = defaultdict(lambda: defaultdict(float))
    days = defaultdict(list)
    for file, row, block, period, day, share in plan.warehouse.rows(_WET):
        key = file, row, None if file else rain.words(day, "soft")
        shares[key][block, period] += share
        days[key].append(day)
    for (file, row, fallen), dry_share in shares.items():
        own = days[file, row, fallen]
        words = Message("tables.cause.land_stopped", days=_days(own[0], own[-1]))
        if fallen:
            words = Message("tables.cause.wet", rain=fallen)
        elif file is None:
            words = Message("model.reason.wet_ground")
        yield Setback(
            kind="rain", words=words, code="wet ground", file=file, row=row, dry_share=dry_share
        )


def _stops(plan: CheckedPlan, rain: _Rain) -> Iterator[Setback]:
    machines = {front.id: front.machines for front in plan.prepared.instance.fronts}
    keys = "kind", "front", "machines", "trucks", "file", "row"
    stops = plan.warehouse.frame(_STOPS).group_by(keys, maintain_order=True)
    for (kind, front, out, trucks, file, row), rows in stops:
        first, last = rows["first"][0], rows["last"][-1]
        days, taken = _days(first, last), dict[str, Any]()
        code: Code
        if trucks:
            code, words = "truck hours", Message("tables.cause.trucks", count=trucks, days=days)
            taken["trucks"] = {p: trucks * x for p, x in rows["period", "truck_share"].rows()}
        elif front:
            part = min(1, (out or machines[front]) / machines[front])
            taken["front_share"] = {(front, p): part * x for p, x in rows["period", "share"].rows()}
            what = "front_rain" if kind == "rain" else "harvesters" if part < 1 else "front"
            words = Message(f"tables.cause.{what}", front=front, count=out, days=days)
            code = "front hours"
        else:
            taken["hours"] = dict(rows["period", "hours"].rows())
            if kind == "mill":
                code, words = "maximum demand", Message("tables.cause.mill", days=days)
            elif fallen := rain.words(first, "ordinary"):
                code, words = "no hours", Message("tables.cause.after", rain=fallen, days=days)
            else:
                code, words = "no hours", Message("tables.cause.stopped", days=days)
        kind = "mill stop" if kind == "mill" else kind
        yield Setback(kind=kind, words=words, code=code, file=file, row=row, **taken)


def _fleet(plan: CheckedPlan) -> Iterator[Setback]:
    """Gives a setback for each change that takes machines or trucks away.

    Its size is the difference from the fleet with all the other changes made.
    """
    listed = plan.warehouse.frame("FROM setup.fleet_changes").to_dicts()
    if not listed:
        return
    settings, shares = plan.prepared.settings, plan.warehouse.rows(_DAYS)
    changes = [FleetChange(*(row[name] for name in FleetChange._fields)) for row in listed]
    own = {front.id: front.machines for front in settings.fronts}
    count = partial(roster, own, settings.fleet.trucks, days=[day for day, *_ in shares])
    tonight = count(changes=changes)
    for row, change in zip(listed, changes, strict=True):
        if change.kind in ("join", "hire"):
            continue
        without = count(changes=[other for other in changes if other is not change])
        trucks, front_share = defaultdict[str, float](float), defaultdict[Any, float](float)
        for n, (_, period, share, truck_share) in enumerate(shares):
            if gone := without.trucks[n] - tonight.trucks[n]:
                trucks[period] += gone * truck_share
            for front in plan.prepared.instance.fronts:
                if gone := without.machines[front.id][n] - tonight.machines[front.id][n]:
                    front_share[front.id, period] += gone / front.machines * share
        yield Setback(
            kind="fleet change",
            words=change.words,
            code="front hours" if front_share else "truck hours",
            file=row["file"],
            row=row["row"],
            trucks=trucks,
            front_share=front_share,
        )


def _adjusted(prepared: Prepared) -> Iterator[Setback]:
    """Gives a setback for each order or fire, and one for each other kind of adjustment."""
    bare = prepared.bare or prepared.instance
    blocks = {block.id: block for block in bare.blocks}
    fronts = {front.id: front for front in bare.fronts}
    orders = {order.id: order for order in prepared.orders}
    asked: dict[str, list[Adjustment]] = defaultdict(list)
    # By front and period: the blocks that the planner's own rows confine it to.
    kept_to: dict[tuple[str, str], set[str]] = defaultdict(set)
    for one in prepared.adjustments:
        if one.block:
            asked[one.source.order_id or one.source.kind].append(one)
            for front, periods in one.confined.items():
                for period in periods:
                    kept_to[front, period].add(one.block)
    # An order comes first, as it outranks the other sources where they both act on a block.
    for own in sorted(asked.values(), key=lambda own: own[0].source.order_id is None):
        closed: dict[str, set[str]] = defaultdict(set)
        dated: dict[str, set[str]] = defaultdict(set)
        bans: dict[tuple[str, str], frozenset[str]] = defaultdict(frozenset)
        for one in own:
            name, shut = str(one.block), set(one.closed)
            if one.window is not None:
                shut |= blocks[name].preference.keys() - set(one.window)
            closed[name] |= shut & blocks[name].preference.keys()
            dated[name].update(one.window or (), one.opened)
            for front, periods in one.barred.items():
                bans[front, name] = _joined(bans[front, name], periods)
            for front, periods in one.confined.items():
                for other in blocks:
                    shut_in = tuple(p for p in periods if other not in kept_to[front, p])
                    bans[front, other] = _joined(bans[front, other], shut_in)
        barred = {(f, b): ps for (f, b), ps in bans.items() if ps and can_cut(fronts[f], blocks[b])}
        source = own[0].source
        kind, words = _source_words(orders, source)
        yield Setback(
            kind=kind,
            words=words,
            code="sector" if barred else "window",
            file=source.file,
            row=source.row,
            closed=closed,
            barred=barred,
            price_per_t={str(one.block): one.price_per_t for one in own if one.price_per_t},
            dated=dated,
            limits=[limit.name for limit in limits_of(own)],
        )


# Each pin bars all other fronts for the whole season. Thousands of them share one set of periods.
@lru_cache(maxsize=64)
def _joined(periods: frozenset[str], more: tuple[str, ...]) -> frozenset[str]:
    return periods.union(more)


def _source_words(orders: dict[str, Order], source: Source) -> tuple[str, Message]:
    if source.order_id is None:
        return source.kind, Message(f"tables.cause.{source.kind.replace(' ', '_')}")
    order = orders[source.order_id]
    if order.kind == "burnt":
        return "fire", Message("tables.cause.fire", name=order.named)
    return "order", Message("tables.cause.order", order=order.title())
