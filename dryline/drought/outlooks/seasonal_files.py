"""A seasonal ensemble on disk, and its fetching from the Climate Data Store."""

from datetime import date, datetime
from functools import lru_cache
from pathlib import Path

import xarray as xr

from dryline.drought.outlooks.ensemble import FEWEST_HINDCASTS
from dryline.errors import ConfigError, InputError
from dryline.readers.ensembles import issue_times, read_ensemble
from dryline.readers.options import ReadOptions
from dryline.sources.options import DEFAULT_CDS_DEADLINE_MINUTES

# The years for which every system in the store has hindcasts.
HINDCAST_YEARS = range(1993, 2017)
_RAIN = ReadOptions(variables=("precipitation",))


def read_forecasts(paths: list[Path], first: date, last: date) -> list[xr.Dataset]:
    """The forecasts issued from `first` to `last`, out of files and of the files in folders."""
    forecasts = []
    for file in _files(paths):
        stamp = file.stat().st_mtime_ns
        for issued in _issue_times(file, stamp):
            if issued is None or first <= issued.date() <= last:
                forecasts.append(_forecast(file, stamp, issued))
    return forecasts


def fetch_forecasts(
    folder: Path,
    area: tuple[float, float, float, float],
    reference: tuple[int, int],
    starts: list[date],
    *,
    url: str | None = None,
    deadline_minutes: float = DEFAULT_CDS_DEADLINE_MINUTES,
) -> None:
    """Fetch ECMWF's forecasts that start in these months, and the hindcasts of their seasons."""
    from dryline.sources.cds.seasonal import fetch_seasonal  # only a download needs cdsapi

    years = [year for year in HINDCAST_YEARS if reference[0] <= year <= reference[1]]
    if len(years) < FEWEST_HINDCASTS:
        raise ConfigError(
            f"The reference period holds {len(years)} of the hindcast years 1993-2016, and the "
            f"ensemble's correction needs {FEWEST_HINDCASTS}. Choose a later one."
        )
    fetch_seasonal(folder, area, years, starts, url=url, deadline_minutes=deadline_minutes)


def _files(paths: list[Path]) -> list[Path]:
    files = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist. It should hold the seasonal ensemble.")
        if path.is_dir():
            shown = (file for file in path.iterdir() if not file.name.startswith("."))
            files += sorted(file for file in shown if file.is_file())
        else:
            files.append(path)
    return files


# Every block of sites asks for the same forecasts. The stamp lets a changed file be read again.
@lru_cache(maxsize=1024)
def _issue_times(file: Path, stamp: int) -> list[datetime | None]:
    return [*issue_times(file, _RAIN)] or [None]


@lru_cache(maxsize=1024)
def _forecast(file: Path, stamp: int, issued: datetime | None) -> xr.Dataset:
    return read_ensemble(file, step="monthly", options=_RAIN, issued=issued)
