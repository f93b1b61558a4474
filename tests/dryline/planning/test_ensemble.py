import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.errors import InputError
from dryline.planning import Run, ensemble_spread, on_common_sites, stack_runs
from dryline.planning.runs import fetch_runs, read_runs
from dryline.readers import ReadOptions, read
from tests.support.extremes import model_file


def grid_file(path, rain=1.0, *, year=2000, latitudes=(0, 2), longitudes=(0, 2), **attributes):
    days = pd.date_range(str(year), periods=31)
    rain = np.broadcast_to(rain, (31, len(latitudes), len(longitudes)))
    return model_file(
        path, rain=rain, days=days, latitudes=latitudes, longitudes=longitudes, **attributes
    )


def january_rain(paths):
    runs = read_runs(paths, step="daily", options=ReadOptions())
    return {
        run.label: data["precipitation"]
        .isel(site=0)
        .sel(time=data["time.dayofyear"] == 1)
        .to_numpy()
        .round()
        .tolist()
        for run, data in runs.items()
    }


def test_each_model_has_one_vote_in_its_scenario():
    changes = {("A", "1", "low"): -30, ("A", "2", "low"): -10, ("B", "1", "low"): -5}
    changes |= {("C", "1", "low"): 40, ("D", "1", "low"): np.nan, ("A", "1", "high"): -60}
    runs = stack_runs({Run(*run): xr.Dataset({"change": value}) for run, value in changes.items()})
    spread = ensemble_spread(runs["change"]).to_dataframe()
    assert spread.loc["low"].tolist() == pytest.approx([-5, -20, 40, 3, 2 / 3])
    assert spread.loc["high"].tolist() == pytest.approx([-60, -60, -60, 1, np.nan], nan_ok=True)


def test_scenarios_are_joined_to_their_own_members_history(tmp_path):
    files = [
        grid_file(
            tmp_path / f"{rain}.nc",
            rain,
            year=year,
            source_id="M",
            variant_label=member,
            experiment_id=name,
        )
        for rain, year, member, name in [
            (3, 2001, "r1", "ssp585"),
            (1, 2000, "r1", "historical"),
            (2, 2001, "r1", "ssp126"),
            (4, 2000, "r2", "historical"),
        ]
    ]
    with zipfile.ZipFile(tmp_path / "runs.zip", "w") as archive:
        for file in files[:3]:
            archive.write(file, file.name)
    expected = {"M r1 ssp585": [1, 3], "M r1 ssp126": [1, 2], "M r2 historical": [4]}
    assert january_rain(files) == january_rain([tmp_path / "runs.zip", files[3]]) == expected


def test_files_that_name_no_run(tmp_path):
    a, b = grid_file(tmp_path / "a.nc", 1), grid_file(tmp_path / "b.nc", 2)
    assert january_rain([a, b]) == {"a": [1], "b": [2]}
    assert january_rain([a, grid_file(tmp_path / "later.nc", 3, year=2001)]) == {"a": [1, 3]}
    named = grid_file(tmp_path / "pr_day_X-1_ssp245_r2i1p1f1_gn_2000.nc")
    assert january_rain([named]) == {"X-1 r2i1p1f1 ssp245": [1]}


def test_a_fine_grid_is_averaged_over_the_coarse_cells(tmp_path):
    centres = (-0.5, 0.5, 1.5, 2.5)
    rain = np.arange(16.0).reshape(4, 4)
    rain[0, 0] = np.nan
    fine = read(grid_file(tmp_path / "fine.nc", rain, latitudes=centres, longitudes=centres))
    coarse = read(grid_file(tmp_path / "coarse.nc", longitudes=(0, 2, 4)))
    averaged, _ = on_common_sites(fine, coarse)
    expected = [10.5, 12.5, np.nan, 10 / 3, 4.5, np.nan]  # from north to south
    np.testing.assert_allclose(averaged["precipitation"][0], expected, rtol=1e-3)


def test_a_gauge_takes_its_cell_and_a_far_one_is_refused(tmp_path):
    grid = read(grid_file(tmp_path / "grid.nc", np.array([[1.0, 2], [3, 4]])))
    (tmp_path / "gauge.csv").write_text("date,precipitation_mm\n2000-01-01,1\n2000-01-02,2\n")
    near, far = (
        read(tmp_path / "gauge.csv", options=ReadOptions(latitude=north, longitude=0.4))
        for north in (1.8, 40)
    )
    assert on_common_sites(near, grid)[1]["precipitation"][0].item() == pytest.approx(3)
    with pytest.raises(InputError, match="no place in common"):
        on_common_sites(far, grid)


def test_cordex_years_are_fetched_from_the_experiment_that_has_them(cds, tmp_path):
    months = pd.date_range("2000", "2012-12", freq="MS")
    file = model_file(
        tmp_path / "run.nc",
        rain=np.ones((156, 2, 2)),
        days=months,
        latitudes=[0, 1],
        longitudes=[0, 1],
    )
    cds.serve("cordex", xr.load_dataset(file))
    fetched = fetch_runs(
        tmp_path / "downloads",
        cordex=["africa/gcm/rcm"],
        variables=["precipitation"],
        periods=[(2004, 2006), (2011, 2011)],
        area=(1, 0, 0, 1),
        step="monthly",
    )
    years = {
        run.scenario: set(read(files).dropna("time")["time.year"].to_numpy())
        for run, files in fetched.items()
    }
    assert years == {"historical": {2004, 2005}, "rcp_8_5": {2006, 2010, 2011}}
