"""How mill.toml names an input file, and settles what the file leaves open."""

import codecs
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator


class Source(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    file: str | list[str] = Field(
        min_length=1, description="A file, a folder or a glob, or a list of them"
    )
    encoding: str | None = Field(default=None, description='Text encoding, such as "cp1252"')
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark")
    date_order: Literal["dmy", "mdy"] | None = Field(
        default=None, description="Whether 01/02/2026 starts with the day or the month"
    )
    columns: dict[str, str | list[str]] = Field(
        default_factory=dict,
        description='The header of each column; a list for an id over several, "" to read none',
    )
    values: dict[str, dict[str, str | bool | int | float]] = Field(
        default_factory=dict,
        description='For each column, what the words in the file mean; "" is a blank',
    )
    attributes: dict[str, str] = Field(
        default_factory=dict,
        description='Further columns of the fields to set limits on, as in { slope = "DECLIVE" }',
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError('not an encoding; try "utf-8", "utf-16" or "cp1252"') from None
        return name and codecs.lookup(name).name


class TableSource(Source):
    """A table in CSV, Excel or Parquet."""

    sheet: str | list[str] | None = Field(
        default=None, description="The sheet or sheets of a workbook"
    )
    header_row: int | None = Field(default=None, ge=1, description="The row that holds the headers")
    delimiter: str | None = Field(
        default=None, min_length=1, max_length=1, description="The character between cells"
    )


class PolygonSource(Source):
    """Shapes in a shapefile, GeoPackage, GeoJSON, GeoParquet, KML or KMZ."""

    layer: str | list[str] | None = Field(
        default=None, description="The layer or layers of a GeoPackage"
    )
    crs: str | None = Field(default=None, description='Coordinate system, such as "EPSG:31982"')
    swap_axes: bool = Field(default=False, description="Whether the file has north before east")
    max_distance_km: float = Field(
        default=150,
        gt=0,
        description="A field farther than this from the mill is taken as misplaced",
    )
