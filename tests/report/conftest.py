from datetime import date, timedelta

import pytest
from published_plan import publish_plan
from report_page import opener
from small_mill import END, START, add_input, add_settings, field_rows, write_small_mill

from canefront.columns.frames import from_rows
from canefront.columns.studies import FLEET, PLANTING, SEASONS, WHATIF
from canefront.runs.budget import write_budgets

FARMS = {
    "A": {"farm_name": "São João", "owner": "Usina", "contract": "own", "ground": "firm"},
    "B": {"farm_name": "Boa Vista", "owner": "Lima", "contract": "supplier", "ground": "soft"},
    "C": {"farm_name": "Retiro", "owner": "Silva", "contract": "supplier", "ground": "soft"},
}
SETTINGS = """
[nightly]
day_starts_h = 6

[windows]
ripener_days = { Moddus = [7, 30] }

[limits.fibre]
column = "fibre_percent"
max = 12
price = 1
"""


@pytest.fixture(scope="session")
def mid_season(tmp_path_factory):
    """The tenth night, behind budget.

    It has a fire, rain to come, an outage, an order that it cannot meet, lost crush and standover.
    """
    fields = [row | FARMS[row["farm"]] | {"fibre_percent": 13} for row in field_rows()]
    fields[-1]["land_use"] = "seed"
    for row in fields[6:8]:
        row["ripen"] = "yes"
    project = write_small_mill(tmp_path_factory.mktemp("mid"), fields)
    add_settings(project, SETTINGS)
    # The whole season is short of cane, and its plan could lose that crush on any day. The budget's
    # season is short enough to feed the mill daily, so the actuals below are always behind it.
    budget = publish_plan(project, as_of=START, overrides={"season.end": END - timedelta(2)})
    write_budgets(project, {START: budget.summary["run_id"][0]})
    today = START + timedelta(9)
    cut = {"F1": ("A1", "A2"), "F2": ("C1", "C2")}
    actuals = [
        {"date": START + timedelta(day), "front": front, "field": pair[day // 5], "tonnes": 400}
        for front, pair in cut.items()
        for day in range(9)
    ]
    add_input(project, "actuals", [*actuals, actuals[0] | {"field": "Z9", "tonnes": 30}])
    rain = {"start": today + timedelta(2), "end": today + timedelta(3), "kind": "rain"}
    add_input(project, "stops", [rain])
    outage = {"start": "2026-06-15 09:30", "end": "2026-06-15 16:45", "front": "F2"}
    add_input(project, "outages", [outage])
    fire = {
        "kind": "burnt",
        "farm": "B",
        "field": "B5",
        "burnt_at": "2026-06-10 02:00",
        "deadline_h": 150,
    }
    ban = {"kind": "forbid", "farm": "C", "field": "C5"}
    add_input(project, "orders", [rain | {"kind": "pin", "farm": "A"}, fire, ban])
    return publish_plan(project, as_of=today)


@pytest.fixture(scope="module")
def show():
    """Gives a function that opens a folder's report in a browser that the module's tests share.

    Playwright runs an event loop while it is open, which would be in the way of later modules.
    """
    with opener() as opened:
        yield opened


@pytest.fixture(scope="module")
def _wide_page(show, mid_season):
    with show(mid_season.folder) as page:
        yield page


@pytest.fixture
def desk(_wide_page):
    """The mid-season report on a computer's screen, with no answer open."""
    _wide_page.evaluate("document.querySelector('#answer .close')?.click()")
    return _wide_page


@pytest.fixture(scope="session")
def studies():
    common = {"run_id": "study", "noise": 50.0, "within_noise": False, "lost_crush_t": 0.0}
    whatif = [
        {"scenario": "base", "total_cost": 1000.0, "difference": 0.0},
        {"scenario": "<b>dry</b>", "total_cost": 13_345.0, "difference": 12_345.0},
        {"scenario": "same", "total_cost": 1010.0, "difference": 10.0, "within_noise": True},
    ]
    fleet = [
        {"harvesters": 10, "split": "5+5", "difference": 30_405.0, "current": True},
        {"harvesters": 9, "split": "5+4", "difference": 0.0, "recommended": True},
    ]
    plain = {"trucks": 8.0, "total_cost": 1.0, "current": False, "recommended": False}
    planting = {"block": "B1", "current_cycle": "mid", "advised_cycle": "late", "saving": 700.0}
    planting |= {"total_saving": 700.0, "harvest_date": date(2027, 10, 4)}
    seasons = [
        {"year": 2000 + n, "crush_t": 1000.0 * n, "standover_t": 0.0, "on_time": n > 6}
        for n in range(11)
    ]
    return {
        "whatif": from_rows([common | row for row in whatif], WHATIF),
        "fleet": from_rows([common | plain | row for row in fleet], FLEET),
        "planting": from_rows([common | planting], PLANTING),
        "seasons": from_rows([common | row for row in seasons], SEASONS),
    }
