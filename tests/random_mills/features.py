"""What a random mill may have from its first night.

A feature is a function that changes the mill, with a random generator of its own. To add one, write
it under `@feature`. Features are applied in the order of this file.
"""

from datetime import date, timedelta

from nights import day
from rainy_mill import GROUNDS
from small_mill import START

FEATURES = []
OWNERS = {"A": "Mill", "B": "Silva", "C": "Costa"}


def feature(function):
    FEATURES.append(function)
    return function


@feature
def season_under_way(mill, rng):
    mill.today = rng.randint(8, 20)
    for row in rng.sample(mill.fields, 4):
        cut = {"date": day(rng.randrange(mill.today)), "front": rng.choice(mill.fronts)["id"]}
        mill.unsent.append(cut | {"field": row["field"], "tonnes": row["tonnes"], "finished": True})


@feature
def manual_share(mill, rng):
    mill.fronts.append({"id": "H1", "mode": "manual", "machines": 1, "min_lot_t": 100})
    if rng.random() < 0.3:
        mill.settings["harvest.mechanical_share"] = 0.8
    for row in rng.sample(mill.fields, 6):
        row["manual_share"] = rng.choice([0, 0.2, 0.5, 1])


@feature
def sectors(mill, rng):
    rng.choice(mill.fronts)["sector"] = [f"farm:{farm}" for farm in rng.sample("ABC", 2)]


@feature
def starts(mill, rng):
    for front in mill.fronts:
        sector = front.get("sector", ["farm:A", "farm:B", "farm:C"])
        inside = [row["field"] for row in mill.fields if f"farm:{row['farm']}" in sector]
        front["start"] = rng.choice(inside)


@feature
def own_blocks(mill, rng):
    farms, size = rng.sample("ABC", rng.randint(1, 3)), rng.randint(2, 4)
    for row in mill.fields:
        if row["farm"] in farms:
            row["block"] = f"{row['farm']}-{(int(row['field'][1:]) - 1) // size + 1}"


@feature
def mixed_crops(mill, rng):
    for row in mill.fields:
        variety, cycle = rng.choice([("RB966928", "early"), ("CTC4", "mid"), ("CTC2", "late")])
        last_cut = date(2025, 5, 1) + timedelta(rng.randrange(130))
        row |= {"variety": variety, "cycle": cycle, "last_cut_date": last_cut}


@feature
def young_cane(mill, rng):
    for row in rng.sample(mill.untouched(), 2):
        row["last_cut_date"] = START - timedelta(rng.choice([60, 150, 290]))


@feature
def windows_by_age(mill, rng):
    mill.settings |= {"windows.method": "age", "windows.age.min_months": rng.choice([10, 11])}


@feature
def own_windows(mill, rng):
    for row in rng.sample(mill.fields, 5):
        first = rng.randrange(25)
        days = {"start": day(first), "end": day(first + rng.randint(10, 40))}
        mill.inputs["windows"].append({"field": row["field"], **days, "score": rng.randint(1, 5)})


@feature
def age_limits(mill, rng):
    mill.settings["windows.min_age_months"] = rng.choice([9, 10, 11])
    if rng.random() < 0.5:
        mill.settings["windows.max_age_months"] = 12


@feature
def ripeners(mill, rng):
    mill.settings["windows.ripener_days"] = {"Moddus": [rng.randint(10, 25), 45]}
    for row in rng.sample(mill.untouched(), 3):
        row["ripen"] = True
    sprayed = {"field": rng.choice(mill.untouched())["field"], "product": "Moddus"}
    mill.inputs["sprayings"].append(sprayed | {"date": mill.day(-rng.randint(1, 30))})


@feature
def grounds(mill, rng):
    for row in mill.fields:
        row["ground"] = GROUNDS[row["farm"] if rng.random() < 0.8 else "C"]


@feature
def rain_record(mill, rng):
    for number in range(-750, mill.today):
        mm = rng.choice([5, 12, 30]) if rng.random() < 0.1 else 0
        mill.inputs["rain"].append({"date": day(number), "mm": mm})


@feature
def yields_from_history(mill, rng):
    mill.settings["yields.method"] = rng.choice(["mean", "fitted"])
    for row in mill.fields:
        for season in (2024, 2025):
            harvest = {"field": row["field"], "season": season, "cut_number": rng.randint(1, 5)}
            mill.inputs["yields"].append(harvest | {"tch": rng.randint(60, 95)})
    for row in rng.sample(mill.untouched(), 4):
        row["tonnes"] = None


@feature
def contracts(mill, rng):
    for row in mill.fields:
        owner = OWNERS[row["farm"] if rng.random() < 0.8 else "B"]
        row |= {"owner": owner, "contract": "own" if owner == "Mill" else "supplier"}
    terms = [{"suppliers.must_cut": ["supplier"]}, {"suppliers.standover_per_t": {"supplier": 60}}]
    mill.settings |= rng.choice(terms)


@feature
def quotas(mill, rng):
    for row in mill.fields:
        row.setdefault("owner", OWNERS[row["farm"]])
    bounds = rng.choice([{"min_t": 4000}, {"max_t": 3000}, {"min_share": 0.2, "max_share": 0.5}])
    mill.inputs["quotas"].append({"owner": "Silva", "end": day(rng.randint(20, 34)), **bounds})
    if rng.random() < 0.5:
        mill.settings |= {"suppliers.quota_short_per_t": 20, "suppliers.quota_excess_per_t": 20}


@feature
def limits(mill, rng):
    for row in mill.fields:
        row["fibre_percent"] = rng.randint(11, 15)
    fibre = {"column": "fibre_percent", "max": 13.5}
    variety = {"column": "variety", "among": ["CTC4"], "min": 0.2}
    mill.settings["limits.own"] = rng.choice([fibre, variety]) | rng.choice([{}, {"price": 2}])


@feature
def vinasse(mill, rng):
    mill.settings |= {"vinasse.min_ha_per_day": rng.choice([1.0, 3.0]), "vinasse.within_km": 6}


@feature
def rules_for_moves(mill, rng):
    rules = {"moves.min_stay_h": 12, "moves.max_fronts_per_block": 1, "costs.per_move": 500}
    mill.settings |= dict(rng.sample(list(rules.items()), 2))


@feature
def another_model(mill, rng):
    """Models 1 and 1A are left out, since by design they have no plan when the mill runs short."""
    mill.settings["solver.model"] = rng.choice(["value", "1B"])


@feature
def day_starts_later(mill, rng):
    mill.settings["nightly.day_starts_h"] = rng.choice([6, 7])


@feature
def monthly_periods(mill, rng):
    mill.settings["season.periods"] = "monthly"


@feature
def fewer_fixed_days(mill, rng):
    mill.settings |= {"replanning.daily_days": 7, "replanning.fixed_days": rng.randint(2, 4)}


@feature
def one_file_of_actuals(mill, rng):
    mill.settings["nightly.actuals"] = rng.choice(["new days", "whole record"])


@feature
def going_live_from_the_register(mill, rng):
    """What was cut so far is only in the register. Daily files with other headers follow."""
    if not mill.unsent or "nightly.actuals" in mill.settings:
        return
    mill.opening, mill.unsent = mill.unsent, []
    for cut in rng.sample(mill.opening, 2):
        cut |= {"tonnes": round(cut["tonnes"] * rng.uniform(0.2, 0.7), 2), "finished": False}
    mill.settings["inputs.actuals.columns"] = {"tonnes": "TON_COLHIDA", "date": "DT_FECHAMENTO"}


@feature
def budget_in_register(mill, rng):
    for row in mill.fields:
        row["budget_t"] = 25 * rng.randint(60, 90)


@feature
def another_language(mill, rng):
    mill.settings["report.language"] = rng.choice(["pt-BR", "es"])
