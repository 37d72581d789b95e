"""Splits from a block the fields that an order, a ripener, a quota or their window sets apart.

A part is named after its block, as B0042.a, and keeps that name while the reason holds.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import count, product
from string import ascii_lowercase

import numpy as np
import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.ids import canonical
from canefront.replanning.previous import Memory, Part, PreviousPlan, Spraying

# Fields can be cut as one block if they are all open on this many days.
SHARED_DAYS = 7
NAMED_BLOCKS = 5

# Fields with the same orders stay together, whichever rows give them. Fields that a front is
# to cut one after the other do not. A deadline for replanting within the season counts as an order.
_FIELDS = """
WITH cut AS (
    SELECT field, sum(tonnes) AS cut_t, bool_or(finished) AS finished
    FROM derived.actuals
    GROUP BY field
),
ordered AS (
    SELECT
        f.field,
        list_sort(list(DISTINCT (
            kind, front_id, start, "end", burnt_at, deadline_h, expires,
            CASE WHEN kind IN ('finish', 'next', 'cut') THEN (file, "row", turn) END
        )))::VARCHAR AS orders
    FROM linked.order_names f
    JOIN linked.order_places USING (file, "row")
    WHERE (front IS NULL OR front_id IS NOT NULL) AND NOT lapsed
    GROUP BY f.field
)
SELECT
    field, profile, coalesce(area_ha, 1) AS area_ha,
    concat(orders, 'replanting ' || date_trunc('month', cut_by)) AS orders,
    coalesce(quota_parties, '') AS quota_parties,
    coalesce(finished OR cut_t >= estimate_t, false) AS is_cut
FROM derived.register
JOIN derived.profiles USING (field)
JOIN derived.tonnes USING (field)
JOIN derived.terms USING (field)
LEFT JOIN cut USING (field)
LEFT JOIN ordered USING (field)
LEFT JOIN (FROM derived.accepted, setup.settings WHERE cut_by < season_end) USING (field)
ORDER BY field
"""
READS = (
    "derived.accepted",
    "derived.actuals",
    "linked.order_names",
    "derived.sprayed",
    "derived.terms",
)


@dataclass(frozen=True)
class Split:
    # The block of each field, with parts.
    blocks: dict[str, str]
    parts: dict[str, Part]
    sprayed: dict[str, Spraying]
    previous: PreviousPlan | None
    findings: tuple[Finding, ...]


def split_blocks(
    context: RunContext,
    parents: dict[str, str],
    memory: Memory | None,
    previous: PreviousPlan | None,
) -> Split:
    """Gives each field its block or part. `parents` has each field's block before any split."""
    earlier = memory.parts if memory else {}
    were = parents | {
        field: part.block for field, part in earlier.items() if parents.get(field) == part.parent
    }
    sprayed = _sprayings(context, were, memory, previous)
    fields = context.warehouse.frame(_FIELDS).filter(pl.col("field").is_in(list(parents)))
    open_days = _open_days(context)
    members = defaultdict(list)
    for row in fields.iter_rows(named=True):
        members[parents[row["field"]]].append(row)

    blocks, by_window = dict(were), []
    taken = {canonical(name) for name in (*parents.values(), *were.values())}
    for parent, rows in members.items():
        alike = defaultdict(list)
        for row in rows:
            apart = row["field"] in sprayed and sprayed[row["field"]].apart
            alike[row["orders"], apart, row["quota_parties"]].append(row)
        groups = []
        for reason in sorted(alike):
            # Cane that is cut stays where it was.
            standing = [
                names
                for group in _sharing_a_window(alike[reason], open_days)
                if (names := [row["field"] for row in group if not row["is_cut"]])
            ]
            groups += [(reason[:2] == ("", False), names) for names in standing]
            by_window += [parent] if len(standing) > 1 else []
        for name, names in _named(parent, groups, were, taken):
            blocks |= dict.fromkeys(names, name)

    if previous:
        known, now = set(were.values()), set(blocks.values())
        previous = replace(
            previous,
            parted={blocks[field]: were[field] for field in blocks if blocks[field] not in known},
            joined={were[field]: blocks[field] for field in blocks if were[field] not in now},
        )
    parts = {
        field: Part(block=block, parent=parents[field])
        for field, block in blocks.items()
        if block != parents[field]
    }
    findings = []
    if split := sorted(set(by_window)):
        message = Message("orders.split_by_window", count=len(split), blocks=split[:NAMED_BLOCKS])
        findings.append(Finding("info", "blocks split", message))
    return Split(blocks, parts, sprayed, previous, tuple(findings))


def _sprayings(
    context: RunContext, were: dict[str, str], memory: Memory | None, previous: PreviousPlan | None
) -> dict[str, Spraying]:
    """Returns each sprayed field's `Spraying`, which says whether it leaves its block.

    The field stays if the last plan cuts its block within the product's window.
    """
    rows = context.warehouse.rows("SELECT field, spray_date, opens, closes FROM derived.sprayed")
    planned: dict[str, list[date]] = defaultdict(list)
    standing: set[str] = set()
    if rows and previous:
        standing = {block.id for block in previous.instance.blocks if block.tonnes > 0}
        for cut in (cut for cut in previous.cuts if cut.tonnes > 0):
            planned[cut.block].append(cut.day)
    sprayed = {}
    for field, day, opens, closes in (row for row in rows if row[0] in were):
        days = [cut_day for cut_day in planned[were[field]] if opens <= cut_day <= closes]
        cut_days = (min(days), max(days)) if days else None
        known = memory.sprayed.get(field) if memory else None
        if known is None or known.day != day:
            is_cut = previous is not None and were[field] not in standing
            known = Spraying(day=day, apart=not days and not is_cut)
        # Days are held from the first plan that cuts the field in its window, while one does.
        holds = known.cut_days and days
        sprayed[field] = known if holds else known.model_copy(update={"cut_days": cut_days})
    return sprayed


def _open_days(context: RunContext) -> dict[str, np.ndarray]:
    season = context.settings.season
    rows = context.warehouse.frame(
        "SELECT profile, list(day - season_start) FROM derived.profile_days, setup.settings"
        " GROUP BY profile"
    )
    days = np.zeros((rows.height, (season.end - season.start).days + 1), bool)
    for turn, numbers in enumerate(rows.to_series(1)):
        days[turn, numbers.to_numpy()] = True
    return dict(zip(rows["profile"], days, strict=True))


def _sharing_a_window(rows: list[dict], open_days: dict[str, np.ndarray]) -> Iterator[list[dict]]:
    """Splits the fields into groups that are open together for a week, largest area first."""
    while rows:
        windows = np.array([open_days[row["profile"]] for row in rows])
        needed = min(SHARED_DAYS, windows.sum(axis=1).min())
        if windows.all(axis=0).sum() >= needed:
            yield rows
            return
        weeks = np.lib.stride_tricks.sliding_window_view(windows, needed, axis=1).min(axis=2)
        inside = weeks[:, (np.array([row["area_ha"] for row in rows]) @ weeks).argmax()].tolist()
        inside[0] |= not any(inside)
        yield [row for row, is_in in zip(rows, inside, strict=True) if is_in]
        rows = [row for row, is_in in zip(rows, inside, strict=True) if not is_in]


def _named(
    parent: str, groups: list[tuple[bool, list[str]]], were: dict[str, str], taken: set[str]
) -> Iterator[tuple[str, list[str]]]:
    """Names each group after the block or part that most of its fields were in.

    The group with no reason to be apart comes first, so it keeps the block's own name.
    """
    used: set[str] = set()
    for ordinary, fields in groups:
        names = [name for name, _ in Counter(were[field] for field in fields).most_common()]
        if ordinary and parent in names:
            names.insert(0, parent)
        name = next((name for name in names if name not in used), None) or _new_name(parent, taken)
        used.add(name)
        yield name, fields


def _new_name(parent: str, taken: set[str]) -> str:
    suffixes = ("".join(s) for size in count(1) for s in product(ascii_lowercase, repeat=size))
    name = next(name for s in suffixes if canonical(name := f"{parent}.{s}") not in taken)
    taken.add(canonical(name))
    return name
