"""From the clean inputs to the model's parameters, in the order in which they need each other."""

from canefront.errors import Finding
from canefront.inputs import link
from canefront.pipeline.grouping import assign_blocks
from canefront.pipeline.horizon import set_horizon
from canefront.pipeline.work import Work
from canefront.replanning.progress import assume_unreported_work, find_starts
from canefront.settings.load import FILE

FEWEST_HAULS_TO_FIT = 3


def derive(work: Work) -> None:
    warehouse = work.warehouse
    set_horizon(work)
    warehouse.run("derive", "calendar", "register", "tonnes", "own_blocks")
    link.link_windows(work)
    warehouse.run("derive", "windows")
    sector_names = link.link_sectors(work)
    assign_blocks(work)
    configured_starts = link.link_blocks(work, sector_names)
    warehouse.run("derive", "rates", "actuals")
    _report_detour(work)
    assume_unreported_work(work)
    warehouse.run("derive", "standing", "blocks", "moves", "reconciliation")
    work.starts = find_starts(work, configured_starts)


def _report_detour(work: Work) -> None:
    [(hauls, fitted)] = work.warehouse.rows("SELECT hauls, fitted FROM derived.detour")
    detour = work.settings.moves.detour
    if hauls >= FEWEST_HAULS_TO_FIT:
        message = f"A detour factor of {fitted:.2f} fits the {hauls:,} measured hauls"
        remedy = "" if detour == "fitted" else f'To use it for {detour:g}, set detour = "fitted".'
        work.note(Finding("info", "detour", message, remedy, FILE, field="moves.detour"))
    elif detour == "fitted":
        message = f"A fit needs {FEWEST_HAULS_TO_FIT} measured hauls, and there are {hauls}"
        remedy = "Give `haul_km` in the field table, or set a number."
        work.note(Finding("error", "detour", message, remedy, FILE, field="moves.detour"))
        work.stop_on_errors()
