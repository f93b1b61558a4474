"""Questions to the joint law of rain, heat and soil moisture (Hao et al. 2018)."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import xarray as xr
from scipy import special

from dryline.core.categories import LABELS, THRESHOLDS
from dryline.drought.agricultural import DROUGHT_SSI, MetaGaussian
from dryline.drought.dry_hot import dry_hot
from dryline.drought.inputs import INPUTS, Observations
from dryline.drought.model import DroughtModel
from dryline.errors import CalibrationError
from dryline.stats.chunks import chunkwise
from dryline.stats.layout import SiteLayout

_INDICES = ("spi_3", "sti", "ssi")
_MONTHS = np.arange(12)


@dataclass(frozen=True)
class CompoundModel:
    """How rain, heat and soil moisture go together in a calibration.

    SPI-3, the STI and the SSI are taken to be jointly normal. Answers lie along `month` (1-12) and
    the calibration's sites.

    Parameters
    ----------
    drought
        The result of `fit_drought` on data with soil moisture.

    References
    ----------
    Hao, Z., Hao, F., Singh, V. P., Xia, Y., Shi, C. and Zhang, X. (2018): A multivariate approach
    for statistical assessments of compound extremes. Journal of Hydrology.
    """

    drought: DroughtModel

    @property
    def sites(self) -> SiteLayout:
        return self.drought.sites

    @property
    def _law(self) -> MetaGaussian:
        if self.drought.agricultural is None:
            raise CalibrationError("This calibration had no soil moisture. Calibrate with it.")
        return self.drought.agricultural

    def correlations(self) -> xr.Dataset:
        """Pearson's `correlation` of each `pair` of indices, and its two-sided `p_value`."""
        pairs = list(combinations(range(3), 2))
        known = [*self._law.uses, np.ones_like(self._law.uses[0])]
        r = np.stack(
            [np.where(known[i] & known[j], self._law.correlation[i, j], np.nan) for i, j in pairs]
        )
        p_value = special.betainc((self._law.count - 2) / 2, 0.5, 1 - r**2)
        found = {"correlation": r, "p_value": p_value}
        labels = [f"{_INDICES[i]}~{_INDICES[j]}" for i, j in pairs]
        return xr.Dataset(
            {name: self._label(values, pair=labels) for name, values in found.items()}
        )

    def soil_probability(self, *, spi: float, sti: float, ssi: float = DROUGHT_SSI) -> xr.DataArray:
        """The chance of dry soil after a supposed rain and heat.

        Parameters
        ----------
        spi, sti
            The supposed SPI-3 and temperature index.
        ssi
            The soil-moisture index under which the soil counts as dry.

        Returns
        -------
        xarray.DataArray
            P(SSI < ssi, given SPI-3 and STI), from 0 to 1.
        """
        mean, spread = self._law.conditional(self._everywhere(spi, sti), _MONTHS)
        return self._label(special.ndtr((ssi - mean) / spread))

    def dry_hot_probability(self, *, spi: float, sti: float, ssi: float) -> xr.DataArray:
        """The chance that a month has little rain, great heat and dry soil at once.

        Parameters
        ----------
        spi, sti, ssi
            The limits of SPI-3, the temperature index and the soil-moisture index.

        Returns
        -------
        xarray.DataArray
            P(SPI-3 < spi, STI > sti, SSI < ssi), from 0 to 1.
        """
        return self._label(dry_hot(self._law, self._everywhere(spi, sti, ssi), _MONTHS))

    @chunkwise(INPUTS)
    def soil_categories(self, data: Observations) -> xr.DataArray:
        """Month by month, the chance that the soil is in each drought category or worse.

        Parameters
        ----------
        data
            Monthly precipitation and temperature, as for `fit_drought`.

        Returns
        -------
        xarray.DataArray
            Chances from 0 to 1, along `category`, `time` and the sites.
        """
        model, records, rows = self.drought._prepare(data, None)
        rain = records["precipitation"]
        predictors = np.stack([index for index, _ in model._soil_indices(records, rows)[:2]])
        mean, spread = CompoundModel(model)._law.conditional(predictors, rain.calendar)
        chances = [rain.label(special.ndtr((cut - mean) / spread)) for cut in THRESHOLDS]
        return xr.concat(chances, "category").assign_coords(category=list(LABELS))

    def simulate(self, draws: int, *, seed: int = 0) -> xr.Dataset:
        """Draw random months. Sites and months are independent of each other.

        Parameters
        ----------
        draws
            How many for each site and calendar month.
        seed
            Seeds everything random, so that the same call gives the same result.

        Returns
        -------
        xarray.Dataset
            `spi_3`, `sti` and `ssi` along `draw`.
        """
        matrices = np.moveaxis(self._law.correlation.astype(float), (0, 1), (-2, -1))
        fitted = ~np.isnan(matrices).any(axis=(-2, -1))
        factors = np.full(matrices.shape, np.nan)
        factors[fitted] = np.linalg.cholesky(matrices[fitted])
        noise = np.random.default_rng(seed).standard_normal((draws, *fitted.shape, 3))
        values = np.einsum("msij,dmsj->idms", factors, noise)
        values[1][..., ~self._law.uses[1]] = np.nan
        return xr.Dataset(
            {
                name: self._label(x, draw=list(range(draws)))
                for name, x in zip(_INDICES, values, strict=True)
            }
        )

    def _everywhere(self, *values: float) -> np.ndarray:
        return np.multiply.outer(np.array(values, np.float32), np.ones(self._law.count.shape))

    def _label(self, values: np.ndarray, **leading: list) -> xr.DataArray:
        coords = leading | {"month": _MONTHS + 1} | self.sites.axes
        return xr.DataArray(values.reshape([len(x) for x in coords.values()]), coords, list(coords))
