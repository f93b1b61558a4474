"""Run by a release: it saves a drought model, and an outlook that names it by its digest."""

import sys
from pathlib import Path

from dryline.drought import fit_drought, fit_outlook
from dryline.readers import read
from tests.support.monitors import small_grid

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    small_grid().isel(latitude=[1], longitude=[3, 4]).to_netcdf(folder / "grid.nc")
    data = read(folder / "grid.nc", step="monthly")
    drought = fit_drought(data)
    drought.save(folder / "drought")
    fit_outlook(data, drought).save(folder / "outlook")
