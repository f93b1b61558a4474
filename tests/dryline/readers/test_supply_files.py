"""Flow, storage and groundwater: their names, units, and rules for a month."""

import numpy as np
import pandas as pd
import pytest

from dryline.readers import ReadOptions, read


def months_of(tmp_path, header, days, values, **options):
    path = tmp_path / "record.csv"
    pd.DataFrame({"date": days, header: values}).to_csv(path, index=False)
    data = read(path, step="monthly", options=ReadOptions(**options))
    [name] = data
    return name, data[name].squeeze("site").to_series()


@pytest.mark.parametrize(
    ("header", "variable", "factor"),
    [
        ("Storage (hm³)", "storage", 1),
        ("storage_af", "storage", 0.00123348),
        ("Volume (ML)", "storage", 0.001),
        ("Storage (%)", "storage_percent", 1),
        ("storage_percent", "storage_percent", 1),
        ("volume_porcentagem", "storage_percent", 1),
        ("Head [m] B11", "groundwater", 1),
        ("Depth to water (ft)", "groundwater_depth", 0.3048),
        ("Groundwater level (m bgl)", "groundwater_depth", 1),
    ],
)
def test_names_and_units(tmp_path, header, variable, factor):
    name, values = months_of(tmp_path, header, ["2020-01", "2020-02"], [40, 30])
    assert name == variable
    assert values.tolist() == pytest.approx([40 * factor, 30 * factor], rel=1e-5)


def test_storage_is_the_months_last_reading_unless_that_is_stale(tmp_path):
    days = pd.date_range("2020-01-10", "2020-04-11")
    values = pd.Series(np.arange(len(days)) - 30.0, days)
    values["2020-02-15":"2020-02-29"] = values["2020-03-28":"2020-03-31"] = np.nan
    _, months = months_of(tmp_path, "storage_pct", days, values.to_numpy())
    np.testing.assert_array_equal(months, [values["2020-01-31"], np.nan, values["2020-03-27"]])


def test_a_flow_needs_half_its_days_or_spot_readings_through_the_month(tmp_path):
    days = pd.date_range("2021-04-01", "2021-07-31")
    read_on = np.select(
        [days.month == 4, days.month == 5, days.month == 6],
        [days.day > 15, days.day <= 15, days.day % 7 == 3],
        True,
    )
    _, months = months_of(tmp_path, "flow_m3s", days, np.where(read_on, days.day, np.nan))
    np.testing.assert_array_equal(months, [23, np.nan, 13.5, 16])


def test_a_well_that_is_read_about_monthly_and_sometimes_twice(tmp_path):
    days = ["2020-01-05", "2020-02-01", "2020-02-28", "2020-04-20", "2020-05-25", "2020-06-28"]
    _, months = months_of(
        tmp_path, "level_maod", days, [1, 2, 4, 5, 6, 7], variables=["groundwater"]
    )
    np.testing.assert_array_equal(months, [1, 3, np.nan, 5, 6, 7])
