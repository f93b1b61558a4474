"""The basins or districts that the bulletin reports on.

[regions]
file = "basins.gpkg"    # GeoJSON, GeoPackage or a zipped shapefile, in any CRS
id_field = "CODE"       # default: a field named like an id or a code
name_field = "NAME"     # default: a field named like a name
"""

from dryline.core.options import MonitorPath, Section


class RegionsConfig(Section):
    file: MonitorPath
    id_field: str | None = None
    name_field: str | None = None
    # Needed only where the file holds several layers of polygons.
    layer: str | None = None
    # Needed only where the file does not state its own, such as "EPSG:27700".
    crs: str | None = None
