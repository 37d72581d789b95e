"""Planting advice: let the plan choose when due blocks are cut, then plant what ripens then."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from canefront.columns.studies import PLANTING
from canefront.messages import Message
from canefront.models.instance import Instance
from canefront.studies.due_blocks import CYCLES, DueBlock, days_in
from canefront.studies.jobs import CENT, Job, Outcome, SolveAll, Study, best_of_seeds, within_noise


def _replanted(job: Job, label: str, changes: Mapping[str, Mapping[str, Any]]) -> Job:
    blocks = [block.model_copy(update=changes.get(block.id)) for block in job.instance.blocks]
    return replace(job, label=label, instance=job.instance.model_copy(update={"blocks": blocks}))


def _planted(block: DueBlock, cycle: str | None) -> dict[str, Any]:
    window = block.windows[cycle] if cycle else block.present
    return {"preference": window, "value_per_t": block.values.get(cycle, {})}


def _unplanted(block: DueBlock) -> dict[str, Any]:
    """Returns the changes that open a block all season, at the value of its best open cycle."""
    best = {}
    for period in block.open if block.values else ():
        ripe = [cycle for cycle in CYCLES if period in block.windows[cycle]]
        best[period] = max(block.values[cycle][period] for cycle in ripe or CYCLES)
    return {"preference": block.open, "value_per_t": best}


def _cuts(outcome: Outcome) -> defaultdict[str, Counter[str]]:
    tonnes: defaultdict[str, Any] = defaultdict(Counter)
    for lot in outcome.lots:
        if lot.tonnes > 0:
            tonnes[lot.block][lot.period] += lot.tonnes
    return tonnes


def best_cycle(block: DueBlock, cut_t: Mapping[str, float]) -> str | None:
    """Returns the cycle that is open for most of the block's cut, and is worth most then.

    The present cycle wins a tie.
    """

    def misfit(cycle: str) -> tuple[float, float, bool]:
        window = block.windows[cycle]
        closed_t = sum(t for period, t in cut_t.items() if period not in window)
        worth = block.values.get(cycle, window)
        points = sum(t * worth[period] for period, t in cut_t.items() if period in window)
        return round(closed_t), -round(points), cycle != block.cycle

    possible = [cycle for cycle in CYCLES if block.windows[cycle]]
    return min(possible, key=misfit) if cut_t and possible else block.cycle


def advise(job: Job, due: list[DueBlock], solve_all: SolveAll) -> Study:
    """Advises a cycle for each due block, and says what the changes would save.

    The saving comes from a further solve with the advised cycles. The plan with every month open
    would overstate it.
    """
    job = _replanted(job, job.label, {b.id: _planted(b, b.cycle) for b in due})
    opened = _replanted(job, Message("studies.all_open"), {b.id: _unplanted(b) for b in due})
    (same, same_spread), (free, _) = best_of_seeds([job, opened], solve_all)
    cuts = _cuts(free)
    cycles = {block.id: best_cycle(block, cuts[block.id]) for block in due}
    changes = {b.id: _planted(b, cycles[b.id]) for b in due if cycles[b.id] != b.cycle}
    advised, saving, points_gain, noise = same, 0.0, 0.0, same_spread
    if changes:
        trial = _replanted(job, Message("studies.advised"), changes)
        [(changed, spread)] = best_of_seeds([trial], solve_all)
        noise, peak_gain = max(noise, spread), _peak_gain(job, due, changes, changed)
        if (gain := same.dearer_than(changed) + peak_gain) > CENT:
            advised, saving, points_gain = changed, gain, peak_gain
    if advised is same:
        cycles = {block.id: block.cycle for block in due}
    rows = list(_rows(job.instance, due, cycles, advised, saving, noise))
    rows = [row | {"margin": same.margin} for row in rows]
    return Study(PLANTING, rows, list(_advice(rows, points_gain)))


def _peak_gain(
    job: Job, due: list[DueBlock], changes: Mapping[str, Mapping[str, Any]], plan: Outcome
) -> float:
    """Returns what the new cycles gain by raising the blocks' best scores, under `balanced`.

    A plan's cost counts only the points under each block's own best score, so it misses this gain.
    """
    cuts = _cuts(plan)
    points = sum(
        (max(changes[b.id]["preference"].values()) - max(b.present.values(), default=0))
        * cuts[b.id].total()
        for b in due
        if b.id in changes
    )
    return points * job.instance.costs.preference_point_per_t * (job.model == "balanced")


def _rows(
    instance: Instance,
    due: list[DueBlock],
    cycles: Mapping[str, str | None],
    plan: Outcome,
    saving: float,
    noise: float,
) -> Iterator[dict[str, Any]]:
    first_day = {period.id: days_in(period)[0] for period in instance.periods}
    cuts = _cuts(plan)
    changed_t = {block.id: block.tonnes for block in due if cycles[block.id] != block.cycle}
    for block in due:
        most = cuts[block.id].most_common(1)
        yield {
            "block": block.id,
            "fields": ", ".join(block.fields),
            "area_ha": block.area_ha,
            "tonnes": block.tonnes,
            "current_cycle": block.cycle,
            "advised_cycle": cycles[block.id],
            "harvest_date": first_day[most[0][0]] if most else None,
            "saving": saving * changed_t.get(block.id, 0) / (sum(changed_t.values()) or 1),
            "total_saving": saving,
            "noise": noise,
            "within_noise": within_noise(saving, noise),
        }


def _advice(rows: list[dict[str, Any]], points_gain: float) -> Iterator[str]:
    changed = [row for row in rows if row["advised_cycle"] != row["current_cycle"]]
    if not changed:
        yield Message("studies.same_cycles_best")
        return
    saving, noise = rows[0]["total_saving"], rows[0]["noise"]
    yield Message("studies.change_cycles", changed=len(changed), due=len(rows), saving=saving)
    if (margin := rows[0]["margin"]) is None:
        if abs(points_gain) > CENT:
            yield Message("studies.saving_in_points", amount=points_gain)
        yield Message("studies.no_revenue")
    elif margin > 0:
        yield Message("studies.share_of_margin", share=saving / margin, margin=margin)
    yield Message("studies.noise", noise=noise)
    if rows[0]["within_noise"]:
        yield Message("studies.saving_within_noise")
