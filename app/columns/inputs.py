"""Each input, declared once.

Its setting, template, ingest, linking, guessing, checks, reconciliation and reference all follow
from here. It lies below the settings, since they are built from it.

To add an input:

1. Declare its columns as a `Table` in this package, with the headers that mills use.
2. Add a line to `INPUTS`.
3. Give each quantity a range in `ranges.py`, unless its unit has one. Mark the dates of past events
   with `past=True`, and give the input a `key` if one row can replace another.
4. Read `linked.NAME` in a script. Its `field` and `front` come matched, as `field_id` and
   `front_id`. If a row may go unused, make `derived.NAME_outcomes` to say why.
"""

from dataclasses import dataclass
from typing import Literal

from canefront.columns.actuals import ACTUALS
from canefront.columns.declare import Table
from canefront.columns.field_inputs import FIELDS, POLYGONS, YIELDS
from canefront.columns.fleet_changes import FLEET_CHANGES
from canefront.columns.plan_inputs import (
    DISTANCES,
    ESTIMATES,
    ORDERS,
    OUTAGES,
    SPRAYINGS,
    STOPS,
    WHEREABOUTS,
    WINDOWS,
)
from canefront.columns.rain import RAIN
from canefront.columns.samples import SAMPLES
from canefront.columns.seed import ACCEPTED_FIELDS, SEED_CANE
from canefront.columns.suppliers import QUOTAS


@dataclass(frozen=True)
class Input:
    table: Table
    # For its section of mill.toml.
    description: str
    # A layer or a register defines the fields, to which the other inputs are linked. History may
    # name fields that are no more. A nightly input's folder is empty until there is news.
    kind: Literal["layer", "register", "history", "standing", "nightly"]
    # `init` takes a file for this input only if it has one of these, besides the required columns.
    telling: tuple[str, ...] = ()
    # Of the rows that are alike in these columns, only one counts. Empty stands for all columns.
    key: tuple[str, ...] = ()
    # Where its headers are too like another input's, `init` goes by this pattern in a file's name.
    file_name: str | None = None

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def defines_fields(self) -> bool:
        return self.kind in ("layer", "register")

    @property
    def sets_faults_aside(self) -> bool:
        """True if a night goes on without the input's bad rows. The register and rules stop it."""
        return self.kind in ("history", "nightly")

    @property
    def past_dates(self) -> list[str]:
        """The columns that say when something happened, and so cannot lie in the future."""
        return [column.name for column in self.table.columns if column.past]

    def has(self, column: str) -> bool:
        return any(declared.name == column for declared in self.table.columns)


_FIELD = ("farm", "zone", "field")
INPUTS = (
    Input(POLYGONS, "The shapes of the fields.", "layer"),
    Input(
        FIELDS,
        "The field register.",
        "register",
        ("area_ha", "tonnes", "tch", "variety", "cycle", "cut_number", "last_cut_date"),
    ),
    Input(YIELDS, "Past harvests.", "history", ("season", "harvest_date")),
    Input(
        WINDOWS,
        "The mill's own windows and scores.",
        "standing",
        ("score",),
        key=(*_FIELD, "block", "variety", "month", "start", "end"),
    ),
    Input(DISTANCES, "Measured road distances.", "standing", key=("origin", "destination")),
    Input(
        QUOTAS,
        "Least and most cane of owners.",
        "standing",
        ("min_t", "max_t", "min_share", "max_share"),
    ),
    Input(ACTUALS, "What was really cut.", "nightly", key=(*_FIELD, "date", "front", "sent_on")),
    Input(ESTIMATES, "Revised yield estimates.", "nightly", ("sent_on",), key=(*_FIELD, "sent_on")),
    Input(RAIN, "Rain: past years, this season and a forecast.", "history"),
    Input(STOPS, "Rain and mill stops.", "nightly"),
    Input(OUTAGES, "Harvesters and trucks out of service.", "nightly", ("harvesters", "trucks")),
    Input(
        FLEET_CHANGES,
        "Harvesters, fronts and trucks that come, go or are lent.",
        "nightly",
        ("to_front",),
    ),
    Input(WHEREABOUTS, "Where the fronts are.", "nightly"),
    Input(ORDERS, "The planner's own orders.", "nightly"),
    Input(SPRAYINGS, "Ripeners sprayed.", "nightly", ("product",)),
    Input(
        SAMPLES,
        "The lab's samples of standing cane.",
        "nightly",
        ("sugar_kg_per_t", "brix_percent"),
        file_name="sample|amostra|muestr|pre.?analis|maturacao",
    ),
    Input(
        SEED_CANE, "Cane kept for seed.", "nightly", file_name="seed.?cane|reserva.*(mud|semill)"
    ),
    Input(
        ACCEPTED_FIELDS,
        "Fields accepted for replanting.",
        "nightly",
        file_name=r"to.replant|^replanting\.",
    ),
)
