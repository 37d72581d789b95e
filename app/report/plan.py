"""The report of a run, made from its published tables."""

from pathlib import Path
from typing import Any

from canefront.report import charts
from canefront.report.actions import MOST_DAYS, Tables, coming_days, front_board, notices
from canefront.report.field_map import map_data
from canefront.report.page import write_page
from canefront.report.studies import study_figures, study_sections
from canefront.report.words import Words
from canefront.settings.project import Settings

# Each cost of the summary, with the quantity that it prices.
COSTS = {
    "lost_crush": ("lost_crush_t", "t"),
    "standover": ("standover_t", "t"),
    "vinasse": ("vinasse_short_ha", "ha"),
    "moves": ("machine_km", "km"),
    "preference": None,
    "orders": None,
    "changes": None,
}


def write_report(path: Path, tables: Tables, settings: Settings, studies: Tables) -> None:
    words = Words(settings.report)
    tables = {name: words.translated(table) for name, table in tables.items()}
    summary = tables["summary"].row(0, named=True)
    days = coming_days(tables, min(settings.report.days, MOST_DAYS))
    figures = {
        "gantt": charts.gantt(tables, words),
        "crush": charts.crush(tables, words),
        "use": charts.fleet_use(tables, words),
    }
    write_page(
        path,
        "plan.html",
        words,
        {
            "map": map_data(tables, settings.mill, words),
            "figures": figures | study_figures(studies, words),
        },
        summary=summary,
        note=summary["note"] or "",
        days=days,
        board=front_board(tables, days),
        colours=charts.front_colours(tables),
        notices=notices(tables, settings.report.days, words),
        costs=_costs(summary, words),
        studies=study_sections(studies, words),
    )


def _costs(summary: dict[str, Any], words: Words) -> list[dict[str, Any]]:
    rows = []
    for name, quantity in COSTS.items():
        cost = summary[f"{name}_cost"]
        counted = name != "preference" or summary["model"] != "1B"
        if counted and (quantity or cost):
            amount = f"{words.amount(summary[quantity[0]])} {quantity[1]}" if quantity else ""
            rows.append({"name": words(f"report.cost_{name}"), "amount": amount, "cost": cost})
    return rows
