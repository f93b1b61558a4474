"""A flood site with nothing but presets, from the first fetch to a forecast alert."""

from datetime import UTC, datetime

import pandas as pd
import pytest

from dryline.monitor.demo import basin
from flows.verify import verify
from tests.support.monitors import Folder
from tests.support.providers import Providers, hourly_tide

SITE = """
[[flood]]
id = "harbour"
name = "Harbour"
latitude = 25.7
longitude = -80.2
reference = "2008-2021"
sea = { source = "tide", variable = "sea_level" }
rain = { source = "rain", variable = "precipitation" }
forecast_sources = ["rain_ahead", "sea_ahead"]
"""


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
def test_from_replies_to_a_forecast_alert(tmp_path):
    coast = basin.simulate_coast(pd.date_range("2008-01", "2022-12", freq="MS"))[:"2022-09-05"]
    now, place = datetime(2022, 9, 6, 6, tzinfo=UTC), {"location": [25.7, -80.2]}
    with Providers() as net:
        net.sea, net.rain = hourly_tide(coast["sea_level_m"]), coast["precipitation_mm"]
        days = pd.date_range("2022-09-05", periods=5)
        net.sea_ahead = hourly_tide(pd.Series([1.0, 1.1, 1.8, 1.8, 1.1], days))
        net.rain_ahead = pd.DataFrame({n: [0, 5, 50 + n, 40, 0.0] for n in range(3)}, days)
        sources = [
            net.source("tide", "noaa-coops", station="8723214"),
            net.source("rain", "open-meteo-archive", **place),
            net.source("rain_ahead", "open-meteo-ensemble", **place),
            net.source("sea_ahead", "noaa-coops-forecast", station="8723214"),
        ]
        folder = Folder(tmp_path, "".join(sources) + SITE)
        assert not folder.calibrate(now).problems
        done = folder.update(now=now)
        assert not done.problems and not done.notices
        assert [(a.basis, a.action) for a in done.alerts] == [("forecast", "raised")]
        again = folder.update(now=now.replace(hour=7))
        assert not (again.alerts or again.editions or again.problems)
    assert "Open-Meteo" in str(folder.bulletin()["provenance"]["notices"])
    with folder.open() as monitor:
        assert all(check.passed for check in verify(monitor, datetime(2022, 8, 1).date()).checks)
