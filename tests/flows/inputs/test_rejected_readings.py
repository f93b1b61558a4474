"""A reading that its provider rejects loses its value. A blank in an outage does not."""

from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

from db.observations import Stream, latest_batch, read_observations
from dryline.monitor.config.water_days import uneven_days
from dryline.monitor.demo import basin
from flows.inputs.fetch import Need, fetch_source
from flows.verify import verify
from tests.support.monitors import Folder
from tests.support.providers import Providers, hourly_tide

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
SITE = """
[[flood]]
id = "weir"
name = "Weir"
latitude = 51.5
longitude = -1
sea = { source = "gauge", variable = "water_level" }
rain = { source = "gauge", variable = "precipitation" }
"""
DAYS = pd.date_range("2022-06-01", "2022-09-05")
LEVELS = pd.Series(np.random.default_rng(0).uniform(1, 2, len(DAYS)).round(2), DAYS)
STREAM = Stream("gauge", "daily")


@pytest.mark.parametrize("measure", ["a-level-i-900-m-qualified", "a-level-max-86400-m-qualified"])
@pytest.mark.parametrize("rejected", [slice("2022-09-02", "2022-09-02"), slice("2022-08", None)])
def test_rejected_days_go_and_blank_days_stay(tmp_path, measure, rejected):
    with Providers() as net:
        sound = LEVELS if "86400" in measure else hourly_tide(LEVELS)
        toml = net.source("gauge", "environment-agency-hydrology", station=measure)
        with Folder(tmp_path, toml + SITE).open() as monitor:
            monitor.database.migrate()

            def stored():
                need = {STREAM: Need(date(2022, 6, 1))}
                problem = fetch_source(monitor, "gauge", need, date(2022, 9, 1))
                with monitor.database.transaction() as connection:
                    values = read_observations(
                        connection,
                        STREAM,
                        variables=["water_level"],
                        positions=np.array([0]),
                        first=date(2022, 6, 1),
                        last=date(2022, 9, 1),
                        as_of=latest_batch(connection),
                    )["water_level"].values
                assert problem is None
                return values[: len(DAYS), 0]

            net.river = sound.copy()
            np.testing.assert_allclose(stored(), LEVELS, atol=1e-5)

            net.river["2022-09-04":"2022-09-04"] = np.nan
            np.testing.assert_allclose(stored(), LEVELS, atol=1e-5)

            net.suspect, expected = sound[rejected].index, LEVELS.copy()
            net.river[rejected], expected[rejected] = sound[rejected], np.nan
            np.testing.assert_allclose(stored(), expected, atol=1e-5)

            # A later outage does not bring back what the first replies said.
            net.suspect, net.river[rejected] = [], np.nan
            net.river[pd.Timestamp("2022-09-07")] = 1.5
            if "86400" in measure or rejected.stop:
                np.testing.assert_allclose(stored(), expected, atol=1e-5)

            net.river = sound
            np.testing.assert_allclose(stored(), LEVELS, atol=1e-5)


COAST = SITE.replace('"gauge", variable = "precipitation"', '"rain", variable = "precipitation"')


@pytest.mark.long
def test_a_rejected_day_loses_its_alert(tmp_path):
    coast = basin.simulate_coast(pd.date_range("2008-01", "2022-12", freq="MS"))[:"2022-09-05"]
    now = datetime(2022, 9, 6, 6, tzinfo=UTC)
    with Providers() as net:
        net.river, net.rain = coast["sea_level_m"][:-1].copy(), coast["precipitation_mm"]
        gauge = net.source("gauge", "environment-agency-hydrology", station="a-level-max-86400-m")
        rain = net.source("rain", "open-meteo-archive", location=[51.5, -1])
        folder = Folder(tmp_path, gauge + rain + COAST)
        folder.calibrate(now)
        folder.update(now=now)

        def actions(hour):
            return {alert.action for alert in folder.update(now=now.replace(hour=hour)).alerts}

        net.river[coast.index[-1]] = coast["sea_level_m"].max() + 0.1
        assert actions(7) == {"raised"}
        peak, net.river.iloc[-1] = net.river.iloc[-1], np.nan
        assert not actions(8)
        net.river.iloc[-1], net.suspect = peak, coast.index[-1:]
        assert actions(9) == {"cancelled"}
    with folder.open() as monitor:
        assert all(check.passed for check in verify(monitor, date(2022, 8, 1)).checks)


def test_days_from_nine_are_not_paired_with_calendar_days_in_silence(tmp_path):
    preset = '[sources.{}]\nkind = "url"\npreset = "environment-agency-hydrology"\nstation = "{}"\n'
    sources = preset.format("rain", "a-rainfall-t-86400-mm") + preset.format(
        "gauge", "a-level-i-900-m"
    )
    [(name, text)] = uneven_days(Folder(tmp_path, sources + COAST).config)
    assert name == "rain" and 'read.time_zone = "Etc/GMT+9" for gauge' in text
    cured = Folder(tmp_path, sources + 'read.time_zone = "Etc/GMT+9"\n' + COAST)
    assert not list(uneven_days(cured.config))
