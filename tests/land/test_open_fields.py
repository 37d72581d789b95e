"""A field that is part cut is finished soon, or else named."""

from nights import block_of, day
from ordered_plan import plan_tables
from small_mill import add_input, write_small_mill

from canefront.pipeline.prepare import prepare


def cut_on_the_first_day(folder, **tonnes):
    write_small_mill(folder)
    rows = [{"date": day(0), "field": field, "tonnes": t} for field, t in tonnes.items()]
    add_input(folder, "actuals", rows)
    return folder


def test_the_wait_of_an_open_field_has_a_price_and_that_of_a_firebreak_has_none(tmp_path):
    prepared = prepare(cut_on_the_first_day(tmp_path, C8=1000, B1=50), as_of=day(1))
    block = block_of(prepared, "C8")
    [asked] = (a for a in prepared.adjustments if a.source.kind == "open field")
    assert asked.block == block.id
    assert str(day(7)) not in block.surcharge_per_t
    # The field's 2,000 t are priced at 30, and the price is spread over the block's cane.
    assert block.standover_surcharge_per_t * block.tonnes > 2 * 30 * 2000 - 1
    assert (
        block.surcharge_per_t["W03"] < block.surcharge_per_t["W05"] < block.surcharge_per_t["W07"]
    )


def test_open_fields_are_finished_first_and_one_that_must_wait_is_named(tmp_path):
    folder = cut_on_the_first_day(tmp_path, A8=500, B8=500, C8=500, C1=500)
    add_input(folder, "orders", [{"kind": "pin", "field": "C1", "start": day(40)}])
    plan = plan_tables(folder, as_of=day(1))
    starts = dict(plan.fields.select("field", "start_time").iter_rows())
    assert max(starts[field] for field in ("A8", "B8", "C8")).date() <= day(15)
    [warning] = plan.validation.filter(check="open fields")["message"]
    assert "waits over 28 days with 1,500 t standing" in warning and warning.endswith("C1")
    reasons = plan.blocks.filter(block=block_of(plan.prepared, "A8").id)["why"]
    assert "part cut" in reasons[0]
