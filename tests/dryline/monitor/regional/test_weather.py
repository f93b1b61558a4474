from datetime import date
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from dryline.monitor.bulletin.pictures.charts import water_year_chart
from dryline.monitor.bulletin.summary.weather import weather_sentences
from dryline.monitor.regional.weather import WeatherRecord
from tests.support.pages import bulletin, region

MONTHS = pd.date_range("1985-03", "2022-12", freq="MS")
DECEMBER = date(2022, 12, 1)


def record(rain, temperature=None, not_covered=None):
    rain = np.broadcast_to(np.asarray(rain, float), len(MONTHS))
    return WeatherRecord(MONTHS[0].date(), (1991, 2020), rain, temperature, not_covered)


def said(record):
    return weather_sentences(bulletin(region(weather=record.month(DECEMBER))))


def test_totals_and_normals_agree_with_pandas():
    random = np.random.default_rng(1)
    rain = pd.Series(random.gamma(3, 10 + 5 * MONTHS.month), MONTHS)
    heat = pd.Series(random.normal(MONTHS.month), MONTHS)
    normal, usual = (s["1991":"2020"].groupby(lambda t: t.month).mean() for s in (rain, heat))
    for month in MONTHS[11::37]:
        weather = record(rain, heat.to_numpy()).month(month.date())
        assert [part.months for part in weather.rain] == [1, 3, 6, 12]
        for part in weather.rain:
            fell = rain[:month].tail(part.months)
            expected = fell.sum(), 100 * fell.sum() / normal[fell.index.month].sum()
            assert (part.mm, part.percent_of_normal) == pytest.approx(expected, abs=0.051)
        assert weather.temperature_departure == pytest.approx(
            heat[month] - usual[month.month], abs=0.0051
        )


def test_a_missing_month_is_not_a_dry_one():
    rain = np.full(len(MONTHS), 100.0)
    rain[-5] = np.nan
    assert [part.mm for part in record(rain).month(DECEMBER).rain] == [100, 300, None, None]
    assert [part.mm for part in record(100).month(date(1985, 5, 1)).rain] == [100, 300, None, None]
    rain[-1] = np.nan
    assert said(record(rain)) == "There is no measure of the rain in December 2022."


def test_no_percent_is_given_of_nothing_or_of_another_area():
    assert said(record(0)) == "December 2022 brought 0 mm of rain on average."
    gaps = np.zeros(len(MONTHS))
    gaps[-1] = 40
    assert said(record(100, not_covered=gaps)) == (
        "December 2022 brought 100 mm of rain on average. "
        "These figures cover only the part with data."
    )


def test_the_first_screen_names_the_span_furthest_from_normal():
    rain, heat = np.full(len(MONTHS), 100.0), np.full(len(MONTHS), 20.0)
    rain[-6:], heat[-1] = [10, 10, 10, 60, 60, 90], 18.5
    assert said(record(rain, heat)) == (
        "December 2022 brought 90 mm of rain on average, 90% of normal. The last 6 months brought "
        "240 mm, 40% of normal. The month was 1.5 °C cooler than normal."
    )


def test_the_chart_names_the_driest_whole_years_before_this_one():
    rain = pd.Series(100.0, MONTHS)
    for first, mm in (
        ("1988-10", 10),
        ("1995-10", 30),
        ("2003-10", 20),
        ("1999-10", 0),
        ("2015-10", 0),
    ):
        rain[pd.date_range(first, periods=12, freq="MS")] = mm
    rain["2000-02"] = np.nan
    assert record(rain).water_years(10)[2003].tolist() == list(range(20, 241, 20))
    chart = ElementTree.fromstring(water_year_chart(record(rain), date(2011, 1, 1), 10))
    years = {text for text in chart.itertext() if "–" in text}
    assert years == {"1988–89", "1995–96", "2003–04", "2010–11"}
