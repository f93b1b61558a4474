"""The states, basins or districts that the bulletin reports on.

[regions]
file = "basins.gpkg"    # GeoJSON, GeoPackage, KML or a zipped shapefile; or a list of files
id_field = "CODE"       # default: a field named like an id or a code
name_field = "NAME"     # default: a field named like a name

[[regions.layers]]      # more regions over the same area
id = "municipalities"
title = { en = "Municipalities", pt = "Municípios" }
file = "municipalities.geojson"
alerts = { lowest_category = "D3" }     # or false
"""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from dryline.core.options import MonitorPath, Name, Section
from dryline.monitor.config.alerts import AlertRules

# One text for all readers, or one for each language.
Title = Annotated[str, Field(min_length=1)] | Annotated[dict[str, str], Field(min_length=1)]


class RegionLayer(Section):
    id: Name
    title: Title | None = None
    file: MonitorPath | Annotated[list[MonitorPath], Field(min_length=1)]
    id_field: str | None = None
    name_field: str | None = None
    # Needed only where the file holds several layers of polygons.
    layer: str | None = None
    # Needed only where the file does not state its own, such as "EPSG:27700".
    crs: str | None = None
    # Put before each id, where another layer has the same ids.
    prefix: str = Field("", pattern=r"^[A-Za-z0-9_-]{0,20}$")
    # What differs here from [alerts]; false for no alert at all.
    alerts: bool | dict[str, Any] = True

    @property
    def files(self) -> list[Path]:
        return self.file if isinstance(self.file, list) else [self.file]

    def read_options(self) -> dict[str, Any]:
        return self.model_dump(include={"id_field", "name_field", "layer", "crs"})

    def rules(self, usual: AlertRules) -> AlertRules | None:
        """The rules of this layer's drought alerts, if it has any."""
        if isinstance(self.alerts, bool):
            return usual if self.alerts else None
        return AlertRules.model_validate(usual.model_dump() | self.alerts)

    @field_validator("alerts", mode="before")
    @classmethod
    def _check_alerts(cls, alerts: Any) -> Any:
        if not isinstance(alerts, bool | dict):
            raise ValueError('give true, false, or settings such as { lowest_category = "D2" }')
        return alerts


class RegionsConfig(RegionLayer):
    """The first layer, which makes up the whole area, and any others."""

    id: Name = "regions"
    layers: tuple[RegionLayer, ...] = ()

    def rules_by_layer(self, usual: AlertRules) -> dict[str | None, AlertRules | None]:
        """By `Region.layer`."""
        return {(one.id if self.layers else None): one.rules(usual) for one in self.every_layer()}

    def every_layer(self) -> list[RegionLayer]:
        return [self, *self.layers]

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        for name, count in Counter(layer.id for layer in self.every_layer()).items():
            if count > 1:
                raise ValueError(f"{count} layers have the id {name!r}")
        return self
