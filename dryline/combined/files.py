"""The combined status in the commands on files."""

from collections.abc import Iterable

import xarray as xr

from dryline.combined.model import checked_weights
from dryline.combined.options import DEFAULT_WEIGHTS, Weights


def parse_weights(texts: Iterable[str]) -> Weights:
    """Each is written like short=0.5."""
    given = {}
    for text in texts:
        part, _, weight = text.partition("=")
        given[part.strip()] = weight
    return checked_weights(given) if given else DEFAULT_WEIGHTS


def usable_weather(data: xr.Dataset) -> xr.Dataset:
    """What can enter a water balance. Rain of unknown unit can only stand alone."""
    if data["precipitation"].attrs.get("units") == "unknown":
        return data[["precipitation"]].assign(precipitation=data["precipitation"].drop_attrs())
    return data[[name for name in data if data[name].attrs.get("units") != "unknown"]]
