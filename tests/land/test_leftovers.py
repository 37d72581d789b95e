"""No front is carried to a block that it would cut in less time than the trip takes."""

from small_mill import START, add_input, field_rows, write_small_mill

from canefront.models.plan import Lot
from canefront.pipeline.prepare import prepare
from canefront.replanning.previous import PreviousPlan
from canefront.solving import check_plan, solve_prepared
from canefront.tables.outputs import build_outputs


def test_a_leftover_is_left_and_named_unless_an_order_asks_for_it(tmp_path):
    rows = [row | {"block": row["farm"]} for row in field_rows()]
    rows[6] |= {"block": "D", "tonnes": 12, "area_ha": 0.15, "x_km": 8}
    rows[7] |= {"block": "E", "tonnes": 12, "area_ha": 0.15, "x_km": 12}
    folder = write_small_mill(tmp_path, rows)
    add_input(folder, "orders", [{"kind": "pin", "block": "E", "front": "F1"}])
    overrides = {
        "demand.min_t_per_day": 0,
        "costs.move_per_machine_km": 0.1,
        "inputs.fields.units.area_ha": "ha",
    }
    prepared = prepare(folder, as_of=START, overrides=overrides)
    assert [a.block for a in prepared.adjustments if a.source.kind == "leftover"] == ["D"]
    result = solve_prepared(prepared)
    assert {lot.block for lot in result.lots if lot.tonnes} == {"A", "B", "C", "E"}
    outputs = build_outputs(prepared, result, check_plan(prepared, result), "run")
    [note] = (str(found) for found in outputs.findings if found.check == "leftovers")
    assert "Field A7 is left standing, because its 12 t" in note


def test_the_last_plans_trip_to_a_block_that_is_now_a_leftover_is_not_kept(tmp_path):
    rows = [row | {"block": row["farm"]} for row in field_rows()]
    rows[6] |= {"block": "D", "tonnes": 12, "area_ha": 0.15, "x_km": 8}
    folder = write_small_mill(tmp_path, rows)
    options = {"as_of": START, "overrides": {"inputs.fields.units.area_ha": "ha"}}
    first = prepare(folder, **options)
    lots = (Lot("F1", str(START), 1, "D", 12), Lot("F1", str(START), 2, "A", 200))

    def promised(leftovers):
        memory = first.memory.model_copy(update={"leftovers": leftovers})
        prepared = prepare(folder, previous=PreviousPlan(first.instance, lots, memory), **options)
        return {commitment.block for commitment in prepared.instance.commitments}

    assert first.memory.leftovers == ["D"]
    assert "A" in (kept := promised([])) and "D" not in kept
    # The last plan knew the price and chose the trip, so the crews keep it.
    assert "D" in promised(["D"])
