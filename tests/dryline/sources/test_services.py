"""What the providers' own documents say, and a first reading of them missed."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pydantic import TypeAdapter

from dryline.readers import read
from dryline.sources.archive import fingerprint, open_archive
from dryline.sources.collecting import attribution
from dryline.sources.copies import readable
from dryline.sources.notes import provider_notices
from dryline.sources.options import Source
from dryline.sources.web import presets
from tests.dryline.readers.test_rasters import geotiff
from tests.support.providers import NO_DATA, Providers, Refusal, hourly_tide

TODAY = date.today()
DAYS = pd.date_range("2015-01-01", TODAY - timedelta(2))
ONES = pd.Series(1.0, DAYS)
NOAA = {"preset": "noaa-coops", "station": "1"}
METEO = {"preset": "open-meteo-archive", "location": [25.7, -80.3]}


def source(**settings):
    return TypeAdapter(Source).validate_python({"kind": "url"} | settings)


@pytest.fixture
def net():
    with Providers() as providers:
        yield providers


@pytest.fixture
def fetch(run, net):
    def fetch(first=date(2015, 1, 1), through=TODAY, **settings):
        settings = {"kind": "url", "url": net.url, "pause_seconds": 0} | settings
        return run(settings, step="daily", first=first, through=through)

    return fetch


@pytest.fixture
def notices(tmp_path):
    return lambda: " ".join(provider_notices(tmp_path / "archive" / "source").values())


def days_of(collected, **settings):
    with readable(source(**settings)) as path_of:
        data = read(list(map(path_of, collected.files)), step="daily")
    return next(iter(data.values())).squeeze().to_series()


def noaa_levels(levels, flagged, minutes=6, **row):
    times = pd.date_range("2024-01-01", periods=len(levels), freq=f"{minutes}min")
    rows = [
        {"t": f"{at:%Y-%m-%d %H:%M}", "v": str(level), "f": f"3,0,{int(n in flagged)},0"} | row
        for n, (at, level) in enumerate(zip(times, levels, strict=True))
    ]
    return presets.table_of(source(**NOAA), {"data": rows})["sea_level (m)"].dropna().astype(float)


def test_a_lone_flagged_reading_is_dropped_and_a_flagged_surge_is_not():
    assert noaa_levels([1, 1, 3, 1, 1], {2}, q="p").max() == 1
    assert noaa_levels([1, 1, 3, 1, 1], {2, 3}, q="p").max() == 1
    assert noaa_levels([1, 1, 1, 1, 3], {4}, q="p").max() == 1
    assert noaa_levels([1, 2, 2.5, 3, 2.5, 2, 1], {1, 2, 3, 4, 5}, q="p").max() == 3
    assert noaa_levels([1, 1, 3, 1, 1], {2}, 60).max() == 1
    assert noaa_levels([2, 2.8, 3, 2.7, 2], {2}, 60).max() == 3


@pytest.mark.parametrize("lost", [(0, 1), (1, 2)])
def test_years_lost_to_an_outage_are_reported_and_asked_for_again(fetch, net, notices, lost):
    net.sea = hourly_tide(ONES[:"2018-12-30"])
    net.refusals = dict.fromkeys(lost, Refusal(200, {"error": {"message": NO_DATA}}))
    settings = NOAA | {"start": 2015, "through": date(2018, 12, 30)}
    assert days_of(fetch(**settings), **NOAA).count() == 730
    assert ("2015-01-01 to 2016-12-30", "2016-01-01 to 2017-12-30")[lost[0]] in notices()
    assert days_of(fetch(**settings), **NOAA).count() == 1460
    assert not notices()


def test_a_rate_limit_does_not_keep_a_backfill_in_its_empty_years(fetch, net):
    settings = {"preset": "usgs-continuous", "station": "1"}
    net.river = hourly_tide(ONES["2021-01":"2021-02"])
    span = {"through": date(2021, 2, 28)}
    net.refusals = dict.fromkeys(range(50, 999), Refusal(429, {}))
    assert "X-Api-Key" in fetch(**settings, **span).problem
    asked, net.refusals = len(net.requests), {}
    assert days_of(fetch(**settings, **span), **settings).count() == 59
    assert len(net.requests) - asked < 30


def test_a_gauge_without_a_daily_highest_level_is_pointed_to_its_readings(fetch):
    problem = fetch(preset="usgs", station="1", variables=["water_level"]).problem
    assert "usgs-continuous" in problem


def test_noaas_403_is_a_block_and_requests_keep_their_distance(fetch, net, clock):
    net.sea, net.refusals = hourly_tide(ONES[:"2018"]), {3: Refusal(403, {})}
    problem = fetch(**NOAA, pause_seconds=None, deadline_minutes=60).problem
    assert "blocks" in problem and "credentials" not in problem
    assert len(clock.pauses) == 3 and min(clock.pauses) > 0


def test_open_meteos_record_is_of_one_model(fetch, net, notices):
    net.rain = ONES
    assert fetch(**METEO).problem is None and not notices()
    assert {query["models"] for _, query in net.requests} == {"era5"}
    asked = len(net.requests)
    assert "new name" in fetch(**METEO, parameters={"models": "ecmwf_ifs"}).problem
    assert len(net.requests) == asked


def test_an_earlier_releases_record_keeps_its_models_and_says_so(fetch, net, notices, tmp_path):
    net.rain = ONES
    asked = METEO | {"station": None, "record": None, "variables": [], "parameters": {}}
    with open_archive(tmp_path / "archive" / "source") as archive:
        archive.state["spans"] = {fingerprint([asked, None]): ["2015-01-01", "2024-01-01"]}
        archive.save()
    assert "new name" in fetch(**METEO, parameters={"models": "era5"}).problem
    assert fetch(**METEO).problem is None and "2017" in notices()
    assert net.requests and not any("models" in query for _, query in net.requests)


def agency(measure, *items):
    items = [
        {"date": f"2024-01-0{n}", "dateTime": f"2024-01-0{n}T09:00:00", "measure": measure} | item
        for n, item in enumerate(items, 1)
    ]
    gauge = source(preset="environment-agency", station=measure)
    return presets.table_of(gauge, {"items": items}).iloc[:, 1].astype(float).tolist()


def test_the_agencys_units_are_those_of_the_measure():
    assert agency("F-flow--i-15_min-Ml_d", {"value": 86.4}) == pytest.approx([1])
    assert agency("F-flow--i-15_min-l_s", {"value": 500}) == [0.5]
    assert agency("F-level-groundwater-i-1_h-mBDAT", {"value": 4}) == [-4]
    assert agency("F-level-stage-i-15_min-mASD", {"value": 4}) == [4]
    with pytest.raises(ValueError, match="unit"):
        agency("F-flow--i-15_min-gal_h", {"value": 1})


def test_part_of_a_day_is_no_daily_total():
    days = [{"value": 5, "completeness": word} for word in ("Complete", "Incomplete")]
    np.testing.assert_equal(agency("a-rainfall-t-86400-mm-qualified", *days), [5, np.nan])


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        ("E1-level-tidal_level-Mean-15_min-mAOD", "tide gauge data"),
        ("E1-rainfall-tipping_bucket_raingauge-t-15_min-mm", "rainfall data"),
        ("E1-level-stage-i-15_min-mASD", "flood and river level data"),
    ],
)
def test_the_agency_is_credited_for_the_kind_of_data(measure, words):
    assert words in attribution(source(preset="environment-agency", station=measure))[0]


def test_a_subscriber_of_open_meteo_reaches_each_services_own_host():
    for preset, host in ("archive", "customer-archive-api"), ("ensemble", "customer-ensemble-api"):
        for paid in (
            {"parameters": {"apikey": "${K}"}},
            {"url": "https://customer-api.open-meteo.com"},
        ):
            own = source(preset=f"open-meteo-{preset}", location=[0, 0], **paid)
            address = presets.ask(own, TODAY, TODAY, TODAY).address(own)
            assert address.startswith(f"https://{host}.open-meteo.com/v1/")


def test_a_day_that_was_not_found_is_asked_for_again_however_old(run, net, tmp_path):
    net.files = {f"/{day:%Y%m%d}.json": {"t": str(day.date()), "v": 1} for day in DAYS[:100]}
    late = net.files.pop("/20150105.json")
    paths = {"time": "t", "values": {"precipitation": "v"}}
    settings = {"kind": "url", "url": net.url + "/{start:%Y%m%d}.json", "from_json": paths}
    settings |= {"days_per_request": 1, "pause_seconds": 0}
    span = {"first": DAYS[0].date(), "through": DAYS[99].date()}
    assert len(run(settings, **span).files) == 99
    net.files["/20150105.json"] = late
    assert json.loads(run(settings, **span).files[-1].content()) == late


def test_short_deadlines_still_reach_the_newest_day(run, net):
    net.files = {f"/{day:%Y%m%d}.json": {"t": str(day.date())} for day in DAYS[:80]}
    settings = {"kind": "url", "url": net.url + "/{start:%Y%m%d}.json", "days_per_request": 1}
    settings |= {"pause_seconds": 60, "deadline_minutes": 20}
    for _ in range(4):
        collected = run(settings, first=DAYS[0].date(), through=DAYS[79].date())
    assert (len(collected.files), collected.problem) == (80, None)


def test_daily_pictures_keep_their_dates_even_when_they_are_alike(run, net, tmp_path):
    dry = geotiff(tmp_path / "dry.tif", np.zeros((2, 2), np.float32)).read_bytes()
    net.files = {f"/2015/chirps-v3.0.sat.{day:%Y.%m.%d}.tif": dry for day in DAYS[:3]}
    url = net.url + "/{start:%Y}/chirps-v3.0.sat.{start:%Y.%m.%d}.tif"
    settings = {"kind": "url", "url": url, "days_per_request": 1}
    files = run(settings, first=DAYS[0].date(), through=DAYS[2].date()).files
    assert read([file.path for file in files]).indexes["time"].equals(DAYS[:3])


def test_years_that_an_earlier_release_lost_are_found(fetch, net, tmp_path):
    net.sea = hourly_tide(ONES[:"2018-12-30"])
    net.refusals = {1: Refusal(200, {"error": {"message": NO_DATA}})}
    settings = NOAA | {"through": date(2018, 12, 30)}
    fetch(**settings)
    with open_archive(tmp_path / "archive" / "source") as archive:
        del archive.state["progress"]
        archive.save()
    assert days_of(fetch(**settings), **NOAA).count() == 1460
    assert len(net.requests) == 6


def test_a_day_keeps_its_level_without_its_spike(fetch, net):
    times = pd.date_range(DAYS[-3], periods=720, freq="6min")
    net.sea, net.suspect = pd.Series(1.0, times), times[300:303]
    net.sea[net.suspect] = 3
    assert days_of(fetch(first=DAYS[-3].date(), **NOAA), **NOAA).tolist() == [1, 1, 1]
