"""A simulated planet on ERA5's grid: 0.25°, from pole to pole, with longitudes from 0 to 360."""

from dataclasses import dataclass

import numpy as np
import shapely
import xarray as xr
from rasterio import Affine, features
from scipy import ndimage

from benchmarks.monitors import Simulated
from tests.support.monitors import write_regions


@dataclass(frozen=True)
class Planet(Simulated):
    """Its continents have random shapes, and the sea is missing."""

    rows: int = 721
    columns: int = 1440
    land_cells: int = 350_000

    def land(self) -> np.ndarray:
        height = self._smooth(np.random.default_rng(0), 1, degrees=30)[0]
        return height >= np.sort(height, axis=None)[-self.land_cells]

    def divide(self, regions: int) -> None:
        """Countries, which grow from seeds on land."""
        rows, columns = np.nonzero(self.land())
        chosen = np.random.default_rng(0).choice(len(rows), regions, replace=False)
        east = (self._longitudes()[columns[chosen]] + 180) % 360 - 180
        seeds = shapely.multipoints(np.column_stack([east, self._latitudes()[rows[chosen]]]))
        world = shapely.box(-180, -90, 180, 90)
        parts = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=world))
        land = self._outline() & world
        shapes = {f"r{number}": part & land for number, part in enumerate(parts)}
        write_regions(self.folder / "regions.geojson", shapes)

    def add(self, first: str, last: str) -> None:
        data = self.weather(first, last)
        data = data.assign_coords(latitude=self._latitudes(), longitude=self._longitudes())
        data = data.where(xr.DataArray(self.land(), dims=("latitude", "longitude")))
        packing = {"zlib": True, "complevel": 1, "chunksizes": (1, self.rows, self.columns)}
        path = self.folder / "grid" / f"{first}.nc"
        data.to_netcdf(path, encoding=dict.fromkeys(data, packing))

    def wetness(self, rng: np.random.Generator, months: int) -> np.ndarray:
        """Wet and dry months come in patches of about a thousand kilometres."""
        return np.exp(0.6 * self._smooth(rng, months, degrees=10))

    def _outline(self) -> shapely.Geometry:
        from_the_date_line = np.roll(self.land(), self.columns // 2, axis=1)
        corner = Affine(0.25, 0, -180.125, 0, -0.25, 90.125)
        found = features.shapes(from_the_date_line.view("u1"), from_the_date_line, transform=corner)
        land = shapely.union_all([shapely.geometry.shape(shape) for shape, _ in found])
        return land.simplify(0.2)

    def _smooth(self, rng: np.random.Generator, count: int, degrees: int) -> np.ndarray:
        coarse = rng.normal(size=(count, 180 // degrees, 360 // degrees))
        zoom = self.rows / coarse.shape[1], self.columns / coarse.shape[2]
        fields = [
            ndimage.zoom(one, zoom, order=2, mode="grid-wrap", grid_mode=True) for one in coarse
        ]
        return np.stack(fields)

    def _latitudes(self) -> np.ndarray:
        return np.linspace(90, -90, self.rows)

    def _longitudes(self) -> np.ndarray:
        return np.linspace(0, 360, self.columns, endpoint=False)
