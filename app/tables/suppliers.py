"""Warns of owners who are left with cane, and of quotas that are not kept."""

from collections.abc import Iterator

from canefront.errors import Finding
from canefront.messages import Message
from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.prepared import CheckedPlan
from canefront.sql.steps import step

SHOWN_OWNERS = 10


@step(reads="published.owners")
def warn_of_owners(plan: CheckedPlan) -> Iterator[Finding]:
    left = plan.warehouse.frame(
        "FROM published.owners WHERE standing_t > ? ORDER BY standing_t DESC, owner", [NEGLIGIBLE_T]
    )
    if left.height:
        message = Message(
            "tables.owners_left",
            count=left.height,
            tonnes=left["standing_t"].sum(),
            unvisited=left["next_date"].null_count(),
            owners=[
                Message("tables.owner_tonnes", owner=owner, tonnes=tonnes)
                for owner, tonnes in left["owner", "standing_t"].head(SHOWN_OWNERS).iter_rows()
            ],
        )
        # No contract brings back a field that is left out of the plan.
        in_plan_t = (left["standing_t"] - left["left_out_t"]).sum()
        remedy = "" if in_plan_t > NEGLIGIBLE_T else Message("tables.owners_left_out")
        yield Finding("warning", "owners left with cane", message, remedy)


@step(reads="published.quota_results")
def warn_of_quotas(plan: CheckedPlan) -> Iterator[Finding]:
    for row in plan.warehouse.frame("FROM published.quota_results").iter_rows(named=True):
        days = {"owner": row["owner"], "start": row["start_date"], "end": row["end_date"]}
        for message_id, tonnes in (
            ("tables.quota_short", row["short_t"]),
            ("tables.quota_over", row["excess_t"]),
        ):
            if tonnes > NEGLIGIBLE_T:
                message = Message(message_id, tonnes=tonnes, **days)
                yield Finding("warning", "quota not met", message, "", row["file"], row["row"])
