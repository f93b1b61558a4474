"""Rain gauges against their neighbours and the grid."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.merge import cells_under
from dryline.readers import read
from dryline.screening import screen


def network(scales=(1, 1, 1), apart=0.2):
    """Ten years of gauges in a row, which share most of their weather."""
    random = np.random.default_rng(1)
    months = pd.date_range("2010-01", periods=120, freq="MS")
    rain = random.gamma(6, 15, (120, 1)) * random.gamma(40, 1 / 40, (120, len(scales))) * scales
    coords = {
        "time": months,
        "site": list("ABCDEF")[: len(scales)],
        "latitude": ("site", apart * np.arange(len(scales))),
        "longitude": ("site", np.zeros(len(scales))),
    }
    return xr.Dataset({"precipitation": (("time", "site"), rain, {"units": "mm"})}, coords)


def held(data, last=None, **options):
    if last is not None:
        data["precipitation"][-1] = last
    return [one.message for one in screen(data, **options) if one.reason == "unlike_neighbours"]


def test_one_millimetre_beside_88_and_90_is_held():
    assert held(network(), [1, 88, 90]) == [
        "precipitation at A, 2019-12: 1 mm, beside 88 mm at B and 90 mm at C. Check the gauge."
    ]


@pytest.mark.parametrize("last", [[0, 3, 1], [1, 30, 40], [1, 4, 120], [15, 88, 90], [400, 88, 90]])
def test_what_could_be_weather_passes(last):
    assert not held(network(), last)


def test_a_slipped_decimal_point_is_held_and_its_neighbours_are_not():
    (message,) = held(network(), [890, 88, 90])
    assert "at A, 2019-12: 890 mm" in message


def test_two_blocked_gauges_do_not_shield_each_other():
    assert len(held(network([1] * 5), [0, 0, 88, 90, 95])) == 2


def test_a_gauge_in_a_rain_shadow_may_be_dry():
    data = network([0.1, 1, 1])
    assert not held(data, [1, 88, 90])


def test_distant_gauges_are_no_witnesses_but_the_grid_is():
    data = network(apart=3)
    grid = data["precipitation"].copy()
    grid[-1] = 140
    assert not held(data, [0, 188, 190])
    (message,) = held(data, grid=grid)
    assert "0 mm, beside 140 mm in the grid" in message


def test_a_dry_grid_speaks_for_a_dry_gauge():
    data = network()
    grid = data["precipitation"].copy()
    grid[-1] = 6
    assert not held(data, [1, 88, 90], grid=grid)


def test_the_days_of_a_contradicted_month_are_held():
    months = network()
    months["precipitation"][-1] = [0, 88, 90]
    days = pd.date_range("2010-01-01", "2019-12-31")
    data = months.reindex(time=days, method="ffill") * (days.day % 7 == 3)[:, None] / 4
    (found,) = [s for s in screen(data.assign_attrs(step="daily")) if s.reason.startswith("unlike")]
    assert found.mask.sum() == found.mask.sel(time="2019-12", site="A").sum() == 31


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
def test_the_false_zeros_of_south_brazil_are_held(reference_data):
    gauges = read(reference_data / "networks/south_brazil_gauges.csv")
    grid = read(sorted((reference_data / "era5/south-brazil").iterdir()))
    under = grid["precipitation"].isel(site=cells_under(grid, gauges))
    under = under.assign_coords(site=gauges["site"].to_numpy())
    is_held = sum(found.mask.to_numpy() for found in screen(gauges, grid=under)) > 0
    rain = gauges["precipitation"].to_numpy()
    false_zeros = (rain < 1) & (under.to_numpy() > 50)
    assert is_held[false_zeros].sum() >= 33
    assert is_held.sum() < 0.005 * np.isfinite(rain).sum()
