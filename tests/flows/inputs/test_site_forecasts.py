"""From a provider's forecast to a site's folder."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest

from dryline.errors import ConfigError
from dryline.forecasts.issues import Wanted, issues_in
from dryline.sources.options import UrlSource
from flows import jobs
from flows.inputs.site_forecasts import _on_the_gauges_datum, fetch_site_forecasts
from flows.monitor import writing
from tests.support.monitors import Folder
from tests.support.providers import Providers, hourly_tide

NOW = datetime(2024, 3, 2, 6, tzinfo=UTC)
DAYS = pd.date_range("2024-03-01", periods=4)
SITE = """
[sources.gauge]
kind = "files"
paths = ["gauge.csv"]
[[impact]]
id = "quay"
name = "Quay"
latitude = 25.7
longitude = -80.2
level = { source = "gauge", variable = "water_level" }
sea = { source = "gauge", variable = "sea_level" }
rivers.main = { source = "gauge", variable = "discharge" }
thresholds = { wall = 3 }
forecast_sources = ["rain", "surge"]
"""


@pytest.fixture
def net():
    with Providers() as net:
        net.rain_ahead = pd.DataFrame({0: [1, 2, 3, 4.0], 1: [1, -0.1, 30, None]}, DAYS)
        net.sea_ahead = hourly_tide(pd.Series([1.0, 1.1, 1.6, 1.2], DAYS))
        yield net


@pytest.fixture
def folder(net, tmp_path):
    rain = net.source("rain", "open-meteo-ensemble", location=[25.7, -80.2])
    return Folder(tmp_path, rain + net.source("surge", "noaa-coops-forecast", station="1") + SITE)


def fetch(folder, hours):
    """The problems, and the site's forecasts as its model gets them."""
    with folder.open(NOW + timedelta(hours=hours)) as monitor, writing(monitor, "update"):
        problems = fetch_site_forecasts(monitor)
    site = monitor.config.impact[0]
    wanted = {name: Wanted((name,), name) for name in ("precipitation", "sea_level")}
    issues, unread = issues_in(site.forecasts, wanted, site.forecast_read, monitor.now)
    return problems + unread, issues


def test_a_sites_sources_make_one_forecast_whenever_one_of_them_changes(folder, net):
    problems, (issue,) = fetch(folder, 0)
    assert (problems, issue.issued, len(issue.members)) == ([], NOW, 2)
    assert issue.members[1]["precipitation"].tolist()[:3] == [1, 0, 30]
    assert issue.members[1]["sea_level"].tolist() == [1.0, 1.1, 1.6, 1.2]
    assert len(fetch(folder, 1)[1]) == 1

    net.sea_ahead = net.sea_ahead[:0]
    for hours, has_sea in (6, True), (18, False):
        net.rain_ahead += 1
        (problem,), (newest, *_) = fetch(folder, hours)
        assert problem.startswith("surge: ") and newest.issued == NOW + timedelta(hours=hours)
        assert ("sea_level" in newest.members[0]) == has_sea

    with folder.open() as monitor:
        jobs.retract(monitor, Path("archive/rain/000003/open-meteo-ensemble.json"))
    assert fetch(folder, 19)[1][0].issued == NOW + timedelta(hours=6)


def test_a_forecast_is_no_feed_and_a_feed_no_forecast(folder):
    folder.edit('"rain", "surge"', '"gauge"')
    with pytest.raises(ConfigError, match="forecast_sources"):
        folder.config  # noqa: B018
    folder.edit('["gauge"]', '["rain"]')
    folder.edit('sea = { source = "gauge"', 'sea = { source = "surge"')
    with pytest.raises(ConfigError, match="is a forecast"):
        folder.config  # noqa: B018


def test_a_forecast_is_asked_for_on_its_gauges_datum():
    gauge = UrlSource(kind="url", preset="noaa-coops", station="1", parameters={"datum": "NAVD"})
    ahead = UrlSource(kind="url", preset="noaa-coops-forecast", station="1")
    assert _on_the_gauges_datum(ahead, gauge).parameters == {"datum": "NAVD"}
