"""What a reader needs to know of the project, besides the input's own settings."""

from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatch
from pathlib import PurePosixPath
from typing import Self

from canefront.readers.files import names_in
from canefront.settings.project import Settings
from canefront.settings.sources import TableSource


@dataclass(frozen=True)
class Context:
    """The project's settings that affect how any input is read.

    With the defaults, times stay as written and UTM positions need `crs`.
    """

    # Latitude and longitude.
    mill: tuple[float, float] | None = None
    max_distance_km: float = 150
    time_zone: str | None = None
    day_starts_h: int = 0
    season_start: date | None = None
    adds_repeated_actuals: bool = False
    has_polygons: bool = False
    # Whether every file of the actuals is the field register.
    actuals_in_register: bool = False
    # The register's files, as mill.toml names them, that the actuals name among their own.
    register_files: tuple[str, ...] = ()

    @property
    def register_in_actuals(self) -> bool:
        return self.actuals_in_register or bool(self.register_files)

    def is_register(self, file: str) -> bool:
        """Whether this file of the actuals, or this sheet of one, is the field register."""
        return self.actuals_in_register or any(
            fnmatch(file, name) or file.startswith((f"{name}/", f"{name} [")) or file == name
            for name in self.register_files
        )

    @classmethod
    def of(cls, settings: Settings) -> Self:
        inputs = settings.inputs
        polygons, fields, actuals = inputs.polygons, inputs.fields, inputs.actuals
        tables = [(each.file, each.query, each.sheet) for each in (fields, actuals) if each]
        return cls(
            mill=(settings.mill.latitude, settings.mill.longitude),
            max_distance_km=polygons.max_distance_km if polygons else settings.checks.max_haul_km,
            time_zone=settings.mill.time_zone,
            day_starts_h=settings.nightly.day_starts_h,
            season_start=settings.season.start,
            adds_repeated_actuals=settings.replanning.repeated_actuals == "add",
            has_polygons=polygons is not None,
            actuals_in_register=len(tables) == 2 and tables[0] == tables[1],
            register_files=_shared_files(fields, actuals),
        )


def _shared_files(fields: TableSource | None, actuals: TableSource | None) -> tuple[str, ...]:
    if fields is None or actuals is None or fields.sheet != actuals.sheet:
        return ()
    own, others = (
        [PurePosixPath(name.strip().replace("\\", "/")).as_posix() for name in names_in(source)]
        for source in (fields, actuals)
    )
    return tuple(name for name in own if name in others)


NO_CONTEXT = Context()
