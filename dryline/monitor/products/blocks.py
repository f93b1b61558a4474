"""Fitting and applying every monthly product on one block of sites.

These are pure, and get all they need as arguments, so they run alike here or on a cluster.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from dryline.core.frozen import Frozen
from dryline.core.language.titles import FIELD_KEYS
from dryline.errors import DrylineWarning, InputError
from dryline.flags import Flag
from dryline.gaps.limits import ESTIMATED, Estimates
from dryline.monitor.config.monthly import builds_on_drought, regional_products
from dryline.monitor.products.base import Block, MonthlyProduct
from dryline.monitor.regional.sums import Fields, Sums, block_sums


@dataclass(frozen=True)
class Fitted:
    models: dict[str, Frozen] = field(default_factory=dict)
    fields: dict[str, list[dict[str, str]]] = field(default_factory=dict)
    # Why a product could not be fitted.
    failures: dict[str, str] = field(default_factory=dict)
    warnings: list[DrylineWarning] = field(default_factory=list)


def fit_block(products: Sequence[MonthlyProduct], block: Block) -> Fitted:
    fitted = Fitted()
    first = block.observations.isel(time=slice(1))
    samples: dict[str, xr.Dataset] = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DrylineWarning)
        for product in products:
            if builds_on_drought(product.section) and "drought" in fitted.failures:
                continue
            try:
                model = product.fit(replace(block, models=dict(fitted.models)))
            except InputError as error:
                fitted.failures[product.name] = str(error)
                continue
            # One month's results show which fields this model gives.
            sample = product.apply(
                model, Block(first, fitted.models, samples), first.indexes["time"]
            )
            fitted.models[product.name], samples[product.name] = model, sample
            fitted.fields[product.name] = [
                {"name": str(name), **_meaning(data)}
                for name, data in sample.items()
                if not str(name).endswith("_flag")
            ]
    fitted.warnings.extend(w.message for w in caught if isinstance(w.message, DrylineWarning))
    return fitted


def _meaning(data: xr.DataArray) -> dict[str, str]:
    """A state is never shown, and so needs no identifier of its title."""
    return {key: data.attrs[key] for key in FIELD_KEYS if key in data.attrs}


@runtime_checkable
class ForecastDriven(Protocol):
    def driven_by(self, files: Sequence[Path]) -> MonthlyProduct:
        """The same product, applied with these forecasts only."""


@runtime_checkable
class Replacing(Protocol):
    # For an earlier product and its field, the own field that is stored in that one's place.
    replaces: Mapping[tuple[str, str], str]


@dataclass(frozen=True)
class BlockWork:
    products: Sequence[MonthlyProduct]
    models: Mapping[str, Any]
    fields: Mapping[str, Fields]
    observations: xr.Dataset
    # (time, site): some input is held there.
    held: np.ndarray
    # The months wanted, by product. All end together, and none starts before one it builds on.
    months: Mapping[str, pd.DatetimeIndex]
    previous: Mapping[str, xr.Dataset]
    forecast_files: Sequence[Path]
    # (region, site), for the source that regions are averaged over.
    km2: sparse.csc_array | None


@dataclass(frozen=True)
class BlockResults:
    """By product, (month, site, field)."""

    values: dict[str, np.ndarray]
    flags: dict[str, np.ndarray]
    sums: Sums | None


def apply_block(work: BlockWork) -> BlockResults:
    results: dict[str, xr.Dataset] = {}
    values, flags = {}, {}
    estimates = None
    if ESTIMATED in work.observations and "drought" in work.models:
        estimates = Estimates.of(work.observations, work.models["drought"].categories_from)
    for product in work.products:
        name, months = product.name, work.months[product.name]
        output = xr.Dataset()
        if name in work.models:
            earlier = {
                other: data.sel(time=slice(months[0], None)) for other, data in results.items()
            }
            block = Block(work.observations, work.models, earlier, work.previous.get(name))
            if isinstance(product, ForecastDriven):
                product = product.driven_by(work.forecast_files)
            output = results[name] = product.apply(work.models[name], block, months)
        held = _held_within(work.held, product.months_back)[-len(months) :]
        limits = estimates if name == "drought" or builds_on_drought(product.section) else None
        values[name], flags[name] = _pack(output, work.fields[name], held, limits)
        for (other, theirs), own in (
            product.replaces.items() if isinstance(product, Replacing) else ()
        ):
            target = _column(work.fields[other], theirs)
            column = _column(work.fields[name], own)
            for cube in values, flags:
                cube[other][..., target] = cube[name][..., column]
    if work.km2 is None or "drought" not in values:
        return BlockResults(values, flags, None)
    regional = regional_products({product.name: product.section for product in work.products})
    sums = block_sums(work.km2, {name: values[name] for name in regional}, work.fields)
    return BlockResults(values, flags, sums)


def _column(fields: Fields, name: str) -> int:
    return [about["name"] for about in fields].index(name)


def _held_within(held: np.ndarray, months_back: int) -> np.ndarray:
    counts = np.cumsum(held, axis=0)
    counts[months_back + 1 :] -= counts[: -months_back - 1].copy()
    return counts > 0


def _pack(
    output: xr.Dataset, fields: Fields, held: np.ndarray, estimates: Estimates | None
) -> tuple[np.ndarray, np.ndarray]:
    """Lay results out as rows, and leave no missing value without a reason."""
    values = np.full((len(fields), *held.shape), np.nan, np.float32)
    flags = np.zeros(values.shape, np.uint8)
    for value, flag, about in zip(values, flags, fields, strict=True):
        name = about["name"]
        if name not in output:  # other blocks of the source have it
            flag[:] = Flag.SHORT_RECORD
            continue
        value[:] = output.variables[name].transpose("time", "site").values
        if f"{name}_flag" in output:
            flag[:] = output.variables[f"{name}_flag"].transpose("time", "site").values
        if estimates and about["kind"] != "state":
            estimates.limit(name, value, flag)
        missing = np.isnan(value)
        flag[missing & (flag == 0)] = Flag.GAP
        if held.any():
            flag[missing & held & (flag & Flag.GAP.value > 0)] |= Flag.SUSPECT_INPUT.value
    return np.moveaxis(values, 0, -1).copy(), np.moveaxis(flags, 0, -1).copy()
