import json
import struct
import zipfile

import pytest
import shapely
from exports import degrees, finding, layer, polygons, square, values

from canefront.geo.repair import from_wkb
from canefront.messages import from_json
from canefront.readers import ceilings
from canefront.readers.files import source_files
from canefront.settings.sources import PolygonSource

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")


def two_fields():
    return layer(
        [square(-3, 1), square(4, -2)],
        FAZENDA=["São João", "Açude"],
        TALHAO=["007", "990A"],
        AREA=[24.125, 25.5],
    )


def save(path):
    two_fields().to_file(path, driver="LIBKML" if path.suffix == ".kml" else None)
    assert path.is_file()


def assert_two_fields(loaded):
    assert values(loaded, "farm", "field_id", "area_ha") == [
        ("São João", "007", 24.125),
        ("Açude", "990A", 25.5),
    ]
    first, second = values(loaded, "measured_ha", "x_km", "y_km")
    assert first + second == pytest.approx((25, -2.75, 1.25, 25, 4.25, -1.75), abs=0.002)
    assert shapely.from_wkb(loaded.clean["geometry"][0]).hausdorff_distance(square(-3, 1)) < 1e-5


def geojson(folder, *geometries, ids=None):
    features = [
        {
            "type": "Feature",
            "properties": {"field": ids[n] if ids else n + 1},
            "geometry": getattr(geometry, "__geo_interface__", geometry),
        }
        for n, geometry in enumerate(geometries)
    ]
    (folder / "f.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    return polygons(folder, "f.geojson")


def rings(*rings_km):
    return {"type": "Polygon", "coordinates": [degrees(ring) for ring in rings_km]}


def placemark(name, shape, inside=""):
    points = " ".join(f"{x},{y},0" for x, y in shape.exterior.coords)
    ring = f"<LinearRing><coordinates>{points}</coordinates></LinearRing>"
    polygon = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    return f"<Placemark><name>{name}</name>{inside}{polygon}</Placemark>"


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


@pytest.mark.parametrize(
    "name", ["f.shp", "f.gpkg", "f.geojson", "f.kml", "f.shp.zip", "a!b'.gpkg"]
)
def test_formats(tmp_path, name):
    plain = name.replace("a!b'", "f")
    save(tmp_path / plain)
    (tmp_path / plain).rename(tmp_path / name)
    assert_two_fields(polygons(tmp_path, name))


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_geoparquet(tmp_path, encoding):
    fields = two_fields().to_crs(31982)
    fields.to_parquet(tmp_path / "f.parquet", geometry_encoding=encoding, write_covering_bbox=True)
    assert_two_fields(polygons(tmp_path, "f.parquet"))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("cpg", [None, "UTF-8", "1252", "nonsense"])
def test_a_missing_or_wrong_cpg(tmp_path, encoding, cpg):
    two_fields().to_file(tmp_path / "f.shp", encoding=encoding)
    (tmp_path / "f.cpg").unlink()
    if cpg:
        (tmp_path / "f.cpg").write_text(cpg)
    assert_two_fields(polygons(tmp_path, "f.shp"))


def test_a_shapefile_cuts_its_headers_and_needs_its_other_files(tmp_path):
    layer([square(0, 0)], cod_talhao=["1"], tch_estimado=[81.5]).to_file(tmp_path / "f.shp")
    assert values(polygons(tmp_path, "f.shp"), "tch") == [81.5]
    assert values(polygons(tmp_path, "f.shp", columns={"tch": "tch_estimado"}), "tch") == [81.5]
    assert len(source_files(tmp_path, PolygonSource(file="f.shp"))) == 5
    (tmp_path / "f.dbf").unlink()
    assert ".dbf" in finding(polygons(tmp_path, "f.shp"), "missing_file").message


def test_a_zip_with_folders_capitals_and_litter(tmp_path):
    two_fields().to_file(tmp_path / "f.shp")
    with zipfile.ZipFile(tmp_path / "f.zip", "w") as archive:
        for part in ("shp", "shx", "dbf", "prj"):
            archive.write(tmp_path / f"f.{part}", f"Mapas/TALHÕES.{part.upper()}")
        archive.writestr("__MACOSX/Mapas/._TALHÕES.shp", "litter")
    assert_two_fields(polygons(tmp_path, "f.zip"))


def test_kmz_with_nested_folders_and_attributes_in_a_description(tmp_path):
    html = (
        "<table><tr><td>FAZENDA</td><td>A&ccedil;ude</td></tr><tr><td>AREA</td><td>25,5</td></tr>"
    )
    data = "".join(
        f'<Data name="{name}"><value>{value}</value></Data>'
        for name, value in (("FAZENDA", "São João"), ("AREA", "24,125"))
    )
    first = placemark("007", square(-3, 1), f"<ExtendedData>{data}</ExtendedData>")
    second = placemark("990A", square(4, -2), f"<description><![CDATA[{html}]]></description>")
    with zipfile.ZipFile(tmp_path / "f.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(f"<Folder>{first}<Folder>{second}</Folder></Folder>"))
    assert_two_fields(polygons(tmp_path, "f.kmz"))


def test_a_kml_folder_for_each_farm(tmp_path):
    farms = (
        f"<Folder><name>{name}</name>{placemark(1, square(x, 0))}</Folder>"
        for x, name in enumerate("AB")
    )
    (tmp_path / "f.kml").write_text(kml("".join(farms)))
    assert values(polygons(tmp_path, "f.kml"), "field_id") == ["A-1", "B-1"]


@pytest.mark.parametrize("file", ["farms", "farms/*.shp"])
def test_a_file_for_each_farm_in_two_utm_zones(tmp_path, file):
    (tmp_path / "farms").mkdir()
    layer([square(-3, 0)]).to_crs(31982).to_file(tmp_path / "farms/Oeste.shp")
    layer([square(3, 0)]).to_crs(31983).to_file(tmp_path / "farms/Leste.shp")
    loaded = polygons(tmp_path, file)
    assert values(loaded, "field_id") == ["Leste-1", "Oeste-1"]
    assert values(loaded, "x_km") == pytest.approx([3.25, -2.75], abs=0.001)


@pytest.mark.parametrize("epsg", [31982, 31983, 29192, 4674, 4618, 3857, 5880])
def test_coordinate_systems(tmp_path, epsg):
    two_fields().to_crs(epsg).to_file(tmp_path / "f.shp")
    assert_two_fields(polygons(tmp_path, "f.shp"))


def test_a_missing_crs(tmp_path):
    two_fields().to_crs(31983).to_file(tmp_path / "f.shp")
    (tmp_path / "f.prj").unlink()
    assert "EPSG:32723" in finding(polygons(tmp_path, "f.shp"), "missing_crs").remedy
    assert_two_fields(polygons(tmp_path, "f.shp", crs="EPSG:31983"))
    assert finding(polygons(tmp_path, "f.shp", crs="UTM"), "unknown_crs")
    two_fields().to_file(tmp_path / "g.shp")
    (tmp_path / "g.prj").unlink()
    assert finding(polygons(tmp_path, "g.shp"), "missing_crs", "warning")


def test_a_prj_with_accents_and_a_damaged_one(tmp_path):
    two_fields().to_crs(31983).to_file(tmp_path / "f.shp")
    prj = tmp_path / "f.prj"
    prj.write_text(prj.read_text().replace("SIRGAS_2000_UTM", "Projeção"), "cp1252")
    assert_two_fields(polygons(tmp_path, "f.shp"))
    prj.write_text("PROJCS[")
    assert "`crs`" in finding(polygons(tmp_path, "f.shp"), "unknown_crs").remedy
    assert_two_fields(polygons(tmp_path, "f.shp", crs="EPSG:31983"))


def test_a_wrong_zone(tmp_path):
    two_fields().to_crs(31983).set_crs(31982, allow_override=True).to_file(tmp_path / "f.gpkg")
    assert "EPSG:32723" in finding(polygons(tmp_path, "f.gpkg"), "far_from_mill").remedy


@pytest.mark.parametrize("epsg", [4326, 31982])
def test_swapped_axes(tmp_path, epsg):
    fields = two_fields().to_crs(epsg)
    fields.set_geometry(fields.transform(lambda xy: xy[:, ::-1])).to_file(tmp_path / "f.gpkg")
    assert "swap_axes = true" in finding(polygons(tmp_path, "f.gpkg"), "swapped_axes").remedy
    assert_two_fields(polygons(tmp_path, "f.gpkg", swap_axes=True))


def test_two_layers_need_the_setting(tmp_path):
    layer([square(9, 9)]).to_file(tmp_path / "f.gpkg", layer="old")
    two_fields().to_file(tmp_path / "f.gpkg", layer="new")
    assert "old, new" in finding(polygons(tmp_path, "f.gpkg"), "ambiguous_layer").remedy
    assert_two_fields(polygons(tmp_path, "f.gpkg", layer="new"))


BOX = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
INNER = [(0.2, 0.2), (0.7, 0.2), (0.7, 0.7), (0.2, 0.7), (0.2, 0.2)]
SPECK = [(2, 0), (2.001, 0), (2, 0.001), (2, 0)]


@pytest.mark.parametrize(
    ("geometry", "area_ha"),
    [
        (rings([(0, 0), (1, 1), (1, 0), (0, 1), (0, 0)]), 50),
        (rings(BOX[:-1]), 100),
        (rings(BOX, [(0.5, 0.5), (0.5, 0.5)]), 100),
        (rings([*BOX, (-1, -1), (0, 0)]), 100),
        (rings(BOX, [(x + 2, y) for x, y in INNER]), 125),
        (rings(SPECK, BOX), 100),
        (rings(INNER, BOX), 75),
        (shapely.MultiPolygon([square(0, 0), square(0.25, 0)]), 37.5),
    ],
    ids=["bow", "open", "short", "spike", "hole out", "tiny shell", "hole first", "overlap"],
)
def test_invalid_shapes_are_repaired_and_reported(tmp_path, geometry, area_ha):
    loaded = geojson(tmp_path, geometry)
    assert values(loaded, "measured_ha") == pytest.approx([area_ha], rel=1e-3)
    assert finding(loaded, "repaired_shape", "warning").row == 1
    assert shapely.from_wkb(loaded.clean["geometry"][0]).is_valid


def test_a_short_ring_in_wkb_costs_only_that_ring():
    short = struct.pack("<BIII4d", 1, 3, 1, 2, 0, 0, 1, 1)
    shapes, mended = from_wkb([struct.pack("<BII", 1, 6, 2) + short + shapely.box(0, 0, 2, 2).wkb])
    assert (shapes[0].area, mended[0]) == (4, True)


def test_heights_holes_parts_and_collections(tmp_path):
    parts = shapely.force_3d(shapely.MultiPolygon([square(3, 0), square(4, 0)]), 550)
    mixed = shapely.GeometryCollection([square(6, 0), square(7, 0).exterior])
    loaded = geojson(tmp_path, parts, rings(BOX, INNER), mixed)
    assert values(loaded, "measured_ha") == pytest.approx([50, 75, 25], rel=1e-3)
    assert not shapely.from_wkb(loaded.clean["geometry"][0]).has_z
    assert finding(loaded, "z_values", "info")
    assert finding(loaded, "multipolygons", "info")


def test_bad_shapes_do_not_sink_the_layer(tmp_path):
    bad = [None, square(0, 0).centroid, rings(BOX[:2]), {"type": "Polygon", "coordinates": [["x"]]}]
    loaded = geojson(tmp_path, *bad, square(2, 0, 0.002), square(400, 0), square(0, 0))
    assert values(loaded, "field") == ["7"]
    assert {row: from_json(why) for _, row, why in loaded.left_out.rows()} == {
        **dict.fromkeys([1, 2, 3, 4], "is not a polygon with an area"),
        5: "is a sliver",
        6: "is over 150 km from the mill",
    }


def test_several_polygons_make_one_field(tmp_path):
    shapes = [
        square(0, 0),
        square(1, 0, 1),
        square(3, 0),
        square(4, 0, 1),
        square(6, 0),
        square(7, 0),
    ]
    layer(
        shapes,
        TALHAO=["own", "own", "copied", "copied", "equal", "equal"],
        AREA=[25, 100, 125, 125, 25, 25],
        TC_EST=[2000, 8000, 10000, 10000, 2000, 2000],
    ).to_file(tmp_path / "f.gpkg")
    loaded = polygons(tmp_path, "f.gpkg")
    assert values(loaded, "field", "shapes", "area_ha", "tonnes") == [
        ("own", 2, 125, 10000),
        ("copied", 2, 125, 10000),
        ("equal", 2, 50, 4000),
    ]
    assert values(loaded, "x_km")[0] == pytest.approx(1.25, abs=0.001)


def test_ground_is_measured_once(tmp_path):
    shapes = [square(0, 0), square(0, 0).reverse(), square(0, 0), square(2, 0, 1), square(2.75, 0)]
    shapes += [square(5, 0), square(5.25, 0), square(5.75, 0)]
    loaded = geojson(tmp_path, *shapes, ids="aabcdeef")
    assert values(loaded, "field") == list("acdef")
    assert values(loaded, "measured_ha") == pytest.approx([25, 87.5, 25, 37.5, 25], rel=1e-3)
    reported = [(f.check, f.row) for f in loaded.findings]
    assert reported == [
        ("repeated_shape", 2),
        ("repeated_shape", 3),
        ("overlap", 6),
        ("overlap", 4),
    ]


def test_ids_that_need_a_farm(tmp_path):
    loaded = geojson(tmp_path, square(0, 0), square(20, 0), ids="11")
    assert "columns.farm" in finding(loaded, "scattered_field").remedy


def test_a_stray_farm_on_one_part_does_not_split_a_field(tmp_path):
    shapes = [square(n, 0) for n in range(60)] + [square(0, 1, 0.2)]
    layer(shapes, field=[*range(60), 0], farm=[*"A" * 60, "B"]).to_file(tmp_path / "f.gpkg")
    loaded = polygons(tmp_path, "f.gpkg")
    assert values(loaded, "field_id", "farm", "shapes")[0] == ("0", "A", 2)
    assert finding(loaded, "mixed_field", "warning")


@pytest.mark.parametrize("name", ["f.shp", "f.gpkg", "f.geojson", "f.kml", "f.shp.zip"])
def test_a_file_that_was_cut_short(tmp_path, name):
    save(tmp_path / name)
    whole = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) * 2 // 3])
    assert finding(polygons(tmp_path, name), "unreadable_file").file == name


@pytest.mark.parametrize("limit", ["SHAPES", "FIELDS", "UNPACKED_MB"])
def test_limits(tmp_path, monkeypatch, limit):
    two_fields().to_file(tmp_path / "f.shp.zip")
    monkeypatch.setattr(ceilings, limit, 0)
    assert finding(polygons(tmp_path, "f.shp.zip"), "too_large")
