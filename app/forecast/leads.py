"""How far ahead of its sugar curve each field is, from samples and from this season's loads.

A field's lead fades with time. So a ripe field has less to gain by waiting than its curve says, and
a green one has more. Leads are a Gaussian process: fields of one farm, variety and age share a part
of theirs, and the readings themselves show how large that part is and how much of them is noise.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from canefront.forecast.additive import Numbers

# A lead falls to 37% in this time. It is assumed.
FADING_DAYS = 60
# A reading is compared with the others of about this many days either side.
COMPARED_DAYS = 14
# A reading counts as at most this far from the median, since more is probably a typing error.
LARGEST_KG_PER_T = 30
# The offset between samples and loads is estimated once this many fields have a sample that loads
# followed within this many days.
FEWEST_PAIRS, PAIRED_DAYS = 8, 35
# Only a group's latest readings count, which bounds the work on a very large farm.
MOST_IN_A_GROUP = 300
# A source with less trust than this cannot be told from noise, and is not believed at all.
LEAST_TRUST = 0.2
# The candidates for the share of the readings' variance that is real, and for the share of that
# which similar fields have in common. All are equally likely until the readings say otherwise.
_TRUSTS = np.linspace(0, 0.9, 10)
_SHARED = np.array([0.3, 0.6, 0.9])

LEADS = pl.Schema(
    {
        "field": pl.String(),
        "lead_kg_per_t": pl.Float64(),
        "lead_date": pl.Date(),
        "lead_basis": pl.String(),
    }
)


@dataclass(frozen=True)
class Leads:
    by_field: pl.DataFrame
    # By source, the share of the differences between its readings that is taken to be real.
    trust: dict[str, float]
    # How much higher samples read than loads. None until enough fields have both.
    offset_kg_per_t: float | None
    pairs: int


class _Group(NamedTuple):
    """The readings of the fields of one farm, variety and age."""

    fields: np.ndarray
    days: Numbers
    sources: np.ndarray
    departures: Numbers

    def only(self, kept: np.ndarray) -> "_Group":
        return _Group(*(column[kept] for column in self))

    def alike(self, shared: float | Numbers) -> Numbers:
        """The correlation of the true leads at each pair of readings, for each share given."""
        same_field = self.fields[:, None] == self.fields
        fading = faded(self.days[:, None] - self.days)
        return fading * np.where(same_field, 1, np.asarray(shared)[..., None, None])


def faded(days: Numbers) -> Numbers:
    """Returns the share of a lead that is left this many days from its date."""
    return np.exp(-np.abs(days) / FADING_DAYS)


def lead_on_day(cane: pl.DataFrame) -> Numbers:
    """Each row's lead on its `date`, in kg/t. Cane that has no lead gets 0."""
    if "lead_date" not in cane.columns or cane["lead_date"].null_count() == cane.height:
        return np.zeros(cane.height)
    days = (cane["date"] - cane["lead_date"]).dt.total_days().fill_null(0).to_numpy()
    return cane["lead_kg_per_t"].fill_null(0).to_numpy() * faded(days)


def find_leads(readings: pl.DataFrame, fields: pl.DataFrame) -> Leads:
    """Estimates each field's lead from the readings.

    `readings` has field, source, date and departure, which is kg/t above the field's curve.
    `fields` has field, farm, variety, block and growing_since.
    """
    # Without farms, a field's block is the best sign of which land is alike.
    kind = pl.struct(
        pl.coalesce("farm", "block", "field"), "variety", pl.col("growing_since").dt.truncate("1mo")
    )
    fields = fields.select("field", group=kind.rank("dense"))
    offset, pairs = _offset(readings)
    rows = (
        _compared(readings, offset)
        .join(fields, "field")
        .sort("group", "date", "field", "source")
        .group_by("group", maintain_order=True)
        .tail(MOST_IN_A_GROUP)
    )
    days = pl.col("date").cast(pl.Int32)
    table = _Group(*(c.to_numpy() for c in rows.select("field", days, "source", "departure")))
    numbers, starts = np.unique(rows["group"].to_numpy(), return_index=True)
    groups = [table.only(places) for places in np.split(np.arange(rows.height), starts[1:])]
    trust, shared = _reliability(groups)
    members = dict(fields.group_by("group").agg("field").iter_rows())
    leads = [
        lead
        for number, group in zip(numbers, groups, strict=True)
        for lead in _leads_in(group, members[number], trust, shared)
    ]
    by_field = pl.DataFrame(leads, {**LEADS, "lead_date": pl.Int32()}, orient="row")
    return Leads(by_field.cast(LEADS).sort("field"), trust, offset, pairs)


def _offset(readings: pl.DataFrame) -> tuple[float | None, int]:
    """Returns how much higher samples read than loads, and the number of fields with both.

    The offset is the median by which a field's last sample exceeds the loads that followed it.
    """
    samples, loads = (readings.filter(source=source) for source in ("samples", "loads"))
    waited = (pl.col("date_load") - pl.col("date")).dt.total_days()
    gaps = (
        samples.join(loads, "field", suffix="_load")
        .filter(waited.is_between(0, PAIRED_DAYS))
        .filter(pl.col("date") == pl.col("date").max().over("field"))
        .group_by("field")
        .agg(gap=(pl.col("departure") - pl.col("departure_load")).mean())["gap"]
    )
    return (float(np.median(gaps.to_numpy())) if len(gaps) >= FEWEST_PAIRS else None), len(gaps)


def _compared(readings: pl.DataFrame, offset: float | None) -> pl.DataFrame:
    """Takes from each reading what those of the same weeks have in common, such as a wet spell.

    Until the offset is known, samples are compared only with samples, and loads with loads.
    """
    departure = pl.col("departure")
    if offset is None:
        scales = readings.partition_by("source")
    else:
        scales = [readings.with_columns(departure - offset * (pl.col("source") == "samples"))]
    compared = []
    for rows in scales:
        middle = departure.median()
        rows = rows.with_columns(
            departure.clip(middle - LARGEST_KG_PER_T, middle + LARGEST_KG_PER_T)
        )
        days, turn = np.unique(rows["date"].cast(pl.Int32).to_numpy(), return_inverse=True)
        near = np.exp(-0.5 * ((days[:, None] - days) / COMPARED_DAYS) ** 2)
        usual = near @ np.bincount(turn, rows["departure"].to_numpy()) / (near @ np.bincount(turn))
        compared.append(rows.with_columns(departure - usual[turn]))
    return pl.concat(compared)


def _reliability(groups: list[_Group]) -> tuple[dict[str, float], float]:
    """Each source's trust, and the share of a lead that similar fields have in common.

    Real leads show as agreement between similar fields, and between a field's repeated readings.
    """
    trust, shares, counts = {}, [], []
    for source in sorted({name for group in groups for name in group.sources}):
        spectra, squares = [], []
        for group in (whole.only(whole.sources == source) for whole in groups):
            if len(group.days):
                values, vectors = np.linalg.eigh(group.alike(_SHARED))
                spectra.append(values)
                squares.append((group.departures @ vectors) ** 2)
        spectrum, square = np.hstack(spectra), np.hstack(squares)
        count = spectrum.shape[1]
        variances = 1 + _TRUSTS[:, None, None] * (spectrum - 1)
        # The log likelihood of each pair of candidates, with the readings' scale integrated out.
        fit = -0.5 * (np.log(variances).sum(2) + count * np.log((square / variances).sum(2) + 1))
        chance = np.exp(fit - fit.max())
        likely = round(float(np.average(_TRUSTS, weights=chance.sum(1))), 3)
        trust[source] = likely if likely >= LEAST_TRUST else 0.0
        shares.append(np.average(_SHARED, weights=chance.sum(0)))
        counts.append(count * trust[source] + 1e-9)
    return trust, round(float(np.average(shares, weights=counts)), 3)


def _leads_in(
    group: _Group, members: list[str], trust: dict[str, float], shared: float
) -> list[tuple[str, float, int, str]]:
    """The lead of each of a group's fields on the day of the group's latest reading."""
    noise = [1 / max(trust[source], 1e-6) - 1 for source in group.sources]
    weights = np.linalg.solve(group.alike(shared) + np.diag(noise), group.departures)
    latest = int(group.days.max())
    weights *= faded(latest - group.days)
    own = np.array(members, dtype=object)[:, None] == group.fields
    leads = np.where(own, 1, shared) @ weights
    basis = dict(zip(group.fields, group.sources, strict=True))
    return [
        (field, round(float(lead), 2), latest, basis.get(field, "similar fields"))
        for field, lead in zip(members, leads, strict=True)
    ]
