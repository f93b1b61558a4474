"""Calibrate and apply in one call, a block of sites at a time, so that large grids fit."""

import math
from collections.abc import Iterable
from dataclasses import replace

import xarray as xr

from dryline.config.water_balance import WaterBalanceConfig
from dryline.periods import DEFAULT_REFERENCE
from dryline.progress import with_progress
from dryline.water.model import Data, calibrate, checked_settings, run, without_state
from dryline.water.pet import PET_TITLES
from dryline.water.weather import Weather

_BLOCK_VALUES = 2_000_000


def spei(
    data: Data,
    *,
    reference: tuple[int, int] = DEFAULT_REFERENCE,
    windows: Iterable[int] = range(1, 13),
    latitude: float | None = None,
) -> xr.Dataset:
    """`spei_1` to `spei_12` and their flags, from monthly rain and the best PET at each site.

    The attribute `pet_method` says which PET that is. For other choices, or to freeze the
    calibration, use `fit_water_balance`.
    """
    settings = checked_settings(f"spei_{months}" for months in windows)
    return calibrate_and_apply(data, settings, reference, latitude)


def calibrate_and_apply(
    data: Data,
    settings: WaterBalanceConfig,
    reference: tuple[int, int],
    latitude: float | None = None,
) -> xr.Dataset:
    weather = Weather.by_month(data)
    results, failures, methods = [], [], set()
    for block in with_progress(_blocks(weather), "Water balance"):
        model, problems = calibrate(block, settings, reference, latitude)
        results.append(without_state(run(model, block)))
        failures.append(problems)
        methods |= {m for part in model.balances.values() if part.pet for m in part.pet.methods}
    if all(failures):
        raise min(failures, key=len)[0]
    # A block of sea has no PET to name, so the attributes are those of a block that has.
    described = results[failures.index([])]
    whole = xr.concat(results, weather.template.dims[1]) if len(results) > 1 else described
    for name in whole:
        whole[name].attrs = described[name].attrs
    titles = [title for method, title in PET_TITLES.items() if method in methods]
    whole.attrs["reference_period"] = f"{reference[0]}-{reference[1]}"
    return whole.assign_attrs(pet_method=" or ".join(titles)) if titles else whole


def _blocks(weather: Weather) -> list[Weather]:
    template = weather.template
    if template.ndim == 1:
        return [weather]
    dim, size = template.dims[1], template.shape[1]
    step = math.ceil(size * _BLOCK_VALUES / template.size)
    return [
        replace(weather, data=weather.data.isel({dim: slice(start, start + step)}))
        for start in range(0, size, step)
    ]
