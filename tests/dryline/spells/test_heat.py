"""The heat tail, its trend, and levels that come too often."""

import numpy as np
import pandas as pd
import pytest

from dryline.readers import read
from dryline.spells import fit_spells
from tests.support.extremes import de_bilt, known_spells


def weather(table):
    return table["precipitation"], table["temperature_max"]


def test_a_trend_keeps_warming_from_raising_alerts_and_without_it_the_operator_is_told():
    steady = known_spells(120, seed=1)
    warming = steady.assign(
        temperature_max=steady["temperature_max"] + 0.06 * np.arange(len(steady)) / 365.25
    )
    plain, trend, truth = (
        fit_spells(*weather(table), reference=(1901, 1960), heat_trend=on, resamples=0)
        for table, on in ((warming, False), (warming, True), (steady, False))
    )
    assert trend.warming.rise_per_year == pytest.approx(0.06, abs=0.015)

    def alerts(model, table):
        return (model.spells(*weather(table["1961":]))["return_period_years"] >= 5).sum()

    assert alerts(trend, warming) == pytest.approx(alerts(truth, steady), rel=0.35)
    (found,) = plain.overruns(*weather(warming), alert_years=[5])
    assert (found.events, round(found.expected)) == (alerts(plain, warming), 12)
    assert trend.overruns(*weather(warming), alert_years=[5]) == []
    spells = trend.spells(*weather(warming))
    assert spells["temperature_max"].equals(plain.spells(*weather(warming))["temperature_max"])
    rare = spells.dropna(subset="return_period_years")
    on_the_last_day = trend.apply(*weather(warming)).loc[rare["end"], "return_period_years"]
    np.testing.assert_allclose(on_the_last_day, rare["return_period_years"])


def test_no_period_depends_on_the_unit_of_temperature():
    rain, heat = weather(known_spells(40, seed=2).round(0))
    periods = [
        fit_spells(rain, other, resamples=0).spells(rain, other)["return_period_years"]
        for other in (heat, 1.8 * heat + 32, (heat + 273.15).astype("float32"))
    ]
    for other in periods[1:]:
        np.testing.assert_allclose(other, periods[0], rtol=0.001)


def test_de_bilts_tails_reach_past_its_record(reference_data):
    table = de_bilt(reference_data)
    model = fit_spells(*weather(table), resamples=0)
    assert min(model.joint.second.end, model.heat_tail.law.end) > table["temperature_max"].max()


def test_rain_and_heat_of_different_years_show_no_link(reference_data):
    rain, heat = weather(de_bilt(reference_data))
    factors = [
        fit_spells(rain, pd.Series(np.roll(heat, round(365.25 * years)), heat.index), resamples=0)
        .periods["multiplication_factor"]
        .sel(percentile=95)
        for years in range(3, 40, 5)
    ]
    assert np.median(factors) == pytest.approx(1, abs=0.25)


def test_amos_has_no_impossible_spells(reference_data):
    data = read(reference_data / "models/ahccd_1950-2013.nc", step="daily")
    amos = data.isel(site=list(data["name"].to_numpy()).index("Amos"))
    series = amos["precipitation"].to_series(), amos["temperature_max"].to_series()
    spells = fit_spells(*series, reference=(1951, 1980), resamples=0).spells(*series)
    assert 25 < spells["return_period_years"].max() < 300
