"""The providers that a `url` source can name: what to ask them, and how to read their replies."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Any
from urllib.parse import quote, urlencode

import numpy as np
import pandas as pd

from dryline.core.periods import add_months, last_day
from dryline.errors import InputError
from dryline.sources.options import UrlSource
from dryline.sources.web import json_tables, rejections
from dryline.sources.web.providers import AGENCY_UNITS, PROVIDERS, agency_unit

_LABELS = ["date", "station", "name", "latitude", "longitude", "member", "issued"]
# A column of a provider's table: it has taken this reading back.
_REJECTED = "rejected"
_MOST_ROWS = 10_000
# Open-Meteo's default changes from one model to another in 2017.
EVEN_MODEL = "era5"
_PAID_OPEN_METEO = "https://customer-api.open-meteo.com"
# NOAA has verified its hourly heights by then. They come by the year, its readings by the month.
_MONTHS_UNTIL_VERIFIED = 6
_DAYS_KEPT_LIVE = 27
_USGS_CODES = {"discharge": "00060", "precipitation": "00045"}
_USGS_STATISTICS = {"discharge": "00003", "precipitation": "00006"}
_USGS_LEVEL, _USGS_HIGHEST = "00065", "00001"
_OPEN_METEO_NAMES = {
    "precipitation": "precipitation_sum",
    "temperature": "temperature_2m_mean",
    "temperature_max": "temperature_2m_max",
    "temperature_min": "temperature_2m_min",
    "pet": "et0_fao_evapotranspiration",
    "sea_level_pressure": "pressure_msl_mean",
}


class NoReadingsError(InputError):
    """The provider has nothing for these days."""


class NoDataReplyError(NoReadingsError):
    """It says so in an error, as NOAA also does in an outage."""


@dataclass(frozen=True)
class Ask:
    """One request. It covers the days up to `end`."""

    end: date
    path: str
    query: dict[str, Any]

    def address(self, source: UrlSource) -> str:
        stated = {
            key: value for key, value in (self.query | source.parameters).items() if value != ""
        }
        # `${NAME}` must stay as it is, to be filled from the environment.
        query = urlencode(stated, safe="${}/:,", quote_via=quote)
        return f"{_server(source)}{self.path}?{query}"


def _server(source: UrlSource) -> str:
    assert source.preset
    own, usual = source.url.rstrip("/"), PROVIDERS[source.preset].url
    is_paid = own == _PAID_OPEN_METEO or (not own and "apikey" in source.parameters)
    if is_paid and source.preset.startswith("open-meteo"):
        return usual.replace("//", "//customer-")  # each service has a paid host of its own
    return own or usual


def first_day(source: UrlSource, first: date, today: date) -> date:
    """The provider may keep less than is wanted."""
    if source.preset == "environment-agency" and not source.record:
        return max(first, today - timedelta(_DAYS_KEPT_LIVE))
    return first


def ask(source: UrlSource, start: date, through: date, today: date) -> Ask:
    """The request for as many days from `start` on as the provider serves at once."""
    family = str(source.preset).partition("-")[0]
    asker = {"noaa": _noaa, "usgs": _usgs, "environment": _agency, "open": _open_meteo}[family]
    return asker(source, start, through, today)


def table_of(source: UrlSource, document: Any) -> pd.DataFrame:
    """Columns as the readers know them, with the units in their names."""
    return read_reply(source, document)[0]


def read_reply(source: UrlSource, document: Any) -> tuple[pd.DataFrame, list[rejections.Span]]:
    """The table, and the readings that the provider rejects, which are blank in it."""
    if source.from_json:
        table = json_tables.by_paths(document, source.from_json)
        units = {name: f"{name} ({unit})" for name, unit in source.read.units.items()}
        table = table.rename(columns=units)
    else:
        family = str(source.preset).partition("-")[0]
        readers = {"noaa": _from_noaa, "usgs": _from_usgs, "environment": _from_agency}
        if said := complaint(document):
            kind = NoDataReplyError if says_no_data(said) else InputError
            raise kind(f"it says: {said}")
        try:
            table = readers.get(family, _from_open_meteo)(source, document)
        except (KeyError, TypeError, AttributeError, IndexError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"its reply is not laid out as {source.preset} was ({error!r:.80}). Check the url, "
                "or upgrade Dryline."
            ) from None
    spans = []
    if _REJECTED in table:
        rejected = table.pop(_REJECTED)
        spans = rejections.spans_of(table["date"], rejected)
        table = blanked(table, rejected.to_numpy())
    if not (spans or has_readings(table)):
        raise NoReadingsError(f"it has no readings for these days.{_other_preset(source)}")
    return table, spans


def has_readings(table: pd.DataFrame) -> bool:
    values = table.drop(columns=_LABELS, errors="ignore")
    return bool((values.notna() & (values != "")).any(axis=None))


def blanked(table: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    return table.assign(**{name: table[name].mask(rows) for name in table if name not in _LABELS})


def _other_preset(source: UrlSource) -> str:
    if source.preset != "usgs" or source.preset_kinds()[0] in _USGS_STATISTICS:
        return ""
    return ' Many gauges have no daily highest level: try preset = "usgs-continuous".'


def complaint(document: Any) -> str | None:
    """What a provider says in place of data."""
    said = None
    if isinstance(document, dict) and isinstance(document.get("error"), dict):
        said = document["error"].get("message")
    elif isinstance(document, dict) and (document.get("error") or "code" in document):
        said = document.get("reason") or document.get("description")
    return " ".join(str(said).split())[:200] if said else None


def says_no_data(said: str | None) -> bool:
    return "no data was found" in str(said).lower()


def _noaa(source: UrlSource, start: date, through: date, today: date) -> Ask:
    recent = add_months(today, -_MONTHS_UNTIL_VERIFIED)
    if source.preset == "noaa-coops-forecast":
        product, end = "ofs_water_level", through
    elif start < recent and "product" not in source.parameters:
        product, end = "hourly_height", min(through, start + timedelta(364), recent - timedelta(1))
    else:
        product, end = "water_level", min(through, last_day(start))
    query = {"station": source.station, "product": product, "datum": "MSL", "units": "metric"}
    query |= {"begin_date": f"{start:%Y%m%d}", "end_date": f"{end:%Y%m%d}", "time_zone": "gmt"}
    return Ask(end, "/api/prod/datagetter", query | {"format": "json", "application": "Dryline"})


def _from_noaa(source: UrlSource, document: Any) -> pd.DataFrame:
    rows, about = document["data"], document.get("metadata", {})
    if not rows:
        return pd.DataFrame()
    times = pd.Series([row["t"].replace(" ", "T") + ":00Z" for row in rows])
    levels = pd.Series([row["v"] for row in rows])
    # The first flag counts outliers, or marks an inferred value. The others mark failed checks.
    flagged = pd.Series(["1" in row.get("f", "").split(",")[1:] for row in rows], dtype=bool)
    spikes = rejections.lone_flagged(times, pd.to_numeric(levels, errors="coerce"), flagged)
    removed = [row["v"] == "" and row.get("q") == "v" for row in rows]  # in verification
    # The reply says neither unit nor zone: they are those of the request.
    name = f"{source.preset_variables()[0]} (m)"
    columns = {"date": times, name: levels, _REJECTED: spikes | np.array(removed, bool)}
    place = {"name": about.get("name"), "latitude": about.get("lat"), "longitude": about.get("lon")}
    return pd.DataFrame(columns).assign(station=source.station, **_stated(place))


def _usgs(source: UrlSource, start: date, through: date, today: date) -> Ask:
    kind, station = source.preset_kinds()[0], str(source.station)
    query = {
        "monitoring_location_id": station if "-" in station else f"USGS-{station}",
        "parameter_code": _USGS_CODES.get(kind, _USGS_LEVEL),
    }
    if source.preset == "usgs":
        collection, end = "daily", min(through, start + timedelta(3649))
        query |= {"statistic_id": _USGS_STATISTICS.get(kind, _USGS_HIGHEST)}
        query |= {"time": f"{start}/{end}"}
    else:
        collection, end = "continuous", min(through, last_day(start))
        query |= {"time": f"{start}T00:00:00Z/{end}T23:59:59Z"}
    path = f"/ogcapi/v1/collections/{collection}/items"
    return Ask(end, path, query | {"limit": _MOST_ROWS, "f": "json"})


def _from_usgs(source: UrlSource, document: Any) -> pd.DataFrame:
    features = _whole(document["features"])
    if not features:
        return pd.DataFrame()
    rows = pd.DataFrame([feature["properties"] for feature in features]).sort_values("time")
    if len(series := rows["time_series_id"].unique()) > 1 and rows["time"].duplicated().any():
        raise InputError(
            f"the station has {len(series)} such series. Choose one with parameters = "
            f'{{ time_series_id = "..." }}: {", ".join(series[:4])}.'
        )
    (unit,) = rows["unit_of_measure"].unique()
    east, north = (features[0].get("geometry") or {}).get("coordinates", [None, None])[:2]
    name = f"{source.preset_variables()[0]} ({unit.replace('^', '')})"
    table = pd.DataFrame({"date": rows["time"], name: rows["value"]})
    # A value that is withheld comes with its reason, such as ice or a fault of the equipment.
    reasons = rows.get("qualifier", pd.Series(None, rows.index, object)).fillna("").map(bool)
    table[_REJECTED] = rows["value"].isna() & reasons
    return table.assign(station=source.station, **_stated({"latitude": north, "longitude": east}))


def _agency(source: UrlSource, start: date, through: date, today: date) -> Ask:
    live = today - timedelta(_DAYS_KEPT_LIVE)
    if source.preset == "environment-agency" and start >= live:
        path = f"/flood-monitoring/id/measures/{quote(str(source.station), safe='')}/readings"
        return Ask(through, path, {"startdate": start, "enddate": through, "_limit": _MOST_ROWS})
    measure = str(source.record or source.station)
    end = min(through, start + timedelta(3649 if "-86400-" in measure else 91))
    end = min(end, live - timedelta(1)) if source.record else end
    query = {"mineq-date": start, "max-date": end + timedelta(1), "_limit": _MOST_ROWS}
    return Ask(end, f"/hydrology/id/measures/{quote(measure, safe='')}/readings.json", query)


def _from_agency(source: UrlSource, document: Any) -> pd.DataFrame:
    rows = []
    for item in _whole(document["items"]):
        measure = item.get("measure") or source.station
        measure = str(measure["@id"] if isinstance(measure, dict) else measure)
        # The hydrology service leaves out the Z of its times, which are GMT.
        time = item["date"] if "-86400-" in measure else item["dateTime"].removesuffix("Z") + "Z"
        value = item.get("value")
        # Two values for one time come as a list, and nothing says which is right.
        value = None if value is None or isinstance(value, list) else value * _factor(measure)
        is_partial = item.get("completeness") == "Incomplete" and value is not None
        rows.append((time, value, item.get("quality") == "Suspect" or is_partial))
    unit = {"precipitation": "mm", "discharge": "m3/s"}.get(source.preset_kinds()[0], "m")
    table = pd.DataFrame(
        rows, columns=["date", f"{source.preset_variables()[0]} ({unit})", _REJECTED]
    )
    if table.empty:
        return pd.DataFrame()
    return table.sort_values("date").assign(station=source.station)


@cache
def _factor(measure: str) -> float:
    if (unit := agency_unit(measure)) not in AGENCY_UNITS:
        raise InputError(f"its measure is in {unit!r}, a unit that is not read. Choose another.")
    return AGENCY_UNITS[unit]


def _open_meteo(source: UrlSource, start: date, through: date, today: date) -> Ask:
    assert source.location
    query: dict[str, Any] = dict(zip(("latitude", "longitude"), source.location, strict=True))
    query["daily"] = ",".join(_OPEN_METEO_NAMES[kind] for kind in source.preset_kinds())
    query["timezone"] = source.read.time_zone or "GMT"
    if source.preset == "open-meteo-archive":
        end = min(through, start + timedelta(3649))
        # Today's total would be a forecast. West of Greenwich, yesterday's may be too.
        last = min(end, today - timedelta(2 if source.read.time_zone else 1))
        query |= {"start_date": min(start, last), "end_date": last, "models": EVEN_MODEL}
        return Ask(end, "/v1/archive", query)
    # Yesterday completes today's three-day rain, where the gauge has not reported it yet.
    query |= {"past_days": 1, "forecast_days": 10}
    if source.preset == "open-meteo-ensemble":
        return Ask(through, "/v1/ensemble", query | {"models": "ecmwf_ifs025"})
    return Ask(through, "/v1/forecast", query)


def _from_open_meteo(source: UrlSource, document: Any) -> pd.DataFrame:
    days, units = document["daily"], document["daily_units"]
    members: dict[int, dict[str, Any]] = {}
    for name, kind in zip(source.preset_variables(), source.preset_kinds(), strict=True):
        theirs = _OPEN_METEO_NAMES[kind]
        for key, values in days.items():
            # The bare key is one more member.
            if match := re.fullmatch(rf"{theirs}(?:_member(\d+))?", key):
                values = pd.Series(values, dtype=float)
                # An ensemble's totals can dip under zero by a hair.
                values = values.clip(lower=0) if kind == "precipitation" else values
                members.setdefault(int(match[1] or 0), {})[f"{name} ({units[key]})"] = values
    if not members:
        raise InputError(f"its reply has none of {', '.join(source.preset_variables())}.")
    tables = {number: pd.DataFrame({"date": days["time"]} | own) for number, own in members.items()}
    if len(tables) > 1:
        return pd.concat([table.assign(member=number) for number, table in tables.items()])
    return tables.popitem()[1].assign(
        latitude=document["latitude"], longitude=document["longitude"]
    )


def _whole(rows: list[Any]) -> list[Any]:
    if len(rows) >= _MOST_ROWS:
        raise InputError(f"its reply stops at {_MOST_ROWS:,} rows. Set a lower days_per_request.")
    return rows


def _stated(columns: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in columns.items() if value is not None}
