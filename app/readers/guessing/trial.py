"""A first reading of guessed inputs, for what they tell about the mill."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import shapely
from pyproj.exceptions import ProjError

from canefront.columns.field_inputs import Lenient
from canefront.errors import Finding
from canefront.geo.project import WGS84, to_wgs84
from canefront.messages import Message
from canefront.readers.context import Context
from canefront.readers.guessing.guess import Guess
from canefront.readers.guessing.headers import spellings
from canefront.readers.layers.read import all_layers, read_polygons
from canefront.readers.rain.read import read_rain
from canefront.readers.tables.read import read_table
from canefront.readers.words import folded
from canefront.settings.sources import FieldSource, PolygonSource, TableSource

_DOUBT = re.compile("ambiguous|unread|zero_estimate|tonnes_disagree|filled_down|no_readings")


@dataclass
class Trial:
    fields: int = 0
    area_ha: float = 0
    tonnes: float = 0
    # Latitude and longitude of the middle of the fields.
    centre: tuple[float, float] | None = None
    cuts_all_year: bool = False
    has_places: bool = False


def try_inputs(project_dir: Path, guesses: dict[str, Guess]) -> Trial:
    """Reads each guessed input to learn about the mill, and adds any errors to its guess."""
    trial, register = Trial(), None
    fields, actuals = guesses.get("fields"), guesses.get("actuals")
    context = Context()
    if fields and actuals and "sheet" not in fields.settings:
        context = Context(register_files=tuple(f for f in fields.files if f in actuals.files))
    if fields and actuals and fields.grids is actuals.grids:
        context = Context(actuals_in_register=True)
    for name, guess in guesses.items():
        settings = guess.settings | {"columns": settled_columns(guess)}
        if name == "polygons":
            source = PolygonSource.model_validate(settings)
            trial.centre, trial.has_places = _centre(project_dir, source, guess), True
            if trial.centre is None:
                continue
            loaded = read_polygons(project_dir, source, *trial.centre, context)
            register = loaded.clean.with_columns(pl.col("area_ha").fill_null(pl.col("measured_ha")))
        elif name == "rain":
            loaded = read_rain(project_dir, TableSource.model_validate(guess.settings), context)
        else:
            if name == "fields" and (positions := guesses.get("positions")):
                settings["positions"] = positions.settings | {"columns": positions.columns}
            model = FieldSource if name == "fields" else TableSource
            loaded = read_table(project_dir, model.model_validate(settings), guess.table, context)
            if name == "fields":
                register = loaded.clean
                trial.has_places |= register["lat"].count() > 0
        doubts = [f for f in loaded.findings if f.severity == "error" or _DOUBT.match(f.check)]
        guess.findings = list(dict.fromkeys(guess.findings + doubts))
    if register is None:
        return trial
    cane = register.filter(pl.col("land_use").fill_null("mill") == "mill")
    if cane["area_ha"].count():
        cane = cane.filter(pl.coalesce("area_ha", "tonnes") > 0)
    tonnes = pl.coalesce("tonnes", pl.col("tch") * pl.col("area_ha")).sum()
    trial.fields, trial.area_ha, trial.tonnes = cane.select(
        pl.len(), pl.col("area_ha").sum(), tonnes
    ).row(0)
    in_degrees = cane.filter(pl.col("lat").abs() <= 90, pl.col("lon").abs() <= 180)
    if trial.centre is None and in_degrees.height:
        trial.centre = in_degrees.select(pl.col("lat", "lon").median()).row(0)
    # A mill with a season stands still for three months or more.
    months = np.bincount(cane["last_cut_date"].drop_nulls().dt.month(), minlength=13)[1:]
    quietest = (months + np.roll(months, 1) + np.roll(months, 2)).min()
    trial.cuts_all_year = bool(months.sum() >= 24 and quietest > 0.05 * months.sum())
    return trial


def settled_columns(guess: Guess) -> dict[str, str]:
    """The guessed headers to write into mill.toml.

    A lenient column that its header finds is left out, since naming it would make it strict.
    """
    # The files of rain may each have another layout, which no one mapping would fit.
    if guess.table.name == "rain":
        return {}
    lenient = {c.name: spellings(c) for c in guess.table.columns if isinstance(c, Lenient)}
    return {n: h for n, h in guess.columns.items() if folded(h) not in lenient.get(n, ())}


def _centre(project_dir: Path, source: PolygonSource, guess: Guess) -> tuple[float, float] | None:
    centres = []
    for layer in all_layers(project_dir, source)[0]:
        with np.errstate(invalid="ignore"):
            corners = shapely.bounds(layer.shapes)[:, :2]
        corners = corners[np.isfinite(corners).all(axis=1)]
        if not len(corners):
            continue
        try:
            middle = shapely.points([np.median(corners, axis=0)])
            lon, lat = shapely.get_coordinates(to_wgs84(middle, layer.crs or WGS84))[0]
        except ProjError:
            lon = lat = np.inf
        if abs(lat) <= 90 and abs(lon) <= 180:
            centres.append((lat, lon))
        elif not any(finding.check == "missing_crs" for finding in guess.findings):
            message = Message("readers.no_fitting_crs")
            guess.findings.append(Finding("error", "missing_crs", message, file=layer.file))
    if not centres:
        return None
    lat, lon = np.median(centres, axis=0).tolist()
    return lat, lon
