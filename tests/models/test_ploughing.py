from itertools import product

import numpy as np
import pytest
from pytest import approx

from canefront.models.ploughing import CLOSE_ENOUGH, SeasonLimit, choose

GROUPS, SEASONS = 6, 2


@pytest.mark.parametrize("seed", range(5))
def test_the_choice_is_the_best_of_all_that_meet_the_hard_limit(seed):
    rng, start = np.random.default_rng(seed), np.arange(GROUPS)
    group, value = np.tile(start, 3), rng.uniform(0, 1000, 3 * GROUPS)
    planted = rng.uniform(0, 10, (3 * GROUPS, SEASONS)) * (np.arange(3 * GROUPS) >= GROUPS)[:, None]
    each = np.ones(SEASONS)
    land = SeasonLimit(planted, -np.inf * each, 15 * each)
    cane = rng.uniform(0, 100, (3 * GROUPS, SEASONS))
    supply = SeasonLimit(cane, 320 * each, 330 * each, 9 * each, 4 * each)

    def worth(chosen):
        cane_t = cane[chosen].sum(axis=0)
        return value[chosen].sum() - sum(9 * max(0, 320 - t) + 4 * max(0, t - 330) for t in cane_t)

    every = (start + GROUPS * np.array(picks) for picks in product(range(3), repeat=GROUPS))
    best = max(worth(c) for c in every if (planted[c].sum(axis=0) <= 15).all()) - worth(start)
    found = choose(group, value, [land, supply], start, 30)
    assert not land.excess(found.chosen).any()
    assert worth(found.chosen) - worth(start) == approx(found.gain)
    assert found.gain == approx(best, rel=CLOSE_ENOUGH)
    assert found.bound >= best - 1e-6
    assert found.gap <= CLOSE_ENOUGH
