"""The demo's input files, in the forms that a Brazilian mill's systems export."""

from datetime import date
from pathlib import Path

import geopandas
import polars as pl
import shapely
import xlsxwriter

from canefront.demo.crop import Crop
from canefront.geo.project import to_degrees

MILL_LAT, MILL_LON = -21.05, -49.35
SIRGAS_2000_UTM_22S = "EPSG:31982"


def write_exports(crop: Crop, folder: Path, year: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    _write_shapefile(crop.fields, folder / "talhoes.shp")
    _write_estimate(crop.fields, folder / "estimativa.xlsx", year)
    _write_history(crop.history, folder / "historico.csv")


def _write_shapefile(fields: pl.DataFrame, path: Path) -> None:
    shapes = shapely.transform(
        shapely.from_wkb(fields["geometry"].to_numpy()),
        lambda x_m, y_m: to_degrees(x_m / 1000, y_m / 1000, MILL_LAT, MILL_LON),
        interleaved=False,
    )
    # The GIS holds the field as a number, where the other systems pad it with zeros.
    columns = {
        "COD_FAZ": fields["farm"].to_list(),
        "TALHAO": fields["field"].cast(pl.Int32).to_list(),
    }
    layer = geopandas.GeoDataFrame(columns, geometry=shapes, crs="EPSG:4326")
    layer.to_crs(SIRGAS_2000_UTM_22S).to_file(path)


def _yes_or_no(name: str) -> pl.Expr:
    return pl.col(name).replace_strict({True: "SIM", False: "NÃO"})


def _write_estimate(fields: pl.DataFrame, path: Path, year: int) -> None:
    columns = {
        "Cód. Fazenda": pl.col("farm"),
        "Nome da Fazenda": pl.col("farm_name"),
        "Fornecedor": pl.col("owner"),
        "Tipo de Contrato": pl.col("contract"),
        "Bloco": pl.col("block"),
        "Talhão": pl.col("field"),
        "Área (ha)": pl.col("area_ha"),
        "Variedade": pl.col("variety"),
        "Maturação": pl.col("cycle"),
        "Estágio": pl.format("{}ºC", "cut"),
        "Finalidade": pl.col("use"),
        "Data Plantio": pl.col("planted"),
        "Último Corte": pl.col("last_cut"),
        "TCH Estimado": pl.col("tch"),
        "Reforma Prevista": _yes_or_no("replant"),
        "Maturador": _yes_or_no("ripen"),
        "Distância (km)": pl.col("haul_km"),
        "Velocidade Estrada": pl.col("road_kmh"),
        "Tiro Médio": pl.col("row_m"),
        "Vinhaça": pl.col("vinasse"),
        "Terreno": pl.col("ground"),
        "Solo Arenoso": _yes_or_no("sandy"),
        "Asfalto": _yes_or_no("paved"),
        "Estrada Argilosa": _yes_or_no("clay"),
    }
    table = fields.select(**columns)
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        sheet, bold = book.add_worksheet("Estimativa"), book.add_format({"bold": True})
        sheet.write(0, 0, f"Estimativa de produção, safra {year}/{(year + 1) % 100:02d}", bold)
        sheet.write_row(2, 0, table.columns, bold)
        for number, row in enumerate(table.iter_rows(), start=3):
            sheet.write_row(number, 0, row)
        sheet.set_column(0, table.width - 1, 17)
        sheet.freeze_panes(3, 0)


def _write_history(history: pl.DataFrame, path: Path) -> None:
    table = history.select(
        SAFRA="season",
        COD_FAZENDA="farm",
        TALHAO="field",
        DATA_CORTE="date",
        ESTAGIO=pl.format("{}ºC", "cut"),
        VARIEDADE="variety",
        AREA_COLHIDA="area_ha",
        PRODUCAO_REAL="tonnes",
        IDADE="age_months",
        ATR="sugar_kg_per_t",
        FRENTE="front",
    )
    _write_csv(table, path)


def write_samples(samples: pl.DataFrame, path: Path) -> None:
    table = samples.select(
        COD_FAZENDA="farm", TALHAO="field", DATA_COLETA="date", ATR="sugar_kg_per_t"
    )
    _write_csv(table, path)


def write_quotas(fields: pl.DataFrame, path: Path, until: date) -> None:
    """Writes quotas that make the two suppliers with most early cane deliver some by `until`."""
    cane = fields.filter(use="MOAGEM", contract="FORNECEDOR")
    is_early = pl.coalesce("last_cut", "planted").dt.month() <= 6
    table = (
        cane.group_by("owner")
        .agg(early_t=pl.col("true_t").filter(is_early).sum())
        .sort("early_t", "owner", descending=True)
        .head(2)
        .select(
            FORNECEDOR="owner",
            DATA_FIM=pl.lit(until.isoformat()),
            COTA_MINIMA=(0.8 * pl.col("early_t") / 100).floor() * 100,
        )
    )
    _write_csv(table, path)


def _write_csv(table: pl.DataFrame, path: Path) -> None:
    text = table.write_csv(
        separator=";",
        decimal_comma=True,
        float_precision=2,
        date_format="%d/%m/%Y",
        line_terminator="\r\n",
    )
    path.write_bytes(text.encode("cp1252"))
