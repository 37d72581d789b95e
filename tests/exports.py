"""Writes small exports as mills have them, and reads them back."""

import geopandas as gpd
import shapely
from pyproj import Transformer

from canefront.columns.field_inputs import FIELDS
from canefront.readers.context import NO_CONTEXT
from canefront.readers.layers.read import read_polygons
from canefront.readers.tables.read import read_table
from canefront.settings.sources import FieldSource, PolygonSource

# On the line between UTM zones 22 and 23.
MILL = (-21.2, -48.0)
_TO_DEGREES = Transformer.from_crs(
    f"+proj=tmerc +lat_0={MILL[0]} +lon_0={MILL[1]} +ellps=WGS84", 4326, always_xy=True
)


def degrees(points_km):
    return [_TO_DEGREES.transform(1000 * x, 1000 * y) for x, y in points_km]


def square(x_km, y_km, side_km=0.5):
    """25 ha by default, from its south-west corner."""
    corners = ((0, 0), (1, 0), (1, 1), (0, 1))
    return shapely.Polygon(degrees((x_km + side_km * i, y_km + side_km * j) for i, j in corners))


def layer(shapes, **columns):
    columns = columns or {"TALHAO": [str(n + 1) for n in range(len(shapes))]}
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


def polygons(folder, file, **settings):
    return read_polygons(folder, PolygonSource(file=file, **settings), *MILL)


def table(folder, file, declared=FIELDS, context=NO_CONTEXT, **settings):
    return read_table(folder, FieldSource(file=file, **settings), declared, context)


def from_text(folder, text, declared=FIELDS, **settings):
    (folder / "t.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return table(folder, "t.csv", declared, **settings)


def values(loaded, *names):
    """Columns of a load that had no error."""
    assert not loaded.errors, list(map(str, loaded.errors))
    return loaded.clean.select(names).rows() if names[1:] else loaded.clean[names[0]].to_list()


def finding(loaded, check, severity="error"):
    found = [f for f in loaded.findings if (f.check, f.severity) == (check, severity)]
    assert found, loaded.findings
    return found[0]
