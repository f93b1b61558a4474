"""Write a report's page, and its numbers as NetCDF and CSV."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

import dryline
from dryline.reports.page import Report
from dryline.sites import to_grid
from dryline.writers.spreadsheet import write_csv
from dryline.writers.whole import whole_or_not_at_all

# More rows than a spreadsheet opens are left to the NetCDF file.
MOST_ROWS = 1_000_000
_KEYS = ("run", "scenario", "site")


def write_results(folder: Path, report: Report, results: Mapping[str, xr.Dataset]) -> list[Path]:
    """The page takes the name of the first result, and comes first in the list of files."""
    folder.mkdir(parents=True, exist_ok=True)
    files = []
    for name, result in results.items():
        result = result.drop_vars("outline", errors="ignore")
        files.append(folder / f"{name}.nc")
        with whole_or_not_at_all(files[-1]) as draft:
            _for_netcdf(result).to_netcdf(draft)
        for suffix, table in _tables(result).items():
            files.append(folder / f"{name}{suffix}.csv")
            write_csv(table, files[-1], float_format="%.6g")
    report.heading("Numbers")
    report.text(f"Beside this page: {', '.join(file.name for file in files)}.")
    return [report.write(folder / f"{next(iter(results))}.html"), *files]


def _for_netcdf(result: xr.Dataset) -> xr.Dataset:
    if "cell_size" in result.attrs and "site" in result.dims:
        result = to_grid(result)
        if "reason" in result:
            result["reason"] = result["reason"].fillna("no data").astype(str)
    return result.assign_attrs(source=f"Dryline {dryline.__version__}")


def _tables(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    """One table for each further dimension, so that no number is repeated."""
    groups = defaultdict(list)
    for name, values in result.data_vars.items():
        groups[tuple(str(dim) for dim in values.dims if dim not in _KEYS)].append(name)
    tables = {}
    for further, names in groups.items():
        part = result[names]
        if max(part[name].size for name in names) <= MOST_ROWS:
            order = [*(key for key in _KEYS if key in part.dims), *further]
            table = part.to_dataframe(order) if order else part.expand_dims("row").to_dataframe()
            suffix = "".join(f"_by_{dim}" for dim in further) if len(groups) > 1 else ""
            tables[suffix] = table[[*(name for name in table if name not in names), *names]]
    return tables
