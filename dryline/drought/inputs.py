"""What users hand to the drought models, as records on the same months and sites."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from dryline.drought.spi import as_rain
from dryline.drought.standardised import as_record
from dryline.errors import InputError
from dryline.stats.monthly import Monthly

Observations: TypeAlias = xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series
INPUTS = ("precipitation", "temperature", "soil_moisture")


def as_variables(data: Observations) -> dict[str, Any]:
    """Those of `INPUTS` that are there. A lone array or series is precipitation."""
    if isinstance(data, xr.DataArray | pd.Series):
        return {"precipitation": data}
    if "precipitation" not in data:
        raise InputError(
            f"Drought indices need a variable named 'precipitation', and the data has {list(data)}."
        )
    variables = {name: data[name] for name in INPUTS if name in data}
    if isinstance(data, pd.DataFrame):
        return variables
    dims = variables["precipitation"].dims
    origin = {"origin": data.attrs["origin"]} if "origin" in data.attrs else {}
    for name, values in variables.items():
        if set(values.dims) != set(dims):
            raise InputError(
                f"{name} lies along {values.dims}, and precipitation along {dims}. "
                "Put them on one grid."
            )
    return {
        name: values.transpose(*dims).assign_attrs(origin) for name, values in variables.items()
    }


def as_records(
    data: Observations, months: Iterable[Any] | None = None, *, back: int = 0
) -> tuple[dict[str, Monthly], Any]:
    """Each variable's record as far as `months` need it, and their rows in it."""
    variables = as_variables(data)
    rain, rows = as_rain(variables.pop("precipitation")).wanted(months, back=back)
    others = {
        name: as_record(values).between(rain.first, rain.numbers[-1])
        for name, values in variables.items()
    }
    return {"precipitation": rain, **others}, rows
