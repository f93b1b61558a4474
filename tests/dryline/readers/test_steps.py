"""Hours to days, days to months, and many files to one record."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.errors import DrylineWarning, InputError
from dryline.readers import ReadOptions, period, read, read_columns, read_in_parts
from tests.support.files import grid, rain_rows, read_text, save, series, stored


def days(without=(), last="2021-02-28"):
    dates = pd.date_range("2021-01-01", last).delete(list(without))
    return pd.DataFrame({"date": dates, "rain_mm": 2.0, "temp_c": 5.0}).to_csv(index=False)


@pytest.mark.parametrize(
    ("without", "rain", "temperature"),
    [
        ([], 62, 5),
        ([9], np.nan, 5),
        (range(5, 9), np.nan, 5),
        (range(5, 10), np.nan, np.nan),
        (range(1, 21, 2), np.nan, 5),
        (range(1, 23, 2), np.nan, np.nan),
        (range(28, 34), np.nan, 5),  # three days of each month
    ],
)
def test_a_missing_day_is_not_a_dry_day(tmp_path, without, rain, temperature):
    january = read_text(tmp_path, days(without), step="monthly").isel(time=0, site=0)
    np.testing.assert_array_equal([january.precipitation, january.temperature], [rain, temperature])


def test_a_total_may_lack_days_on_request_but_an_unfinished_month_never_appears(tmp_path):
    data = read_text(tmp_path, days([3, 9], "2021-02-27"), step="monthly", max_missing_days=2)
    assert list(series(data)) == [62]
    with pytest.raises(InputError, match="one whole month"):
        read_text(tmp_path, days(last="2021-01-30"), step="monthly")


def test_months_cannot_become_days(tmp_path):
    with pytest.raises(InputError, match="holds monthly values"):
        read_text(tmp_path, "month,rain_mm\n2020-01,4\n", step="daily")


def hours(first, count, freq="h", **columns):
    return pd.DataFrame({"time": pd.date_range(first, periods=count, freq=freq), **columns})


def test_levels_become_daily_maxima_in_the_stated_zone(tmp_path):
    text = hours("2020-01-01T00:00Z", 72, sea_level_m=np.arange(72) / 100).to_csv(index=False)
    assert list(series(read_text(tmp_path, text), "sea_level")) == [0.23, 0.47, 0.71]
    data = read_text(tmp_path, text, time_zone="America/New_York")
    assert list(series(data, "sea_level")) == [0.28, 0.52]
    data = read_text(tmp_path, text.replace("+00:00", ""), file_time_zone="UTC", time_zone="-05")
    assert list(series(data, "sea_level")) == [0.28, 0.52]


def test_a_day_needs_its_hours(tmp_path):
    frame = hours("2020-01-01", 96, rain_mm=1.0, level_m=2.0).drop([30, *range(50, 55)])
    data = read_text(tmp_path, frame.to_csv(index=False))
    np.testing.assert_array_equal(series(data), [24, np.nan, np.nan, 24])
    np.testing.assert_array_equal(series(data, "water_level"), [2, 2, np.nan, 2])


def test_totals_stamped_at_their_end(tmp_path):
    text = hours("2020-01-01T01:00", 48, rain_mm=[1] * 24 + [2] * 24).to_csv(index=False)
    assert list(series(read_text(tmp_path, text, stamp="end"))) == [24, 48]
    text = "date,hour,rain_mm\n" + "".join(f"2020-01-01,{hour},1\n" for hour in range(1, 25))
    assert list(series(read_text(tmp_path, text))) == [24]


def test_the_night_that_clocks_go_back(tmp_path):
    frame = hours(pd.Timestamp("2020-10-24", tz="Europe/Berlin"), 73, rain_mm=np.arange(73) % 2)
    text = frame.assign(time=frame.time.dt.tz_localize(None)).to_csv(index=False)
    with pytest.raises(InputError, match=r"clocks went back.*--time-zone"):
        read_text(tmp_path, text)
    assert list(series(read_text(tmp_path, text, time_zone="Europe/Berlin"))) == [12, 12, 12]


def test_a_logger_that_changes_its_interval(tmp_path):
    early = hours("2020-01-01", 24 * 31, rain_mm=1.0)
    late = hours("2020-02-01", 96 * 29, "15min", rain_mm=0.5)
    data = read_text(tmp_path, pd.concat([early, late]).to_csv(index=False), step="monthly")
    assert list(series(data)) == [24 * 31, 48 * 29]


def test_a_table_of_high_waters(tmp_path):
    frame = hours("2020-01-01T05:00", 40, "745min", sea_level_m=np.arange(40) % 7 / 2)
    expected = (
        frame.set_index("time").sea_level_m.resample("D").max()[:-1]
    )  # its last tide is to come
    np.testing.assert_array_equal(
        series(read_text(tmp_path, frame.to_csv(index=False)), "sea_level"), expected
    )


def test_the_later_file_wins_but_not_with_preliminary_values(tmp_path):
    first = save(tmp_path, "month,rain_mm\n2020-01,1\n2020-02,2\n2020-03,3\n2020-04,4", "a")
    text = "month,rain_mm,status\n2020-01,9,Provisional\n2020-02,8,\n2020-03,-9999,\n"
    text += "2020-06,6,Provisional"
    data = read([first, save(tmp_path, text, "b")])
    np.testing.assert_array_equal(series(data), [1, 8, np.nan, 4, np.nan, 6])
    assert data.preliminary.values.tolist() == [False] * 5 + [True]


def test_two_unnamed_stations_do_not_pass_for_a_revision(tmp_path):
    paths = [
        save(tmp_path, rain_rows("2000", "2003", "MS", s).to_csv(index=False), f"{s}")
        for s in (1, 2)
    ]
    with pytest.warns(DrylineWarning, match="different stations"):
        read(paths)


def test_a_file_of_one_row_has_the_step_of_the_others(tmp_path):
    history = save(tmp_path, "date,rain_mm\n2020-11-01,50\n2020-12-01,60\n", "history")
    rows = [save(tmp_path, f"date,rain_mm\n2021-01-{d:02},2\n", f"{d}") for d in range(1, 32)]
    assert list(series(read([history, rows[0]]))) == [50, 60, 2]
    assert list(series(read([history, *rows]))) == [50, 60, 62]
    assert list(series(read([save(tmp_path, days()), rows[0]], step="monthly"))) == [62, 56]


def test_a_grid_in_one_file_for_each_day(tmp_path):
    dates = pd.date_range("2021-02-01", "2021-02-28")
    paths = [stored(tmp_path, grid([day], [2]), f"{day.day}.nc") for day in dates]
    assert list(series(read(paths, step="monthly"))) == [56]


@pytest.mark.parametrize("seed", range(4))
def test_results_do_not_depend_on_units_row_order_or_files(tmp_path, seed):
    random = np.random.default_rng(seed)
    rows = pd.concat(
        rain_rows("2019-11-20", "2020-04-10", seed=seed + n).assign(station=f"s{n}")
        for n in range(3)
    )
    rows = rows.assign(temp_c=random.normal(8, 5, len(rows))).sample(frac=0.99, random_state=seed)
    whole = save(tmp_path, rows.sort_values("date").to_csv(index=False))
    cuts, paths = [0, *np.sort(random.integers(30, len(rows) - 30, 3)), len(rows)], []
    for number, (unit, size) in enumerate([("mm", 1), ("in", 25.4), ("cm", 10), ("m", 1000)]):
        part = rows.iloc[cuts[number] : cuts[number + 1] + 20].copy()
        part[f"Rain ({unit})"] = part.pop("precipitation_mm") / size
        part["Temp (F)"] = part.pop("temp_c") * 1.8 + 32
        paths.insert(random.integers(number + 1), save(tmp_path, part.to_csv(index=False), unit))
    for step in ("daily", "monthly"):
        xr.testing.assert_allclose(read(paths, step=step), read(whole, step=step), atol=1e-9)
    expected = rows.pivot(index="date", columns="station", values="precipitation_mm").asfreq("D")
    expected = (
        expected.resample("MS").agg(lambda month: month.sum(skipna=False)).loc["2019-12":"2020-03"]
    )
    np.testing.assert_allclose(read(paths, step="monthly").precipitation, expected)


@pytest.mark.parametrize("step", ["daily", "monthly"])
def test_parts_are_whole_months_and_add_up_to_the_whole(tmp_path, monkeypatch, step):
    data = grid(pd.date_range("2020-01-20", "2020-08-10", freq="6h"))
    whole = read(stored(tmp_path, data), step=step)
    paths = [
        stored(tmp_path, data.isel(time=part), f"{part.start}.nc")
        for part in (slice(401, None), slice(0, 403))
    ]
    monkeypatch.setattr("dryline.readers.series.PART_VALUES", 12)
    monkeypatch.setattr("dryline.readers.steps.BATCH", 500)
    parts = list(read_in_parts(paths, step=step))
    assert len(parts) > 2 and all(part.time.dt.day[0] == 1 for part in parts[1:])
    xr.testing.assert_allclose(xr.concat(parts, "time"), whole)
    some = list(read_in_parts(paths, step=step, first=date(2020, 3, 1), last=date(2020, 4, 1)))
    xr.testing.assert_allclose(xr.concat(some, "time"), whole.sel(time=slice("2020-03", "2020-04")))
    assert not list(read_in_parts(paths, step=step, first=date(2021, 1, 1)))
    assert period(paths) == (date(2020, 1, 20), date(2020, 8, 10))


def test_a_delivery_too_short_for_a_month_is_no_fault(tmp_path):
    path = save(tmp_path, hours("2020-01-31T20:00", 6, rain_mm=1).to_csv(index=False))
    assert period(path) == (date(2020, 1, 31), date(2020, 2, 1))
    assert not list(read_in_parts(path, step="monthly"))


def test_a_file_may_hold_only_some_of_the_named_columns(tmp_path):
    with pytest.warns(DrylineWarning, match="no 'b' to read as temperature"):
        data = read_text(
            tmp_path, "month,a (mm)\n2020-01,4", columns={"precipitation": "a", "temperature": "b"}
        )
    assert data.precipitation == 4


def test_columns_keep_their_numbers_and_tell_their_units(tmp_path):
    text = "Date;Tide (ft);R\n13.01.2020;3,5;0\n15.01.2020;-999;-4\n16.01.2020;-0,25;T\n"
    with pytest.warns(DrylineWarning, match="-4 in line 3"):
        frame = read_columns(save(tmp_path, text), {"tide": "sea_level", "R": "precipitation"})
    np.testing.assert_array_equal(frame.T, [[3.5, np.nan, np.nan, -0.25], [0, np.nan, np.nan, 0]])
    assert frame.attrs["units"] == {"tide": "ft"} and frame.index.freq == "D"
    with pytest.raises(InputError, match=r"no column 'sea'. It has: Date, Tide \(ft\), R"):
        read_columns(tmp_path / "table.csv", ["sea"])


def test_hourly_columns(tmp_path):
    path = save(tmp_path, hours("2020-01-01", 48, a=1.0, b=np.arange(48.0)).to_csv(index=False))
    frame = read_columns(path, {"a": "precipitation", "b": "sea_level"})
    assert frame.values.tolist() == [[24, 23], [24, 47]]
    assert read_columns(path, ["b"], daily=False).b["2020-01-02 01:00"] == 25
    with pytest.raises(InputError, match="sum, mean or maximum"):
        read_columns(path, ["a"])


def test_a_level_far_from_all_others_is_no_flood(tmp_path):
    rows = rain_rows("2020", "2021").assign(sea=np.linspace(0, 3, 367))
    rows.loc[5, "sea"] = 5555
    with pytest.warns(DrylineWarning, match="5555 in line 7"):
        assert read_columns(save(tmp_path, rows.to_csv(index=False)), ["sea"]).sea.max() == 3


def test_columns_of_several_stations_need_a_choice(tmp_path):
    path = save(tmp_path, "station,date,q\na,2020-01-02,1\nb,2020-01-02,2\n")
    with pytest.raises(InputError, match=r"sites a, b. Choose one with --site"):
        read_columns(path, ["q"])
    assert read_columns(path, ["q"], options=ReadOptions(sites=["b"])).q.tolist() == [2]
