import random

from pytest import approx

from canefront.geo.tours import Place, Roads, named_tour, tour

ROADS = Roads(
    detour=1.3,
    max_drive_km=2,
    drive_kmh=4.5,
    lowboy_kmh=40,
    handling_h=1,
    efficiency=0.85,
    lowboys=2,
)
# A circle of this area has a radius of 100 m.
AREA_HA = 3.14159265


def test_a_headland_is_free_a_short_hop_is_driven_and_a_long_one_is_carried():
    def hop(km):
        return ROADS.hop(Place(0, 0, AREA_HA), Place(km, 0, AREA_HA), machines=4)

    assert hop(0.35) == (0, 0, False)
    assert hop(1.2) == (approx(1.3), approx(1.3 / 4.5), False)
    assert hop(4.2) == (approx(5.2), approx((5.2 / 40 + 1) / 0.85 * 2), True)


def test_a_tour_along_a_road_never_turns_back():
    places = [Place(x, 0, AREA_HA) for x in random.Random(1).sample(range(40), 12)]
    passed = [places[stop].x_km for stop in tour(places)]
    assert passed in (sorted(passed), sorted(passed, reverse=True))
    assert len(set(passed)) == 12


def test_a_tour_finishes_a_farm_before_its_neighbour_but_does_not_cross_the_county_for_it():
    near = [Place(x * 0.3, y * 0.2, AREA_HA, farm) for x in range(3) for y, farm in enumerate("AB")]
    assert "".join(near[stop].farm for stop in tour(near)) in ("AAABBB", "BBBAAA")
    apart = [Place(0, 0, AREA_HA, "A"), Place(9, 0, AREA_HA, "A"), Place(4, 0, AREA_HA, "B")]
    assert tour(apart)[1] == 2


def test_fields_that_share_their_farms_point_go_by_number():
    farms = {"A": Place(0, 0, 5, "A"), "B": Place(3, 0, 5, "B")}
    names = [f"{farm}-{number}" for farm in farms for number in (1, 2, 10, 11)]
    assert named_tour({name: farms[name[0]] for name in sorted(names)}) == names
    in_a_row = {f"A-{number}": Place(x_km, 0, 5, "A") for x_km, number in enumerate((1, 10, 2))}
    assert named_tour(in_a_row)[1] == "A-10"
