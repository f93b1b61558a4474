"""`[people]` and `[[crops]]`: what is counted in each drought category.

[people]
layer = "municipalities"    # default: the last layer of regions
table = "population.csv"    # without it, `field` is one of the layer's own file
id_field = "code"           # the table's column of region ids
field = "population"

[[crops]]
id = "soy"
title = { en = "Soy", pt = "Soja" }
raster = "soy_hectares.tif" # people, or hectares, in each cell
"""

from collections import Counter
from collections.abc import Sequence
from typing import Literal, Self

from pydantic import field_validator, model_validator

from dryline.core.options import MonitorPath, Name, Section
from dryline.monitor.config.regions import Title

PEOPLE = "people"


class Amounts(Section):
    raster: MonitorPath | None = None
    field: str | None = None
    layer: Name | None = None
    table: MonitorPath | None = None
    # Default: the column in which most of the layer's ids are found.
    id_field: str | None = None
    # Needed only where the table leaves open what 1,234 means.
    decimal: Literal[".", ","] | None = None
    # Where the figures are from, such as "IBGE, 2021". Bulletins quote it.
    credit: str | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.raster is None) == (self.field is None):
            raise ValueError("give either a raster, or a field of a table or of the regions' file")
        if self.raster and (self.layer or self.table or self.id_field):
            raise ValueError("a raster needs no layer, table or id_field")
        if self.id_field and not self.table:
            raise ValueError("id_field names a column of the table: give the table too")
        return self


class Crop(Amounts):
    id: Name
    title: Title | None = None

    @field_validator("id")
    @classmethod
    def _not_people(cls, name: str) -> str:
        if name == PEOPLE:
            raise ValueError("people are counted under [people]")
        return name


def check_counted(people: Amounts | None, crops: Sequence[Crop], layers: Sequence[str]) -> None:
    for name, count in Counter(crop.id for crop in crops).items():
        if count > 1:
            raise ValueError(f"{count} [[crops]] have the id {name!r}")
    for who, own in [("[people]", people), *((f"[[crops]] {crop.id}", crop) for crop in crops)]:
        if own and own.field and not layers:
            raise ValueError(f"{who} gives figures by region: add [regions], or use a raster")
        if own and own.layer not in (None, *layers):
            raise ValueError(f"{who} names the layer {own.layer!r}. There are: {', '.join(layers)}")
