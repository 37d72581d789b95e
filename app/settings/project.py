"""All of mill.toml."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, create_model, field_validator, model_validator

from canefront.columns.inputs import INPUTS
from canefront.messages import Message
from canefront.settings.cane import Blocks, Checks, Windows
from canefront.settings.currency import in_own_currency
from canefront.settings.fleet import Fleet, Front, Harvest, Haul, Moves
from canefront.settings.limits import CaneLimit, Suppliers
from canefront.settings.nightly import Nightly
from canefront.settings.planning import Costs, Replanning, Solver
from canefront.settings.publishing import Alerts, PublishingSettings
from canefront.settings.rain import Rain
from canefront.settings.replanting import Replanting
from canefront.settings.report import ReportSettings
from canefront.settings.season import Demand, Mill, Season, Vinasse
from canefront.settings.section import Section, optional
from canefront.settings.sources import FieldSource, PolygonSource, TableSource
from canefront.settings.studies import Scenarios, StudySettings
from canefront.settings.sugar import Sugar
from canefront.settings.yields import Yields

_SOURCES = {"layer": PolygonSource, "register": FieldSource}


class _Inputs(Section):
    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    @model_validator(mode="after")
    def _has_fields(self) -> Self:
        if self.polygons is None and self.fields is None:
            raise ValueError(Message("settings.no_fields"))
        return self


if TYPE_CHECKING:
    Inputs = _Inputs
else:
    Inputs = create_model(
        "Inputs",
        __base__=_Inputs,
        **{
            declared.name: (
                _SOURCES.get(declared.kind, TableSource) | None,
                Field(None, description=declared.description),
            )
            for declared in INPUTS
        },
    )


class Settings(Section):
    mill: Mill = Field(description="The mill's name and position.")
    season: Season = Field(
        description="The dates of the harvest, and how much of its time can be worked."
    )
    demand: Demand = Field(
        description="What the mill crushes, of hand-cut and machine-cut cane together."
    )
    fleet: Fleet = Field(description="Trucks and lowboys.")
    fronts: list[Front] = Field(min_length=1, description="One table for each harvest front.")
    inputs: Inputs = Field(description="The mill's files.")
    yields: Yields = optional(
        Yields, "How the tonnes are forecast for fields that have no estimate."
    )
    blocks: Blocks = optional(Blocks, "How fields are grouped into blocks.")
    windows: Windows = optional(Windows, "When cane may be cut, and when is best.")
    harvest: Harvest = optional(
        Harvest, "How fast a harvester cuts. The register may give a field its own figures."
    )
    haul: Haul = optional(Haul, "How long a truck's round trip takes, and what it carries.")
    moves: Moves = optional(Moves, "Moving a front between blocks.")
    vinasse: Vinasse = optional(Vinasse, "Land to clear for vinasse.")
    suppliers: Suppliers = optional(Suppliers, "Terms for contracted cane.")
    limits: dict[str, CaneLimit] = Field(
        {}, description="The mill's own limits: [limits.NAME] holds a range for each period's cane."
    )
    rain: Rain = optional(Rain, "How rain shuts the ground. Needs `[inputs.rain]`.")
    costs: Costs = optional(Costs, "Prices, in the mill's currency.")
    solver: Solver = optional(Solver, "What the optimiser aims for, and how long it searches.")
    replanning: Replanning = optional(Replanning, "How far a night may change the last plan.")
    nightly: Nightly = optional(
        Nightly, "How each night's files are taken, and how long a night may run."
    )
    checks: Checks = optional(Checks, "What counts as implausible.")
    report: ReportSettings = optional(ReportSettings, "The report and the workbook.")
    publishing: PublishingSettings = optional(
        PublishingSettings, "When a plan goes live, and how many runs are kept."
    )
    alerts: Alerts = optional(Alerts, "Who is told how a night ended.")
    sugar: Sugar = optional(Sugar, "Sugar and its price.")
    studies: StudySettings = optional(
        StudySettings, "The effort, prices and assumptions of the studies."
    )
    replanting: Replanting = optional(Replanting, "Ploughing out and planting, for `replant`.")
    scenarios: Scenarios = Field({}, description="What-if cases: [scenarios.NAME] holds overrides.")

    @model_validator(mode="before")
    @classmethod
    def _in_own_currency(cls, given: Any) -> Any:
        return in_own_currency(cls, given) if isinstance(given, dict) else given

    @field_validator("fronts")
    @classmethod
    def _distinct(cls, fronts: list[Front]) -> list[Front]:
        counts = Counter(front.id.strip().casefold() for front in fronts)
        if repeated := [name for name, count in counts.items() if count > 1]:
            raise ValueError(Message("settings.repeated_front", fronts=repeated))
        return fronts

    @model_validator(mode="after")
    def _covers_season(self) -> Self:
        length = (self.season.end - self.season.start).days + 1
        months = {(self.season.start + timedelta(day)).month for day in range(length)}
        faults = [
            Message("settings.month_missing", name=name, months=sorted(missing))
            for name, by_month in self.monthly()
            if by_month is not None and (missing := months - set(by_month))
        ]
        if faults:
            raise ValueError(*faults)
        return self

    def monthly(self) -> Iterator[tuple[str, dict[int, float] | None]]:
        """The settings that need a figure for each month of the season, by their dotted names."""
        yield "season.usable_share", self.season.usable_share
        yield "vinasse.min_ha_per_day", self.vinasse.min_ha_per_day
        demand = self.demand
        for name, part in (
            ("", demand),
            (".manual", demand.manual),
            (".mechanical", demand.mechanical),
        ):
            if part:
                yield f"demand{name}.min_t_per_day", part.min_t_per_day
                yield f"demand{name}.max_t_per_day", part.max_t_per_day
