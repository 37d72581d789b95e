import numba
import numpy as np
import pytest
from chains import started
from instances import two_blocks

from canefront.models.generate import random_mill
from canefront.models.search.kernels.reach import loss
from canefront.models.search.kernels.state import BARRIER, LOST
from canefront.models.search.native import by_reference
from canefront.models.search.temperature import Schedule
from canefront.models.sizing import Visit

A, B = 0, 1
# B opens in the second period, in which the front has time for both blocks.
ROOMY = {"periods.1.hours": 120, "demand.1.max_t": None, "blocks.1.preference": {"P2": 5}}
IN_ORDER = [Visit(A, 0, {0: 5000}), Visit(B, 1, {1: 5000})]
B_FIRST = [Visit(B, 1, {1: 5000}), Visit(A, 1, {1: 5000})]


def lost_t(changes, route):
    # The minimum lot keeps the visits whole, and dear cane leaves the barrier as its price.
    whole = {"fronts.0.min_lot_t": 5000, "costs.standover_per_t": 100}
    _, chain = started(two_blocks(ROOMY | whole | changes))
    chain.load([route])
    return chain.state.dial[LOST] / chain.state.dial[BARRIER] * chain.land.grain_t


@pytest.mark.parametrize(
    ("changes", "route", "expected_t"),
    [
        pytest.param({}, IN_ORDER, 0, id="an order that fits"),
        pytest.param({}, B_FIRST, 4000, id="the mill waits for a closed block"),
        pytest.param({"demand.0.min_t": 0}, B_FIRST, 0, id="the mill can wait"),
        pytest.param(
            {"demand.0.min_t": 0, "blocks.0.preference": {"P1": 5}},
            B_FIRST,
            5000,
            id="a block closes meanwhile",
        ),
        pytest.param(
            {"demand.0.min_t": 0, "periods.1.hours": 84}, B_FIRST, 2000, id="the front has no time"
        ),
        pytest.param(
            {"demand.0.min_t": 0, "demand.1.max_t": 7000}, B_FIRST, 3000, id="the mill has no room"
        ),
        pytest.param({"demand.0.min_t": 6000, "demand.0.max_t": 7000}, IN_ORDER, 0, id="forced"),
    ],
)
def test_an_order_of_visits_is_charged_for_what_it_must_lose(changes, route, expected_t):
    assert lost_t(changes, route) == pytest.approx(expected_t, abs=1)


def test_the_loss_that_is_kept_from_move_to_move_is_that_of_the_plan():
    recount = numba.njit(_nrt=False)(lambda state: loss(by_reference(state)))
    _, chain = started(random_mill(blocks=100, fronts=4, periods=30, demand_band=0.01))
    kept, recounted = [], []
    for _ in range(40):
        chain.run(Schedule(3, 3), np.zeros(1), 500)
        kept.append(chain.state.dial[LOST])
        recounted.append(recount(chain.state))
    assert len(set(kept)) > 5
    assert kept == pytest.approx(recounted, abs=0.01 * chain.land.move_cost)


def test_a_fixed_day_that_is_short_makes_no_cane_look_better_there():
    promise = {"front": "F", "period": "P1", "block": "A", "tonnes": 3000}
    problem, chain = started(
        two_blocks({"periods.0.change_per_t": 10_000, "commitments": [promise]})
    )
    assert chain.prices.resource[0, 0] == pytest.approx(-100)
    assert np.allclose(chain.state.worth[:, 0], problem.lot_cost[:, 0] * chain.land.grain_t)
