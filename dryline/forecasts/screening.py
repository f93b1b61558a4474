"""Columns of a forecast that would reassure falsely: rain with no unit, a sea on another datum."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.forecasts.issues import Issue, Wanted
from dryline.impact.predictors.tide import FEWEST_DAYS, DailyTide, fit_daily_tide
from dryline.variables import variable

_DAYS_COMPARED = 3 * 365
# Room for a true sea that is lower than any of those days, as a share of how low they came.
_MARGIN = 0.25
# Forecasts that were so many metres too low on so many days running are on another datum.
_LOW_METRES, _LOW_DAYS = 0.1, 5


def rain_without_unit(issue: Issue, wanted: Mapping[str, Wanted]) -> list[str]:
    """Inches or metres read as millimetres would raise nothing. No rain at all needs no unit."""
    rain = variable("precipitation")
    assert rain
    return [
        column
        for column, unit in issue.units.items()
        if variable(wanted[column].kind) is rain
        and unit != rain.unit
        and any((member[column] > 0).any() for member in issue.members)
    ]


def refuse_rain_without_unit(path: Path, issue: Issue, wanted: Mapping[str, Wanted]) -> None:
    if rain_without_unit(issue, wanted):
        raise InputError(
            f"{path} gives no unit for its rain. Name the column like precipitation_mm or "
            "precipitation_in."
        )


@dataclass(frozen=True)
class SeaGauge:
    """What a gauge's last years say of how far under its tide the sea can stay."""

    observed: pd.Series

    @cached_property
    def _record(self) -> pd.Series:
        return self.observed.dropna().iloc[-_DAYS_COMPARED:]

    @cached_property
    def _tide(self) -> DailyTide:
        return fit_daily_tide(self._record)

    @cached_property
    def _surges(self) -> pd.Series:
        return self._record - self._tide.daily_high(self._record.index)

    def lift(self, issues: Sequence[Issue], offset: float) -> float:
        """The least by which a site's forecasts, newest first, have lately lain under the gauge."""
        seas = [_median_sea(issue) for issue in issues if "sea" in issue.units]
        if not seas:
            return 0.0
        latest = pd.concat(seas).groupby(level=0).first() + offset
        errors = (self._record - latest).dropna().iloc[-_LOW_DAYS:]
        if len(errors) < _LOW_DAYS or errors.min() < _LOW_METRES:
            return 0.0
        return round(float(errors.min()), 2)

    def shortfall(self, issue: Issue) -> float | None:
        """How far the forecast lies under the tide, if that is more than the gauge ever has.

        A sea that is too high cannot be told from a storm, and is believed.
        """
        if "sea" not in issue.units or len(self._record) < FEWEST_DAYS:
            return None
        sea = _median_sea(issue)
        if sea.empty:
            return None
        surge = np.median(sea - self._tide.daily_high(sea.index))
        lowest = self._surges.rolling(len(sea)).median().min()
        return float(-surge) if surge < (1 + _MARGIN) * lowest else None


def _median_sea(issue: Issue) -> pd.Series:
    sea = pd.concat([member["sea"] for member in issue.members]).dropna()
    return sea.groupby(level=0).median()


def refuse_other_datum(issue: Issue, observed: pd.Series) -> None:
    """For a forecast and a record in one unit, whichever that is."""
    before = observed[observed.index < pd.Timestamp(issue.issued.date())]
    if shortfall := SeaGauge(before).shortfall(issue):
        raise InputError(
            f"Its sea lies {shortfall:.3g} under the gauge's tide, lower than the gauge has been "
            "in its last three years. Give it in the record's unit and on its datum."
        )


def screened(
    issue: Issue, wanted: Mapping[str, Wanted], gauge: SeaGauge, sea_offset: float
) -> tuple[Issue, list[str]]:
    """A site's forecast on its gauge's datum, less the columns that cannot be trusted, and why."""
    if "sea" in issue.units:
        members = [member.assign(sea=member["sea"] + sea_offset) for member in issue.members]
        issue = replace(issue, members=members)
    faults = dict.fromkeys(
        rain_without_unit(issue, wanted),
        "Its rain has no unit. Name the column like precipitation_mm, or set "
        'forecast_read.units = { precipitation = "mm" }.',
    )
    if shortfall := gauge.shortfall(issue):
        faults["sea"] = (
            f"Its sea lies {shortfall:.2f} m under the gauge's tide, lower than the gauge has "
            "been in its last three years. If it is on another datum, set forecast_sea_offset."
        )
    members = [member.drop(columns=list(faults)) for member in issue.members]
    units = {column: unit for column, unit in issue.units.items() if column not in faults}
    return replace(issue, members=members, units=units), list(faults.values())
