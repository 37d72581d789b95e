import numpy as np
import pytest
import shapely
from pyproj import Geod

from canefront.geo.blocks import dissolve, group_fields, touching_pairs
from canefront.geo.project import circles, to_degrees, to_km


def test_distances_and_areas_are_true():
    lon, lat = to_degrees([100], [-80], -21.2, -48)
    metres = Geod(ellps="WGS84").inv(-48, -21.2, lon[0], lat[0])[2]
    assert metres / 1000 == pytest.approx(np.hypot(100, 80), rel=1e-4)
    assert np.concatenate(to_km(lon, lat, -21.2, -48)) == pytest.approx([100, -80])
    assert circles(np.zeros(1), np.zeros(1), np.array([25.0]))[0].area == pytest.approx(0.25)


def test_fields_group_by_nearness_and_window():
    early, late = [True, True, False, False], [False, False, True, True]
    x_km = [0, 0.1, 0.2, 0.3, 20, 20.1]
    windows = [early, late, early, late, early, early]
    labels = group_fields(x_km, [0] * 6, [1000] * 6, windows, target_t=10_000)
    assert labels.tolist() == [0, 1, 0, 1, 2, 2]


@pytest.mark.parametrize(("x_km", "tonnes", "blocks"), [(2, 3000, 1), (4, 3000, 2), (4, 500, 1)])
def test_only_a_tiny_group_is_joined_by_a_long_hop(x_km, tonnes, blocks):
    sizes = {"target_t": 10_000, "area_ha": [40, 40], "max_gap_km": 1.5}
    labels = group_fields([0, x_km], [0, 0], [5000, tonnes], np.ones((2, 3)), **sizes)
    assert len(set(labels)) == blocks


@pytest.mark.parametrize("count", [0, 1])
def test_too_few_fields_to_group(count):
    ones = np.ones(count)
    assert group_fields(ones, ones, ones, np.ones((count, 3)), target_t=5).tolist() == [0] * count


@pytest.mark.parametrize("seed", range(3))
def test_blocks_keep_their_limits_and_come_near_the_target(seed):
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, 10, (2, 600))
    tonnes = random.uniform(300, 2000, 600)
    opens = random.integers(0, 3, (600, 1)) * 4
    windows = (np.arange(20) >= opens) & (np.arange(20) < opens + 10)
    labels = group_fields(x, y, tonnes, windows, target_t=8000, max_span_km=3, min_shared=0.6)
    for block in (labels == label for label in set(labels)):
        assert tonnes[block].sum() <= 1.3 * 8000
        assert np.hypot(np.ptp(x[block]), np.ptp(y[block])) <= 3
        assert windows[block].all(axis=0).sum() >= 6
    assert np.median(np.bincount(labels, tonnes)) == pytest.approx(8000, rel=0.2)


def test_a_block_is_the_union_of_its_fields():
    boxes = [shapely.box(x, 0, x + 1, 1).wkb for x in (0, 1, 5)]
    blocks = dissolve([*boxes, None], "aabb")
    assert shapely.from_wkb(blocks["a"]).equals(shapely.box(0, 0, 2, 1))
    assert shapely.from_wkb(blocks["b"]).area == 1


def test_fields_that_touch_and_share_a_farm_are_grouped_before_nearer_ones():
    # The centres of 1 and 2 are the nearest pair.
    def labels(**options):
        x_km, always = [0, 1, 1.2, 2.2], np.ones((4, 3))
        return group_fields(x_km, [0] * 4, [1000] * 4, always, target_t=2000, **options).tolist()

    assert labels() == [0, 1, 1, 0]
    assert labels(farms=list("aabb")) == [0, 0, 1, 1]
    assert labels(touching=[(0, 1), (2, 3)]) == [0, 0, 1, 1]
    assert labels(farms=list("aabb"), touching=[(1, 2)]) == [0, 0, 1, 1]


def test_fields_touch_across_a_track():
    boxes = [shapely.box(x, 0, x + 0.01, 0.01).wkb for x in (0, 0.0101, 0.021)]
    assert touching_pairs([*boxes, None]) == [(0, 1)]
