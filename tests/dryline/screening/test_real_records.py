"""Real droughts and floods must pass, and the real ERA5-Land fault must not."""

import numpy as np
import pytest

from dryline.readers import read
from dryline.readers.options import ReadOptions
from dryline.screening import screen

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
FLORIDA = ReadOptions(
    columns={"sea_level": "OsWL", "precipitation": "Rainfall"},
    units={"sea_level": "ft", "precipitation": "in"},
)
SOUND = [
    "stations/*",
    "catchments/*",
    "models/*",
    "coast/[Shtu]*",
    "answers/noaa*",
    "era5/south-brazil",
    "era5/layouts/[ilosv]*",
    "era5/layouts/new-york*",
]


def month_by_month(data, first, last):
    """The months that are held when each arrives alone, after those that were accepted."""
    data, held = data.copy(deep=True), []
    for step in np.arange(data.sizes["time"])[data.indexes["time"].slice_indexer(first, last)]:
        history = data.isel(time=slice(max(step - 360, 0), step))
        for suspicion in screen(data.isel(time=[step]), history):
            data[suspicion.variable][step] = np.nan
            held.append(f"{data.indexes['time'][step]:%Y-%m}")
    return held


@pytest.fixture(scope="module")
def sierra_leone(reference_data):
    return read([reference_data / "era5/sierra-leone-land-1990-2025.nc"])


@pytest.mark.parametrize("origin", ["era5-land", "netcdf"])
def test_sierra_leone_is_held_unless_it_is_doubled(sierra_leone, origin):
    data = sierra_leone.assign_attrs(origin=origin).copy(deep=True)
    [fault] = screen(data)
    assert (fault.reason, int(fault.mask.any("site").sum())) == ("era5_land_fault", 18)
    data["precipitation"].loc["2022-09":"2024-02"] *= 2
    assert screen(data) == []


@pytest.mark.long
def test_sierra_leone_month_by_month(sierra_leone):
    data = sierra_leone[["precipitation"]].isel(site=slice(None, None, 10)).copy(deep=True)
    held = month_by_month(data, "2022-08", "2024-03")
    assert (held[0], held[-1], len(held)) == ("2022-09", "2024-02", 18)
    data["precipitation"].loc["2022-09":"2024-02"] *= 2
    assert month_by_month(data, "2022-08", "2024-03") == []


@pytest.mark.parametrize(
    "pattern",
    [
        "stations/monats*",  # 0.3 mm in January 1996
        "coast/hoek*",  # the storms of February 1990
        *(pytest.param(pattern, marks=pytest.mark.long) for pattern in SOUND),
    ],
)
def test_real_records_raise_no_hold(reference_data, pattern):
    paths = sorted(reference_data.glob(pattern))
    assert paths
    for path in paths:
        options = FLORIDA if path.name.startswith("S2") else ReadOptions()
        data = read([path], options=options, keep_impossible=True)
        assert [suspicion.message for suspicion in screen(data)] == [], path
        half = data.sizes["time"] // 2
        assert screen(data.isel(time=slice(half, None)), data.isel(time=slice(half))) == [], path


@pytest.mark.long
def test_brazils_droughts_and_floods_pass_month_by_month(reference_data):
    data = read([reference_data / "era5/south-brazil"]).isel(site=slice(None, None, 7))
    assert month_by_month(data, "1940-01", "1946-12") == []
    assert month_by_month(data, "2019-01", "2025-03") == []
