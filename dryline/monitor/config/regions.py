"""The basins or districts that the bulletin reports on.

[regions]
file = "basins.gpkg"    # GeoJSON, GeoPackage, KML or a zipped shapefile; or a list of files
id_field = "CODE"       # default: a field named like an id or a code
name_field = "NAME"     # default: a field named like a name
"""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from dryline.core.options import MonitorPath, Section


class RegionsConfig(Section):
    file: MonitorPath | Annotated[list[MonitorPath], Field(min_length=1)]
    id_field: str | None = None
    name_field: str | None = None
    # Needed only where the file holds several layers of polygons.
    layer: str | None = None
    # Needed only where the file does not state its own, such as "EPSG:27700".
    crs: str | None = None

    @property
    def files(self) -> list[Path]:
        return self.file if isinstance(self.file, list) else [self.file]
