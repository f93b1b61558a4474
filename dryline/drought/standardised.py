"""One month of any variable as a standard normal score: the SSI and the STI."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.core.language.titles import Title
from dryline.core.periods import DEFAULT_REFERENCE
from dryline.drought.fields import Flagged, field
from dryline.drought.spi import reference_record
from dryline.stats.chunks import chunkwise
from dryline.stats.layout import SiteLayout, fitted_for
from dryline.stats.margins.gringorten import Gringorten
from dryline.stats.monthly import Monthly, check_record

# Anything lower is a code for a missing value.
_LOWEST = {"temperature": -99.0, "soil_moisture": -0.5}


@dataclass(frozen=True, eq=False)
class RankModel(Frozen):
    """The reference values of each site and calendar month. Made by `fit_ranks`."""

    kind: ClassVar[str] = "ranks"

    reference: tuple[int, int]
    sites: SiteLayout
    law: Gringorten

    @chunkwise()
    def apply(
        self, data: xr.DataArray | pd.Series, *, months: Iterable[Any] | None = None
    ) -> xr.Dataset:
        """The standardised index of each month.

        Parameters
        ----------
        data
            Monthly values in the unit that was fitted, at any of the calibrated sites.
        months
            The months wanted, such as `["2024-05"]`. Default: the whole record.

        Returns
        -------
        xarray.Dataset
            `index`, a standard normal score, and `index_flag`.

        Raises
        ------
        CalibrationError
            If the data hold sites, a variable or a source that the model was not fitted on.
        """
        record, rows = as_record(data).wanted(months)
        index = fitted_for(self, self.sites, record)._index(record, rows)
        return record.dataset(field("index", index, Title("Standardised index")), rows)

    def _index(self, record: Monthly, rows: Any = slice(None)) -> Flagged:
        return self.law.standardise(record.values[rows], record.calendar[rows])


def fit_ranks(
    data: xr.DataArray | pd.Series, *, reference: tuple[int, int] = DEFAULT_REFERENCE
) -> RankModel:
    """Calibrate an index of any monthly variable by its rank among the reference years.

    Rank i of n scores Φ⁻¹((i - 0.44) / (n + 0.12)), by Gringorten's position. On soil moisture this
    is the SSI, and on mean temperature the STI.

    Parameters
    ----------
    data
        Monthly values in any unit, with any dimensions beside `time`.
    reference
        The first and last of the years that count as normal.

    Returns
    -------
    RankModel

    Raises
    ------
    ShortRecordError
        If no site has 20 years of each calendar month in the reference.

    References
    ----------
    Hao, Z., Hao, F., Singh, V. P., Xia, Y., Shi, C. and Zhang, X. (2018): A multivariate approach
    for statistical assessments of compound extremes. Journal of Hydrology.
    """
    record = reference_record(as_record(data), reference)
    sample = record.by_year(record.values, reference)
    check_record(sample, reference, str(data.name or "data").replace("_", " "))
    return RankModel(reference, record.sites, Gringorten.fit(sample))


def as_record(data: xr.DataArray | pd.Series) -> Monthly:
    record = Monthly.of(data)
    record.values[record.values <= _LOWEST.get(str(data.name), -np.inf)] = np.nan
    return record
