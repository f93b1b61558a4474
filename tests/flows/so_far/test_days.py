"""Which days a monitor has for this month so far."""

import io
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from db.observations import Stream, latest_batch
from dryline.errors import ConfigError, InputError
from dryline.monitor.calibration import active_calibration
from dryline.readers.arrivals import read_arrivals
from dryline.sources.notes import provider_notices
from flows import jobs
from flows.inputs.observations import Observations
from flows.inputs.store import Delivery
from flows.so_far.days import daily_rain, daily_record, gather_days
from tests.support.cds import simulated_grid
from tests.support.monitors import Folder
from tests.support.serving import client_of

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")

JUNE = date(2022, 6, 1)
DAYS = simulated_grid("2000-01-01", "2022-07-31", step="D")[["precipitation"]]
DAYS["precipitation"].attrs["units"] = "mm"
MONTHS = DAYS.resample(time="MS").sum(keep_attrs=True)
START = 'reference = "2001-2020"\narea = [50, 5, 49.5, 5.75]\n[drought]\nsources = ["rain"]\n'
FILES = '[sources.rain]\nkind = "files"\npaths = ["rain"]\n'


def at(day):
    return datetime.fromisoformat(f"2022-{day}T09:00").replace(tzinfo=UTC)


def started(path, config, **files):
    """A monitor that is published up to May 2022."""
    folder = Folder(path, START + config)
    for name, data in files.items():
        (path / name).mkdir()
        write(path / name / "record", data)
    folder.calibrate(now=at("06-08"))
    folder.update(now=at("06-08"))
    return folder


def write(path, data):
    if isinstance(data, pd.DataFrame):
        data.to_csv(path.with_suffix(".csv"), index=False)
    else:
        data.to_netcdf(path.with_suffix(".nc"))


def as_gauges(data, factor=1.0):
    """Gauges in the middle of three cells."""
    table = data.to_dataframe().reset_index().query("latitude == 49.75 and longitude < 5.6")
    table["station"] = "G" + (4 * table["longitude"]).astype(int).astype(str)
    table["precipitation_mm"] = (factor * table.pop("precipitation")).round(3)
    return table.rename(columns={"time": "date"})


def ask(folder, question, *arguments):
    with folder.open() as monitor, monitor.database.transaction() as connection:
        calibration = active_calibration(folder.path)
        stored = Observations(monitor.config, connection, latest_batch(connection), calibration)
        return question(stored, calibration, "rain", *arguments)


def days_on(folder, day):
    """After an update on that day."""
    assert not folder.update(now=at(day)).problems
    with folder.open(at(day)) as monitor:
        gather_days(monitor)
    return ask(folder, daily_rain, JUNE, at(day).date())


def truth(days, data=DAYS):
    place = {name: days[name].reset_coords(drop=True) for name in ("latitude", "longitude")}
    return data["precipitation"].sel(place, method="nearest").sel(time=days["time"]).to_numpy()


def test_a_gauges_days_follow_corrections_and_retractions(tmp_path):
    folder = started(tmp_path, FILES, rain=as_gauges(DAYS.sel(time=slice("2022-05"))))
    assert days_on(folder, "06-09") is None
    june = as_gauges(DAYS.sel(time=slice("2022-06-01", "2022-06-10")))
    june.loc[june.index[0], "precipitation_mm"] = -999
    write(tmp_path / "rain/june", june)
    days = days_on(folder, "06-12")
    assert days.count("time").to_numpy().tolist() == [9, 10, 10] and days.sizes["time"] == 12
    np.testing.assert_allclose(days[1:10], truth(days)[1:10], atol=1e-3)

    write(tmp_path / "rain/mended", june[3:9].assign(precipitation_mm=[1, 2, 3, 4, 5, 6]))
    assert days_on(folder, "06-12")[1:3].to_numpy().tolist() == [[1, 2, 3], [4, 5, 6]]
    with folder.open(at("06-12")) as monitor:
        jobs.retract(monitor, tmp_path / "rain/mended.csv")
    xr.testing.assert_identical(days_on(folder, "06-12"), days)
    assert ask(folder, daily_record).count("time").min() > 8000


@pytest.mark.long
def test_a_large_grids_record_is_read_at_some_cells(tmp_path, monkeypatch):
    folder = started(tmp_path, FILES, rain=DAYS.sel(time=slice("2022-05")))
    whole = ask(folder, daily_record)
    monkeypatch.setattr("flows.so_far.days._MOST_SITES_READ", 5)
    xr.testing.assert_equal(ask(folder, daily_record), whole.isel(site=slice(6, None)))


def test_pentads_are_shared_among_their_days(tmp_path):
    import rasterio

    def deliver(month, number, mm):
        path = tmp_path / f"rain/chirps-v3.0.2022.{month:02}.{number}.tif"
        corner = rasterio.Affine(0.25, 0, 4.875, 0, -0.25, 50.125)
        layout = {"width": 4, "height": 3, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
        with rasterio.open(path, "w", transform=corner, **layout) as file:
            file.write(mm + np.arange(12, dtype="float32").reshape(1, 3, 4))

    folder = started(tmp_path, FILES, rain=MONTHS.sel(time=slice("2022-04")))
    for number in range(1, 7):
        deliver(5, number, 10 + number)
    folder.update(now=at("06-08"))
    deliver(6, 1, 20)
    deliver(6, 2, 5)
    days = days_on(folder, "06-13")
    np.testing.assert_allclose(days[:, 0], [4] * 5 + [1] * 5 + [np.nan] * 3)
    assert ask(folder, daily_record) is None


def test_a_grids_daily_files_stand_beside_its_months(tmp_path):
    folder = started(tmp_path, FILES, rain=MONTHS.sel(time=slice("2022-05")))
    write(tmp_path / "rain/first", DAYS.sel(time=slice("2022-06-01", "2022-06-04")))
    write(tmp_path / "rain/fifth", DAYS.sel(time=["2022-06-05"]))
    days = days_on(folder, "06-09")
    assert (days.count("time") == 5).all()
    np.testing.assert_allclose(days[:5], truth(days)[:5], rtol=1e-5)
    folder.edit('paths = ["rain"]', 'paths = ["rain"]\ndays = false')
    assert days_on(folder, "06-09") is None


OTHER = FILES + 'days = "quick"\n[sources.quick]\nkind = "files"\npaths = ["quick"]\n'


def quick(first, factor):
    rain = DAYS["precipitation"].sel(time=slice(first, "2022-06-10"))
    return rain.copy(data=rain.to_numpy() * factor).to_dataset()


def test_another_products_days_are_brought_to_scale(tmp_path):
    months = MONTHS.sel(time=slice("2022-05"))
    folder = started(tmp_path, OTHER, rain=months, quick=quick("2020", [0.5, 0.8, 1.2, 2]))
    days = days_on(folder, "06-11")
    np.testing.assert_allclose(days[:10], truth(days)[:10], rtol=1e-4)


@pytest.mark.long
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (quick("2022-06", 1), "they share no whole month"),
        (quick("2022-01", 1), "they share 5 whole months"),
        (quick("2020", 0.1), "10 times the days' rain"),
        (quick("2020", 1).roll(time=100), "their months correlate by"),
    ],
)
def test_days_that_have_no_scale_are_refused(tmp_path, data, cause):
    folder = started(tmp_path, OTHER, rain=MONTHS.sel(time=slice("2022-05")), quick=data)
    with pytest.raises(InputError, match=f"'quick' cannot be brought to the scale.*{cause}"):
        ask(folder, daily_rain, JUNE, date(2022, 6, 11))


def test_the_source_of_the_days_must_be_there(tmp_path):
    with pytest.raises(ConfigError, match="names the source 'quick'"):
        Folder(tmp_path, START + FILES + 'days = "quick"\n').config  # noqa: B018


@pytest.mark.long
def test_a_merged_grids_days_add_up_to_its_merged_month(tmp_path):
    config = FILES + 'merge = { gauges = ["gauges"] }\n'
    config += '[sources.gauges]\nkind = "files"\npaths = ["gauges"]\n'
    past = MONTHS.sel(time=slice("2022-05"))
    gauges = as_gauges(past, np.random.default_rng(0).lognormal(0.1, 0.15, 269).repeat(3))
    folder = started(tmp_path, config, rain=past, gauges=gauges)
    june = DAYS.sel(time="2022-06")
    write(tmp_path / "rain/june", june)
    write(tmp_path / "gauges/june", as_gauges(june, 1.8))
    days = days_on(folder, "07-01")

    def merged(stored, *_):
        return stored.dataset(Stream("rain", "monthly"), None, ["precipitation"], JUNE, JUNE)[0]

    np.testing.assert_allclose(days.sum("time"), ask(folder, merged)["precipitation"][0], rtol=1e-4)
    assert days[:30].sum() > 1.2 * truth(days)[:30].sum()


def daily_requests(cds):
    return [job.inputs for job in cds.jobs.values() if job.name == "era5-daily"]


@pytest.mark.long
def test_the_cds_is_asked_for_the_unpublished_days_alone(tmp_path, cds):
    cds.serve("era5", MONTHS, through="2022-05")
    cds.serve("era5-daily", DAYS.sel(time=slice("2022", None)), through="2022-06-02")
    folder = started(tmp_path, '[sources.rain]\nkind = "cds"\n')
    days_on(folder, "06-08")
    cds.release("2022-06-14", only="era5-daily")
    before = len(cds.jobs)
    days = days_on(folder, "06-20")
    assert len(cds.jobs) == before + 1
    request = cds.requests[-1]
    assert (request["year"], request["month"], len(request["day"])) == (["2022"], ["06"], 14)
    assert (request["variable"], request["daily_statistic"]) == (
        ["total_precipitation"],
        "daily_sum",
    )
    assert (days.count("time") == 14).all()
    np.testing.assert_allclose(days[:14], truth(days)[:14], atol=1e-3)
    days_on(folder, "06-20")
    assert len(cds.jobs) == before + 1

    # June has ended and is not published. July has one day.
    cds.release("2022-07-01", only="era5-daily")
    days = days_on(folder, "07-07")
    np.testing.assert_allclose(days[:31], truth(days)[:31], atol=1e-3)
    cds.release("2022-06", only="era5")
    days_on(folder, "07-08")
    assert [path.name for path in tmp_path.glob("archive/rain/recent-days/*")] == ["2022-07"]
    july = ask(folder, daily_rain, date(2022, 7, 1), date(2022, 7, 8))
    np.testing.assert_allclose(july[:1], truth(july)[:1], atol=1e-3)
    assert {month for request in daily_requests(cds) for month in request["month"]} == {"06", "07"}


@pytest.mark.long
def test_without_days_from_the_cds_the_months_go_on(tmp_path, cds):
    cds.serve("era5", MONTHS, through="2022-05")
    folder = started(tmp_path, '[sources.rain]\nkind = "cds"\n')
    assert days_on(folder, "06-20") is None
    assert "days = false" in provider_notices(tmp_path / "archive/rain")["days.1"]
    folder.edit('kind = "cds"', 'kind = "cds"\ndays = false')
    days_on(folder, "06-20")
    assert not provider_notices(tmp_path / "archive/rain")


@pytest.mark.long
def test_era5s_days_are_brought_to_era5_lands_scale(tmp_path, cds):
    fine = {"latitude": 50 - 0.1 * np.arange(6), "longitude": 5 + 0.1 * np.arange(9)}
    land = (1.3 * DAYS.sel(fine, method="nearest")).assign_coords(fine)
    cds.serve("era5-land", land.resample(time="MS").sum(), through="2022-05")
    cds.serve("era5", MONTHS)
    cds.serve("era5-daily", DAYS.sel(time=slice("2022", None)), through="2022-06-14")
    folder = started(tmp_path, '[sources.rain]\nkind = "cds"\ndataset = "era5-land"\n')
    days_on(folder, "06-19")
    days = days_on(folder, "06-20")
    np.testing.assert_allclose(days[:14], truth(days, land)[:14], rtol=1e-3, atol=1e-3)
    assert sum(job.name == "era5" for job in cds.jobs.values()) == 1


def test_a_months_own_file_replaces_its_days(tmp_path):
    folder = started(tmp_path, FILES, rain=MONTHS.sel(time=slice("2022-05")))
    write(tmp_path / "rain/preliminary", DAYS.sel(time=slice("2022-06-01", "2022-06-28")))
    folder.update(now=at("07-02"))
    write(tmp_path / "rain/final-2022-06", MONTHS.sel(time=["2022-06-01"]))
    folder.update(now=at("07-20"))
    assert folder.bulletin()["month"] == "2022-06"


def test_a_months_first_day_is_not_taken_for_its_total(tmp_path, monkeypatch):
    folder = started(tmp_path, FILES, rain=MONTHS.sel(time=slice("2022-05")))
    monkeypatch.setattr(Delivery, "_latest_day", pd.Timestamp("2022-06-10"))
    for day in ("06-01", "06-02"):
        write(tmp_path / f"rain/2022-{day}", DAYS.sel(time=[f"2022-{day}"]))
        folder.update(now=at("06-09"))
    assert (days_on(folder, "07-05").count("time") == 2).all()
    assert folder.bulletin()["month"] == "2022-05"


def test_a_scheduled_run_takes_new_days_to_the_map_with_one_small_request(
    tmp_path, cds, monkeypatch
):
    from flows.prefect import deployments, flows

    cds.serve("era5", MONTHS, through="2022-05")
    cds.serve("era5-daily", DAYS.sel(time=slice("2022", None)), through="2022-06-07")
    folder = started(tmp_path, '[sources.rain]\nkind = "cds"\n')
    monkeypatch.setenv("DRYLINE_MONITOR", str(tmp_path))
    # The deployment's own function, with its steps run here and not by Prefect's server.
    monkeypatch.setattr(
        flows.update, "fn", lambda _, through, skip_cds: folder.update(through, skip_cds=skip_cds)
    )

    def shown():
        client = client_of(folder.config)
        table = pd.read_csv(io.StringIO(client.get("/v1/so-far/regions?format=csv").text))
        return table.iloc[0], client.get("/v1/so-far/tiles/0/0/0.mvt?field=rain_so_far").content

    before, jobs_before = shown(), len(cds.jobs)
    cds.release("2022-06-14", only="era5-daily")
    deployments.scheduled_update.fn(skip_cds=True)
    assert len(cds.jobs) == jobs_before
    deployments.scheduled_update.fn(skip_cds=False)
    (job,) = list(cds.jobs.values())[jobs_before:]
    assert cds.cost(job.name, job.inputs) == 14
    area, tile = shown()
    fallen = DAYS["precipitation"].sel(time=slice("2022-06-01", "2022-06-14")).sum("time").mean()
    assert (before[0]["days_known"], area["days_known"]) == (7, 14)
    assert area["rain_so_far"] == pytest.approx(fallen.item(), rel=0.01)
    assert tile and tile != before[1]


def test_a_further_day_is_added_to_those_read_before_and_a_correction_reads_all(
    tmp_path, monkeypatch
):
    folder = started(tmp_path, FILES, rain=MONTHS.sel(time=slice("2022-05")))
    for day in (1, 3, 4, 5, 6, 7):
        write(tmp_path / f"rain/2022-06-0{day}", DAYS.sel(time=[f"2022-06-0{day}"]))
    folder.update(now=at("06-10"))
    opened = []

    def counting(paths, **options):
        opened.append(len(paths))
        return read_arrivals(paths, **options)

    monkeypatch.setattr("flows.so_far.days.read_arrivals", counting)
    for day, factor, files in ((8, 1, [4]), (2, 1, [4, 8]), (7, 2, [4, 9])):
        opened.clear()
        rain = DAYS.sel(time=[f"2022-06-0{day}"]).copy(deep=True)
        rain["precipitation"].values *= factor
        write(tmp_path / f"rain/late-2022-06-0{day}", rain)
        folder.update(now=at("06-10"))
        assert opened == files
        in_use = ask(folder, daily_rain, JUNE, date(2022, 6, 10))
        (tmp_path / ".cache/.days/rain.npz").unlink()
        xr.testing.assert_identical(in_use, ask(folder, daily_rain, JUNE, date(2022, 6, 10)))
