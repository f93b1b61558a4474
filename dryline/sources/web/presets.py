"""The providers that a `url` source can name: what to ask them, and how to read their replies."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any
from urllib.parse import quote, urlencode

import pandas as pd

from dryline.core.periods import add_months, last_day
from dryline.errors import InputError
from dryline.sources.options import UrlSource
from dryline.sources.web import json_tables
from dryline.sources.web.providers import PROVIDERS

_LABELS = ["date", "station", "name", "latitude", "longitude", "member", "issued"]
_MOST_ROWS = 10_000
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


@dataclass(frozen=True)
class Ask:
    """One request. It covers the days up to `end`."""

    end: date
    path: str
    query: dict[str, Any]

    def address(self, source: UrlSource) -> str:
        assert source.preset
        # `${NAME}` must stay as it is, to be filled from the environment.
        query = urlencode(self.query | source.parameters, safe="${}/:,", quote_via=quote)
        return f"{(source.url or PROVIDERS[source.preset].url).rstrip('/')}{self.path}?{query}"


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
    if source.from_json:
        table = json_tables.by_paths(document, source.from_json)
        units = {name: f"{name} ({unit})" for name, unit in source.read.units.items()}
        table = table.rename(columns=units)
    else:
        family = str(source.preset).partition("-")[0]
        readers = {"noaa": _from_noaa, "usgs": _from_usgs, "environment": _from_agency}
        if said := complaint(document):
            kind = NoReadingsError if says_no_data(said) else InputError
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
    values = table.drop(columns=_LABELS, errors="ignore")
    if not (values.notna() & (values != "")).any(axis=None):
        raise NoReadingsError("it has no readings for these days.")
    return table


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
    # The reply says neither unit nor zone: they are those of the request.
    columns = {
        "date": [row["t"].replace(" ", "T") + ":00Z" for row in rows],
        f"{source.preset_variables()[0]} (m)": [row["v"] for row in rows],
    }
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
    path = f"/ogcapi/v0/collections/{collection}/items"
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
    times, values = [], []
    for item in _whole(document["items"]):
        is_daily = "-86400-" in str(item.get("measure"))
        # The hydrology service leaves out the Z of its times, which are GMT.
        times.append(item["date"] if is_daily else item["dateTime"].removesuffix("Z") + "Z")
        # Two values for one time come as a list, and nothing says which is right.
        is_sound = item.get("quality") != "Suspect" and not isinstance(item.get("value"), list)
        values.append(item.get("value") if is_sound else None)
    unit = {"precipitation": "mm", "discharge": "m3/s"}.get(source.preset_kinds()[0], "m")
    table = pd.DataFrame({"date": times, f"{source.preset_variables()[0]} ({unit})": values})
    return table.sort_values("date").assign(station=source.station)


def _open_meteo(source: UrlSource, start: date, through: date, today: date) -> Ask:
    assert source.location
    query: dict[str, Any] = dict(zip(("latitude", "longitude"), source.location, strict=True))
    query["daily"] = ",".join(_OPEN_METEO_NAMES[kind] for kind in source.preset_kinds())
    query["timezone"] = source.read.time_zone or "GMT"
    if source.preset == "open-meteo-archive":
        end = min(through, start + timedelta(3649))
        # Today's total would be a forecast. West of Greenwich, yesterday's may be too.
        last = min(end, today - timedelta(2 if source.read.time_zone else 1))
        return Ask(end, "/v1/archive", query | {"start_date": min(start, last), "end_date": last})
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
