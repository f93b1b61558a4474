"""NetCDF, GRIB and rasters give cubes of raw numbers, whose meaning is settled in one way."""

from contextlib import ExitStack

from dryline.readers.fields import FoundVariable, Request
from dryline.readers.files import File
from dryline.readers.gauges.cds import land_stations_netcdf
from dryline.readers.grids.cube import Cube
from dryline.readers.grids.grib import grib_cubes
from dryline.readers.grids.meaning import cube_fields
from dryline.readers.grids.netcdf import netcdf_cubes, open_netcdf
from dryline.readers.tables.series import table_fields


def grid_fields(file: File, request: Request, stack: ExitStack) -> list[FoundVariable]:
    cubes: list[Cube]
    if file.kind == "grib":
        cubes = grib_cubes(file, request)
    elif file.kind == "raster":
        from dryline.readers.grids.rasters import raster_cubes  # GDAL is slow to load

        cubes = raster_cubes(file, request)
    else:
        # A file with a single time is looked at twice, and opening it is most of the work.
        if file.path not in request.opened:
            request.opened[file.path] = stack.enter_context(open_netcdf(file))
            stack.callback(request.opened.pop, file.path)
        dataset = request.opened[file.path]
        if "observation_value" in dataset:
            tables = land_stations_netcdf(file.label, dataset)
            return [field for table in tables for field in table_fields(table, request)]
        cubes = netcdf_cubes(file, dataset, request)
    return [field for cube in cubes for field in cube_fields(cube, request)]
