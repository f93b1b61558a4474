"""How far an index may lie from the one that an endless reference period would give."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import xarray as xr
from scipy import special

from dryline.core.categories import LABELS, THRESHOLDS
from dryline.core.frozen import Frozen
from dryline.core.language.titles import Amount, Title
from dryline.drought.defaults import DEFAULT_INTERVAL_LEVEL, DEFAULT_INTERVAL_WINDOWS
from dryline.drought.fields import field
from dryline.drought.model import DroughtModel
from dryline.errors import CalibrationError, ConfigError
from dryline.flags import Flag
from dryline.stats.chunks import chunkwise
from dryline.stats.layout import SiteLayout, fitted_for
from dryline.stats.monthly import Field, Monthly, block_sums


@dataclass(frozen=True, eq=False)
class UncertaintyModel(Frozen):
    """The sampling error of a drought calibration. Made by `fit_uncertainty`."""

    kind: ClassVar[str] = "uncertainty"

    reference: tuple[int, int]
    sites: SiteLayout
    level: float
    # By index, (12, site): the years that it was calibrated on.
    years: dict[str, np.ndarray]

    @chunkwise(beside_data=["error"])
    def apply(self, indices: xr.Dataset, *, error: xr.DataArray | None = None) -> xr.Dataset:
        """How far each index may be off, and the chance of each category.

        Parameters
        ----------
        indices
            What `DroughtModel.apply` returned.
        error
            The `index_error` of merged rain, at the same sites and from eleven months earlier on.
            With it, the true index is that of a gauge at the place. Without it, the data are taken
            to be right.

        Returns
        -------
        xarray.Dataset
            The intervals `jdi_low` to `jdi_high`, `spi_3_low` to `spi_3_high` and so on. `p_d0` to
            `p_d4` are the chances, from 0 to 1, that the true JDI is in that category or worse, and
            `spi_3_p_d0` and its like are those of an SPI. With an `error`, `jdi_data_error` is its
            rms over the JDI's twelve months.

        Raises
        ------
        CalibrationError
            If the indices come from another calibration.
        """
        if indices.attrs.get("reference_period") not in (None, "{}-{}".format(*self.reference)):
            raise CalibrationError(
                "These indices come from another reference period than the uncertainty model."
            )
        fields: dict[str, Field] = {}
        for name in self.years:
            record = Monthly.of(indices[name])
            flags = np.nan_to_num(Monthly.of(indices[f"{name}_flag"]).values, nan=Flag.GAP)
            model = fitted_for(self, self.sites, record)
            own_error = None if error is None else _over_window(error, name, record)
            fields |= model._fields(name, record, flags.astype(np.uint8), own_error)
        return record.dataset(fields)

    def _fields(
        self, name: str, record: Monthly, flags: np.ndarray, error: np.ndarray | None
    ) -> dict[str, Field]:
        index, year = record.values, record.numbers[:, None] // 12
        outside = (year < self.reference[0]) | (year > self.reference[1])
        posterior = true_jdi if name == "jdi" else true_score
        mean, spread = posterior(index, self.years[name][record.calendar], outside)
        if error is not None:
            mean, spread = with_data_error(mean, spread, error)
        reach = special.ndtri((1 + self.level) / 2) * spread
        label, share = name.upper().replace("_", "-"), Amount(round(100 * self.level), "%")
        # Far beyond the record the posterior shrinks away from the standard value. Keep that in.
        low, high = np.minimum(mean - reach, index), np.maximum(mean + reach, index)
        title = Title("{index}, low end of its {share} interval", index=label, share=share)
        fields = field(f"{name}_low", (low, flags), title)
        title = Title("{index}, high end of its {share} interval", index=label, share=share)
        fields |= field(f"{name}_high", (high, flags), title)

        prefix = "" if name == "jdi" else f"{name}_"
        mean = np.where(flags & Flag.ARID.value, np.nan, mean)
        for category, threshold in zip(LABELS, THRESHOLDS, strict=True):
            chance = special.ndtr((threshold - mean) / spread)
            title = Title(
                "Probability that the true {index} is {category} or worse",
                index=label,
                category=category,
            )
            fields |= field(f"{prefix}p_{category.lower()}", (chance, flags), title, "probability")
        if error is not None and name == "jdi":
            title = Title("Typical error of the JDI, against a gauge")
            error = np.where(np.isnan(index), np.nan, error)
            fields |= field("jdi_data_error", (error, flags), title, "amount")
        return fields


def fit_uncertainty(
    drought: DroughtModel,
    *,
    level: float = DEFAULT_INTERVAL_LEVEL,
    windows: Iterable[int] = DEFAULT_INTERVAL_WINDOWS,
) -> UncertaintyModel:
    """Work out how far the indices may be off because the reference period is short.

    Parameters
    ----------
    drought
        The result of `fit_drought`.
    level
        The share of true values that the intervals hold, between 0 and 1.
    windows
        The SPI windows that get an interval, beside the JDI.

    Returns
    -------
    UncertaintyModel

    Raises
    ------
    ConfigError
        If the level is impossible, or a window was not calibrated.
    """
    years = {
        window: law.years for window, law in zip(drought.spi.windows, drought.spi.laws, strict=True)
    }
    windows = sorted(set(windows))
    if not 0 < level < 1 or not years.keys() >= set(windows):
        raise ConfigError(
            f"The level lies between 0 and 1, and the windows are among {list(years)}."
        )
    by_index = {"jdi": years[12]} | {f"spi_{window}": years[window] for window in windows}
    return UncertaintyModel(drought.reference, drought.spi.sites, level, by_index)


def with_data_error(
    mean: np.ndarray, spread: np.ndarray, error: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Two standard normal scores that differ by `error` (rms) correlate at 1 - error² / 2."""
    correlation = 1 - error**2 / 2
    return correlation * mean, np.sqrt((correlation * spread) ** 2 + 1 - correlation**2)


def _over_window(error: xr.DataArray, name: str, record: Monthly) -> np.ndarray:
    """The rms of the months' errors over the window of an index, where they are known."""
    window = 12 if name == "jdi" else int(name.removeprefix("spi_"))
    axes = record.sites.axes
    further = {dim: len(labels) for dim, labels in axes.items() if dim not in error.dims}
    if further:
        error = error.expand_dims(further).transpose(..., *axes)
    squares = Monthly.of(error).between(record.first - window + 1, record.numbers[-1]).values ** 2
    known = np.maximum(block_sums(np.isfinite(squares), window), 1)
    return np.sqrt(block_sums(np.nan_to_num(squares), window) / known)[window - 1 :]


def true_score(
    index: np.ndarray, years: np.ndarray, outside: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior mean and spread of the true score of a value whose fitted score is `index`.

    In normal scores the reference is a sample of mean 0 and sum of squares n. A value from
    `outside` it is added to it, giving N values with the sum of squares S, from whose mean it
    lies d away. Under the prior 1/σ its true score is d·χ(N-1)/√S + ε/√N, with ε standard normal
    and χ very nearly normal. Leaving the value out would overstate the extremes.
    """
    years = np.maximum(years, 2).astype(np.float32)
    count = years + outside
    distance = index * years / count
    squares = years + outside * index * distance
    return distance * np.sqrt((count - 1.5) / squares), np.sqrt(
        distance**2 / (2 * squares) + 1 / count
    )


def true_jdi(
    index: np.ndarray, years: np.ndarray, outside: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The same for the JDI, which follows the driest of twelve windows and so their errors too.

    That makes later values too dry, and widens the spread. The corrections were fitted to
    simulated gamma rain with 20, 30 and 50 reference years, where the shift falls as 1/n.
    """
    mean, spread = true_score(index, years, outside)
    dry = np.minimum(index, 0)
    return mean + np.where(outside, 1 - dry, 0.4 * dry) / np.maximum(years, 2), 1.1 * spread
