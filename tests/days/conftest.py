"""One prepared mill, on which tests lay out lots of their own choosing with no solve."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import pytest
from nights import day
from small_mill import START, add_input, field_rows, write_small_mill

from canefront.days.build import plan_days
from canefront.models.checker import check
from canefront.models.plan import Lot, Result
from canefront.pipeline.graph import step_graph
from canefront.pipeline.prepare import prepare
from canefront.solving import check_plan
from canefront.tables.outputs import build_outputs


@pytest.fixture(scope="session")
def prepare_mill(tmp_path_factory):
    """Each farm is a block. A7 lies a drive from the rest of A, and A8 a lowboy's trip away.

    On the third day the mill stops from 10:00 to 14:00, and on the fifth F2 is out of service.
    """
    places = {"A7": {"x_km": 3, "y_km": 4}, "A8": {"x_km": 10, "y_km": 2}}
    fields = [
        row | {"block": row["farm"], "area_ha": 10, "tonnes": 800} | places.get(row["field"], {})
        for row in field_rows()
    ]
    folder = write_small_mill(tmp_path_factory.mktemp("days"), fields)
    stop = {"kind": "mill", "start": f"{day(2)} 10:00", "end": f"{day(2)} 14:00"}
    add_input(folder, "stops", [stop])
    add_input(folder, "outages", [{"front": "F2", "start": day(4)}])
    overrides = {"demand.min_t_per_day": 0, "inputs.fields.units.area_ha": "ha"}
    return partial(prepare, folder, overrides=overrides)


@pytest.fixture(scope="session")
def mill(prepare_mill):
    return prepare_mill(as_of=START)


@pytest.fixture(scope="session")
def laid_out(mill):
    """Gives the tables for rows of front, day or week, block and tonnes."""

    def tables_of(*rows, prepared=mill):
        lots = tuple(
            Lot(front, when if isinstance(when, str) else str(day(when)), turn, block, tonnes)
            for turn, (front, when, block, tonnes) in enumerate(rows, 1)
        )
        verdict = check(prepared.instance, lots)
        assert not verdict.breaches
        result = Result(lots, "feasible", verdict.objective, 0, "search", 1, 1)
        prepared, result = plan_days(replace(prepared, graph=step_graph()), result)
        outputs = build_outputs(prepared, result, check_plan(prepared, result), "run")
        return SimpleNamespace(**outputs.tables, outputs=outputs, prepared=prepared)

    return tables_of


@pytest.fixture(scope="session")
def week(laid_out):
    """F1 cuts all of A and moves on to C. F2 cuts some of B, and rests on the second day."""
    first = [("F1", n, "A", 400 if n == 2 else 500) for n in range(13)]
    second = [("F2", n, "B", 300) for n in (0, 2, 3, 5)]
    return laid_out(*first, ("F1", 13, "C", 300), *second)
