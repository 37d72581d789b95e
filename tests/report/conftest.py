from datetime import timedelta

import pytest
from published_plan import publish_plan
from small_mill import START, add_input, add_settings, field_rows, write_small_mill

from canefront.runs.budget import write_budgets

FARMS = {
    "A": {"farm_name": "São João", "owner": "Usina", "ground": "firm"},
    "B": {"farm_name": "Boa Vista", "owner": "Usina", "ground": "soft"},
    "C": {"farm_name": "Retiro", "owner": "Silva", "ground": "soft"},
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
    """The tenth night: behind budget, with a fire, rain to come and an order it cannot meet."""
    fields = [row | FARMS[row["farm"]] | {"fibre_percent": 13} for row in field_rows()]
    fields[-1]["land_use"] = "seed"
    for row in fields[6:8]:
        row["ripen"] = "yes"
    project = write_small_mill(tmp_path_factory.mktemp("mid"), fields)
    add_settings(project, SETTINGS)
    budget = publish_plan(project, as_of=START)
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
    fire = {"kind": "burnt", "field": "B5", "start": today}
    add_input(project, "orders", [rain | {"kind": "pin", "field": "B1"}, fire])
    return publish_plan(project, as_of=today)
