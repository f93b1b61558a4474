"""What the daily sites of `dryline.toml` share."""

from collections.abc import Iterable
from datetime import UTC, tzinfo
from typing import Any, Self

from pydantic import Field, model_validator

from dryline.core.language.own_text import OwnText
from dryline.core.options import MonitorPath, Name, Section, Years
from dryline.impact.defaults import DEFAULT_ALERT_PROBABILITY
from dryline.monitor.config.monthly import WrittenQuantities
from dryline.quantities import Metres
from dryline.readers.options import ReadOptions, Zone, parse_zone


class Feed(Section):
    """One daily series out of a source."""

    source: Name
    variable: str
    # Default: the source's only site, or the nearest. "*" takes them all, as a field.
    site: str | None = None


class DailySite(Section):
    """A place with a daily model of its own."""

    id: Name
    name: str
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    # Years to calibrate on. Default: the whole record at the time of calibration.
    reference: Years | None = None

    def feeds(self) -> dict[str, Feed]:
        """The series that the model needs, by the column name it knows them by."""
        raise NotImplementedError

    def quantities(self, written: dict[str, Any]) -> Iterable[WrittenQuantities]:
        """Its settings that are in a variable's unit, out of the section as it is `written`."""
        return ()


class ForecastSite(DailySite):
    """A place whose alerts can come before the water does."""

    # A folder into which forecasts are dropped.
    forecasts: MonitorPath | None = None
    # Sources of kind "url" whose replies are dropped there. The folder is then forecasts/ID.
    forecast_sources: tuple[Name, ...] = ()
    forecast_read: ReadOptions = ReadOptions()
    # Metres to add to a forecast's sea, to bring it onto the gauge's datum.
    forecast_sea_offset: Metres = Field(0, ge=-100, le=100)
    # A warning counts as not renewed this long after its forecast's issue.
    forecast_hours: float = Field(48, gt=0, le=24 * 366)
    # A level raises a forecast alert when it is this likely on one day.
    alert_probability: float = Field(DEFAULT_ALERT_PROBABILITY, gt=0, lt=1)
    # What the agency asks people to do, by the name of the level.
    instructions: dict[str, OwnText] = Field(default_factory=dict)
    # The clock in which a peak's time is told, and a forecast's days end.
    time_zone: Zone | None = None

    @model_validator(mode="before")
    @classmethod
    def _folder_for_its_sources(cls, section: Any) -> Any:
        if isinstance(section, dict) and section.get("forecast_sources"):
            return {"forecasts": f"forecasts/{section.get('id')}"} | section
        return section

    @model_validator(mode="after")
    def _instructs_its_own_levels(self) -> Self:
        if unknown := [name for name in self.instructions if name not in self.level_names()]:
            known = ", ".join(f'"{name}"' for name in self.level_names())
            raise ValueError(f"instructions names the level {unknown[0]!r}: use {known}")
        return self

    @property
    def zone(self) -> tzinfo:
        return parse_zone(self.time_zone) if self.time_zone else UTC

    def level_names(self) -> list[str]:
        """Of its alerts, the lowest first."""
        raise NotImplementedError

    def instruction(self, level: int) -> str | None:
        """That of the `level`-th level, counted from 1, or else of the nearest one below."""
        names = reversed(self.level_names()[:level])
        return next(filter(None, map(self.instructions.get, names)), None)
