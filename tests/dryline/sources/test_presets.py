"""Presets against the loopback providers, and the reading of recorded replies."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pydantic import TypeAdapter, ValidationError

from dryline.errors import InputError
from dryline.readers import read
from dryline.sources.collecting import attribution
from dryline.sources.copies import readable
from dryline.sources.options import Source
from dryline.sources.web import presets
from tests.support.providers import Providers, hourly_tide

TODAY = date.today()
DAYS = pd.date_range(end=TODAY - timedelta(2), periods=420)
VALUES = pd.Series(np.random.default_rng(0).gamma(3, 0.5, len(DAYS)).round(3), DAYS)
LIVE, RECORD = "3400TH-flow--i-15_min-m3_s", "8496ce69-flow-i-900-m3s-qualified"


def source(**settings):
    return TypeAdapter(Source).validate_python({"kind": "url"} | settings)


@pytest.fixture
def net():
    with Providers() as providers:
        yield providers


@pytest.fixture
def fetch(run, net):
    def fetch(**settings):
        settings = {"kind": "url", "url": net.url, "pause_seconds": 0} | settings
        return run(settings, step="daily", first=date(DAYS[0].year - 1, 1, 1), through=TODAY)

    return fetch


@pytest.mark.parametrize(
    ("settings", "name", "timed"),
    [
        ({"preset": "noaa-coops", "station": "8723214"}, "sea_level", True),
        ({"preset": "usgs", "station": "05427718"}, "discharge", False),
        (
            {"preset": "usgs", "station": "1", "variables": ["precipitation"]},
            "precipitation",
            False,
        ),
        ({"preset": "usgs-continuous", "station": "USGS-1"}, "discharge", True),
        ({"preset": "environment-agency", "station": LIVE, "record": RECORD}, "discharge", True),
        (
            {"preset": "environment-agency-hydrology", "station": "a-flow-m-86400-m3s"},
            "discharge",
            False,
        ),
        ({"preset": "open-meteo-archive", "location": [25.7, -80.3]}, "precipitation", False),
    ],
)
def test_a_preset_brings_the_whole_record_and_then_only_news(fetch, net, settings, name, timed):
    net.sea, net.rain = hourly_tide(VALUES), VALUES
    net.river = VALUES.reindex(net.sea.index, method="ffill") if timed else VALUES
    collected = fetch(**settings)
    assert collected.problem is None
    with readable(source(**settings)) as path_of:
        days = read(list(map(path_of, collected.files)), step="daily")[name].squeeze().to_series()
    np.testing.assert_allclose(days[DAYS], VALUES, atol=2e-3)
    assert attribution(source(**settings))

    again = fetch(**settings)  # the last month or two, which providers correct
    asked = len(net.requests)
    assert fetch(**settings).files == again.files and len(net.requests) - asked <= 3


def test_a_providers_complaint_is_passed_on_without_the_secret(fetch, net, monkeypatch):
    monkeypatch.setenv("KEY", "hush hush")
    noaa = {"preset": "noaa-coops", "station": "1"}
    assert "No data was found" in fetch(**noaa).problem
    assert "Wrong Datum: NAP" in fetch(**noaa, parameters={"datum": "NAP"}).problem
    settings = {"preset": "open-meteo-archive", "location": [0, 0], "variables": ["pet"]}
    problem = fetch(**settings, parameters={"apikey": "${KEY}"}).problem
    assert net.requests[-1][1]["apikey"] == "hush hush"
    assert "Cannot initialize" in problem and "hush" not in problem


@pytest.mark.parametrize(
    ("settings", "cure"),
    [
        ({}, "give a url, or a preset"),
        ({"preset": "usgs"}, 'station = "ID"'),
        ({"preset": "open-meteo", "station": "1"}, r"location = \[latitude"),
        ({"preset": "noaa-coops", "station": "1", "parameters": {"units": "english"}}, "is fixed"),
        ({"preset": "noaa-coops", "station": "1", "variables": ["pet"]}, "one of sea_level"),
        ({"preset": "usgs", "station": "1", "parameters": {"api_key": "abc"}}, "like a secret"),
        ({"url": "http://a", "from_json": {"time": "a b", "values": {"pet": "v"}}}, "not a path"),
    ],
)
def test_a_wrong_setting_names_its_cure(settings, cure):
    with pytest.raises(ValidationError, match=cure):
        source(**settings)


def by_paths(document, **paths):
    paths = {"values": {"water_level": "v"}} | paths
    return presets.table_of(source(url="http://a", from_json=paths), document)


def test_any_json_is_read_as_records_or_as_lists():
    rows = [{"t": 1700000000000, "v": None}, {"t": 1700003600000, "v": 1.5}]
    expected = {
        "date": ["2023-11-14T22:13:20Z", "2023-11-14T23:13:20Z"],
        "water_level": [None, 1.5],
    }
    table = by_paths({"id": "Mill", "data": rows}, rows="data", time="t", station="id")
    assert table.to_dict("list") == expected | {"station": ["Mill", "Mill"]}
    lists = {"t": [1700000000, 1700003600], "v": [None, 1.5]}
    assert by_paths(lists, time="t").to_dict("list") == expected
    with pytest.raises(InputError, match="2 times, and 1 values"):
        by_paths(rows, time="[].t", values={"water_level": "[].v"})
    with pytest.raises(InputError, match=r"nothing at 'value'\. It has: t, v"):
        by_paths(rows, rows="@", time="t", values={"water_level": "value"})
    with pytest.raises(presets.NoReadingsError):
        by_paths(rows[:1], rows="@", time="t")


def test_recorded_replies(reference_data, tmp_path):
    def recorded(name):
        return json.loads((reference_data / "feeds" / f"{name}.json").read_bytes())

    def days(document, **settings):
        presets.table_of(source(**settings), document).to_csv(tmp_path / "a.csv", index=False)
        return read(tmp_path / "a.csv", step="daily").squeeze()

    noaa = recorded("coops_water_level")
    tide = days(noaa, preset="noaa-coops", station="9447130")
    first_day = [float(row["v"]) for row in noaa["data"] if row["t"] < "2015-01-02"]
    assert (tide["sea_level"][0], tide["name"], tide["latitude"]) == (
        max(first_day),
        "Seattle",
        47.6026,
    )

    usgs = recorded("usgs_waterdata_ogc_fixtures")
    flow = presets.table_of(source(preset="usgs", station="05427718"), usgs["daily"])
    assert flow["discharge (ft3/s)"].tolist() == ["20.2", "27.1"]
    gauge = source(preset="usgs-continuous", station="06904500", variables=["water_level"])
    assert presets.table_of(gauge, usgs["continuous"])["water_level (ft)"].tolist() == ["1.76"] * 2

    heat = {"preset": "open-meteo", "location": [39.7, -105], "variables": ["temperature_max"]}
    highest = days(recorded("open_meteo_forecast"), **heat)["temperature_max"]
    assert highest.to_numpy().tolist() == [36.2, 38.2, 36.7, 36.8, 36.5]

    rows = "items.measures[?qualifier=='Stage'].latestReading"
    level = by_paths(
        recorded("ea_station_1491TH"), rows=rows, time="dateTime", values={"water_level": "value"}
    )
    assert level.to_numpy().tolist() == [["2020-02-17T20:00:00Z", 2.098]]
