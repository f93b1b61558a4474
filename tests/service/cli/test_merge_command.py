import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

from dryline.errors import DrylineError
from dryline.sites import to_grid
from service.cli import build_app
from tests.support.true_rain import world

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


def merge(line):
    return CliRunner().invoke(build_app(), ["merge", *line.split()], catch_exceptions=False)


@pytest.fixture
def table(tmp_path, monkeypatch):
    """A grid from north to south and past 180°E, and two files of gauges."""
    monkeypatch.chdir(tmp_path)
    _, grid, gauges = world(side=6, gauges=8)
    grid = to_grid(grid).sortby("latitude", ascending=False)
    grid.assign_coords(longitude=grid["longitude"] + 300).to_netcdf("grid.nc")
    table = gauges.round(1).to_dataframe("precipitation_mm").reset_index()
    table = table.rename(columns={"site": "station"}).assign(longitude=table["longitude"] - 60)
    table[table["station"] < "g04"].to_csv("a.csv", index=False)
    table[table["station"] >= "g04"].to_csv("b.csv", index=False)
    return table


def test_it_writes_the_grids_own_axes_from_several_files_of_gauges(table):
    done = merge("grid.nc --gauges a.csv b.csv -o merged.nc --report merge.html")
    assert "8 long" in done.stdout
    found, grid = xr.load_dataset("merged.nc"), xr.load_dataarray("grid.nc")
    xr.align(found, grid, join="exact")
    assert 0 < found["gauge_weight"].min() < found["gauge_weight"].max() <= 1
    assert 0.8 < xr.corr(found["precipitation"], grid) < 0.99


def test_a_false_zero_is_left_out(table):
    wettest = table["precipitation_mm"].idxmax()
    for name, value in (("zero", 0), ("gap", np.nan)):
        table.loc[wettest, "precipitation_mm"] = value
        table.to_csv(f"{name}.csv", index=False)
        merge(f"grid.nc --gauges {name}.csv -o {name}.nc")
    xr.testing.assert_equal(xr.load_dataset("zero.nc"), xr.load_dataset("gap.nc"))


def test_gauges_that_do_not_count_are_named(table):
    far = table[table["station"] == "g00"].assign(station="far", latitude=40)
    pd.concat([table, far]).to_csv("all.csv", index=False)
    with pytest.warns(match=r"outside the grid: 1 of 9 gauges \(far\)"):
        merge("--gauges all.csv grid.nc -o merged.nc")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("grid.nc --gauges a.csv", "Name what to write"),
        ("a.csv --gauges grid.nc -o out.nc", "a.csv is no grid"),
        ("grid.nc --gauges grid.nc -o out.nc", "grid.nc is a grid"),
        ("grid.nc --gauges a.csv -o grid.nc", "grid.nc"),
    ],
)
def test_mistakes_get_a_cure(table, line, message):
    with pytest.raises(DrylineError, match=message):
        merge(line)


def test_daily_gauges_count_though_every_month_lacks_a_day(table):
    months = table[(table["station"] == "g00") & (table["time"] >= "2020")].set_index("time")
    months.to_csv("months.csv")
    days = months.reindex(pd.date_range("2020", "2024-12-31", name="time"), method="ffill")
    days["precipitation_mm"] /= days.index.days_in_month
    days[days.index.day != 9].to_csv("days.csv")
    for name in ("months", "days"):
        merge(f"grid.nc --gauges {name}.csv -o {name}.nc --keep-suspect")
    xr.testing.assert_allclose(xr.load_dataset("days.nc"), xr.load_dataset("months.nc"), atol=0.01)
