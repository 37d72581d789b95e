"""Time and peak memory to load a very large mill's files into the warehouse.

python benchmarks/loading.py [--fields 10000] [--yields 100000]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MILL = (-21.2, -48.3)
FIELDS_A_FARM = 20
VERTICES = 60
CASES = {
    "One shapefile; yields in CSV": ("one/fields.shp", "yields.csv"),
    "A shapefile for each farm; yields in Excel": ("farms", "yields.xlsx"),
    "GeoJSON; yields in Parquet": ("fields.geojson", "yields.parquet"),
    "KML; yields in CSV": ("fields.kml", "yields.csv"),
}
SETTINGS = """
mill = {{ latitude = {}, longitude = {} }}
season = {{ start = 2026-04-01, end = 2026-11-30 }}
demand = {{ min_t_per_day = 10000 }}
fleet = {{ trucks = 30 }}
fronts = [{{ id = "F1" }}]
[inputs]
polygons = {{ file = "{}" }}
fields = {{ file = "fields.csv" }}
yields = {{ file = "{}" }}
"""


def write_files(folder: Path, fields: int, yields: int) -> None:
    """Outlines that are close neighbours, 1% of them self-crossing, and Brazilian tables."""
    import geopandas as gpd
    import numpy as np
    import polars as pl
    import shapely

    from canefront.geo.project import shapes_to_degrees

    random = np.random.default_rng(0)
    number, side = np.arange(fields), int(fields**0.5) + 1
    centres = (np.column_stack([number % side, number // side]) - side / 2) * 0.4
    turn = np.linspace(0, 2 * np.pi, VERTICES, endpoint=False)
    unit = np.column_stack([np.cos(turn), np.sin(turn)])
    unit /= np.abs(unit).max(axis=1, keepdims=True)
    rings = centres[:, None] + unit * random.uniform(0.19, 0.202, (fields, VERTICES, 1))
    rings[::100, [0, 5]] = rings[::100, [5, 0]]
    ids = {"FAZENDA": 100 + number // FIELDS_A_FARM, "TALHAO": 1 + number % FIELDS_A_FARM}
    shapes = shapes_to_degrees(shapely.polygons(rings), *MILL)
    layer = gpd.GeoDataFrame(ids, geometry=shapes, crs=4326)
    layer.to_file(folder / "fields.geojson")
    layer.to_file(folder / "fields.kml", driver="KML")
    layer = layer.to_crs(31982)
    for name in ("one", "farms"):
        (folder / name).mkdir()
    layer.to_file(folder / "one/fields.shp")
    for farm, part in layer.groupby("FAZENDA"):
        part.to_file(folder / f"farms/{farm}.shp")

    def table(rows: int) -> pl.DataFrame:
        return pl.DataFrame(ids)[np.arange(rows) % fields].with_columns(
            pl.col("TALHAO").cast(pl.String).str.zfill(3),
            VARIEDADE=random.choice(["CTC 4", "RB867515", "RB966928"], rows),
            CORTE=random.choice(["18M", "2ºC", "3ºC", "4ºC"], rows),
            ÁREA=random.uniform(14, 16, rows).round(2),
            TCH=random.uniform(55, 120, rows).round(2),
            DATA_CORTE=np.datetime64("2025-04-01") + random.integers(0, 240, rows),
        )

    brazilian = {"separator": ";", "decimal_comma": True, "date_format": "%d/%m/%Y"}
    register = table(fields).rename({"DATA_CORTE": "ULTIMO_CORTE"})
    register.write_csv(folder / "fields.csv", **brazilian)
    history = table(yields).with_columns(SAFRA=2025 - np.arange(yields) // fields)
    history.write_csv(folder / "yields.csv", **brazilian)
    history.write_excel(folder / "yields.xlsx")
    history.write_parquet(folder / "yields.parquet")


def load(folder: Path) -> None:
    """Runs in a process of its own, so that imports count and the peak is its own."""
    from canefront.errors import InputError
    from canefront.inputs.fleet_changes import season_fleet
    from canefront.inputs.ingest import ingest
    from canefront.inputs.link import link_inputs
    from canefront.pipeline.prepare import open_run
    from canefront.settings.load import load_settings

    with open_run(folder, load_settings(folder)) as context:
        if errors := [found for found in ingest(context).findings if found.severity == "error"]:
            raise InputError(errors)
        changes = context.warehouse.frame("FROM clean.fleet_changes")
        link_inputs(context, season_fleet(context.settings, changes), context.today)
        warehouse = context.warehouse
        warehouse.save(folder / "warehouse.duckdb")
        joined = "SELECT count(*) FROM linked.{} SEMI JOIN linked.fields USING (field_id)"
        counts = [warehouse.value(joined.format(name)) for name in ("polygons", "yields")]
    print(json.dumps([*counts, peak_mb()]))


def peak_mb() -> float:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=10_000)
    parser.add_argument("--yields", type=int, default=100_000)
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--load", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.write:
        return write_files(given.write, given.fields, given.yields)
    if given.load:
        return load(given.load)
    again = [sys.executable, *sys.argv]
    print("| Files | Polygons | Yield rows | Seconds | Peak MB |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([*again, "--write", scratch], check=True)
        for case, files in CASES.items():
            Path(scratch, "mill.toml").write_text(SETTINGS.format(*MILL, *files), "utf-8")
            Path(scratch, "warehouse.duckdb").unlink(missing_ok=True)
            started = time.perf_counter()
            output = subprocess.check_output([*again, "--load", scratch])
            seconds = time.perf_counter() - started
            polygons, rows, peak = json.loads(output.splitlines()[-1])
            print(f"| {case} | {polygons:,} | {rows:,} | {seconds:.1f} | {peak:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
