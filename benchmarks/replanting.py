"""The figures on replanting in docs/benchmarks.md.

python benchmarks/replanting.py errors RIOPAILA_FOLDER
python benchmarks/replanting.py choice RIOPAILA_FOLDER
"""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from harness import example, parser, print_table
from sugar import LAST_WHOLE_SEASON

from canefront.forecast.held_out import error_of
from canefront.forecast.ratoons import at_cut, forecast_ratoons
from canefront.forecast.records import usable
from canefront.forecast.yields import class_means, fit_yields
from canefront.ploughing.estate import Estate, read_estate
from canefront.ploughing.options import most_cuts_first
from canefront.ploughing.programme import Ploughing, set_up, solve_programme
from canefront.settings.load import load_settings

HELD_OUT = range(LAST_WHOLE_SEASON - 2, LAST_WHOLE_SEASON + 1)
# The last seasons after which the next crop of nearly every field is on record.
CHOSEN_AFTER = range(LAST_WHOLE_SEASON - 4, LAST_WHOLE_SEASON)
DRAWS = 1000


def riopaila(project: Path) -> Estate:
    """The history's varieties come from today's register, so they betray which stands survived."""
    estate = read_estate(project, load_settings(project))
    harvests = usable(estate.harvests.filter(pl.col("cut") >= 1), "tch", "area_ha")
    harvests = harvests.with_columns(variety=pl.lit(None, pl.String)).sort("field", "date")
    return replace(estate, harvests=harvests)


def farm_draws(rows: pl.DataFrame) -> Iterator[np.ndarray]:
    """How often each row counts when the farms are drawn again, with replacement."""
    farms = rows["farm"].fill_null("").rank("dense").to_numpy() - 1
    rng, count = np.random.default_rng(0), int(farms.max()) + 1
    return (rng.multinomial(count, np.full(count, 1 / count))[farms] for _ in range(DRAWS))


def interval(draws: list[float]) -> str:
    low, high = np.nanquantile(draws, (0.05, 0.95))
    return f"{low:+.1f} to {high:+.1f}"


def forecasts(estate: Estate, season: int) -> pl.DataFrame:
    """Each field's first harvest of the season, as four methods forecast it from those before."""
    known, settings = estate.harvests.filter(pl.col("season") < season), estate.settings.yields
    last = known.group_by("field").agg(last_tch=pl.last("tch"))
    unseen = estate.harvests.filter(season=season).unique("field", keep="first").join(last, "field")
    unseen = unseen.sort("field")
    fields = unseen.select("field", "farm", "variety", "area_ha", "cut", next_cut="cut")
    unknown = pl.lit(None, pl.Float64)
    fields = fields.with_columns(age_months=unknown, estimate_tch=unknown)
    fit = forecast_ratoons(known, fields, season, settings.history_seasons)
    assert fit
    cuts, nightly = unseen["cut"].to_numpy(), fit_yields(known, settings)
    return unseen.with_columns(
        replant=np.where(cuts == 1, fit.replanted_tch[:, 0], at_cut(fit.standing_tch, cuts)),
        mean=class_means(known, unseen, settings),
        last="last_tch",
        nightly=nightly.tch(unseen, nightly.usual_age()),
    )


def errors(estate: Estate) -> None:
    methods = ("replant", "mean", "last", "nightly")
    rows = pl.concat([forecasts(estate, season) for season in HELD_OUT])
    names = ("the mean of the cut", "the field's last yield", "the harvest plan's fit")
    seasons, leads = [], {method: [] for method in methods[1:]}
    for crop, which in (("ratoon", pl.col("cut") > 1), ("replanted", pl.col("cut") == 1)):
        crops = rows.filter(which)
        for (season,), part in crops.group_by("season", maintain_order=True):
            found = [error_of((part[m] - part["tch"]).to_numpy(), part["weight"]) for m in methods]
            cells = [f"{e.overall:.1f} ({e.in_season:.1f})" for e in found[:3]]
            bias = np.average(part["replant"] - part["tch"], weights=part["weight"])
            seasons.append([crop, season, part.height, f"{bias:+.1f}", *cells])
        weight = pl.col("weight")
        miss = pl.col(*methods) - pl.col("tch")
        off = crops.select((miss - ((miss * weight).sum() / weight.sum()).over("season")).abs())
        weights = crops["weight"].to_numpy()
        for method in methods[1:]:
            change = (off["replant"] - off[method]).to_numpy()
            draws = [np.average(change, weights=weights * n) for n in farm_draws(crops)]
            mean = np.average(change, weights=weights)
            leads[method].append(f"{mean:+.1f} ({interval(draws)})")
    columns = ["crop", "season", "harvests", "bias of `replant`", "`replant`", *names[:2]]
    print_table(columns, sorted(seasons, key=lambda row: row[:2]))
    columns = ["without the bias, `replant`'s error less that of", "ratoons", "replanted fields"]
    print_table(
        columns, ([name, *cells] for name, cells in zip(names, leads.values(), strict=True))
    )


def as_it_stood(estate: Estate, season: int) -> pl.DataFrame:
    """The fields cut in this season that have a harvest before and after, with those harvests."""
    harvests = estate.harvests.with_columns(
        relative=pl.col("tch") / pl.mean("tch").over("season"),
    ).with_columns(
        before=pl.col("relative").shift().over("field"),
        later_tch=pl.col("tch").shift(-1).over("field"),
        replanted=pl.col("cut").shift(-1).over("field") == 1,
    )
    last = harvests.filter(season=season).unique("field", keep="last")
    places = estate.fields.select("field", "x_km", "y_km", "geometry", "haul_km", "own_block")
    return (
        last.drop_nulls(["before", "later_tch"])
        .join(places, "field")
        .sort("field")
        .with_columns(
            next_cut=pl.col("cut") + 1,
            cut_on="date",
            decided=True,
            marked=False,
            estimate_tch=pl.lit(None, pl.Float64),
        )
    )


def first_choice(ploughing: Ploughing, fill: bool) -> tuple[np.ndarray, np.ndarray]:
    """Whether SCIP, and most cuts first, replant each field at once. `fill` uses all the land."""
    options = ploughing.options
    if fill:
        reward = 1e5 * options.planted_ha()[:, 0]
        future = replace(options.future, value=options.future.value + reward)
        ploughing = replace(ploughing, options=replace(options, future=future))
    at_once = options.column("season") == 0
    by_rule = most_cuts_first(
        options, np.ones(ploughing.groups.height, bool), *[ploughing.max_ha] * 2
    )
    chosen, group = solve_programme(ploughing, 60).choice.chosen, ploughing.fields["group"]
    return at_once[chosen][group], at_once[by_rule][group]


def judged_gain(fields: pl.DataFrame, counts: np.ndarray | int = 1) -> np.ndarray:
    """New cane's t/ha over a ratoon's, by two regressions on the crops that came after the choice.

    A ratoon follows the field's last two yields and its cut. New cane follows their mean.
    """
    last, before, cut = (fields[name].to_numpy() for name in ("relative", "before", "cut"))
    ones, replanted = np.ones(fields.height), fields["replanted"].to_numpy()

    def fitted(among: np.ndarray, *columns: np.ndarray) -> np.ndarray:
        design, root = (
            np.column_stack(columns),
            np.sqrt(among * counts * fields["weight"].to_numpy()),
        )
        target = fields["later_tch"].to_numpy() * root
        return design @ np.linalg.lstsq(design * root[:, None], target)[0]

    return fitted(replanted, ones, last + before) - fitted(
        ~replanted, ones, last, before, np.log(cut)
    )


def choice(estate: Estate) -> None:
    policies, years, table = ("mill", "most cuts", "replant"), [], []
    for season in CHOSEN_AFTER:
        fields, settings = as_it_stood(estate, season), estate.settings
        mill_ha = fields.filter("replanted")["area_ha"].sum()
        calendar = {"start": date(season, 1, 1), "end": date(season, 12, 31)}
        changes = {
            "season": settings.season.model_copy(update=calendar),
            "replanting": settings.replanting.model_copy(update={"max_ha_per_year": mill_ha}),
        }
        then = replace(
            estate,
            settings=settings.model_copy(update=changes),
            fields=fields.drop("later_tch", "replanted"),
            harvests=estate.harvests.filter(pl.col("season") <= season),
        )
        ploughing, area_ha = set_up(then), fields["area_ha"].to_numpy()
        chosen, by_rule = first_choice(ploughing, fill=True)
        free_ha = area_ha @ first_choice(ploughing, fill=False)[0]
        fields = fields.with_columns(
            **dict(zip(policies, (fields["replanted"], by_rule, chosen), strict=True))
        )
        years.append(fields)
        gains = [
            np.average(judged_gain(fields), weights=area_ha * fields[p].to_numpy())
            for p in policies
        ]
        table.append([season, f"{mill_ha:.0f}", *(f"{g:.1f}" for g in gains), f"{free_ha:.0f}"])

    rows = pl.concat(years)
    weights = {policy: (rows["area_ha"] * rows[policy]).to_numpy() for policy in policies}

    def means(counts: np.ndarray) -> dict[str, float]:
        parts = np.split(counts, np.cumsum([year.height for year in years])[:-1])
        gain = np.concatenate([judged_gain(*pair) for pair in zip(years, parts, strict=True)])
        return {policy: float(np.average(gain, weights=weights[policy])) for policy in policies}

    found, draws = means(np.ones(rows.height)), [means(n) for n in farm_draws(rows)]
    table.append(
        ["all", f"{weights['mill'].sum():,.0f}", *(f"{g:.1f}" for g in found.values()), ""]
    )
    columns = ["after the cut of", "ha", "the mill's choice", "most cuts first", "`replant`"]
    print_table([*columns, "ha that it chooses freely"], table)
    mill, rule = (
        f"{found['replant'] - found[policy]:+.1f} t/ha"
        f" ({interval([draw['replant'] - draw[policy] for draw in draws])})"
        for policy in policies[:-1]
    )
    print(f"`replant` gains {rule} against most cuts first, and {mill} against the mill.")


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("what", choices=("errors", "choice"))
    arguments.add_argument("files", type=Path)
    asked = arguments.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        estate = riopaila(example("riopaila", asked.files, Path(folder)))
        {"errors": errors, "choice": choice}[asked.what](estate)
