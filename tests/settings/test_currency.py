import re
from datetime import date
from pathlib import Path

import pytest
from nights import told
from small_mill import write_csv

from canefront.errors import InputError
from canefront.ledger.changed_settings import changed_settings, stored_values, values_of
from canefront.pipeline.prepare import prepare
from canefront.settings.currency import is_money
from canefront.settings.load import load_settings
from canefront.settings.price_doubts import price_doubts
from canefront.settings.project import Settings
from canefront.settings.reference import walk
from canefront.solving import check_plan, solve_prepared

MILL = """
mill = { latitude = -21.0, longitude = -48.0 }
season = { start = 2026-06-01, end = 2026-08-31 }
demand = { min_t_per_day = 1000, max_t_per_day = 2400 }
fleet = { trucks = 12 }
fronts = [{ id = "F1", machines = 2 }, { id = "F2", machines = 2 }]
solver = { model = "value", method = "search", iterations = 20_000, threads = 1 }
inputs = { fields = { file = "fields.csv" }, orders = { file = "orders.csv" } }
"""
PESOS = """
sugar = { price_per_kg = 825, haul_per_t_km = 262 }
[costs]
lost_crush_per_t = 108000
standover_per_t = 22500
move_per_machine_km = 315
per_move = 1500000
preference_point_per_t = 375
"""
LIKE_MONEY = re.compile(
    r"(^|_)per_|\b(prices?|costs?|weights?|penalty|earns|reward|bonus|fee)\b|_(price|cost|weight)",
    re.IGNORECASE,
)
# A name with one of these has said what its unit is.
OTHER_UNIT = re.compile(
    r"(^|_)(t|kg|ha|mm|hours|points|fronts|growth)_per_|_(days|months|h|share)$"
)


def declared():
    sections = [(entry.key, entry.section) for entry in walk(Settings) if entry.section]
    return [
        (key, name, info) for key, model in sections for name, info in model.model_fields.items()
    ]


def load(folder, text="", currency=None, **overrides):
    named = "" if currency is None else f'report.currency = "{currency}"\n'
    (folder / "mill.toml").write_text(MILL + named + text, "utf-8")
    return load_settings(folder, overrides)


def test_every_setting_that_reads_like_a_price_is_money():
    forgotten = [
        f"{section}.{name}"
        for section, name, info in declared()
        if re.search("float|int", str(info.annotation)) and not is_money(info)
        if section == "costs" or LIKE_MONEY.search(f"{name} {info.description}")
        if not OTHER_UNIT.search(name) and name != "per_real"
    ]
    assert forgotten == [], "Declare each as Money, or put its unit in its name."


def test_every_constant_that_reads_like_a_price_is_converted():
    price = re.compile(r"(?m)^(\w*(?:(?<!KG)_PER_(?:T|KG|HA|MOVE)|PRICE|COST)(?:_\w+)?) = [\d.]")
    for path in (Path(__file__).parents[2] / "app").rglob("*.py"):
        text = path.read_text("utf-8")
        for name in price.findall(text):
            assert name.endswith("_REAIS"), f"{path}: {name}"
            assert re.search(rf"{name} \* [\w.]*per_real", text), f"{path}: {name}"


def test_every_default_price_follows_the_currency_and_nothing_else_does(tmp_path):
    reais, pesos = (load(tmp_path, currency=name) for name in ("R$", "COP"))
    prices = {
        f"{section}.{name}": info.default
        for section, name, info in declared()
        if is_money(info) and info.default
    }
    assert {"replanning.fixed_change_per_t", "studies.idle_truck_per_h"} <= prices.keys()
    changed = changed_settings(reais.model_dump(mode="json"), pesos.model_dump(mode="json"))
    assert {c.name: c.value for c in changed if not c.is_under("report")} == pytest.approx(
        {key: 750 * default for key, default in prices.items()}
    )
    assert Settings.model_validate(pesos.model_dump()) == pesos


@pytest.mark.parametrize(
    ("currency", "text", "rate", "doubted"),
    [
        (None, "", 1, []),
        (None, "costs.lost_crush_per_t = 100000", 1, []),
        ("R$", PESOS, 1, []),
        ("COP", PESOS, 750, []),
        ("$", PESOS, 750, []),
        (None, PESOS, 750, ["report.currency"]),
        ("us$", "costs.standover_per_t = 9", 0.185, []),
        ("USD", 'costs = { per_move = 1900, standover_per_t = "R$ 30" }', 0.185, []),
        ("S/.", "", 0.7, []),
        ("ARS", "report.per_real = 300", 300, []),
        ("doubloons", "", 1, ["report.currency"]),
        # This is what `init` used to write in Colombia.
        ("COP", "costs = { per_move = 2000, standover_per_t = 30 }", 1, ["report.currency"]),
        ("COP", PESOS.replace("1500000", "2000"), 750, ["costs.per_move"]),
    ],
)
def test_the_rate(tmp_path, currency, text, rate, doubted):
    settings = load(tmp_path, text, currency)
    assert settings.report.per_real == rate
    assert settings.replanning.order_delay_per_t_day == pytest.approx(50 * rate)
    assert [finding.field for finding in price_doubts(settings)] == doubted


def test_a_stated_price_is_kept_unless_it_says_that_it_is_in_reais(tmp_path):
    costs = load(tmp_path, 'costs = { per_move = "R$ 2000", standover_per_t = 9000 }', "COP").costs
    assert (costs.per_move, costs.standover_per_t) == (1_500_000, 9000)
    with pytest.raises(InputError, match=r"costs\.per_move"):
        load(tmp_path, 'costs.per_move = "R$ 2.000"')


def test_a_scenario_that_changes_one_price_changes_no_other(tmp_path):
    settings = load(tmp_path, "sugar.price_per_kg = 825", "$", sugar={"price_per_kg": 1000})
    assert settings.costs.lost_crush_per_t == 108_000


def test_a_price_that_the_last_run_did_not_have_is_no_change(tmp_path):
    tonight = load(tmp_path, currency="US$")
    stored = tonight.model_dump(mode="json")
    del stored["replanning"]["change_per_t"]
    assert changed_settings(stored_values(stored, tonight), values_of(tonight)) == []


def test_an_order_is_obeyed_by_a_mill_that_states_only_its_costs_in_pesos(tmp_path):
    load(tmp_path, PESOS, "COP")
    rows = [
        {"farm": farm, "field": f"{farm}{n + 1}", "block": farm, "area_ha": 50, "tonnes": 4000}
        | {"cycle": "mid", "last_cut_date": "2025-08-25" if farm == "L" else "2025-06-15"}
        | {"lat": -20.998 + 0.05 * (i % 4) + 0.002 * n, "lon": -48.1 + 0.08 * (i // 4)}
        for i, farm in enumerate("ABCDEFGHIJKL")
        for n in range(3)
    ]
    write_csv(tmp_path / "fields.csv", rows)
    (tmp_path / "orders.csv").write_text("kind,field,front,start\npin,L1,F1,2026-06-03\n")
    prepared = prepare(tmp_path, as_of=date(2026, 6, 1))
    result = solve_prepared(prepared)
    check_plan(prepared, result)
    [block] = prepared.fields.filter(field="L1")["block"]
    first = min((lot.period, lot.front) for lot in result.lots if lot.block == block)
    assert first == ("2026-06-03", "F1")
    assert not told(prepared, "currency")
