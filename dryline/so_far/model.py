"""Where the month's drought category is heading, from the days that have arrived."""

import re
from dataclasses import dataclass, replace
from datetime import date
from typing import ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from dryline.combined.model import CombinedModel, Data, fit_combined
from dryline.core.categories import LABELS
from dryline.core.frozen import Frozen
from dryline.core.periods import DEFAULT_REFERENCE
from dryline.drought.defaults import DEFAULT_CATEGORIES_FROM
from dryline.drought.model import DroughtModel, fit_drought
from dryline.drought.spi import as_rain
from dryline.errors import ConfigError, InputError
from dryline.so_far.chances import FIELDS, site_results
from dryline.so_far.days import Days, month_number, precipitation_of
from dryline.so_far.defaults import CATEGORY_CHOICES
from dryline.so_far.limits import CombinedRating, RainRating, Rating, find_limits
from dryline.so_far.month import OpenMonth
from dryline.so_far.regions import rain_patterns
from dryline.so_far.remainder import RainLaw
from dryline.so_far.skill import FEWEST_MONTHS, Skill
from dryline.stats.layout import fitted_for
from dryline.stats.monthly import Monthly

# The unknown days of a month that has ended get these quantiles of their rain, one in each case.
_CASES = (0.1, 0.3, 0.5, 0.7, 0.9)
# The years after the reference make the test by themselves, if they have so many months.
_MONTHS_TO_TEST_APART = 120


@dataclass(frozen=True, eq=False)
class SoFarModel(Frozen):
    """This month so far, on a frozen drought calibration. Made by `fit_so_far`, or directly.

    Attributes
    ----------
    drought
        A `dryline.drought.DroughtModel`. Its JDI or one of its SPIs sets the categories.
    combined
        A `dryline.combined.CombinedModel` that sets them instead. Until a month has ended,
        it counts as normally warm.
    skill
        A `Skill`, or None where no daily record allowed a test.
    """

    kind: ClassVar[str] = "so_far"

    drought: DroughtModel
    combined: CombinedModel | None = None
    skill: Skill | None = None

    @property
    def reference(self) -> tuple[int, int]:
        return self.drought.reference

    @property
    def categories_from(self) -> str:
        """What sets the categories: "jdi", an SPI such as "spi_3", or "combined"."""
        return "combined" if self.combined else self.drought.categories_from

    def apply(
        self, days: Data, *, monthly: Data | None = None, since: str | date | None = None
    ) -> xr.Dataset:
        """For each day, what could be said of its month on that evening.

        Parameters
        ----------
        days
            Daily `precipitation` in mm, at any of the calibrated sites. A day that is absent or
            NaN is unknown, never dry.
        monthly
            The monthly record at the same sites, with temperature for the combined status.
            Default: the totals of `days`. The days stand in for the months that it lacks.
        since
            The first day wanted, such as "2024-05-01". Default: the first of `days`.

        Returns
        -------
        xarray.Dataset
            Along `time` and the data's own dimensions: `rain_so_far` and `normal_so_far` in mm,
            `percent_of_normal` and `days_known`; `p_d0` to `p_d4`, the chances that the month
            ends in that category or worse; `likeliest_category` and `last_category` (-1 for none,
            0 to 4 for D0 to D4); `p_worse` and `p_easing`; and `rain_needed` in mm to end the
            month short of D0, with its chance `p_rain_needed`. The chances are missing where the
            month can get no category, and the rain needed also where no rain would do.

        Raises
        ------
        CalibrationError
            If the data hold sites or a source that the model was not fitted on.
        InputError
            If the rain is not daily or not in mm, or has no day from `since` on.
        """
        rain = precipitation_of(days)
        daily = Days.of(rain)
        given = pd.DatetimeIndex(rain.indexes["time"]).tz_localize(None).normalize()
        start = given.min() if since is None else max(pd.Timestamp(since), given.min())
        if start > given.max():
            raise InputError(f"The rain ends on {given.max():%Y-%m-%d}, before {start:%Y-%m-%d}.")
        time = pd.date_range(start, given.max(), name="time")
        first = int(month_number(start))
        results = self._replay(daily, monthly, first)
        place = month_number(time) - first, time.day - 1
        dims = ("time", *daily.sites.axes)
        shape = (len(time), *map(len, daily.sites.axes.values()))
        variables = {
            name: (dims, results[name][place].astype(np.float32).reshape(shape), attrs)
            for name, attrs in FIELDS.items()
        }
        attrs = {"reference_period": "{}-{}".format(*self.reference)}
        return xr.Dataset(variables, {"time": time, **daily.coords}, attrs)

    def open_month(
        self, month: str | date, monthly: Data, days: xr.DataArray | pd.Series | None = None
    ) -> OpenMonth:
        """Do the costly part for one month, so that each of its days is quick.

        Parameters
        ----------
        month
            Such as "2024-05".
        monthly
            The monthly record. The categories need the twelve months before `month`, or a longer
            SPI's window, and the combined status all of them. Regions need the reference period.
        days
            Daily rain at the same sites, for the months before `month` that `monthly` lacks.

        Returns
        -------
        OpenMonth
        """
        start = pd.Timestamp(month).replace(day=1)
        number = int(month_number(start))
        rain = as_rain(precipitation_of(monthly))
        model = fitted_for(self, self.drought.spi.sites, rain, broadcast=False)
        cases = model._cases(rain, None if days is None else Days.of(days), number)
        ratings = [model._rating(case, monthly) for case in cases]
        limits, last = model._limits(ratings, np.array([number]))
        return OpenMonth(
            start.date(),
            rain.sites,
            limits=limits[:, :, 0],
            last=last[:, 0],
            law=RainLaw.of(model.drought.spi.laws[0], number % 12),
            patterns=rain_patterns(rain, self.reference, number % 12),
        )

    def tested(self, days: Data, *, monthly: Data | None = None) -> "SoFarModel":
        """The same model with its `skill`, from a replay of a daily record.

        The years after the reference are tested if there are ten, and otherwise all.

        Parameters
        ----------
        days, monthly
            As for `apply`.

        Returns
        -------
        SoFarModel
            Its `skill` is None if no site has five years to test.
        """
        daily = Days.of(precipitation_of(days))
        first, last = (self.reference[1] + 1) * 12, int(daily.numbers[-1])
        if last + 1 - first < _MONTHS_TO_TEST_APART:
            first = daily.first
        first = max(first, daily.first)
        results = self._replay(daily, monthly, first)
        skill = Skill.of(results, daily.lengths[first - daily.first :], (first // 12, last // 12))
        return replace(self, skill=skill if skill.months.max() >= FEWEST_MONTHS else None)

    def _replay(self, daily: Days, monthly: Data | None, first: int) -> dict[str, np.ndarray]:
        """`(month, day, site)` results, from the month number `first` to the end of the days."""
        model = fitted_for(self, self.drought.spi.sites, daily, broadcast=False)
        final = int(daily.numbers[-1])
        if monthly is None:
            monthly = _labelled(daily.monthly())
        cases = model._cases(as_rain(precipitation_of(monthly)), daily, final)
        wanted = daily.between(first, final)
        ratings = [model._rating(case, monthly) for case in cases]
        limits, last = (
            by_month[..., None, :] for by_month in model._limits(ratings, wanted.numbers)
        )
        law = RainLaw.of(model.drought.spi.laws[0], wanted.numbers[:, None] % 12)
        rain, known = wanted.running()
        lengths = wanted.lengths[:, None, None]

        # A whole month has its category itself, with its own heat and no rounding of the limits.
        outcome = np.stack([rating.categories(wanted.numbers) for rating in ratings])[:, :, None]
        reached = outcome >= np.arange(len(LABELS)).reshape(-1, 1, 1, 1, 1)
        agreeing = np.where(reached, np.maximum(limits, rain), np.minimum(limits, rain - 1e-6))
        limits = np.where((known == lengths) & ~np.isnan(outcome), agreeing, limits)
        return site_results(limits, last, law, rain, known, lengths)

    def _cases(self, rain: Monthly, daily: Days | None, final: int) -> list[Monthly]:
        """The record up to the month `final`, with the days standing in for the months it lacks.

        If such a month before `final` lacks days too, there are several records, from dry to wet.
        """
        first = min(rain.first, final if daily is None else daily.first, final)
        rain = rain.between(first, final)
        if daily is None or daily.first > final:
            return [rain]
        days = daily.between(daily.first, final)
        order = replace(days.sites, origin=None).locate(rain.sites)
        fallen, known = (sums[:, -1] for sums in days.running())
        if order is not None:
            fallen, known = fallen[:, order], known[:, order]
        rows = days.numbers - first
        # A month without any day stays a gap.
        bridged = np.isnan(rain.values[rows]) & (known > 0)
        unknown = np.where(bridged, 1 - known / days.lengths[:, None], 0)
        law = RainLaw.of(self.drought.spi.laws[0], days.numbers % 12)
        cases = []
        for chance in _CASES if unknown[:-1].any() else (0.5,):
            values = rain.values.astype(float)
            values[rows] = np.where(bridged, fallen + law.quantile(chance, unknown), values[rows])
            cases.append(replace(rain, values=values))
        return cases

    def _limits(self, ratings: list[Rating], numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """These months' `(category, case, month, site)` limits, and the category before each."""
        normal = RainLaw.of(self.drought.spi.laws[0], numbers % 12).normal
        limits = np.empty((len(LABELS), len(ratings), *normal.shape))
        for case, rating in enumerate(ratings):
            for month in np.unique(numbers % 12):
                chosen = numbers % 12 == month
                index = rating.index(numbers[chosen])
                limits[:, case, chosen] = find_limits(index, normal[chosen])
        return limits, np.stack([rating.categories(numbers - 1) for rating in ratings])

    def _rating(self, rain: Monthly, monthly: Data) -> Rating:
        if self.combined is None:
            return RainRating(self.drought, rain)
        return CombinedRating.of(self.combined, rain, monthly)


def fit_so_far(
    days: Data,
    *,
    reference: tuple[int, int] = DEFAULT_REFERENCE,
    categories_from: str = DEFAULT_CATEGORIES_FROM,
    monthly: Data | None = None,
) -> SoFarModel:
    """Calibrate the drought categories, and test how early the days of a month foretell them.

    All of a month's windows are known but for its own rain, so each category begins at a certain
    total. The rain of the unknown days follows the one-month gamma law of the SPI, with its shape
    times their share of the month. It is no weather forecast.

    Parameters
    ----------
    days
        Daily `precipitation` in mm. A lone array or series is precipitation. Any dimensions may
        stand beside `time`.
    reference
        The first and last of the years that count as normal.
    categories_from
        What sets the categories: "jdi", an SPI such as "spi_3", or "combined".
    monthly
        The monthly record at the same sites, where the days are too few to calibrate on, or for
        the temperature of the combined status. Default: the totals of `days`.

    Returns
    -------
    SoFarModel

    Raises
    ------
    ShortRecordError
        If no site has 20 years of each calendar month in the reference.
    InputError
        If the rain is not daily, or not in mm.
    ConfigError
        If an option is impossible.
    """
    if monthly is None:
        monthly = _labelled(Days.of(precipitation_of(days)).monthly())
    is_combined = categories_from == "combined"
    if not is_combined and not re.fullmatch(r"jdi|spi_([1-9]|[1-3]\d|4[0-8])", categories_from):
        raise ConfigError(f"The categories come from {CATEGORY_CHOICES}, not {categories_from!r}.")
    months = int(categories_from[4:]) if categories_from.startswith("spi") else 0
    drought = fit_drought(
        precipitation_of(monthly),
        reference=reference,
        long_windows=[months] if months > 12 else [],
        categories_from="jdi" if is_combined else categories_from,
    )
    combined = fit_combined(monthly, reference=reference) if is_combined else None
    return SoFarModel(drought, combined).tested(days, monthly=monthly)


def _labelled(rain: Monthly) -> xr.DataArray:
    return rain.label(rain.values, units="mm", origin=rain.sites.origin).rename("precipitation")
