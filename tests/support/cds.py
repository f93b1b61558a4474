"""A stand-in for the Copernicus data stores, on loopback, for the real `cdsapi` client.

    def test_something(cds):                  # the fixture points CDSAPI_URL and EWDS_URL at it
        cds.serve("era5", data, through="2024-04", preliminary=["2024-04"])
        cds.release("2024-05", preliminary=True)       # a new month appears, as ERA5T
        cds.finalise("2024-04", rain_factor=1.1)       # ERA5T turns final, with other values
        cds.play("queue_full", times=2)                # see FAULTS

In a wider scope: `with StandInCds() as cds, cds.in_environment(): ...`.

`data` is an xarray data set: a CDS download (see `south_brazil`), or one in Dryline's names and
units on (time, latitude, longitude) or (time, site). Give ERA5-Land its true values: the stand-in
adds the fault. Time series take daily data. "seasonal" takes tprate on (number,
forecast_reference_time, forecastMonth, latitude, longitude); "cmip6" and "cordex" take pr, tas...
"""

import json
import math
import os
import threading
import uuid
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import cds_layouts
from tests.support.cds_forms import FORMS, listed, objection
from tests.support.cds_http import Refusal, start_server

KEY = "0badc0de-5eed-4000-8000-00000000cafe"
TERMS = ("terms-of-use-cds", "data-protection-privacy-statement")
FAULTS = {
    # Any call
    "outage": "503",
    "rate_limit": "429, with Retry-After",
    "web_page": "200, with HTML",
    "silence": "no answer for a minute",
    "hang_up": "the connection is closed",
    # A submission
    "licence": "403, licence not accepted",
    "terms": "403, the site's policies not accepted",
    "disabled": "403, data set closed",
    "invalid": "400, invalid request",
    "lost_answer": "the job is made, but the answer is 502",
    # A job
    "queue_full": "rejected",
    "stuck": "stays queued until `calm`",
    "failed": "failed, MARS returned no data",
    "crashed": "failed for another reason",
    "not_available": "failed, not available yet",
    "dismissed": "dismissed",
    "forgotten": "404 for the job",
    "expired": "404 for its results",
    # A successful reply
    "short_months": "lacks its last time step",
    "short_variables": "lacks a variable",
    "short_cells": "lacks half of its rows",
    "empty_cells": "has a row of NaN in its last step",
    # A download
    "cut_download": "breaks off half way",
    "damaged_download": "has the right size and wrong bytes",
    "missing_download": "404",
}
JOB_FAULTS = {
    "queue_full": ("rejected", "Number of API queued requests for this dataset is limited."),
    "failed": ("failed", "MARS returned no data, please check your selection."),
    "crashed": ("failed", "The worker ran out of memory."),
    "not_available": ("failed", "None of the data you have requested is available yet."),
    **{fault: (fault, "") for fault in ("stuck", "dismissed", "forgotten", "expired")},
}


@dataclass
class Served:
    data: xr.Dataset
    through: str  # YYYY-MM-DD
    preliminary: set
    limit: int

    @cached_property
    def days(self):
        return np.array(self.data.indexes["time"].strftime("%Y-%m-%d"), dtype=str)


@dataclass
class Job:
    id: str
    name: str
    inputs: dict
    status: str
    cause: str = ""
    content: bytes | None = None


class StandInCds:
    def __init__(self):
        self.key = KEY
        self.jobs = {}  # by id, in order of submission
        self.calls = []  # (method, path, headers)
        self.served = {}
        self.faults = Counter()
        self.cache = {}
        self.messages = []  # {"severity", "content"}, sent with each submission
        self.systems = lambda year, month: ["51"]  # the seasonal systems that have a start
        self.stale_stamp = False  # whether the catalogue fails to show changes
        self.updated = datetime.now(UTC).isoformat()
        self.lock = threading.RLock()
        self.stopping = threading.Event()

    def __enter__(self):
        self._server = start_server(self)
        self.url = f"http://127.0.0.1:{self._server.server_port}/api"
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self._server.shutdown()
        self._server.server_close()

    @property
    def environment(self):
        return {"CDSAPI_URL": self.url, "EWDS_URL": self.url, "CDSAPI_KEY": KEY, "EWDS_KEY": KEY}

    @contextmanager
    def in_environment(self):
        with mock.patch.dict(os.environ, self.environment):
            yield

    @property
    def requests(self):
        """The inputs of every job so far."""
        return [job.inputs for job in self.jobs.values()]

    def serve(self, name, data, *, through="9999-12", preliminary=(), limit=None):
        """Offer a data set up to a month or a day. `limit` is the most fields in one request."""
        data = cds_layouts.as_kept(name, data)
        self.served[name] = Served(
            data, _end(through), set(preliminary), limit or FORMS[name].limit
        )
        self._changed()

    def release(self, through, *, preliminary=False, only=None):
        """Make everything up to a month or a day available, in all data sets or `only` one."""
        for served in [self.served[only]] if only else self.served.values():
            new = {day[:7] for day in served.days.tolist() if served.through < day <= _end(through)}
            served.preliminary |= new if preliminary else set()
            served.through = _end(through)
        self._changed()

    def finalise(self, month, *, rain_factor=1.0):
        for served in self.served.values():
            if month in served.preliminary and "tp" in served.data:
                served.data["tp"].loc[{"time": slice(month, month)}] *= rain_factor
            served.preliminary.discard(month)
        self._changed()

    def play(self, fault, *, times=math.inf):
        assert fault in FAULTS, fault
        self.faults[fault] = times

    def calm(self):
        """End all faults."""
        self.faults.clear()
        for job in self.jobs.values():
            job.status = "successful" if job.status == "stuck" else job.status

    def strikes(self, fault):
        with self.lock:
            due = self.faults[fault] > 0
            self.faults[fault] -= due
            return due

    def _changed(self):
        if not self.stale_stamp:
            self.updated = datetime.now(UTC).isoformat()

    def name_of(self, dataset):
        for name in self.served:
            if FORMS[name].id == dataset:
                return name
        raise Refusal(404, "dataset not found", f"dataset {dataset} not found")

    def constraints(self, name, inputs):
        """For each key, the values that go with what is chosen for the other keys."""
        form, served = FORMS[name], self.served[name]
        valid = {key: values for key, values in (form.required | form.optional).items() if values}
        valid["variable"] = [key for key, kept in form.variables.items() if kept in served.data]
        for key in form.time_keys:
            days = served.days[self._chosen(name, {**inputs, key: None})].tolist()
            part = {"year": slice(4), "month": slice(5, 7), "day": slice(8, 10)}.get(key)
            valid[key] = sorted({day[part] for day in days}) if part else [f"{days[0]}/{days[-1]}"]
        if name == "seasonal":
            starts = served.days[self._chosen(name, inputs | {"system": None})].tolist()
            valid["system"] = sorted({s for d in starts for s in self.systems(d[:4], d[5:7])})
        return valid

    def licences(self, scope, *, accepted=False):
        """The site's policies or a data set's licence; or those of them that are accepted."""
        names, fault = (TERMS, "terms") if scope == "portal" else (["cc-by"], "licence")
        revision = 1 if accepted and self.faults[fault] > 0 else 2
        return [{"id": name, "revision": revision, "label": name} for name in names]

    def cost(self, name, inputs):
        fields = len(listed(inputs["variable"])) * len(listed(inputs.get("leadtime_month", 1)))
        return fields * int(self._chosen(name, inputs).sum())

    def _chosen(self, name, inputs):
        served = self.served[name]
        days = served.days
        chosen = days <= served.through
        for key, start, end in (("year", 0, 4), ("month", 5, 7), ("day", 8, 10)):
            if inputs.get(key):
                chosen &= np.isin([day[start:end] for day in days.tolist()], listed(inputs[key]))
        if inputs.get("date"):
            first, last = listed(inputs["date"])[0].split("/")
            chosen &= (days >= first) & (days <= last)
        if name == "seasonal" and inputs.get("system"):
            system = listed(inputs["system"])[0]
            chosen &= [system in self.systems(day[:4], day[5:7]) for day in days.tolist()]
        if name == "glofas" and listed(inputs.get("product_type")) == ["consolidated"]:
            chosen &= ~np.isin(days.astype("U7"), list(served.preliminary))
        return chosen

    def submit(self, name, inputs):
        if self.strikes("terms"):
            missing = ", ".join(
                f"{name} (rev. 2) - {self.url[:-4]}/licences/{name}" for name in TERMS
            )
            title = "user didn't accept all required site policies"
            raise Refusal(403, title, f"Missing policies are: {missing}")
        if self.strikes("licence"):
            raise Refusal(403, "required licences not accepted", "please accept the licences")
        if self.strikes("disabled"):
            raise Refusal(403, "permission denied", "this dataset is temporarily disabled")
        if (
            reason := "no valid combination"
            if self.strikes("invalid")
            else objection(FORMS[name], inputs)
        ):
            raise Refusal(400, "invalid request", reason)
        if self.cost(name, inputs) > self.served[name].limit:
            raise Refusal(403, "cost limits exceeded", "Your request is too large.")
        fault = next((fault for fault in JOB_FAULTS if self.strikes(fault)), None)
        if not self._chosen(name, inputs).any():
            fault = "failed" if name == "stations" else "not_available"
        job = Job(str(uuid.uuid4()), name, inputs, *JOB_FAULTS.get(fault, ("successful", "")))
        if job.status in ("successful", "stuck"):
            key = json.dumps([name, inputs], sort_keys=True)
            job.content = self.cache[key] = self.cache.get(key) or self._reply(name, inputs)
            if job.content is None:
                job.status, job.cause = JOB_FAULTS["failed"]
        if name == "stations" and job.cause == JOB_FAULTS["failed"][1]:
            job.cause = "No entries found in catalogue for this parameter combination."
        self.jobs[job.id] = job
        return job

    def _reply(self, name, inputs):
        served = self.served[name]
        data = served.data.isel(time=self._chosen(name, inputs))
        return cds_layouts.reply(
            name, data, inputs, preliminary=served.preliminary, spoil=self._spoil
        )

    def _spoil(self, data):
        if data.sizes["time"] > 1 and self.strikes("short_months"):
            data = data.isel(time=slice(-1))
        if len(data.data_vars) > 1 and self.strikes("short_variables"):
            data = data.drop_vars(list(data.data_vars)[-1])
        if self.strikes("short_cells"):
            data = data.isel(latitude=slice(data.sizes["latitude"] // 2))
        if self.strikes("empty_cells"):
            row = data.latitude[data.sizes["latitude"] // 2]
            data = data.where((data.time != data.time[-1]) | (data.latitude != row))
        return data


def _end(through):
    """A text that sorts after every day of the month, or is the day itself."""
    return f"{through}-31"[:10]


def south_brazil(reference_data):
    """The real ERA5 download for south Brazil, 1940-01 to 2025-03, ready for `serve`."""
    folder = reference_data / "era5" / "south-brazil"
    temperature, rain = (xr.load_dataset(folder / f"data_{n}.nc") for n in (0, 1))
    return temperature.assign(tp=rain["tp"].variable)


def simulated_grid(first, last, *, step="MS", north=50.0, west=5.0, grid=0.25, shape=(3, 4)):
    """Seeded rain, temperature and soil moisture in Dryline's units. `step` is "MS" or "D"."""
    time = pd.date_range(first, last, freq=step)
    random, size = np.random.default_rng(1), (len(time), *shape)
    season = np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 200) / 365)[:, None, None]
    axes = ("time", "latitude", "longitude")
    rain = random.gamma(4, 18, size) if step == "MS" else random.gamma(0.4, 6, size)
    return xr.Dataset(
        {
            "precipitation": (axes, rain),
            "temperature": (axes, 10 + 8 * season + random.normal(0, 1.5, size)),
            "soil_moisture": (axes, 0.3 - 0.05 * season + random.normal(0, 0.02, size)),
        },
        {
            "time": time,
            "latitude": north - grid * np.arange(shape[0]),
            "longitude": west + grid * np.arange(shape[1]),
        },
    )


@pytest.fixture
def cds():
    with StandInCds() as stand_in, stand_in.in_environment():
        yield stand_in
