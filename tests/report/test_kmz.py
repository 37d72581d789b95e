import zipfile
from datetime import datetime
from xml.etree import ElementTree

import geopandas
import polars as pl
import shapely

from canefront.report.kmz import write_kmz
from canefront.settings.report import ReportSettings

KML = {"": "http://www.opengis.net/kml/2.2"}


def document(path):
    with zipfile.ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read("doc.kml")).find("Document", KML)


def test_each_front_has_its_fields_in_order_and_in_place(mid_season):
    path = mid_season.folder / "cutting_orders.kmz"
    fields = mid_season.fields.rows_by_key("field", named=True, unique=True)
    for front in ("F1", "F2"):
        orders = mid_season.cutting_orders.filter(front=front)
        in_order = orders["field"].rle().struct.field("value").to_list()
        pins = geopandas.read_file(f"/vsizip/{path}/doc.kml", layer=front).head(len(in_order))
        assert len(pins) > 0
        for number, (field, pin) in enumerate(zip(in_order, pins.itertuples(), strict=True), 1):
            assert pin.Name.startswith(f"{number}. {field} · {fields[field]['farm_name']}")
            assert shapely.from_wkb(fields[field]["geometry"]).contains(pin.geometry)
    polygons = document(path).findall(".//Polygon", KML)
    assert len(polygons) >= mid_season.cutting_orders["field"].n_unique()


def test_the_news_has_pins_where_it_happens(mid_season):
    path = mid_season.folder / "cutting_orders.kmz"
    assert "Rain stops all fronts" in document(path).findtext("description", namespaces=KML)
    pins = geopandas.read_file(f"/vsizip/{path}/doc.kml", layer="News").set_index("Name").geometry
    assert sorted(pins.index) == ["Fire", "Outage", "Rain", "Rain"]
    during = mid_season.day_plan.filter(
        pl.col("end_time") > datetime(2026, 6, 15, 9, 30), front="F2"
    )
    for kind, field in (("Fire", "B5"), ("Outage", during["field"][0])):
        outline = mid_season.fields.filter(field=field)["geometry"].item()
        assert shapely.from_wkb(outline).contains(pins[kind])


def test_users_text_stays_text(odd_names, tmp_path):
    name = pl.lit("<img src=x> $[id] ]]>\x07")
    tables = odd_names.outputs.tables | {"fields": odd_names.fields.with_columns(farm_name=name)}
    write_kmz(tmp_path / "orders.kmz", tables, ReportSettings(language="es"))
    found = document(tmp_path / "orders.kmz")
    assert found.findtext("name", namespaces=KML).startswith("Órdenes de corte")
    assert [one.text for one in found.findall("Folder/name", KML)] == [
        "=F1/[a]",
        "<em>Frente é</em>",
    ]
    assert "<img src=x> $[id] ]]>" in found.findtext(".//Placemark/name", namespaces=KML)
    for description in found.findall(".//description", KML):
        assert not {"<", "$"} & set(description.text.replace("<br>", ""))
