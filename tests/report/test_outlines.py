import numpy as np
import polars as pl
from scipy.spatial.distance import pdist

from canefront.report.outlines import outlines
from canefront.settings.season import Mill


def test_fields_at_their_farms_position_are_spread_and_one_with_none_is_not_drawn():
    place = {"lon": [-48.3] * 9 + [None], "lat": [-21.2] * 9 + [None]}
    fields = pl.DataFrame(place).with_columns(area_ha=np.pi, geometry=pl.lit(None, pl.Binary))
    drawn = outlines(fields, Mill(latitude=-21.2, longitude=-48.3))
    centres = np.array([drawn["x"][:9], drawn["y"][:9]]).T
    # Each is a disc of radius 100 m.
    assert pdist(centres).min() > 180
    assert np.abs(centres).max() < 500
    assert (drawn["x"][9], drawn["rings"][9]) == (None, [])
