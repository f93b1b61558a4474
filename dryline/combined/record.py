"""An agency's record of drought, put on the months and the sites of the weather."""

import warnings
from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from dryline.errors import ConfigError, DrylineWarning, InputError
from dryline.readers.fields import some
from dryline.regions import Region

RecordKind = Literal["maps", "yield", "storage"]


def monthly_wetness(record: pd.DataFrame, kind: RecordKind) -> pd.DataFrame:
    """By month, higher where wetter. A year's yield stands in each of its months."""
    if kind not in get_args(RecordKind):
        raise ConfigError(f"kind is one of {', '.join(get_args(RecordKind))}, not {kind!r}.")
    if not isinstance(record.index, pd.DatetimeIndex):
        raise InputError("The record needs dates as its index.")
    record = record.sort_index().astype(float)
    if kind == "yield":
        if record.notnull().groupby(record.index.year).sum().max().max() > 1:
            raise InputError("The record has several values in a year, and a yield has one.")
        years = record.groupby(record.index.year).first().apply(_without_trend)
        months = pd.date_range(f"{years.index[0]}-01", f"{years.index[-1]}-12", freq="MS")
        return years.reindex(months.year).set_axis(months)
    if kind == "storage":
        last = record.resample("MS").last()
        return last - last.groupby(last.index.month).transform("mean")
    return -record.apply(_at_months_end)


def _without_trend(values: pd.Series) -> pd.Series:
    if len(known := values.dropna()) < 2:
        return values
    return values - np.polynomial.Polynomial.fit(known.index, known, 1)(values.index.to_numpy())


def _at_months_end(ratings: pd.Series) -> pd.Series:
    monthly, known = ratings.resample("MS").last(), ratings.dropna()
    if known.resample("MS").count().max() <= 1 or known.empty:
        return monthly
    ends = monthly.index + pd.offsets.MonthEnd(0)
    nearest = known.reindex(ends, method="nearest", tolerance=pd.Timedelta(days=10))
    return nearest.set_axis(monthly.index)


def place_weights(data: xr.Dataset, names: list[str], regions: Sequence[Region]) -> pd.DataFrame:
    """`(place, site)`: the share of each site in each of the record's columns that is a place."""
    north, east = data["latitude"].to_numpy(), data["longitude"].to_numpy()
    area = np.cos(np.radians(north)) if "cell_size" in data.attrs else np.ones(len(north))
    area = area * data["precipitation"].notnull().any("time").to_numpy()
    labels = [
        data[label].to_numpy().astype(str) for label in ("site", "name") if label in data.coords
    ]
    inside = [shapely.contains_xy(region.geometry, east, north) for region in regions]
    found = {}
    for name in names:
        key = name.casefold()
        masks = [np.char.lower(own) == name.lower() for own in labels]
        masks += [m for r, m in zip(regions, inside, strict=True) if key in _keys(r)]
        if (weights := area * np.any(masks, axis=0)).any():
            found[name] = weights / weights.sum()
    if not found and len(names) == 1:
        if not (weights := area * (np.any(inside, axis=0) if regions else 1)).any():
            raise InputError("No site with rain lies inside the regions.")
        found[names[0]] = weights / weights.sum()
    if not found:
        raise InputError(
            f"None of the record's columns ({some(names, 5)}) names a site or a region. Name the "
            "column that counts with --record-column, or give the outlines with --regions."
        )
    if others := [name for name in names if name not in found]:
        message = f"Left out of the record, as no site or region with rain: {some(others, 8)}."
        warnings.warn(message, DrylineWarning, stacklevel=3)
    return pd.DataFrame(found).T


def _keys(region: Region) -> tuple[str, str]:
    return region.id.casefold(), region.name.casefold()
