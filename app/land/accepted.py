"""Makes the plan cut the fields accepted for replanting in time to prepare their soil."""

from collections.abc import Iterator
from datetime import date, timedelta

from canefront.adjustments import Adjustment, Source
from canefront.context import RunContext
from canefront.errors import Finding
from canefront.messages import Message
from canefront.models.instance import Instance
from canefront.orders.rules import DUE_RANK
from canefront.prepared import CheckedPlan
from canefront.replanning.timing import days_of
from canefront.sql.steps import step

# A block is opened for this many days before its deadline, if its own window gives it fewer.
OPEN_DAYS = 28
# A late tonne costs this share of a tonne of lost crush, so that no crush is lost for it. It costs
# a half more once it is `LATEST_DAYS` late, or is left standing.
LATE_SHARE, LATEST_DAYS = 0.4, 60
NAMED_LATE_FIELDS = 10

_DEADLINES = """
SELECT block, min(cut_by), any_value(not_before)
FROM derived.accepted
JOIN derived.fields USING (field)
JOIN derived.block_windows USING (block)
WHERE tonnes > 0
GROUP BY block
ORDER BY block
"""


def accepted_adjustments(context: RunContext, bare: Instance) -> Iterator[Adjustment]:
    """Prices cane that is cut too late or left standing. The planner's orders win over this."""
    if not (deadlines := context.warehouse.rows(_DEADLINES)):
        return
    blocks = {block.id: block for block in bare.blocks}
    days = {period.id: days_of(period) for period in bare.periods}
    late_per_t = LATE_SHARE * bare.costs.lost_crush_per_t
    for name, cut_by, not_before in deadlines:
        late_days = {period: (own[-1] - cut_by).days for period, own in days.items()}
        yield Adjustment(
            source=Source("replanting"),
            block=name,
            rank=DUE_RANK - 1,
            window=_window(set(blocks[name].preference), days, cut_by, not_before),
            price_per_t={
                period: round(late_per_t * (1 + min(late / LATEST_DAYS, 1) / 2), 4)
                for period, late in late_days.items()
                if late > 0
            },
            standover_per_t=1.5 * late_per_t,
        )


def _window(
    own: set[str], days: dict[str, list[date]], cut_by: date, not_before: date | None
) -> tuple[str, ...] | None:
    """Returns the block's window, opened earlier for its deadline, or None if it need not be.

    The least age and ripeners still hold.
    """
    wanted = cut_by - timedelta(OPEN_DAYS)
    opens = min((days[period][0] for period in own), default=date.max)
    added = {
        period
        for period, span in days.items()
        if wanted < span[-1] < opens and span[0] >= (not_before or date.min)
    }
    # A deadline after the season asks only that the cane is cut.
    if not added or cut_by >= max(span[-1] for span in days.values()):
        return None
    return tuple(period for period in days if period in own | added)


@step(reads="derived.accepted, plan.mill_day, published.fields")
def warn_of_late_fields(plan: CheckedPlan) -> Iterator[Finding]:
    late = plan.warehouse.frame(
        "SELECT field, a.file, a.row FROM derived.accepted a JOIN published.fields USING (field)"
        " WHERE status IN ('standover', 'partly planned')"
        " OR plan.mill_day(end_time - INTERVAL 1 MINUTE) > cut_by ORDER BY cut_by, field"
    )
    if late.height:
        fields = late["field"].head(NAMED_LATE_FIELDS).to_list()
        message = Message("seed.cut_late", count=late.height, fields=fields)
        yield Finding("warning", "replanting", message, file=late["file"][0], row=late["row"][0])
