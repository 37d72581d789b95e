"""Gives each planned field its block, and keeps the blocks of the last plan."""

import hashlib
from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl

from canefront.context import RunContext, stage
from canefront.errors import Finding
from canefront.geo.blocks import group_fields, touching_pairs
from canefront.land import parts
from canefront.messages import Message
from canefront.readers.ids import canonical
from canefront.replanning.previous import Grouping, LastPlan, Member, Memory, PreviousPlan
from canefront.settings.fleet import Moves
from canefront.settings.project import Settings

# A field that has been cut since the season began is no longer ripe with the rest of its block.
_PLANNED = """
SELECT
    field, r.x_km, r.y_km, t.estimate_t, t.tch, p.profile, r.growing_since,
    CASE WHEN s.blocks_use_own AND coalesce(r.growing_since < s.season_start, true)
        THEN o.block END AS own_block,
    r.farm, r.geometry, (fronts, g.apart, terms.terms)::VARCHAR AS kind
FROM derived.register r
JOIN derived.eligibility USING (field)
JOIN derived.tonnes t USING (field)
JOIN derived.profiles p USING (field)
JOIN derived.grounds g USING (field)
JOIN derived.terms USING (field)
LEFT JOIN derived.own_blocks o USING (field)
LEFT JOIN (
    SELECT field, list_sort(list(DISTINCT front))::VARCHAR AS fronts
    FROM linked.sectors GROUP BY field
) USING (field)
CROSS JOIN setup.settings s
WHERE left_out IS NULL
ORDER BY field
"""
_READS = (
    "derived.eligibility",
    "derived.own_blocks",
    "derived.grounds",
    "derived.terms",
    "linked.sectors",
)


@stage(reads=", ".join((*_READS, *parts.READS)), makes="derived.members")
def assign_blocks(context: RunContext, last: LastPlan) -> Grouping:
    """Gives each planned field its block, and starts the run's memory."""
    findings: tuple[Finding, ...] = ()
    fields = context.warehouse.frame(_PLANNED)
    grouping = _grouping(context.settings)
    loose = fields.filter(pl.col("own_block").is_null())
    earlier, previous = (last.memory.members if last.memory else {}), last.plan
    before = last.memory
    if before and earlier and before.grouping != grouping:
        earlier, previous = {}, previous and _without_grouped_blocks(previous)
        before = _without_grouped_parts(before)
        findings += (Finding("warning", "blocks regrouped", Message("pipeline.regrouped")),)
    elif last.damaged and not last.memory and loose.height:
        findings += (Finding("warning", "blocks regrouped", Message("pipeline.blocks_lost")),)
    since = dict(loose.select("field", "growing_since").iter_rows())
    blocks = {
        field: earlier[field].block
        for field in since
        if field in earlier and earlier[field].growing_since == since[field]
    }
    taken = {*fields["own_block"].drop_nulls(), *(member.block for member in earlier.values())}
    groups = _group(context, loose.filter(~pl.col("field").is_in(list(blocks))))
    for name, group in zip(_new_names(len(groups), taken), groups, strict=True):
        blocks |= dict.fromkeys(group, name)

    grouped = pl.col("field").replace_strict(blocks, default=None, return_dtype=pl.String)
    members = fields.select(
        "field", parent=pl.coalesce("own_block", grouped), own=pl.col("own_block").is_not_null()
    )
    parents = dict(members.select("field", "parent").iter_rows())
    split = parts.split_blocks(context, parents, before, previous)
    with_parts = pl.Series("block", [split.blocks[field] for field in parents], pl.String)
    context.warehouse.put("derived.members", members.with_columns(with_parts))
    # A field that is out for a night, say for a bad row, comes back to the block it had.
    remembered = earlier | {
        field: Member(block=block, growing_since=since[field]) for field, block in blocks.items()
    }
    memory = Memory(
        season_start=context.settings.season.start,
        grouping=grouping,
        members=remembered,
        parts=split.parts,
        sprayed=split.sprayed,
        noticed=before.noticed if before else {},
    )
    return Grouping(memory=memory, previous=split.previous, findings=findings + split.findings)


def _grouping(settings: Settings) -> str:
    sectors = sorted({tuple(sorted(front.sector)) for front in settings.fronts if front.sector})
    blocks = settings.blocks
    parts = (blocks.use_own, blocks.target_t, blocks.max_span_km, blocks.min_shared_window)
    figures = [float(part) for part in parts]
    return hashlib.sha256(repr((figures, settings.windows.method, sectors)).encode()).hexdigest()


def _without_grouped_parts(memory: Memory) -> Memory:
    own = {field: part for field, part in memory.parts.items() if field not in memory.members}
    return memory.model_copy(update={"parts": own, "sprayed": {}})


def _without_grouped_blocks(previous: PreviousPlan) -> PreviousPlan:
    """Removes the grouped blocks from the last plan, since their ids will now mean other land."""
    gone = {member.block for member in previous.memory.members.values()}
    gone |= {part.block for part in previous.memory.parts.values() if part.parent in gone}
    assumed = [cut for cut in previous.memory.assumed if cut.block not in gone]
    fronts = [
        front.model_copy(update={"start": None}) if front.start in gone else front
        for front in previous.instance.fronts
    ]
    return replace(
        previous,
        instance=previous.instance.model_copy(update={"fronts": fronts}),
        lots=tuple(lot for lot in previous.lots if lot.block not in gone),
        memory=previous.memory.model_copy(update={"assumed": assumed, "worked": {}}),
    )


def _group(context: RunContext, fields: pl.DataFrame) -> list[list[str]]:
    """Groups the fields into blocks, each of one sector, ground and terms.

    The blocks are lists of fields, in the order of their first field.
    """
    season, settings = context.settings.season, context.settings.blocks
    weeks = (season.end - season.start) // timedelta(7) + 1
    open_weeks = dict(
        context.warehouse.rows("SELECT profile, list(week) FROM derived.profile_weeks GROUP BY 1")
    )
    # A detour is fitted to the hauls of blocks, so it is not known until the fields are grouped.
    moves = context.settings.moves
    detour = Moves.model_fields["detour"].default if moves.detour == "fitted" else moves.detour
    groups: list[list[str]] = []
    for part in fields.partition_by("kind"):
        windows = np.zeros((part.height, weeks), dtype=bool)
        for row, profile in enumerate(part["profile"]):
            windows[row, open_weeks[profile]] = True
        labels = group_fields(
            part["x_km"].to_numpy(),
            part["y_km"].to_numpy(),
            part["estimate_t"].to_numpy(),
            windows,
            farms=part["farm"].to_list(),
            touching=touching_pairs(part["geometry"].to_list()),
            target_t=settings.target_t,
            max_span_km=settings.max_span_km,
            min_shared=settings.min_shared_window,
            area_ha=(part["estimate_t"] / part["tch"]).fill_nan(0).to_numpy(),
            max_gap_km=moves.max_drive_km / detour,
        )
        labelled = part.with_columns(label=pl.Series(labels))
        groups += labelled.group_by("label").agg("field")["field"].to_list()
    return sorted(groups)


def _new_names(count: int, taken: set[str]) -> list[str]:
    used = {canonical(name) for name in taken}
    names = (f"B{number:04d}" for number in range(1, count + len(taken) + 1))
    return [name for name in names if canonical(name) not in used][:count]
