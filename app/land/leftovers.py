"""Blocks with so little cane that a front would spend longer on the lowboys than in the cane.

Cutting such a leftover has a high price, so it is usually left standing unless the mill is short of
cane. Most are what remains of a block that was cut weeks ago.
"""

from collections.abc import Iterator, Sequence

from canefront.adjustments import Adjustment, Source
from canefront.errors import Finding
from canefront.geo.tours import Roads
from canefront.messages import Message
from canefront.models.instance import Block, Front, Instance
from canefront.prepared import CheckedPlan
from canefront.sql.steps import step

# Cutting a tonne costs this share of the price of lost crush, so a short mill still cuts it.
LOST_CRUSH_SHARE = 0.75
NAMED_LEFTOVERS = 20


def leftover_adjustments(
    bare: Instance, roads: Roads, ordered: Sequence[Adjustment]
) -> Iterator[Adjustment]:
    """Prices the cutting of each leftover that no front stands in and no order asks for."""
    spared = {front.start for front in bare.fronts}
    # A ban is no reason to send a front, and some orders ban every block but their own.
    spared |= {a.block for a in ordered if a.price_per_t or a.standover_per_t or a.first_for}
    per_t = round(LOST_CRUSH_SHARE * bare.costs.lost_crush_per_t, 4)
    small = {
        block.id
        for block in bare.blocks
        if (fronts := [front for front in bare.fronts if front.mode in block.modes])
        if all(block.tonnes < _worth_a_move_t(block, front, roads) for front in fronts)
    }
    for block in bare.blocks:
        if block.id in small and block.id not in spared and block.tonnes and not block.must_cut:
            prices = dict.fromkeys((period.id for period in bare.periods), per_t)
            yield Adjustment(source=Source("leftover"), block=block.id, price_per_t=prices)


def _worth_a_move_t(block: Block, front: Front, roads: Roads) -> float:
    """What the front cuts in the time of its shortest trip by lowboy, up to its minimum lot."""
    tph = block.modes[front.mode].harvest_tph * front.machines * front.hours_per_day / 24
    carried_h = roads.carry(roads.max_drive_km, front.machines).hours
    return min(front.least_lot_t(block.id), tph * carried_h)


@step(reads="published.fields")
def name_leftovers(plan: CheckedPlan) -> Iterator[Finding]:
    priced = [a.block for a in plan.prepared.adjustments if a.source.kind == "leftover"]
    fields = plan.warehouse.frame(
        "SELECT field, tonnes FROM published.fields"
        " WHERE start_time IS NULL AND tonnes > 0 AND list_contains(?::VARCHAR[], block)"
        " ORDER BY tonnes DESC, field",
        [priced],
    )
    if fields.height:
        message = Message(
            "days.leftovers",
            count=fields.height,
            tonnes=fields["tonnes"].sum(),
            fields=fields["field"].head(NAMED_LEFTOVERS).to_list(),
        )
        yield Finding("info", "leftovers", message)
