"""The merge on ERA5 and real gauges, against gauges left out and the experts' map."""

import numpy as np
import pytest
import shapely

from dryline.drought import fit_drought
from dryline.merge import cells_under, fit_merge
from dryline.readers import read, read_regions
from dryline.screening import screen
from tests.support.experts import monitor_de_secas

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")]
REFERENCE = (1981, 2010)


@pytest.fixture(scope="module")
def rain(reference_data):
    grid = read(reference_data / "era5/south-brazil")["precipitation"]
    data = read(reference_data / "networks/south_brazil_gauges.csv")
    gauges = data["precipitation"]
    under = grid[:, cells_under(grid, gauges)].assign_coords(site=gauges["site"].variable)
    for found in screen(data, grid=under):
        gauges = gauges.where(~found.mask.variable)
    return grid, gauges


def indices(rain):
    return fit_drought(rain, reference=REFERENCE).apply(rain)


def test_at_long_gauges_left_out_the_merge_beats_era5(rain):
    grid, gauges = rain
    measured = indices(gauges)["jdi"].sel(time=slice("1980", "2019")).dropna("site", how="all")
    random, errors = np.random.default_rng(0), {"era5": [], "all": [], "five": []}
    for site in measured["site"].to_numpy():
        cell = grid[:, cells_under(grid, gauges.sel(site=[site]))]
        others = gauges.drop_sel(site=site)
        five = random.choice(measured["site"].drop_sel(site=site), 5, replace=False)
        maps = {"era5": cell}
        for name, used in (("all", others), ("five", others.sel(site=five))):
            model = fit_merge(grid, used, reference=REFERENCE)
            maps[name] = model.correct(cell, model.departures(grid, used))["precipitation"]
        for name, mapped in maps.items():
            errors[name].append(indices(mapped)["jdi"][:, 0] - measured.sel(site=site))
    rms = {name: np.sqrt(np.nanmean(np.square(own))) for name, own in errors.items()}
    assert rms["all"] < 0.70
    assert rms["five"] < rms["era5"]


def test_the_correction_of_the_drift_halves_the_excess_over_the_experts(rain, reference_data):
    grid, gauges = rain
    (state,) = read_regions(reference_data / "regions/br_rs.json")
    east, north = grid["longitude"].to_numpy(), grid["latitude"].to_numpy()
    cells = grid[:, shapely.contains_xy(state.geometry, east, north)]
    model = fit_merge(grid, gauges, reference=REFERENCE)
    merged = model.correct(cells, model.departures(grid, gauges))["precipitation"]

    def excess(rain):
        dsci = 100 * (indices(rain)["category"] + 1).mean("site").to_series()
        return (dsci - monitor_de_secas(reference_data)).mean()

    assert abs(excess(merged)) < excess(cells) / 2
