"""`[sources.NAME]`: where data comes from.

[sources.era5]
kind = "cds"
dataset = "era5-land"        # the key comes from CDSAPI_KEY or ~/.cdsapirc

[sources.era5.merge]         # these sources' rain gauges correct the grid
gauges = ["gauges"]

[sources.stations]
kind = "cds"
dataset = "stations"
start = 1961                 # default: as far back as the calibration needs

[sources.gauges]
kind = "files"
paths = ["incoming"]         # files, patterns such as "rain/*.csv", or folders to watch

[sources.gauges.sites]       # names and positions, by the id in the files
"2853003" = { name = "Cruz Alta", latitude = -28.63, longitude = -53.60 }

[sources.gauges.history]     # another source holds these gauges' past
source = "stations"
method = "ratio"

[sources.tide]
kind = "url"
url = "https://example.org/tide.csv?from={start:%Y%m%d}&to={end:%Y%m%d}"
headers = { Authorization = "Bearer ${TIDE_TOKEN}" }    # secrets stay in the environment

[sources.harbour]
kind = "url"
preset = "noaa-coops"
station = "8723214"
"""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self
from urllib.parse import parse_qsl, urlsplit

import jmespath
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from dryline.core.options import MonitorPath, Name, Section
from dryline.readers.options import ReadOptions
from dryline.sources.web.providers import (
    AGENCY_MEASURES,
    AGENCY_UNITS,
    PROVIDERS,
    Preset,
    agency_unit,
)
from dryline.variables import VARIABLES, variable

DEFAULT_CDS_DEADLINE_MINUTES = 120


CdsDataset = Literal[
    "era5",
    "era5-land",
    "era5-daily",
    "era5-timeseries",
    "era5-land-timeseries",
    "stations",
    "gtsm",
    "glofas",
]
JoinMethod = Literal["offset", "ratio", "quantile"]
Area = tuple[float, float, float, float]  # north, west, south, east

_GRACE_DAYS = 2
# Stations are published once a year, and GTSM no more.
_CDS_LAG_DAYS = {"glofas": 2, "stations": 730, "gtsm": 36500}
_ERA5_LAG_DAYS = 6
_SECRET_NAME = re.compile(r"auth|token|secret|passw|cookie|signature|(^|api|[_-])key$", re.I)


def _first_day(value: Any) -> Any:
    if isinstance(value, int | str) and re.fullmatch(r"[0-9]{4}(-[0-9]{2})?", str(value)):
        return f"{value}-01-01"[:10]
    if not isinstance(value, str | date):
        raise ValueError('write a year, "YYYY-MM" or a date')
    return value


def _refuse_written_secret(name: str, value: str) -> None:
    if _SECRET_NAME.search(name) and "${" not in value:
        raise ValueError(
            f"{name} looks like a secret: put it in the environment and write ${{NAME}}"
        )


def _web_address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.netloc:
        raise ValueError("the address must begin with https:// or http://")
    if parts.password:
        _refuse_written_secret("password", parts.password)
    for name, value in parse_qsl(parts.query):
        _refuse_written_secret(name, value)
    return url


def _box(area: Area) -> Area:
    north, west, south, east = area
    if not (-90 <= south <= north <= 90 and abs(west) <= 360 and abs(east) <= 360):
        raise ValueError("write the area as [north, west, south, east], in degrees")
    return area


def _json_path(path: str) -> str:
    try:
        jmespath.compile(path)
    except jmespath.exceptions.JMESPathError:
        raise ValueError(
            f"{path!r} is not a path. Write it like data.readings, with other names than plain "
            "words in double quotes: '\"water level\"'"
        ) from None
    return path


def _known_variable(name: str) -> str:
    if variable(name) is None:
        raise ValueError(f"{name!r} is none of {', '.join(VARIABLES)}")
    return name


JsonPath = Annotated[str, AfterValidator(_json_path)]
VariableName = Annotated[str, AfterValidator(_known_variable)]
Location = tuple[Annotated[float, Field(ge=-90, le=90)], float]
Start = Annotated[date, BeforeValidator(_first_day)]
WebAddress = Annotated[str, AfterValidator(_web_address)]


class HistoryJoin(Section):
    """Declares that another source holds this one's past."""

    source: Name
    # Default: a ratio for precipitation and flow, an offset for levels and temperatures.
    method: JoinMethod | None = None
    # This source's site -> the other's. Default: the same id or name, else the nearest site.
    sites: dict[str, str] = Field(default_factory=dict)
    # Sites that keep to their own record.
    without: tuple[str, ...] = ()
    max_distance_km: float = Field(default=25, gt=0)
    min_correlation: float = Field(default=0.7, ge=0, le=1)


class GaugeMerge(Section):
    """Declares that other sources' rain gauges correct this grid's monthly precipitation."""

    gauges: Annotated[
        list[Name],
        BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
        Field(min_length=1),
    ]


class SiteLabel(Section):
    """A gauge's name and position, where its files give none or a wrong one."""

    name: str | None = Field(default=None, min_length=1)
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self


class BaseSource(Section):
    read: ReadOptions = ReadOptions()
    # By the id that the files give.
    sites: dict[str, SiteLabel] = Field(default_factory=dict)
    history: HistoryJoin | None = None
    merge: GaugeMerge | None = None
    # For this month so far: another source that has this one's newest days, or false for none.
    days: Name | Literal[False] | None = None
    # A notice that the provider asks for. It is printed with every bulletin.
    credit: str | None = None
    # How old its newest day usually is, at most. Default: 1, or what the provider states.
    lag_days: int | None = Field(default=None, ge=0, le=36500)

    @property
    def late_after_days(self) -> int:
        """A daily feed is late once its newest day is older than this."""
        return (self._usual_lag() if self.lag_days is None else self.lag_days) + _GRACE_DAYS

    def reading(self) -> str:
        """All that decides how its files are read. When it changes, they are read again."""
        return self.read.model_dump_json(exclude_defaults=True)

    def _usual_lag(self) -> int:
        return 1

    @property
    def modelled(self) -> bool:
        """Whether these are a model's levels or flows, which raise no alert without a join."""
        return False


class FilesSource(BaseSource):
    kind: Literal["files"]
    paths: Annotated[
        list[MonitorPath],
        BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
        Field(min_length=1),
    ]
    # A file is taken once it has stood unchanged for this long.
    settle_seconds: float = Field(default=1, ge=0)


class JsonPaths(Section):
    """Where a JSON reply has its table, in JMESPath."""

    # The list of records, from each of which the other paths start. Without it they name lists.
    rows: JsonPath | None = None
    time: JsonPath
    values: dict[VariableName, JsonPath] = Field(min_length=1)
    station: JsonPath | None = None
    latitude: JsonPath | None = None
    longitude: JsonPath | None = None
    # Of a forecast.
    member: JsonPath | None = None
    issued: JsonPath | None = None


class UrlSource(BaseSource):
    kind: Literal["url"]
    # With a preset: another server of the same service.
    url: WebAddress = ""
    from_json: JsonPaths | None = None
    preset: Preset | None = None
    # A preset's place: the provider's id of a station or measure, or [latitude, longitude].
    station: Annotated[str, Field(min_length=1)] | None = None
    location: Location | None = None
    # For environment-agency: the hydrology service's measure that has the earlier days.
    record: str | None = None
    variables: tuple[VariableName, ...] = ()
    # Added to a preset's requests, or in place of its own.
    parameters: dict[str, str | int | float] = Field(default_factory=dict)
    headers: dict[str, str] = Field(default_factory=dict)
    # The name of the archived copies, which tells readers the format. Default: from the address.
    file_name: str | None = Field(default=None, pattern=r"^[^/\\.][^/\\]*$")
    start: Start | None = None
    # With {start} and {end} in the address: the longest span that the provider serves at once.
    days_per_request: int | None = Field(default=None, ge=1)
    deadline_minutes: float = Field(default=5, gt=0)
    # Between two requests. Default: what the provider needs.
    pause_seconds: float | None = Field(default=None, ge=0, le=3600)

    @model_validator(mode="after")
    def _no_written_secrets(self) -> Self:
        for name, value in (self.headers | self.parameters).items():
            _refuse_written_secret(name, str(value))
        return self

    @model_validator(mode="after")
    def _fits_its_preset(self) -> Self:
        own = ("station", "location", "record", "variables", "parameters")
        given = [name for name in own if getattr(self, name)]
        if self.preset is None:
            if not self.url:
                raise ValueError(f"give a url, or a preset: {', '.join(PROVIDERS)}")
            if given:
                raise ValueError(f"{given[0]} is a setting of a preset")
            return self
        provider = PROVIDERS[self.preset]
        if [name for name in given if name in ("station", "location")] != [provider.place]:
            form = '"ID"' if provider.place == "station" else "[latitude, longitude]"
            raise ValueError(f"the place of {self.preset} is given as {provider.place} = {form}")
        if self.from_json or (self.record and self.preset != "environment-agency"):
            raise ValueError(f"{self.preset} takes no {'record' if self.record else 'from_json'}")
        if fixed := [name for name in provider.fixed if name in self.parameters]:
            raise ValueError(f"the parameter {fixed[0]} is fixed, as the reading rests on it")
        kinds = self.preset_kinds()
        if not (kinds and set(kinds) <= set(provider.variables)):
            raise ValueError(f"set variables to one of {', '.join(provider.variables)}")
        if provider.place == "station" and kinds[1:]:
            raise ValueError(f"{self.preset} gives one variable: add a source for each")
        return self

    @property
    def is_forecast(self) -> bool:
        return bool(self.preset and PROVIDERS[self.preset].is_forecast)

    @property
    def has_water_days(self) -> bool:
        """Whether it has the Environment Agency's daily values, which run from 09:00 GMT."""
        return (
            str(self.preset).startswith("environment")
            and "-86400-" in f"{self.station}{self.record}"
        )

    def preset_variables(self) -> tuple[str, ...]:
        """The names under which a preset delivers."""
        if self.variables or not self.preset:
            return self.variables
        if self.preset.startswith("environment-agency"):
            return tuple(v for mark, v in AGENCY_MEASURES.items() if mark in str(self.station))[:1]
        return PROVIDERS[self.preset].variables[:1]

    def preset_kinds(self) -> list[str]:
        """The same without their suffixes: discharge for discharge_lee."""
        names = {known.title: name for name, known in VARIABLES.items()}
        return [names[known.title] for known in map(variable, self.preset_variables()) if known]

    def reading(self) -> str:
        how = {"preset", "station", "variables", "from_json"}
        own = self.model_dump_json(include=how, exclude_defaults=True)
        if AGENCY_UNITS.get(unit := agency_unit(str(self.station)), 1) != 1:
            own += unit  # what was stored unconverted must not stay beside converted values
        return super().reading() + (own if self.preset or self.from_json else "")

    def _usual_lag(self) -> int:
        return PROVIDERS[self.preset].lag_days if self.preset else super()._usual_lag()


class CdsSource(BaseSource):
    kind: Literal["cds"]
    dataset: CdsDataset = "era5"
    start: Start | None = None
    # Default: the monitor's area.
    area: Annotated[Area, AfterValidator(_box)] | None = None
    # [latitude, longitude] of a time series.
    location: Location | None = None
    # Of GloFAS, such as "5.0". Default: the operational one.
    version: Annotated[str, Field(pattern=r"^\d+(\.\d+)?$", coerce_numbers_to_str=True)] | None = (
        None
    )
    # Default: CDSAPI_URL (GloFAS: EWDS_URL), else the public service.
    url: WebAddress | None = None
    # How long one update waits. Unfinished jobs are picked up by the next.
    deadline_minutes: float = Field(default=DEFAULT_CDS_DEADLINE_MINUTES, gt=0)

    @property
    def modelled(self) -> bool:
        return self.dataset in ("gtsm", "glofas")

    def _usual_lag(self) -> int:
        return _CDS_LAG_DAYS.get(self.dataset, _ERA5_LAG_DAYS)

    @model_validator(mode="after")
    def _location_fits(self) -> Self:
        if self.dataset.endswith("timeseries") and self.location is None:
            raise ValueError(
                f"{self.dataset} is for one point: add location = [latitude, longitude]"
            )
        if self.location is not None and not self.dataset.endswith("timeseries"):
            raise ValueError(
                f"{self.dataset} takes an area, not a location. For one point, set dataset = "
                '"era5-timeseries"'
            )
        if self.version and self.dataset != "glofas":
            raise ValueError("only glofas takes a version")
        return self


def _has_kind(section: Any) -> Any:
    if isinstance(section, dict) and section.get("kind") not in ("files", "url", "cds"):
        raise ValueError('set kind = "files", "url" or "cds"')
    return section


Source = Annotated[
    FilesSource | UrlSource | CdsSource, Field(discriminator="kind"), BeforeValidator(_has_kind)
]
