"""What may happen at a random mill between two nights. All of it is valid, so none may stop a plan.

A piece of news is a function that changes the mill, with a random generator of its own. To add one,
write it under `@news(chance)`, with its chance on each night. It does nothing at a mill that lacks
the feature that it needs.
"""

from datetime import datetime, time, timedelta

from night_runs import night

from canefront.runs.pinning import pin_budget
from canefront.settings.load import load_settings

NEWS = []


def news(chance):
    def add(function):
        NEWS.append((function, chance))
        return function

    return add


@news(0.15)
def budget_is_pinned(mill, rng):
    pin_budget(mill.folder, load_settings(mill.folder))


@news(0.12)
def past_night_is_replayed(mill, rng):
    assert night(mill.folder, rng.choice(mill.planned_days)).outcome == "published"


@news(0.05)
def coming_day_is_tried(mill, rng):
    assert night(mill.folder, mill.today + rng.randint(2, 5)).outcome == "published"


@news(0.3)
def crews_cut_more_or_less(mill, rng):
    for row in mill.unsent:
        share = rng.uniform(0.5, 1.2)
        row |= {"tonnes": round(row["tonnes"] * share, 2)}
        row["finished"] = row["finished"] and share > 0.8


@news(0.15)
def crew_cuts_another_field(mill, rng):
    if mill.unsent:
        rng.choice(mill.unsent).update(field=_standing_field(mill, rng), finished=False)


@news(0.1)
def actuals_are_late(mill, rng):
    mill.actuals_are_late = True


@news(0.1)
def earlier_actuals_are_corrected(mill, rng):
    # A register that holds the row would have to be corrected with it.
    if mill.sent and not mill.actuals_are_late and not mill.opening:
        row = mill.sent.pop(rng.randrange(len(mill.sent)))
        mill.unsent.append(row | {"tonnes": round(row["tonnes"] * rng.uniform(0.9, 1.1), 2)})


@news(0.5)
def register_catches_up_with_the_daily_files(mill, rng):
    if mill.opening:
        mill.in_register = list(mill.sent)


@news(0.2)
def estimates_are_revised(mill, rng):
    for row in rng.sample(mill.fields, 3):
        tonnes = round((row["tonnes"] or 1900) * rng.uniform(0.8, 1.2))
        revised = {"field": row["field"], "tonnes": tonnes, "sent_on": mill.day(-1)}
        mill.inputs["estimates"].append(revised)


@news(0.9)
def gauge_is_read(mill, rng):
    if readings := mill.inputs["rain"]:
        readings.append({"date": mill.day(-1), "mm": rng.choice([0, 0, 0, 8, 45, "broken"])})


@news(0.15)
def rain_is_forecast(mill, rng):
    if rows := mill.inputs["rain"]:
        rows[:] = [row for row in rows if not row.get("forecast")]
        for ahead in range(4):
            rows.append({"date": mill.day(ahead), "mm": rng.choice([0, 10, 35]), "forecast": True})


@news(0.2)
def stop(mill, rng):
    rain = [{}, {"front": rng.choice(mill.fronts)["id"]}, {"farm": rng.choice("ABC")}]
    rain += [{"ground": "soft"}] if "ground" in mill.fields[0] else []
    kind = rng.choice([{"kind": "mill"}, *({"kind": "rain"} | where for where in rain)])
    mill.inputs["stops"].append(kind | _some_days(mill, rng) | {"hours": rng.choice([None, 8])})


@news(0.2)
def outage(mill, rng):
    front = {"front": rng.choice(mill.fronts)["id"]}
    what = rng.choice([front, front | {"harvesters": 1}, {"trucks": 1}])
    mill.inputs["outages"].append(what | _some_days(mill, rng))


@news(0.2)
def stop_or_outage_by_the_clock(mill, rng):
    start = datetime.combine(mill.day(rng.randrange(3)), time(rng.randrange(24), 30))
    hours = {"start": start, "end": start + timedelta(hours=rng.choice([2, 9, 30]))}
    front = {"front": rng.choice(mill.fronts)["id"]}
    stops = [{"kind": "mill"}, {"kind": "rain", "farm": rng.choice("ABC")}]
    what = rng.choice([*stops, front, {"trucks": 1}])
    mill.inputs["stops" if "kind" in what else "outages"].append(what | hours)


@news(0.25)
def fleet_changes(mill, rng):
    """No front lends twice, so that none is asked for more machines than it has."""
    rows, fronts = mill.inputs["fleet_changes"], [front["id"] for front in mill.harvester_fronts()]
    hired = {"kind": "join", "front": f"Hired {mill.today}", "harvesters": 1}
    choices = [hired, hired | {"trucks": 1}, {"kind": "hire", "trucks": 2}]
    choices.append({"kind": "hire", "front": rng.choice(fronts), "harvesters": 1})
    if not rows:
        choices += [{"kind": "return", "trucks": 1}, {"kind": "leave", "front": rng.choice(fronts)}]
    if not rows and len(fronts) > 1:
        lender, borrower = rng.sample(fronts, 2)
        choices += [{"kind": "lend", "front": lender, "to_front": borrower, "harvesters": 1}] * 3
    if any(row["kind"] == "leave" for row in rows):
        choices = [row for row in choices if row.get("front") not in fronts]
    rows.append(rng.choice(choices) | _some_days(mill, rng, most=12))


@news(0.15)
def planner_says_where_a_front_is(mill, rng):
    front = rng.choice(mill.harvester_fronts())["id"]
    place = {"front": front, "field": _standing_field(mill, rng), "since": mill.day()}
    mill.inputs["whereabouts"] = [place]


@news(0.1)
def burn_is_booked(mill, rng):
    when = f"{mill.day(rng.choice([0, 0, 1, 20]))} {rng.randrange(24):02}:10"
    _order(mill, "burnt", field=_standing_field(mill, rng), burnt_at=when)


@news(0.2)
def fire(mill, rng):
    when = {"burnt_at": f"{mill.day(-1)} 18:00", "deadline_h": rng.choice([None, 24, 72])}
    _order(mill, "burnt", field=_standing_field(mill, rng), **when)


@news(0.1)
def order_to_cut_first(mill, rng):
    front = rng.choice([None, rng.choice(mill.harvester_fronts())["id"]])
    _order(mill, "first", field=_standing_field(mill, rng), front=front)


@news(0.2)
def pin(mill, rng):
    front, start = {"front": rng.choice(mill.fronts)["id"]}, {"start": mill.day(rng.randrange(12))}
    terms = rng.choice([front, start, front | start, start | {"end": mill.day(14)}])
    _order(mill, "pin", **_some_land(mill, rng), **terms)


@news(0.2)
def ban(mill, rng):
    front = {"front": rng.choice(mill.fronts)["id"]}
    terms = rng.choice([{}, front, _some_days(mill, rng, 15), front | _some_days(mill, rng, 15)])
    land = {"farm": rng.choice("ABC")} if rng.random() < 0.3 else _some_land(mill, rng)
    _order(mill, "forbid", **land, **terms)


@news(0.2)
def front_is_kept(mill, rng):
    farms = rng.choice([", ", "; ", " e "]).join(rng.sample("ABC", rng.choice([1, 2])))
    front = rng.choice(mill.fronts)["id"]
    _order(mill, "keep", front=front, farm=farms, **_some_days(mill, rng, 15))


@news(0.25)
def planner_gives_a_row_of_their_own(mill, rng):
    land = rng.choice([{"field": _standing_field(mill, rng)}, {"farm": rng.choice("ABC")}])
    start = rng.choice([0, 1, 3, 20])
    amount = {"end": mill.day(start + rng.randint(0, 3)), "tonnes": rng.choice([0, 90, 400, 1500])}
    given = {name: value for name, value in amount.items() if rng.random() < 0.6}
    _order(mill, "cut", front=rng.choice(mill.fronts)["id"], start=mill.day(start), **land, **given)


@news(0.2)
def front_is_given_its_next_fields(mill, rng):
    front = rng.choice(mill.harvester_fronts())["id"]
    if rng.random() < 0.6:
        _order(mill, "finish", front=front)
    fields = ", ".join(_standing_field(mill, rng) for _ in range(rng.randint(1, 3)))
    _order(mill, "next", front=front, field=fields, **rng.choice([{}, _some_days(mill, rng, 15)]))


@news(0.15)
def supplier_is_given_a_date(mill, rng):
    if owner := rng.choice(mill.fields).get("owner"):
        _order(mill, "pin", owner=owner, end=mill.day(rng.choice([1, 10, 30])))


@news(0.15)
def order_is_given_a_last_day(mill, rng):
    if orders := [row for row in mill.inputs["orders"] if not row.get("start")]:
        rng.choice(orders)["expires"] = mill.day(rng.randint(-1, 2))


@news(0.1)
def order_is_withdrawn(mill, rng):
    if orders := mill.inputs["orders"]:
        orders.remove(rng.choice(orders))


@news(0.25)
def spraying(mill, rng):
    if "windows.ripener_days" in mill.settings:
        sprayed = {"field": _standing_field(mill, rng), "date": mill.day(rng.randint(-1, 3))}
        mill.inputs["sprayings"].append(sprayed | {"product": "Moddus"})


@news(0.4)
def lab_sends_samples(mill, rng):
    for row in rng.sample(mill.fields, 6):
        juice = {"brix_percent": 19, "pol_percent": rng.randint(14, 17), "fibre_percent": 12}
        reading = rng.choice([juice, {"sugar_kg_per_t": rng.randint(115, 155)}])
        mill.inputs["samples"].append({"field": row["field"], "date": mill.day(-1), **reading})


@news(0.3)
def seed_is_reserved_or_given_up(mill, rng):
    reserves = mill.inputs["seed_cane"]
    if reserves and rng.random() < 0.4:
        reserves.pop(0)
        return
    field = {"field": _standing_field(mill, rng)}
    asked = rng.choice([field, field | {"area_ha": 6}, {"variety": "CTC4", "tonnes": 2500}])
    reserves.append({"date": mill.day(rng.randint(2, 90)), **asked})


@news(0.15)
def field_is_accepted_for_replanting(mill, rng):
    accepted = {"field": _standing_field(mill, rng), "variety": "CTC4"}
    mill.inputs["replanting"].append(accepted | {"planting_date": mill.day(rng.randint(40, 200))})


@news(0.15)
def new_quota(mill, rng):
    if owner := rng.choice(mill.fields).get("owner"):
        bound = rng.choice([{"min_t": 2000}, {"max_t": 1000}])
        mill.inputs["quotas"].append({"owner": owner, **_some_days(mill, rng, 15), **bound})


@news(0.3)
def cut_fields_leave_the_register(mill, rng):
    for row in mill.finished():
        if rng.random() < 0.5:
            mill.fields.remove(row)
        else:
            row["land_use"] = "replanting"


@news(0.08)
def field_is_kept_for_seed(mill, rng):
    rng.choice(mill.untouched())["land_use"] = "seed"


@news(0.08)
def field_joins_the_register(mill, rng):
    neighbour = rng.choice(mill.untouched())
    place = {"x_km": neighbour["x_km"], "y_km": neighbour["y_km"] + 1 + 0.55 * mill.today}
    mill.fields.append(neighbour | place | {"field": f"N{mill.today}", "tonnes": 1500})


@news(0.05)
def register_is_renamed(mill, rng):
    mill.register_file = f"register {mill.day()}.csv"


@news(0.08)
def front_retires(mill, rng):
    """Its actuals and its past outages stay in the files. The planner drops its future rows."""
    if len(mill.harvester_fronts()) < 2:
        return
    front = rng.choice(mill.harvester_fronts())
    mill.fronts.remove(front)
    for name in ("orders", "stops", "outages", "whereabouts"):
        mill.inputs[name] = [
            row
            for row in mill.inputs[name]
            if row.get("front") != front["id"] or str(row.get("end", mill.day())) < str(mill.day())
        ]
    changes = mill.inputs["fleet_changes"]
    changes[:] = [row for row in changes if front["id"] not in row.values()]
    mill.inputs["outages"].append(
        {"front": front["id"], "start": mill.day(-1), "end": mill.day(-1)}
    )


@news(0.2)
def harmless_change_of_settings(mill, rng):
    changes = {
        "mill.name": f"Mill {mill.today}",
        "report.currency": "US$",
        "solver.seed": mill.today,
        "costs.standover_per_t": rng.randint(25, 35),
        "windows.overdue_points_per_month": 1.5,
        "haul.mill_min": rng.randint(22, 28),
        "yields.factor": rng.choice([0.97, 1.03]),
        "blocks.target_t": rng.choice([3000, 5000]),
        "fleet.trucks": mill.settings["fleet.trucks"] + 1,
    }
    mill.settings |= dict(rng.sample(list(changes.items()), 2))


def _order(mill, kind, **columns):
    mill.inputs["orders"].append({"kind": kind, **columns})


def _standing_field(mill, rng):
    return rng.choice(mill.untouched())["field"]


def _some_land(mill, rng):
    """A standing field, or the block that the last plan had it in."""
    name = _standing_field(mill, rng)
    block = dict(mill.plan["fields"].select("field", "block").iter_rows()).get(name)
    return {"block": block} if block and rng.random() < 0.4 else {"field": name}


def _some_days(mill, rng, most=3):
    first = rng.choice([0, 0, 1, 4, 9])
    return {"start": mill.day(first), "end": mill.day(first + rng.randrange(most))}
