"""The drought indices together: SPI, JDI and its category, STI, SSI and agricultural drought."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, get_args

import numpy as np
import xarray as xr
from scipy import special

from dryline.core.frozen import Frozen, added_later
from dryline.core.language.titles import Title
from dryline.core.periods import DEFAULT_REFERENCE
from dryline.drought.agricultural import DROUGHT_SSI, MetaGaussian
from dryline.drought.defaults import (
    DEFAULT_CATEGORIES_FROM,
    DEFAULT_JDI_FIT,
    DEFAULT_JDI_MODEL,
    DEFAULT_ZERO_BELOW_MM,
    JdiFit,
    JdiMethod,
    category_window,
)
from dryline.drought.dry_hot import dry_hot
from dryline.drought.fields import Flagged, categorise, field
from dryline.drought.inputs import INPUTS, Observations, as_records, as_variables
from dryline.drought.joint_deficit.jdi import EmpiricalJdi, GaussianJdi, fit_jdi
from dryline.drought.spi import WINDOWS, SpiModel, fit_spi, spi_fields
from dryline.drought.standardised import RankModel, fit_ranks
from dryline.errors import ConfigError, DrylineWarning, ShortRecordError
from dryline.flags import Flag
from dryline.stats.chunks import chunkwise, in_memory
from dryline.stats.layout import SiteLayout, fitted_for
from dryline.stats.margins.laws import flag_where
from dryline.stats.monthly import Field, Monthly, month_starts

# Years. A few decades of data say nothing beyond it.
LONGEST_RETURN_PERIOD = 10_000


@dataclass(frozen=True, eq=False)
class DroughtModel(Frozen):
    """A frozen calibration of the drought indices. Made by `fit_drought`.

    Attributes
    ----------
    reference
        The first and last of the years that count as normal.
    spi
        The SPI alone, as a `SpiModel`.
    sti, ssi
        The temperature and soil-moisture indices as `RankModel`, or None where the data had no such
        variable.
    categories_from
        The index that sets the categories: "jdi", or an SPI such as "spi_6".
    """

    kind: ClassVar[str] = "drought"

    spi: SpiModel
    jdi: GaussianJdi | EmpiricalJdi
    sti: RankModel | None
    ssi: RankModel | None
    # The SSI given SPI-3 and the STI.
    agricultural: MetaGaussian | None
    categories_from: str = added_later(DEFAULT_CATEGORIES_FROM)

    @property
    def reference(self) -> tuple[int, int]:
        return self.spi.reference

    @property
    def sites(self) -> SiteLayout:
        return self.spi.sites

    @chunkwise(INPUTS)
    def apply(self, data: Observations, *, months: Iterable[Any] | None = None) -> xr.Dataset:
        """Every index that the calibration allows.

        Parameters
        ----------
        data
            Monthly data as for `fit_drought`, at any of the calibrated sites. A variable that was
            calibrated and is now absent makes its results missing.
        months
            The months wanted, such as `["2024-05"]`. Default: the whole record.

        Returns
        -------
        xarray.Dataset
            Along `time` and the data's own dimensions: `spi_1` to `spi_12` and `jdi`, as standard
            normal scores, and the `category` (-1 for none, 0 to 4 for D0 to D4). With
            temperature and soil moisture also `sti`, `ssi`, `p_agricultural_drought` with its
            skill, `dry_hot_severity` and `conditional_return_period` in years. Each has a
            `<name>_flag` of `dryline.flags.Flag` bits.

        Raises
        ------
        CalibrationError
            If the data hold sites, a variable or a source that the model was not fitted on.
        """
        model, records, rows = self._prepare(data, months)
        rain = records["precipitation"]
        spi = model.spi._indices(rain, rows)
        jdi = model._joint_index(spi, rain.calendar[rows])
        fields = spi_fields(spi) | field("jdi", jdi, Title("Joint Deficit Index"))
        window = category_window(self.categories_from, self.spi.windows)
        rating, flags = jdi if window is None else spi[window]
        category = categorise(np.where(flags & Flag.ARID, np.nan, rating)), flags.copy()
        fields |= field("category", category, Title("Drought category"), "category")
        fields |= model._soil_and_heat(spi[3], records, rows)
        reference = "{}-{}".format(*self.reference)
        return rain.dataset(fields, rows).assign_attrs(reference_period=reference)

    def _prepare(
        self, data: Observations, months: Iterable[Any] | None
    ) -> tuple["DroughtModel", dict[str, Monthly], Any]:
        records, rows = as_records(data, months, back=self.spi.windows[-1] - 1)
        return fitted_for(self, self.spi.sites, records["precipitation"]), records, rows

    def _joint_index(self, spi: dict[int, Flagged], calendar: np.ndarray) -> Flagged:
        jdi, flags = self.jdi.index(np.stack([spi[window][0] for window in WINDOWS]), calendar)
        for window in WINDOWS:
            flags |= spi[window][1] & np.uint8(Flag.GAP | Flag.SHORT_RECORD)
        flags |= spi[12][1] & np.uint8(Flag.ARID)
        return jdi, flags | flag_where(np.isnan(jdi) & (flags == 0), Flag.SHORT_RECORD)

    def _heat_and_moisture(self, records: dict[str, Monthly], rows: Any) -> tuple[Flagged, Flagged]:
        """The STI and the SSI, missing where they are not calibrated or not observed."""
        shape = records["precipitation"].values[rows].shape

        def index(model: RankModel | None, name: str) -> Flagged:
            if model and name in records:
                return model._index(records[name], rows)
            return np.full(shape, np.nan, np.float32), np.full(shape, Flag.GAP, np.uint8)

        return index(self.sti, "temperature"), index(self.ssi, "soil_moisture")

    def _soil_and_heat(
        self, spi: Flagged, records: dict[str, Monthly], rows: Any
    ) -> dict[str, Field]:
        sti, ssi = self._heat_and_moisture(records, rows)
        fields: dict[str, Field] = {}
        if self.sti:
            fields |= field("sti", sti, Title("Standardised Temperature Index"))
        if self.ssi:
            fields |= field("ssi", ssi, Title("Standardised Soil Moisture Index"))
        if not self.agricultural:
            return fields

        calendar = records["precipitation"].calendar[rows]
        indices = np.stack([spi[0], sti[0], ssi[0]])
        mean, spread = self.agricultural.conditional(indices[:2], calendar)
        flags = self.agricultural.flags([spi[1], sti[1]], calendar)
        probability = special.ndtr((DROUGHT_SSI - mean) / spread)
        fields |= field(
            "p_agricultural_drought",
            (probability, flags),
            Title("Probability of agricultural drought (SSI below -0.5)"),
            "probability",
        )
        fields |= skill_field(
            "agricultural_drought_skill",
            self.agricultural.skill,
            len(calendar),
            Title("Brier skill of the probability of agricultural drought"),
        )
        if not self.ssi:
            return fields

        flags = flags | ssi[1] & ~np.uint8(Flag.AT_BOUND)
        if self.sti:
            score = dry_hot(self.agricultural, indices, calendar)
            fields |= field(
                "dry_hot_severity",
                (score, flags | sti[1] & ~np.uint8(Flag.AT_BOUND)),
                Title("Dry-hot severity score (lower is worse)"),
            )
        chance = special.ndtr((ssi[0] - mean) / spread)
        period = 1 / np.maximum(chance, 1 / LONGEST_RETURN_PERIOD)
        flags = flags | flag_where(chance <= 1 / LONGEST_RETURN_PERIOD, Flag.AT_BOUND)
        title = Title("Return period of this soil moisture, given the rain and heat")
        return fields | field(
            "conditional_return_period", (period, flags), title, "amount", "years"
        )

    def _soil_indices(self, records: dict[str, Monthly], rows: Any) -> list[Flagged]:
        """SPI-3, the STI and the SSI."""
        spi = replace(self.spi, windows=(3,), laws=self.spi.laws[2:3])
        return [
            spi._indices(records["precipitation"], rows)[3],
            *self._heat_and_moisture(records, rows),
        ]

    def _soil_sample(self, data: Observations) -> np.ndarray:
        """Those over the reference period, as `(3, year, 12, site)`."""
        model, records, rows = self._prepare(data, reference_months(self.reference))
        indices = np.stack([index for index, _ in model._soil_indices(records, rows)])
        return indices.reshape(3, -1, 12, indices.shape[-1])


def fit_drought(
    data: Observations,
    *,
    reference: tuple[int, int] = DEFAULT_REFERENCE,
    jdi_fit: JdiFit = DEFAULT_JDI_FIT,
    jdi_model: JdiMethod = DEFAULT_JDI_MODEL,
    long_windows: Iterable[int] = (),
    zero_below_mm: float = DEFAULT_ZERO_BELOW_MM,
    borrow_from: Observations | None = None,
    categories_from: str = DEFAULT_CATEGORIES_FROM,
) -> DroughtModel:
    """Learn what is normal at each site and time of year, so that drought can be rated.

    This calibrates the SPI over 1 to 12 months and the Joint Deficit Index, JDI = Φ⁻¹(K(C(u₁, ...,
    u₁₂))), where the u are the twelve SPIs' probabilities, C is their copula and K its Kendall
    function.

    Parameters
    ----------
    data
        Monthly `precipitation` in mm and, if you have them, `temperature` and `soil_moisture` in
        any unit. A lone array or series is precipitation. Any dimensions may stand beside `time`.
    reference
        The first and last of the years that count as normal.
    jdi_fit
        "seasonal" fits the windows' correlation for each calendar month, "pooled" once for all.
    jdi_model
        That correlation's form: "powered_exponential", "exponential", "matern", the "best" of these
        at each site, or "empirical" for no model.
    long_windows
        Further SPI windows, of up to 48 months.
    zero_below_mm
        A smaller total counts as no rain.
    borrow_from
        The same variables from another source, such as each gauge's nearest cell, under the same
        site labels. A site without soil moisture takes its agricultural model from there.
    categories_from
        The index that sets D0 to D4: "jdi", or the SPI of one window, such as "spi_6".

    Returns
    -------
    DroughtModel

    Raises
    ------
    ShortRecordError
        If no site has 20 years of each calendar month in the reference. Under 30 it warns.
    InputError
        If there is no precipitation, it is not in mm, or a month comes twice.
    ConfigError
        If an option is impossible.

    References
    ----------
    Van de Vyver, H. and Van den Bergh, J. (2018): The Gaussian copula model for the joint deficit
    index for droughts. Journal of Hydrology 561, 987-999.

    Hao, Z., Hao, F., Singh, V. P., Xia, Y., Shi, C. and Zhang, X. (2018): A multivariate approach
    for statistical assessments of compound extremes. Journal of Hydrology.
    """
    for name, value, allowed in (("jdi_fit", jdi_fit, JdiFit), ("jdi_model", jdi_model, JdiMethod)):
        if value not in get_args(allowed):
            raise ConfigError(f"{name} is one of {', '.join(get_args(allowed))}, not {value!r}.")
    long_windows = tuple(long_windows)
    try:
        category_window(categories_from, long_windows)
    except ValueError as error:
        raise ConfigError(f"The {error}.") from None
    data, borrow_from = in_memory(data, INPUTS), in_memory(borrow_from, INPUTS)
    variables = as_variables(data)
    spi = fit_spi(
        variables["precipitation"],
        reference=reference,
        windows=(*WINDOWS, *long_windows),
        zero_below_mm=zero_below_mm,
    )
    jdi = fit_jdi(reference_spi(spi, data), jdi_model, jdi_fit)
    sti, ssi = (_optional_ranks(variables.get(name), reference) for name in INPUTS[1:])
    model = DroughtModel(spi, jdi, sti, ssi, agricultural=None, categories_from=categories_from)
    if ssi is None and borrow_from is None:
        return model
    sample, own = soil_samples(model, data, borrow_from)
    if np.isnan(sample[-1]).all():
        return model
    return replace(model, agricultural=MetaGaussian.fit(sample, own[:2]))


def reference_months(reference: tuple[int, int]) -> Iterable[Any]:
    return month_starts(np.arange(reference[0] * 12, reference[1] * 12 + 12))


def reference_spi(model: SpiModel, data: Observations) -> np.ndarray:
    """SPI-1..12 over the reference period, as `(window, year, 12, site)`."""
    records, rows = as_records(
        as_variables(data)["precipitation"], reference_months(model.reference), back=11
    )
    rain = records["precipitation"]
    model = fitted_for(model, model.sites, rain)
    indices = replace(model, windows=WINDOWS, laws=model.laws[:12])._indices(rain, rows)
    return np.stack([index for index, _ in indices.values()]).reshape(
        12, -1, 12, rain.values.shape[1]
    )


def soil_samples(
    model: DroughtModel, data: Observations, borrow_from: Observations | None
) -> tuple[np.ndarray, np.ndarray]:
    """The reference indices that each site's agricultural model learns from, and the site's own."""
    own = model._soil_sample(data)
    lender = {} if borrow_from is None else as_variables(borrow_from)
    if "soil_moisture" not in lender:
        return own, own
    with warnings.catch_warnings(action="ignore", category=DrylineWarning):
        try:
            spi = fit_spi(
                lender["precipitation"],
                reference=model.reference,
                windows=(1, 2, 3),
                zero_below_mm=model.spi.laws[0].zero_below,
            )
        except ShortRecordError:
            return own, own
        sti, ssi = (_optional_ranks(lender.get(name), model.reference) for name in INPUTS[1:])
    lent = replace(model, spi=spi, sti=sti, ssi=ssi)._soil_sample(borrow_from)
    order = replace(spi.sites, origin=None).locate(as_records(data)[0]["precipitation"].sites)
    lent = lent if order is None else lent[..., order]
    return np.where(np.isnan(own[-1]).all(axis=(0, 1)), lent, own), own


def skill_field(name: str, skill: np.ndarray, months: int, title: Title) -> dict[str, Field]:
    """A site's skill beside each of its probabilities."""
    values = np.tile(skill, (months, 1))
    return field(name, (values, flag_where(np.isnan(values), Flag.SHORT_RECORD)), title)


def _optional_ranks(values: Any, reference: tuple[int, int]) -> RankModel | None:
    if values is None:
        return None
    try:
        return fit_ranks(values, reference=reference)
    except ShortRecordError as error:
        warnings.warn(
            f"{error} The indices that need it are left out.", DrylineWarning, stacklevel=3
        )
        return None
