"""How mill.toml names an input, and settles what its file leaves open."""

import codecs
import re
from datetime import date
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from canefront.messages import Message

Cell = str | bool | int | float | date
_PASSWORD = re.compile(r"://[^/@:]*:[^@]*@|(password|passwd|pwd)(=|%3d)", re.IGNORECASE)


class Source(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    file: str | list[str] = Field(
        default="", min_length=1, description="A file, a folder or a glob, or a list of them"
    )
    encoding: str | None = Field(default=None, description='Text encoding, such as "cp1252"')
    decimal: Literal[".", ","] | None = Field(
        default=None, description='The decimal mark, "." or ","'
    )
    date_order: Literal["dmy", "mdy"] | None = Field(
        default=None,
        description='Whether 01/02/2026 starts with the day, "dmy", or the month, "mdy"',
    )
    time_zone: str | None = Field(
        default=None,
        description='The zone of times that name none, such as "UTC"; else the mill\'s',
    )
    columns: dict[str, str | list[str]] = Field(
        default_factory=dict,
        description='The header of each column; a list for an id over several, "" to read none',
    )
    values: dict[str, dict[str, str | bool | int | float]] = Field(
        default_factory=dict,
        description='For each column, what the words in the file mean; "" is a blank',
    )
    units: dict[str, str] = Field(
        default_factory=dict, description='The unit of each column, as in { tonnes = "kg" }'
    )
    where: dict[str, Cell | list[Cell] | dict[Literal["not"], Cell | list[Cell]]] = Field(
        default_factory=dict,
        description='The rows to read, by header or column, as in { EMPRESA = ["A", "B"], STATUS'
        ' = { not = "X" } }. It is never SQL',
    )
    fill_down: list[str] = Field(
        default_factory=list, description="Columns in which a blank repeats the cell above"
    )
    ignore: list[str] = Field(
        default_factory=list, description="Headers that are neither read nor warned of"
    )
    attributes: dict[str, str] = Field(
        default_factory=dict,
        description='Further columns of the fields to set limits on, as in { slope = "DECLIVE" }',
    )
    zero_estimate: Literal["unknown", "no cane"] | None = Field(
        default=None,
        description='Whether an estimate of 0 t is "unknown", and filled in, or "no cane"',
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError(Message("settings.encoding")) from None
        return name and codecs.lookup(name).name

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo(name or "UTC")
        except (KeyError, ValueError, OSError):
            raise ValueError(Message("settings.time_zone")) from None
        return name

    @field_validator("fill_down", "ignore", mode="before")
    @classmethod
    def _listed(cls, names: Any) -> Any:
        return [names] if isinstance(names, str) else ["farm"] if names is True else names

    @model_validator(mode="before")
    @classmethod
    def _without_blank_file(cls, given: Any) -> Any:
        """Drops a blank `file`, which the published settings of a query have."""
        blank = isinstance(given, dict) and given.get("file") == ""
        return {key: value for key, value in given.items() if key != "file"} if blank else given

    @model_validator(mode="after")
    def _has_origin(self) -> Self:
        if not self.file:
            raise ValueError(Message("settings.needs_file"))
        return self


class TableSource(Source):
    """A table in a file, or the answer to a query."""

    sheet: str | list[str] | None = Field(
        default=None, description="The sheet or sheets of a workbook"
    )
    header_row: int | None = Field(default=None, ge=1, description="The row that holds the headers")
    delimiter: str | None = Field(
        default=None, min_length=1, max_length=1, description="The character between cells"
    )
    query: str | None = Field(default=None, description="A SELECT to run, in place of `file`")
    database: str | None = Field(
        default=None, description="Where to run it: an SQLAlchemy URL with no password"
    )
    query_timeout_s: int = Field(
        default=300, gt=0, le=86_400, description="A query is given up after this long"
    )
    password_env: str | None = Field(
        default=None, description="The environment variable that holds the password"
    )
    password_secret: str | None = Field(
        default=None, description="The Prefect Secret block that holds the password"
    )

    # A fault of one setting would be shown with its value, so the URL is checked here.
    @model_validator(mode="after")
    def _has_origin(self) -> Self:
        if _PASSWORD.search(self.database or ""):
            raise ValueError(Message("settings.password_in_database"))
        if bool(self.file) == bool(self.query) or bool(self.query) != bool(self.database):
            raise ValueError(Message("settings.file_or_query"))
        return self


class FieldSource(TableSource):
    """The field table."""

    crs: str | None = Field(
        default=None, description="The system of positions in metres; else the mill's UTM zone"
    )
    positions: TableSource | None = Field(
        default=None, description="A table of `farm`, `lat` and `lon`, for fields with no position."
    )

    @field_validator("positions", mode="before")
    @classmethod
    def _named_by_file(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given


class PolygonSource(Source):
    """Shapes in a shapefile, GeoPackage, File Geodatabase, GeoJSON, GeoParquet, GML, KML or KMZ."""

    layer: str | list[str] | None = Field(
        default=None, description="The layer or layers of a GeoPackage, geodatabase or GML file"
    )
    crs: str | None = Field(default=None, description='Coordinate system, such as "EPSG:31982"')
    swap_axes: bool = Field(default=False, description="Whether the file has north before east")
    max_distance_km: float = Field(
        default=150,
        gt=0,
        description="A field farther than this from the mill is taken as misplaced",
    )
