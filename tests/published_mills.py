"""Published plans that several test folders share."""

from datetime import timedelta

import pytest
from published_plan import publish_plan
from small_mill import START, add_input, field_rows, write_small_mill


@pytest.fixture(scope="session")
def season(tmp_path_factory):
    """The small mill's whole season, with one field of seed cane."""
    fields = field_rows()
    fields[-1]["land_use"] = "seed"
    project = write_small_mill(tmp_path_factory.mktemp("season"), fields)
    return publish_plan(project, overrides={"demand.min_t_per_day": 800})


@pytest.fixture(scope="session")
def bad_night(tmp_path_factory):
    """The second night of a plan, with a started field, rain, and an order it cannot meet."""
    project = write_small_mill(tmp_path_factory.mktemp("night"))
    before = publish_plan(project, as_of=START)
    block = before.schedule.filter(front="F1")["block"][0]
    started = before.field_order.filter(block=block)["field"][-1]
    add_input(project, "actuals", [{"date": START, "front": "F1", "field": started, "tonnes": 300}])
    rain = {"start": START + timedelta(2), "end": START + timedelta(9), "kind": "rain"}
    add_input(project, "stops", [rain])
    add_input(project, "orders", [rain | {"kind": "pin", "field": "B1"}])
    night = publish_plan(project, as_of=START + timedelta(1))
    night.before, night.started = before, started
    return night


@pytest.fixture(scope="session")
def odd_names(tmp_path_factory):
    """Names that a browser, Plotly, SQL or Excel would take for something else."""
    fields = field_rows()
    blocks = ["=1+1", "<b>x</b> & 'y'", "</script><i>z", "%{x} {{ 7*7 }}", "007", "{=SUM(A1)}"]
    for number, row in enumerate(fields):
        row |= {"block": blocks[number // 4], "variety": "<u>v"}
    fronts = [{"id": name, "machines": 1} for name in ("=F1/[a]", "<em>Frente é</em>")]
    overrides = {"fronts": fronts, "mill.name": "<h2>Usina & Cia</h2>", "report.language": "pt-BR"}
    project = write_small_mill(tmp_path_factory.mktemp("it's [odd]"), fields)
    plan = publish_plan(project, overrides=overrides)
    plan.block_names = blocks
    return plan
