"""What a previewed plan would change, against the live one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from canefront.desk.crews import DayChange, order_changes
from canefront.desk.draft import Item
from canefront.desk.live import Live
from canefront.entries import read_entries
from canefront.errors import Finding, entries_file
from canefront.messages import Message, translate
from canefront.own_schedule.price import Price
from canefront.pipeline.preview import Preview
from canefront.report.words import Words

# The unit of each figure, and whether more of it is good.
_FIGURES = {
    "cost": ("money", False),
    "harvested_t": ("t", True),
    "sugar_t": ("t", True),
    "lost_crush_t": ("t", False),
    "move_km": ("km", False),
}
_ALWAYS_SHOWN = ("cost", "harvested_t", "sugar_t")


@dataclass(frozen=True)
class Figure:
    name: str
    change: str
    tone: str


@dataclass(frozen=True)
class Comparison:
    # Each front that gets new orders, with the days that differ.
    crews: dict[str, list[DayChange]]
    # A sentence for each order that the plan does not meet.
    unmet: list[str]
    # Why a night would hold this plan back.
    doubts: list[str]
    # Says so if the plan gives the blocks' ids to other land.
    regrouped: str | None
    # By item of the draft: why the run set it aside or cannot obey it.
    # The planner must mend these before publishing.
    faults: dict[str, str]
    warnings: dict[str, str]


def compare(preview: Preview, items: Sequence[Item], live: Live) -> Comparison:
    words = live.words
    tables = {name: words.translated(table) for name, table in preview.outputs.tables.items()}
    changes = order_changes(live.tables, tables, words)
    ids: dict[tuple[str | None, int | None], str] = {
        (entries_file(change.input), change.number): item.id
        for item, change in zip(
            items, read_entries(live.project).numbered(preview.draft), strict=True
        )
    }
    faults: dict[str, str] = {}
    warnings: dict[str, str] = {}
    unmet, regrouped = {}, None
    for finding in preview.outputs.findings:
        if finding.check == "order not met":
            unmet[finding.file, finding.row] = translate(finding.message, words.language)
        elif finding.check == "blocks regrouped":
            regrouped = finding.text(words.language)
        elif finding.severity == "warning" and (finding.file, finding.row) in ids:
            said = faults if finding.check == "set aside" else warnings
            text = replace(finding, file=None, row=None).text(words.language)
            said[ids[finding.file, finding.row]] = text
    for order in preview.prepared.orders:
        if (place := (order.file, order.row)) in ids and order.placing and order.placing.refusal:
            refused = Message("own_rows.refused", reason=order.placing.refusal)
            faults[ids[place]] = Finding("error", "order", refused).text(words.language)
            unmet.pop(place, None)
    added = {item.id for item in items if item.change.number is None}
    for file, row, status in tables["order_results"].select("file", "row", "status").iter_rows():
        if status == "past" and ids.get((file, row)) in added:
            warnings.setdefault(ids[file, row], words("desk.preview.no_effect"))
    if regrouped:
        # The planner chose these blocks from the live plan.
        by_block = {item.id for item in items if "block" in (item.change.cells or {})}
        faults |= dict.fromkeys(by_block, words("desk.preview.other_land"))
        unmet = {place: text for place, text in unmet.items() if ids.get(place) not in by_block}
    return Comparison(
        crews={front: list(own) for front, own in groupby(changes, lambda change: change.front)},
        unmet=list(unmet.values()),
        doubts=[translate(doubt, words.language) for doubt in preview.doubts],
        regrouped=regrouped,
        faults=faults,
        warnings={item: text for item, text in warnings.items() if item not in faults},
    )


def figures(price: Price, words: Words) -> list[Figure]:
    found = []
    for name, (unit, more_is_good) in _FIGURES.items():
        if not (price.live.get(name) or price.new.get(name)):
            continue
        change, title = (
            round(price.new.get(name, 0) - price.live.get(name, 0)),
            words(f"desk.figure.{name}"),
        )
        if change:
            amount = (
                words.money(abs(change))
                if unit == "money"
                else f"{words.number(abs(change))} {unit}"
            )
            tone = "good" if (change > 0) == more_is_good else "note"
            found.append(Figure(title, f"{'+' if change > 0 else '−'}{amount}", tone))
        elif name in _ALWAYS_SHOWN:
            found.append(Figure(title, words("desk.preview.same"), ""))
    return found
