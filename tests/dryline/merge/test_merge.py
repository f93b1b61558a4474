"""The merge against a simulated truth."""

import numpy as np
import pytest
import xarray as xr

from dryline.drought import fit_drought, fit_uncertainty
from dryline.errors import CalibrationError, InputError, ShortRecordError
from dryline.merge import MergeModel, fit_merge, merge_report, validate_merge
from dryline.sites import to_grid
from tests.support.true_rain import REFERENCE, world

WORLD = world(1)
DRIFTING = world(1, drift=0.1)


def jdi(rain):
    return fit_drought(rain, reference=REFERENCE).apply(rain)["jdi"]


def rms(values):
    return float(np.sqrt((values**2).mean()))


def merged(grid, gauges):
    return fit_merge(grid, gauges, reference=REFERENCE).apply(grid, gauges)


@pytest.mark.parametrize(
    ("settings", "share"),
    [({}, 0.75), ({"gauges": 5}, 0.92), ({"length_km": 30}, 0.95), ({"dry_season": True}, 0.75)],
)
def test_the_merged_jdi_is_nearer_the_truth(settings, share):
    truth, grid, gauges = world(1, **settings)
    rain = merged(grid, gauges)["precipitation"]
    assert (rain >= 0).all()
    assert rms(jdi(rain) - jdi(truth)) < share * rms(jdi(grid) - jdi(truth))


def test_wet_gauges_that_open_late_bring_no_step():
    truth, grid, gauges = WORLD
    late = 1.5 * gauges.sel(time=slice("2015", None))
    bias = (jdi(merged(grid, late)["precipitation"]) - jdi(truth)).sel(time=slice("2016", None))
    assert abs(bias.mean()) < 0.2


def test_a_drift_is_corrected_with_and_without_gauges():
    truth, grid, gauges = DRIFTING
    model = fit_merge(grid, gauges, reference=REFERENCE)
    rain = model.apply(grid, gauges)["precipitation"]
    assert (jdi(grid) - jdi(truth))[-120:].mean() < -0.6
    assert abs((jdi(rain) - jdi(truth))[-120:].mean()) < 0.1

    def loss(rain):
        """Against the same grid with no drift."""
        shares = rain.mean("site") / WORLD.grid.mean("site")
        return 1 - shares[-120:].mean() / shares[:360].mean()

    assert abs(loss(model.apply(grid, gauges[:0])["precipitation"])) < loss(grid) / 2


def test_no_drift_is_invented():
    assert all(fit_merge(*world(seed, side=6)[1:]).drift is None for seed in range(5))


def test_one_gauge_that_was_moved_is_no_drift_of_the_grid():
    _, grid, gauges = world(2, gauges=6)
    gauges[300:, 0] *= 1.6
    assert fit_merge(grid, gauges).drift is None


def test_a_noisy_gauge_weighs_less():
    _, grid, gauges = world(1)
    gauges[:, 3] = np.random.default_rng(0).permutation(gauges[:, 3].to_numpy())
    noise = fit_merge(grid, gauges).noise
    assert noise[3] > 5 * np.delete(noise, 3).max()


def test_pieces_equal_the_whole_to_the_last_bit_after_saving(tmp_path):
    _, grid, gauges = DRIFTING
    gauges = gauges.where(np.random.default_rng(0).random(gauges.shape) > 0.3)
    model = fit_merge(grid, gauges)
    assert model.drift is not None
    whole = model.apply(grid, gauges)
    model.save(tmp_path / "model")
    model = MergeModel.load(tmp_path / "model")
    for row, cells in ((5, [7]), (400, slice(3, 90, 7)), (527, slice(None, None, -1))):
        departures = model.departures(grid[[row]], gauges[[row], ::-1])
        piece = model.correct(grid[[row], cells], departures)
        xr.testing.assert_identical(piece, whole.isel(time=[row], site=cells))


def test_a_gauge_changes_its_own_month_within_its_reach_and_nothing_else():
    _, grid, gauges = world(3, length_km=30)
    model = fit_merge(grid, gauges)
    before = model.apply(grid, gauges)
    gauges[100, 0] += 80
    changed = (model.apply(grid, gauges) != before)["precipitation"].to_numpy()
    reached = model.reaches(grid, ["g00"])
    assert 0 < reached.sum() < len(reached) / 2
    assert changed[100, reached].mean() > 0.9
    assert changed.sum() == changed[100, reached].sum()


def test_with_no_gauge_it_is_the_grid_and_a_missing_cell_stays_missing():
    _, grid, gauges = world(1)
    model = fit_merge(grid, gauges)
    grid[-1, 5] = np.nan
    alone = model.apply(grid, gauges[:0], months=["2024-12"])
    np.testing.assert_array_equal(alone["precipitation"], grid[-1:])
    assert alone["gauge_weight"].max() == 0
    result = model.apply(grid, gauges, months=["2024-12"])
    assert result.isel(site=5).to_dataarray().isnull().all()
    assert (result["index_error"] < alone["index_error"]).sum() == grid.sizes["site"] - 1


def test_a_grid_keeps_its_own_axes():
    _, grid, gauges = WORLD
    cube = to_grid(grid).transpose("longitude", "time", "latitude")
    found = merged(cube, gauges)["precipitation"].transpose("time", "latitude", "longitude")
    np.testing.assert_array_equal(found, to_grid(merged(grid, gauges)["precipitation"]))


def test_gauges_that_cannot_count_are_passed_over_or_refused():
    _, grid, gauges = world(1, gauges=4)
    gauges[24:, 0] = gauges[23:, 1] = np.nan
    gauges["latitude"][2] = 30
    model = fit_merge(grid, gauges)
    assert model.gauges.tolist() == ["g00", "g03"]
    with pytest.raises(ShortRecordError, match="the most that one shares is 23"):
        fit_merge(grid, gauges[:, [1]])
    with pytest.raises(InputError, match="No gauge stands on the grid"):
        fit_merge(grid, gauges[:, [2]])
    with pytest.raises(InputError, match="Two gauges are called g00"):
        fit_merge(grid, gauges[:, [0, 0]])
    with pytest.raises(CalibrationError, match="lacks the cell that gauge g00"):
        model.apply(grid[:, :1], gauges)


def test_the_error_at_a_gauge_left_out_is_that_of_a_fit_without_it():
    _, grid, gauges = DRIFTING
    validation = validate_merge(fit_merge(grid, gauges, reference=REFERENCE), grid, gauges)
    for gauge in gauges[:, :3].transpose():
        rain = merged(grid, gauges.drop_sel(site=gauge["site"].item()))["precipitation"]
        cell = to_grid(rain).sel(latitude=gauge["latitude"], longitude=gauge["longitude"])
        error = rms(jdi(cell).to_series() - jdi(gauge).to_series())
        reported = validation.by_gauge.loc[gauge["site"].item(), "merged_error"]
        assert reported == pytest.approx(error, abs=0.01)
    alone, better = validation.scores.to_dict("records")
    assert alone["hits"] + alone["misses"] == (jdi(gauges) <= -1.2815516).sum()
    assert better["false_alarms"] < alone["false_alarms"]
    assert validation.decades["grid"].is_monotonic_decreasing
    assert np.ptp(validation.decades["corrected"]) < np.ptp(validation.decades["grid"]) / 3


def test_a_report_on_one_short_gauge_and_a_short_grid_says_what_it_lacks():
    _, grid, gauges = WORLD
    grid, gauges = grid[-100:], gauges[-30:, :1]
    page = merge_report(validate_merge(fit_merge(grid, gauges), grid, gauges)).html()
    assert "The JDI was not tested" in page
    assert "No gauge spans two decades" in page


def test_intervals_hold_the_jdi_of_gauges_that_the_merge_has_not_seen():
    _, grid, gauges = world(4, gauges=40)
    unseen = gauges[:, 20:]
    places = {name: unseen[name] for name in ("latitude", "longitude")}
    result = to_grid(merged(grid, gauges[:, :20])).sel(places)
    drought = fit_drought(result["precipitation"], reference=REFERENCE)
    indices, truth = drought.apply(result["precipitation"]), jdi(unseen)

    def held(error):
        found = fit_uncertainty(drought).apply(indices, error=error)
        inside = (found["jdi_low"] <= truth) & (truth <= found["jdi_high"])
        return inside.where(truth.notnull()).mean()

    assert held(None) < 0.6
    assert 0.87 < held(result["index_error"]) < 0.94
    model, error = fit_uncertainty(drought), result["index_error"]
    last = model.apply(indices.isel(time=[-1]), error=error[-12:])
    xr.testing.assert_identical(last, model.apply(indices, error=error).isel(time=[-1]))


def test_gauges_that_open_late_bring_no_step_to_a_dry_season_in_which_the_grid_drizzles():
    _, grid, gauges = world(1, dry_season=True)
    is_june = grid["time"].dt.month == 6
    grid = grid + np.random.default_rng(0).gamma(6, 1, grid.shape)
    rain = merged(grid, gauges.sel(time=slice("2012", None)))["precipitation"]
    assert (rain / grid)[is_june][-12:].median() == pytest.approx(1, abs=0.1)
