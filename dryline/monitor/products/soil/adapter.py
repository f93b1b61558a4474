"""The soil-moisture vine as a product of the monitor."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import pandas as pd

from dryline.core.frozen import Frozen
from dryline.core.language.titles import Title
from dryline.core.periods import last_day
from dryline.core.records import StationMonth
from dryline.monitor.products.base import DailyOutput
from dryline.monitor.products.soil.config import SoilSite
from dryline.soil.model import SoilModel, fit_soil
from dryline.soil.verdict import month_verdict
from dryline.water.pet import PetModel, fit_pet, no_pet
from dryline.water.weather import Weather
from dryline.writers.spelling import records

if TYPE_CHECKING:
    from dryline.reports.page import Report

FIELDS = {
    "soil_moisture": Title("Soil moisture").attrs("m3 m-3"),
    "precipitation": Title("Precipitation").attrs("mm"),
    "pet": Title("Reference evapotranspiration").attrs("mm"),
    "p_deficit": Title("Chance of a soil-moisture deficit").attrs(kind="probability"),
    "modelled": Title("Modelled soil moisture").attrs("m3 m-3"),
    "modelled_low": Title("Modelled soil moisture, 2.5th percentile").attrs("m3 m-3"),
    "modelled_high": Title("Modelled soil moisture, 97.5th percentile").attrs("m3 m-3"),
    "from_recent_rain": Title("Rise in the chance of a deficit owed to recent rain").attrs(),
    "from_earlier_rain": Title("Rise in the chance of a deficit owed to earlier rain").attrs(),
    "from_demand": Title("Rise in the chance of a deficit owed to evaporative demand").attrs(),
    "threshold": Title("Soil moisture that marks a deficit").attrs("m3 m-3"),
}


@dataclass(frozen=True, eq=False)
class SoilStation(Frozen):
    kind = "soil_station"

    pet: PetModel
    soil: SoilModel


class SoilProduct:
    name = "soil"

    def __init__(self, section: SoilSite) -> None:
        self.site = section

    def fit(self, series: pd.DataFrame) -> SoilStation:
        site, weather = self.site, self._weather(series)
        pet = fit_pet(weather, latitude=site.latitude, wind_height=site.wind_height_m)
        if not pet.title:
            raise no_pet("auto", weather)
        soil = fit_soil(
            *self._inputs(pet, series), windows=site.windows, seasons=site.seasons, order=site.order
        )
        return SoilStation(pet, soil)

    def apply(self, model: SoilStation, series: pd.DataFrame, now: datetime) -> DailyOutput:
        moisture, rain, pet = self._inputs(model.pet, series)
        days = model.soil.apply(rain, pet)
        days = days.assign(soil_moisture=moisture, precipitation=rain, pet=pet)
        return DailyOutput(days[list(FIELDS)], FIELDS)

    def month(self, model: SoilStation, output: DailyOutput, month: date) -> StationMonth:
        return month_verdict(model.soil, output.days.reindex(pd.date_range(month, last_day(month))))

    def profile(self, model: SoilStation) -> dict[str, Any]:
        months = [list(season.months) for season in model.soil.seasons]
        return {
            "reference": "{}-{}".format(*model.soil.reference),
            "pet": model.pet.title,
            "seasons": records(model.soil.summary().assign(months=months)),
        }

    def report(self, model: SoilStation, series: pd.DataFrame) -> "Report":
        from dryline.soil.report import soil_report  # an update has no use for matplotlib

        report = soil_report(model.soil, *self._inputs(model.pet, series), name=self.site.name)
        report.subtitle += f", with {model.pet.title}"
        return report

    def _weather(self, series: pd.DataFrame) -> Weather:
        days = series[self.site.pet_from].rename_axis("time")
        return Weather.of(days.to_xarray().assign_attrs(step="daily"))

    def _inputs(
        self, pet: PetModel, series: pd.DataFrame
    ) -> tuple[pd.Series, pd.Series, pd.Series]:
        weights = pd.Series(self.site.layers)
        moisture = series[weights.index].mul(weights / weights.sum()).sum(axis=1, skipna=False)
        demand = pd.Series(pet.apply(self._weather(series))[:, 0], series.index)
        return moisture, series["precipitation"], demand
