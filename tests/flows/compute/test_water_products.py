"""The water balance and the soil vine in a monitor."""

import numpy as np
import pytest

from dryline.readers import read
from dryline.water import fit_water_balance
from flows.compute import stage
from tests.support.monitors import content, published_results, tiny_grid, write_tiny
from tests.support.water import daily_soil

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")

INDICES = ["spei_3", "spei_s_6", "spi_e90", "pmdi", "pdsi_s"]
EXTRA = f"""
[water_balance]
indices = {INDICES}
[sources.probe]
kind = "files"
paths = ["probe.csv"]
[[soil]]
id = "meadow"
name = "Meadow"
latitude = 39.3
longitude = -19.0
source = "probe"
pet_from = ["pet"]
reference = "2016-2020"
seasons = [[6, 7, 8, 9]]
"""


def calibrated(path, database=None):
    """Cold enough for snow, with a gap at one cell and a dry summer in the last year."""
    grid = tiny_grid().copy(deep=True)
    grid["temperature"].values -= 12
    grid["precipitation"].loc[{"time": "2022-07-01"}][0, 0] = np.nan
    folder = write_tiny(path, database, EXTRA, grid)
    days = daily_soil(first=2016, last=2022)
    days.loc["2022-05":"2022-08", ["precipitation", "soil_moisture"]] *= 0.3
    names = {"precipitation": "precipitation_mm", "pet": "pet_mm"}
    days.rename(columns=names).to_csv(path / "probe.csv")
    folder.calibrate()
    return folder


@pytest.fixture(scope="module")
def ready(tmp_path_factory):
    return calibrated(tmp_path_factory.mktemp("water") / "monitor")


@pytest.fixture(scope="module")
def backfill(ready, tmp_path_factory):
    folder = ready.copy(tmp_path_factory.mktemp("water") / "backfill")
    folder.update("2022-08")
    return folder


def step_and_compare(folder, backfill):
    for month in ("2022-06", "2022-07", "2022-08"):
        folder.update(month)
    np.testing.assert_equal(published_results(folder), published_results(backfill))
    assert content(folder.bulletin())["stations"] == content(backfill.bulletin())["stations"]


def test_the_stored_indices_are_the_librarys(backfill):
    data = read(backfill.path / "grid").sortby("site").sel(time=slice("2022-08"))
    expected = fit_water_balance(data, INDICES, reference=(2001, 2020)).apply(data)[INDICES]
    stored = published_results(backfill)["site water_balance grid"]
    cells = np.isfinite(stored).any(axis=(0, 2))
    np.testing.assert_array_equal(
        stored[:, cells, : len(INDICES)], expected.to_dataarray().transpose("time", "site", ...)
    )


def test_the_bulletin_says_what_the_deficit_is_owed_to(backfill):
    (station,) = backfill.bulletin()["stations"]
    assert "on 31 of 31 days. It is owed" in station["headline"]
    assert "a lack of earlier rain" in station["headline"]


def test_a_backfill_in_several_passes_carries_its_state_and_survives_a_stop(
    ready, backfill, tmp_path, monkeypatch
):
    folder, apply_block, months = ready.copy(tmp_path / "passes"), stage.apply_block, []

    def failing_once(work):
        months.append(len(work.months["drought"]))
        if len(months) == 4:
            raise MemoryError
        return apply_block(work)

    monkeypatch.setattr(stage, "PLACE_MONTHS_PER_PASS", 4 * 101)
    monkeypatch.setattr(stage, "apply_block", failing_once)
    with pytest.raises(MemoryError):
        folder.update("2022-08")
    folder.update("2022-08")
    assert months == [101] * 5 + [70] * 2
    np.testing.assert_equal(published_results(folder), published_results(backfill))
    assert content(folder.bulletin()) == content(backfill.bulletin())


@pytest.mark.long
def test_month_by_month_equals_a_backfill(ready, backfill, tmp_path):
    step_and_compare(ready.copy(tmp_path / "stepped"), backfill)


@pytest.mark.long
def test_month_by_month_equals_a_backfill_on_postgis(backfill, postgis, tmp_path):
    step_and_compare(calibrated(tmp_path / "stepped", postgis.new_database()), backfill)


@pytest.mark.long
def test_a_corrected_month_reaches_every_later_one(ready, backfill, tmp_path):
    revised, fresh = backfill.copy(tmp_path / "revised"), ready.copy(tmp_path / "fresh")
    correction = tiny_grid()[["precipitation"]].sel(time=["2021-02-01"])
    correction["precipitation"].values *= 1.3
    for folder in (revised, fresh):
        correction.to_netcdf(folder.path / "grid/later.nc")
        folder.update("2022-08")
    found, before = published_results(revised), published_results(backfill)
    np.testing.assert_equal(found, published_results(fresh))
    name = "site water_balance grid"
    assert np.nanmax(abs(found[name] - before[name])[-1, :, INDICES.index("spi_e90")]) > 0
