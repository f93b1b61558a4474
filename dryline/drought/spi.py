"""The Standardised Precipitation Index."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.core.language.titles import Amount, Title
from dryline.core.periods import DEFAULT_REFERENCE
from dryline.drought.defaults import DEFAULT_ZERO_BELOW_MM
from dryline.drought.fields import Flagged, field
from dryline.errors import ConfigError, InputError
from dryline.stats.chunks import chunkwise
from dryline.stats.layout import SiteLayout, fitted_for
from dryline.stats.margins.gamma import Gamma
from dryline.stats.monthly import Field, Monthly, add_earlier_month, check_record

WINDOWS = tuple(range(1, 13))
# Rounding in a model's output gives tiny negative totals. Larger ones are codes for missing.
_LOWEST_MM = -0.1
_MILLIMETRES = {"mm", "mm/month", "mm month-1", "kg m-2", "kg m**-2", "millimetres", "millimeters"}


@dataclass(frozen=True, eq=False)
class SpiModel(Frozen):
    """A gamma law for each window, site and calendar month. Made by `fit_spi`."""

    kind: ClassVar[str] = "spi"

    reference: tuple[int, int]
    sites: SiteLayout
    windows: tuple[int, ...]
    laws: tuple[Gamma, ...]

    @chunkwise()
    def apply(
        self, precipitation: xr.DataArray | pd.Series, *, months: Iterable[Any] | None = None
    ) -> xr.Dataset:
        """The SPI of each window.

        Parameters
        ----------
        precipitation
            Monthly totals in mm, at any of the calibrated sites.
        months
            The months wanted, such as `["2024-05"]`. Default: the whole record.

        Returns
        -------
        xarray.Dataset
            `spi_<window>` as a standard normal score, and its `spi_<window>_flag`.

        Raises
        ------
        CalibrationError
            If the data hold sites, a variable or a source that the model was not fitted on.
        """
        rain, rows = as_rain(precipitation).wanted(months, back=self.windows[-1] - 1)
        model = fitted_for(self, self.sites, rain)
        return rain.dataset(spi_fields(model._indices(rain, rows)), rows)

    def _indices(self, rain: Monthly, rows: Any = slice(None)) -> dict[int, Flagged]:
        calendar = rain.calendar[rows]
        return {
            window: law.standardise(sums[rows], calendar, window)
            for law, (window, sums) in zip(
                self.laws, window_sums(rain.values, self.windows), strict=True
            )
        }


def fit_spi(
    precipitation: xr.DataArray | pd.Series,
    *,
    reference: tuple[int, int] = DEFAULT_REFERENCE,
    windows: Iterable[int] = WINDOWS,
    zero_below_mm: float = DEFAULT_ZERO_BELOW_MM,
) -> SpiModel:
    """Calibrate the Standardised Precipitation Index, SPI = Φ⁻¹(F(total over the window)).

    F is a gamma law with a mass at zero, for each site and calendar month. A window belongs to the
    month in which it ends.

    Parameters
    ----------
    precipitation
        Monthly totals in mm, with any dimensions beside `time`.
    reference
        The first and last of the years that count as normal.
    windows
        Their lengths in months, from 1 to 48.
    zero_below_mm
        A smaller total counts as no rain.

    Returns
    -------
    SpiModel

    Raises
    ------
    ShortRecordError
        If no site has 20 years of each calendar month in the reference.
    InputError
        If the totals are not in mm, or a month comes twice.
    ConfigError
        If a window or the reference is impossible.

    References
    ----------
    McKee, T. B., Doesken, N. J. and Kleist, J. (1993): The relationship of drought frequency and
    duration to time scales. Eighth Conference on Applied Climatology.
    """
    windows = tuple(sorted(set(windows)))
    if not windows or any(window not in range(1, 49) for window in windows):
        raise ConfigError(f"SPI windows are whole months from 1 to 48, not {list(windows)}.")
    if not zero_below_mm > 0:
        raise ConfigError(f"zero_below_mm must be above 0, not {zero_below_mm}.")
    rain = reference_record(as_rain(precipitation), reference, back=windows[-1] - 1)
    check_record(rain.by_year(rain.values, reference), reference, "precipitation")
    laws = tuple(
        Gamma.fit(rain.by_year(sums, reference), zero_below=zero_below_mm)
        for _, sums in window_sums(rain.values, windows)
    )
    return SpiModel(reference, rain.sites, windows, laws)


def as_rain(precipitation: xr.DataArray | pd.Series) -> Monthly:
    units = str(precipitation.attrs.get("units", "mm"))
    if units.strip().lower() not in {*_MILLIMETRES, "unknown"}:
        raise InputError(
            f"Precipitation is in {units}, and must be monthly totals in mm. "
            "dryline.readers.read converts it."
        )
    rain = Monthly.of(precipitation)
    rain.values[rain.values < _LOWEST_MM] = np.nan
    np.maximum(rain.values, 0, out=rain.values)
    return rain


def reference_record(record: Monthly, reference: tuple[int, int], *, back: int = 0) -> Monthly:
    if reference[0] > reference[1]:
        raise ConfigError(f"The reference period {reference} ends before it starts.")
    return record.between(reference[0] * 12 - back, reference[1] * 12 + 11)


def window_sums(values: np.ndarray, windows: tuple[int, ...]) -> Iterator[tuple[int, np.ndarray]]:
    """Each window with its sums, in one buffer that the next window overwrites."""
    sums = values.astype(float)
    for window in range(1, windows[-1] + 1):
        if window > 1:
            add_earlier_month(sums, values, window - 1)
        if window in windows:
            yield window, sums


def spi_fields(indices: dict[int, Flagged]) -> dict[str, Field]:
    fields: dict[str, Field] = {}
    for window, index in indices.items():
        title = Title("Standardised Precipitation Index, {span}", span=Amount(window, "months"))
        fields |= field(f"spi_{window}", index, title)
    return fields
