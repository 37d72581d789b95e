import sqlite3
from contextlib import closing

import pytest
import shapely
from exports import MILL, finding, from_text, layer, polygons, square, values

from canefront.readers.cells.coordinates import read_coordinate, read_position
from canefront.readers.context import Context
from canefront.readers.files import source_files
from canefront.readers.layers.positions import place_fields
from canefront.settings.sources import PolygonSource

AT_MILL = Context(mill=MILL)
SHAPES = [square(0, 0), square(1, 0)]


@pytest.mark.parametrize(
    "text",
    [
        "21°10'53.0\"S",
        "S 21º 10’ 53”",
        "-21 10 53",
        "21:10:53,0 s",
        "21°10.8833'S",
        "21,18139 S",
        "21,18139-",
    ],
)
def test_degrees_minutes_and_seconds(text):
    assert read_coordinate(text) == pytest.approx(-21.18139, abs=1e-5)


@pytest.mark.parametrize(
    "text",
    ["21°30'S 48°15'O", "W48°15' S21°30'", "-21,5 -48,25", "-21,5; -48,25", "(-21.5,-48.25)"],
)
def test_both_in_one_cell(text):
    assert read_position(text) == (-21.5, -48.25)


@pytest.mark.parametrize(
    "text",
    [
        "field;X;Y\n1;811.452,6;7.652.793,1\n",
        "field;UTM E;UTM N\n1;188547;7652793\n",
        "field;Coordenadas\n1;22K 811453 7652793\n",
    ],
)
def test_utm_in_either_zone_beside_the_mill(tmp_path, text):
    loaded = from_text(tmp_path, text, context=AT_MILL)
    assert values(loaded, "lat", "lon")[0] == pytest.approx(MILL, abs=0.01)


def test_a_bad_coordinate_is_no_error_beside_polygons(tmp_path):
    loaded = from_text(tmp_path, "field;lat;lon\n1;21°99'S;x\n2;48.1;21.2\n")
    assert values(place_fields(loaded, *MILL, has_polygons=True), "x_km") == [None, None]
    assert finding(place_fields(loaded, *MILL), "far_from_mill")


def test_positions_by_farm_fill_only_what_is_missing(tmp_path):
    (tmp_path / "farms.csv").write_text(
        "Fazenda;Latitude;Longitude\nSÃO JOSÉ;-21,1;-48,1\n", "utf-8"
    )
    text = "farm;field;lat;lon\nSao Jose;1;;\nSao Jose;2;-21,3;-48,3\nOutra;3;;\n"
    loaded = from_text(tmp_path, text, positions="farms.csv")
    assert values(loaded, "lat", "lon") == [(-21.1, -48.1), (-21.3, -48.3), (None, None)]
    assert "Outra" in finding(loaded, "no_position", "warning").message


@pytest.mark.parametrize("name", ["f.shp", "f.gpkg", "f.geojson"])
def test_closed_lines_are_outlines_and_open_ones_are_not(tmp_path, name):
    road = shapely.LineString(square(3, 0).exterior.coords[:-1])
    lines = [shapely.LineString(shape.exterior.coords) for shape in SHAPES]
    layer([*lines, road]).to_file(tmp_path / name)
    loaded = polygons(tmp_path, name)
    assert values(loaded, "measured_ha") == pytest.approx([25, 25], abs=0.01)
    assert finding(loaded, "no_area", "warning").row == 3


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("f.gdb", {"driver": "OpenFileGDB"}),
        ("f.gml", {"FORMAT": "GML2"}),
        ("f.gml", {"FORMAT": "GML3.2"}),
    ],
)
def test_geodatabase_and_gml(tmp_path, name, options):
    layer(SHAPES, TALHAO=["1.1", "1.10"], AREA=[24.125, 25]).to_file(tmp_path / name, **options)
    assert values(polygons(tmp_path, "."), "field", "area_ha") == [("1.1", 24.125), ("1.10", 25)]
    assert all(path.is_file() for path in source_files(tmp_path, PolygonSource(file=name)))


def test_a_geopackages_key_is_a_column(tmp_path):
    layer(SHAPES, talhao=[7, 12]).to_file(tmp_path / "f.gpkg", FID="talhao")
    assert values(polygons(tmp_path, "f.gpkg"), "field") == ["7", "12"]


def test_edits_that_are_still_in_the_log_are_read(tmp_path):
    layer(SHAPES, TALHAO=["1", "2"]).to_file(tmp_path / "f.gpkg", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(tmp_path / "f.gpkg", isolation_level=None)) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; UPDATE f SET TALHAO = '9' WHERE fid = 2")
        assert values(polygons(tmp_path, "f.gpkg"), "field") == ["1", "9"]
        hashed = source_files(tmp_path, PolygonSource(file="f.gpkg"))
        assert [path.name for path in hashed] == ["f.gpkg", "f.gpkg-wal"]
