"""NOAA CO-OPS, USGS, the Environment Agency and Open-Meteo on loopback, after their documentation.

    with Providers() as net:
        net.sea = timed_series                 # metres, on a UTC index; see `Providers`
        toml = net.source("tide", "noaa-coops", station="8723214")

Each refuses what the real one does not take: unknown parameters, and spans that are too long.
"""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

FEET = 0.3048
NO_DATA = (
    "No data was found. This product may not be offered at this station at the requested time."
)


class Refusal(Exception):
    """HTTP status and document."""


class Providers(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = []  # (path, parameters)
        empty = pd.Series([], pd.DatetimeIndex([]), float)
        self.sea = self.sea_ahead = empty  # NOAA: metres, timed
        self.river = empty  # USGS and the Environment Agency: m3/s, daily or timed
        self.rain = empty  # Open-Meteo's archive, and USGS 00045: mm, daily
        self.rain_ahead = pd.DataFrame()  # Open-Meteo: mm by day, a column for each member
        self.suspect = []  # the times whose readings NOAA flags, or the Environment Agency rejects
        self.refusals = {}  # by the number of the request, from 0
        self.files = {}  # any other JSON or bytes, by its path

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def source(self, name, preset, **settings):
        settings = {"kind": "url", "preset": preset, "url": self.url, "pause_seconds": 0} | settings
        lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
        return "\n".join([f"[sources.{name}]", *lines, ""])

    def answer(self, path, query):
        if refusal := self.refusals.get(len(self.requests) - 1):
            raise refusal
        if path in self.files:
            return self.files[path]
        match path.strip("/").split("/"):
            case ["api", "prod", "datagetter"]:
                return self._noaa(**query)
            case ["ogcapi", "v1", "collections", "daily" | "continuous" as kind, "items"]:
                return self._usgs(kind, **query)
            case ["flood-monitoring", "id", "measures", measure, "readings"]:
                return self._agency(measure, query["startdate"], query["enddate"], "Z", query)
            case ["hydrology", "id", "measures", measure, "readings.json"]:
                last = str(pd.Timestamp(query["max-date"]).date() - pd.Timedelta(days=1))
                return self._agency(measure, query["mineq-date"], last, "", query)
            case ["v1", "forecast" | "ensemble" | "archive" as kind]:
                return self._open_meteo(kind, **query)
        raise Refusal(404, {})

    def _noaa(self, station, product, datum, units, time_zone, begin_date, end_date, **rest):
        assert (units, time_zone, rest["format"]) == ("metric", "gmt", "json")
        first, last = (str(pd.Timestamp(day).date()) for day in (begin_date, end_date))
        most = 365 if product == "hourly_height" else 31
        if (pd.Timestamp(last) - pd.Timestamp(first)).days >= most:
            raise Refusal(400, {"error": {"message": f"The size limit is {most} days"}})
        if datum not in ("MSL", "MLLW", "NAVD", "STND"):
            raise Refusal(400, {"error": {"message": f" Wrong Datum: {datum}"}})
        levels = (self.sea_ahead if product == "ofs_water_level" else self.sea)[first:last]
        levels = levels[levels.index.minute == 0] if product == "hourly_height" else levels
        if levels.empty:
            return {"error": {"message": NO_DATA}}
        rows = zip(levels.index.strftime("%Y-%m-%d %H:%M"), levels, strict=True)
        flagged = {f"{at:%Y-%m-%d %H:%M}": {"f": "0,0,1,0"} for at in self.suspect}
        return {
            "metadata": {"id": station, "name": "Harbour", "lat": "25.7314", "lon": "-80.1618"},
            "data": [
                {"t": t, "v": "" if np.isnan(v) else f"{v:.3f}", "q": "p"} | flagged.get(t, {})
                for t, v in rows
            ],
        }

    def _usgs(self, kind, monitoring_location_id, parameter_code, time, limit, f, **rest):
        assert monitoring_location_id.startswith("USGS-") and rest.keys() <= {"statistic_id"}
        first, last = (day[:10] for day in time.split("/"))
        values, unit = self.river / FEET**3, "ft^3/s"
        if parameter_code == "00045":
            values, unit = self.rain / 25.4, "in"
        form = "%Y-%m-%d" if kind == "daily" else "%Y-%m-%dT%H:%M:%S+00:00"
        shared = {"time_series_id": "90a0", "unit_of_measure": unit, "approval_status": "Approved"}
        features = [
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [-80.3, 25.7]},
                "properties": shared | {"time": f"{moment:{form}}", "value": f"{value:.4f}"},
            }
            # The real service keeps no order.
            for moment, value in values[first:last].sample(frac=1, random_state=0).items()
        ]
        return {"type": "FeatureCollection", "features": features[: int(limit)]}

    def _agency(self, measure, first, last, zone, query):
        items = [
            {"measure": f"measures/{measure}", "date": f"{at:%Y-%m-%d}"}
            | ({"quality": "Missing"} if np.isnan(value) else {"value": value})
            | ({"quality": "Suspect"} if at in self.suspect else {})
            | {"dateTime": f"{at:%Y-%m-%dT%H:%M:%S}{zone}"}
            for at, value in self.river[first:last].items()
        ]
        return {"items": items[: int(query.get("_limit", 500))][::-1]}

    def _open_meteo(self, kind, latitude, longitude, daily, timezone, **rest):
        if daily != "precipitation_sum" or (kind == "ensemble" and "models" not in rest):
            raise Refusal(400, {"error": True, "reason": f"Cannot initialize from {daily} {rest}"})
        rain = self.rain_ahead if kind == "ensemble" else self.rain_ahead.iloc[:, :1]
        if kind == "archive":
            rain = self.rain[rest["start_date"] : rest["end_date"]].to_frame()
        keys = [daily + f"_member{n:02d}" * bool(n) for n in range(rain.shape[1])]
        columns = rain.astype(object).where(rain.notna(), None).T.to_numpy().tolist()
        return {
            "latitude": float(latitude),
            "longitude": float(longitude),
            "generationtime_ms": time.monotonic(),
            "daily_units": {"time": "iso8601"} | dict.fromkeys(keys, "mm"),
            "daily": {"time": [f"{day:%Y-%m-%d}" for day in rain.index]}
            | dict(zip(keys, columns, strict=True)),
        }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        self.server.requests.append((address.path, query))
        try:
            status, document = 200, self.server.answer(address.path, query)
        except Refusal as refusal:
            status, document = refusal.args
        except (AssertionError, TypeError, KeyError) as error:
            status, document = 400, {"error": True, "reason": repr(error)}
        body = document if isinstance(document, bytes) else json.dumps(document).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def hourly_tide(highest):
    """Hourly levels whose highest of each day, at 15:00, is the daily series given."""
    hours = pd.date_range(highest.index[0], highest.index[-1] + pd.Timedelta(hours=23), freq="h")
    below = 0.4 * (1 - np.cos(2 * np.pi * (hours.hour.to_numpy() - 15) / 24))
    return highest.reindex(hours, method="ffill") - below
