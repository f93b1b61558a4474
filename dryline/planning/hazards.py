"""The two compound hazards, as the comparisons between periods and data sets see them."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from dryline.errors import ShortRecordError
from dryline.flood.drivers import driver_days, flood_pairs
from dryline.flood.fit import FEWEST_YEARS
from dryline.planning.sitewise import SiteResult
from dryline.spells.runs import fit_rule, weather_days
from dryline.stats.daily import in_years
from dryline.stats.dependence.pairs import Pairs

Years = tuple[int, int]
# A year with fewer days may well have missed its maximum.
DAYS_FOR_A_MAXIMUM = 300
SEASON = {
    "season_first_month": SiteResult("First month of the season that is compared", "1"),
    "season_last_month": SiteResult("Last month of the season that is compared", "1"),
}


@dataclass(frozen=True)
class Spells:
    """Dry and hot spells as the hazard to compare, from `precipitation` and `temperature_max`.

    Parameters
    ----------
    season
        The warm season's months, in a row. Default: each site's three warmest in the first period.
    dry_below
        A day with less rain, in mm, is dry.
    """

    # Default: each site's three warmest months in the first period.
    season: tuple[int, ...] | None = None
    dry_below: float = 1.0

    variables = ("precipitation", "temperature_max")
    margins = ("duration", "heat")
    title = "dry-hot spells"
    levels = "95th percentiles"

    def units(self, given: Sequence[str]) -> tuple[str, str]:
        return "days", given[1]

    def samples(
        self, first: pd.Series, second: pd.Series, periods: Sequence[Years], seed: int
    ) -> list[Pairs]:
        """The spells of each period, all cut by the rule of the first."""
        days = weather_days(first, second)
        rule = fit_rule(in_years(days, periods[0]), season=self.season, dry_below=self.dry_below)
        return [rule.pairs(in_years(days, period), seed=seed) for period in periods]

    def annual_maxima(self, first: pd.Series, second: pd.Series, reference: Years) -> pd.DataFrame:
        days = weather_days(first, second)
        rule = fit_rule(in_years(days, reference), season=self.season, dry_below=self.dry_below)
        maxima = rule.spells(days).groupby("year")[["days", "temperature_max"]].max()
        return maxima.reindex(rule.whole_seasons(days)).set_axis(self.margins, axis=1)

    def months(self, first: pd.Series, second: pd.Series, reference: Years) -> dict[str, int]:
        """The season's first and last month at a site, as the fields of `SEASON`."""
        days = in_years(weather_days(first, second), reference)
        season = fit_rule(days, season=self.season, dry_below=self.dry_below).season
        return dict(zip(SEASON, (season[0], season[-1]), strict=True))


@dataclass(frozen=True)
class Floods:
    """Compound floods as the hazard to compare, from `sea_level` and `precipitation`.

    Parameters
    ----------
    river
        Take `discharge`, a river's flow, in the place of rain.
    """

    river: bool = False

    title = "compound floods"
    levels = "one-year levels"

    @property
    def variables(self) -> tuple[str, str]:
        return "sea_level", "discharge" if self.river else "precipitation"

    @property
    def margins(self) -> tuple[str, str]:
        return "sea", "flow" if self.river else "rain"

    def units(self, given: Sequence[str]) -> tuple[str, str]:
        return given[0], given[1]

    def samples(
        self, first: pd.Series, second: pd.Series, periods: Sequence[Years], seed: int
    ) -> list[Pairs]:
        days = driver_days(first, second, river=self.river)
        samples = [flood_pairs(in_years(days, period)) for period in periods]
        for sample, (start, end) in zip(samples, periods, strict=True):
            if sample.years < FEWEST_YEARS:
                raise ShortRecordError(
                    f"both drivers are known on only {sample.years:.1f} years of {start}-{end}"
                )
        return samples

    def annual_maxima(self, first: pd.Series, second: pd.Series, reference: Years) -> pd.DataFrame:
        days = driver_days(first, second, river=self.river)
        years = days.groupby(days.index.year)
        return years.max().where(years.count() >= DAYS_FOR_A_MAXIMUM).set_axis(self.margins, axis=1)

    def months(self, first: pd.Series, second: pd.Series, reference: Years) -> dict[str, int]:
        """Floods are counted all year."""
        return dict(zip(SEASON, (1, 12), strict=True))


Compound = Spells | Floods
