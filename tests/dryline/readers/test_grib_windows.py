"""GRIB is read by each message's own steps and scanning."""

import eccodes
import numpy as np
import pytest

from dryline.readers import read, read_ensemble

RAIN = {"parameterCategory": 1, "parameterNumber": 8, "typeOfFirstFixedSurface": 1}
GRID = {
    "centre": 7,
    "Ni": 3,
    "Nj": 2,
    "latitudeOfFirstGridPointInDegrees": 26,
    "latitudeOfLastGridPointInDegrees": 25.5,
    "longitudeOfFirstGridPointInDegrees": 10,
    "longitudeOfLastGridPointInDegrees": 11,
    "iDirectionIncrementInDegrees": 0.5,
    "jDirectionIncrementInDegrees": 0.5,
    "dataDate": 20250101,
    "dataTime": 0,
}


def message(values, **keys):
    handle = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
    eccodes.codes_set(handle, "deleteLocalDefinition", 1)
    for key, value in (GRID | keys).items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set_values(handle, np.broadcast_to(values, 6).astype(float))
    content = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return content


def over(start, end, value, kind="accum", **keys):
    window = {"productDefinitionTemplateNumber": 8, "stepType": kind}
    return message(value, **(RAIN | keys), **window, stepRange=f"{start}-{end}")


HOURLY = np.random.default_rng(0).gamma(0.5, 3, 72).round(1)
DAYS = HOURLY.reshape(3, 24).sum(axis=1)
ENDS = range(3, 73, 3)
LAYOUTS = {
    "buckets": [((end - 1) // 6 * 6, end) for end in ENDS],
    "running": [(0, end) for end in (0, *ENDS)],
    "apart": [(end - 6, end) for end in ENDS[1::2]],
    "both": [(start, end) for end in ENDS for start in {0, (end - 1) // 6 * 6}],
    "lengthening": [(0, 3), (3, 6), (6, 12), (12, 24), (24, 48), (48, 72)],
    "days": [(0, 24), (0, 48), (0, 72)],
}


def first_cell(data, name="precipitation"):
    return data[name].isel(site=0).to_numpy().ravel()


@pytest.mark.parametrize("reader", [read, read_ensemble])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_windows_give_the_same_days(tmp_path, layout, reader):
    path = tmp_path / "rain.grib2"
    path.write_bytes(b"".join(over(a, b, HOURLY[a:b].sum()) for a, b in LAYOUTS[layout][::-1]))
    data = reader(path, step="daily")
    assert str(data["time"][0].dt.date.item()) == "2025-01-01"
    np.testing.assert_allclose(first_cell(data), DAYS, atol=0.01)


@pytest.mark.parametrize("layout", ["buckets", "running"])
def test_a_forecasts_steps_may_come_in_a_file_each(tmp_path, layout):
    for start, end in LAYOUTS[layout]:
        (tmp_path / f"f{end}.grib2").write_bytes(over(start, end, HOURLY[start:end].sum()))
    np.testing.assert_allclose(first_cell(read_ensemble(tmp_path)), DAYS, atol=0.01)


def test_windows_that_rise_are_no_running_total(tmp_path):
    totals = [0] * 8 + [20, 30, 40, 45]
    messages = [over(*span, total) for span, total in zip(LAYOUTS["apart"], totals, strict=True)]
    (tmp_path / "a").write_bytes(b"".join(messages))
    np.testing.assert_allclose(first_cell(read_ensemble(tmp_path / "a")), [0, 0, 135], atol=0.01)


def test_a_lost_window_leaves_its_day_missing(tmp_path):
    spans = [span for span in LAYOUTS["apart"] if span != (30, 36)]
    (tmp_path / "a").write_bytes(b"".join(over(a, b, HOURLY[a:b].sum()) for a, b in spans))
    found = first_cell(read_ensemble(tmp_path / "a"))
    np.testing.assert_allclose(found, [DAYS[0], np.nan, DAYS[2]], atol=0.01)


def test_mean_rates_count_for_their_windows(tmp_path):
    rates = [
        over(a, b, HOURLY[a:b].mean() / 3600, "avg", parameterNumber=7)
        for a, b in LAYOUTS["buckets"]
    ]
    (tmp_path / "a").write_bytes(b"".join(rates))
    np.testing.assert_allclose(first_cell(read_ensemble(tmp_path / "a")), DAYS, atol=0.01)


def test_every_other_row_may_run_backwards(tmp_path):
    kelvin = np.array([10, 20, 30, 30, 20, 10]) + 273.15
    (tmp_path / "a").write_bytes(message(kelvin, paramId=167, alternativeRowScanning=1))
    found = read(tmp_path / "a")["temperature"].to_numpy().ravel()
    np.testing.assert_allclose(found, [10, 20, 30] * 2, atol=0.01)


def test_a_days_highest_temperature_belongs_to_that_day(tmp_path):
    heat = {"parameterCategory": 0, "parameterNumber": 0, "typeOfFirstFixedSurface": 103}
    heat |= {"scaleFactorOfFirstFixedSurface": 0, "scaledValueOfFirstFixedSurface": 2}
    days = [over(24 * n, 24 * n + 24, 293.15 + n, "max", **heat) for n in range(3)]
    (tmp_path / "a").write_bytes(b"".join(days))
    (found,) = read_ensemble(tmp_path / "a").values()
    assert str(found["time"][0].dt.date.item()) == "2025-01-01"
    np.testing.assert_allclose(found.isel(site=0).squeeze(), [20, 21, 22], atol=0.01)
