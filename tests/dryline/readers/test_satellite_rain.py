"""GeoTIFFs, dekads and pentads, and grids dated by names or attributes."""

import numpy as np
import pandas as pd
import pytest
import rasterio

from dryline.errors import InputError
from dryline.readers import ReadOptions, period, read
from tests.support.files import grid, read_text, series, stored

PLACE = rasterio.Affine(0.5, 0, 30, 0, -0.5, 10)


def picture(path, *bands, names=None, crs="EPSG:4326", transform=PLACE, **more):
    """Two rows of three cells. A band is one value for all, or six."""
    values = np.stack([np.broadcast_to(band, 6).reshape(2, 3) for band in bands]).astype("f4")
    shape = {"width": 3, "height": 2, "count": len(bands), "dtype": "float32"}
    with rasterio.open(
        path, "w", driver="GTiff", crs=crs, transform=transform, **shape, **more
    ) as file:
        file.write(values)
        file.descriptions = names or [None] * len(bands)
    return path


def test_a_folder_of_months_with_sea_that_is_not_declared(tmp_path):
    for month in (1, 2):
        picture(tmp_path / f"chirps-v2.0.2020.0{month}.tif", [month, 5, 6, 7, 8, -9999])
    data = read(tmp_path)
    np.testing.assert_array_equal(data["precipitation"][1], [2, 5, 6, 7, 8, np.nan])
    assert data.site[0] == "9.750N-30.250E" and data.attrs["cell_size"] == (0.5, 0.5)
    part = read(tmp_path, options=ReadOptions(area=(9.5, 30.5, 9, 31.5)))
    np.testing.assert_array_equal(part["precipitation"][0], [8, np.nan])


@pytest.mark.parametrize("name", ["{}0101_precipitation", "precip_{}_01", "X{}.01.01"])
def test_a_stack_is_dated_by_its_bands(tmp_path, name):
    names = [name.format(2020), name.format(2020).replace("01", "02", 1)]
    path = picture(tmp_path / "a.tif", 10, 20, names=names)
    data = read(path, options=ReadOptions(units={"precipitation": "mm"}))
    assert series(data).to_dict() == {pd.Timestamp("2020-01"): 10, pd.Timestamp("2020-02"): 20}


def test_a_projected_picture(tmp_path):
    place = rasterio.Affine(5000, 0, 492_500, 0, -5000, 1_002_500)
    path = picture(tmp_path / "chirps.2020.01.tif", 3, crs="EPSG:32636", transform=place)
    assert 33 in read(path)["longitude"]  # the zone's central meridian


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("chirps-v2.0.2020.{month:02}.{part}.tif", 3),
        ("chirps-v2.0.2020.{month:02}.{part}.tif", 6),
        ("rfe2020_{month:02}-dk{part}.v3.tif", 3),
        ("chirps_2020{month:02}{day:02}.tif", 3),
        ("chirps_2020-{month:02}-{day:02}.tif", 6),
    ],
)
def test_parts_add_up_to_months_that_are_whole(tmp_path, name, parts):
    for month, count in ((1, parts), (2, parts), (3, parts - 1)):
        for part in range(1, count + 1):
            day = 1 + (part - 1) * 30 // parts
            picture(tmp_path / name.format(month=month, part=part, day=day), month)
    assert list(series(read(tmp_path))) == [parts, 2 * parts]
    with pytest.raises(InputError, match="daily ones are needed"):
        read(tmp_path, step="daily")


def test_three_pictures_alone_may_be_half_a_month(tmp_path):
    paths = [picture(tmp_path / f"chirps-v2.0.2020.01.{part}.tif", 10) for part in (1, 2, 3)]
    with pytest.raises(InputError, match="may be a dekad or a pentad"):
        read(paths)
    assert period(paths[2])[0].month == 1
    assert (
        series(read(paths, options=ReadOptions(units={"precipitation": "mm/dekad"}))).item() == 30
    )


def test_the_first_day_of_a_month_alone_is_not_that_month(tmp_path):
    path = picture(tmp_path / "chirps-v2.0.2020.02.01.tif", 4)
    assert period(path)[1].day == 1


@pytest.mark.parametrize(
    ("name", "bands", "message"),
    [
        ("chirps.tif", 1, "no dates"),
        ("chirps.2020.01.tif", 2, "Name its bands"),
        ("ndvi_2020_01.tif", 1, "does not say what it holds"),
        ("chirps_anomaly_2020_01.tif", 1, "does not say what it holds"),
    ],
)
def test_refusals(tmp_path, name, bands, message):
    with pytest.raises(InputError, match=message):
        read(picture(tmp_path / name, *[1] * bands))


def test_a_picture_that_is_cut_short(tmp_path):
    path = picture(tmp_path / "chirps.2020.01.tif", 1)
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(InputError, match="damaged or cut short"):
        read(path)


@pytest.mark.parametrize("days", [(1, 11, 21), (10, 20, 31), (1, 6, 11, 16, 21, 26)])
def test_parts_in_grids_and_tables(tmp_path, days):
    times = [pd.Timestamp(2021, m, min(d, 28 if m == 2 else 31)) for m in (1, 2) for d in days]
    rates = read(stored(tmp_path, grid(times, [2] * len(times), units="mm/day")))
    assert list(series(rates)) == [62, 56]
    rows = "".join(f"{time:%Y-%m-%d},5,{time.month}\n" for time in times)
    data = read_text(tmp_path, f"date,rain_mm,temp_c\n{rows}")
    assert list(series(data)) == [5 * len(days)] * 2
    np.testing.assert_allclose(series(data, "temperature"), [1, 2])


@pytest.mark.parametrize("head", ["year,dekad", "year,month,dekad"])
def test_a_column_that_counts_dekads(tmp_path, head):
    cells = (f"{n // 3 + 1},{n % 3 + 1}" if "month" in head else n + 1 for n in range(6))
    rows = "".join(f"2020,{cell},{n}\n" for n, cell in enumerate(cells))
    assert list(series(read_text(tmp_path, f"{head},rain_mm\n{rows}"))) == [3, 12]


@pytest.mark.parametrize(
    ("attrs", "name", "expected"),
    [
        ({"BeginDate": "2019-05-01", "EndDate": "2019-05-01"}, "a.nc", 2),
        (
            {
                "time_coverage_start": "2019-05-01T00:00:00Z",
                "time_coverage_end": "2019-05-31T23:59:59Z",
            },
            "a.nc",
            62,
        ),
        ({}, "rain.201905.nc", 62),
    ],
)
def test_a_grid_without_a_time_axis(tmp_path, attrs, name, expected):
    data = grid([0], [2], units="mm/day").isel(time=0, drop=True).assign_attrs(attrs)
    found = series(read(stored(tmp_path, data, name)))
    assert found.to_dict() == {pd.Timestamp("2019-05-01"): expected}
