"""A grid that is corrected by gauges, through a monitor's life."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from db.holds import open_holds
from db.observations import Stream, latest_batch
from dryline import merge
from dryline.core.periods import parse_month
from dryline.errors import ConfigError, InputError
from dryline.monitor.calibration import active_calibration
from dryline.readers import read
from flows import jobs
from flows.calibrate.report import calibration_report
from flows.inputs.observations import Observations
from flows.verify import verify
from tests.support.monitors import Folder, content, published_results

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")

CONFIG = """
reference = "2001-2020"
[sources.grid]
kind = "files"
paths = ["grid"]
merge.gauges = ["monthly", "daily"]
[sources.monthly]
kind = "files"
paths = ["monthly"]
[sources.daily]
kind = "files"
paths = ["daily"]
[drought]
sources = ["grid"]
[compute]
block_sites = 4
"""
MONTHS = pd.date_range("2000-01", "2021-04", freq="MS")
# A row of cells, whose east end no gauge reaches.
EAST = np.arange(10) + 0.0
# Both sources have a gauge called A.
SPOTS = {
    ("monthly", "A"): (0.1, 0.1),
    ("monthly", "B"): (0.3, 0.4),
    ("monthly", "closed"): (0.0, 1.1),
    ("daily", "A"): (0.2, 0.8),
}


def weather():
    """The grid, and a column for each gauge. The gauges share a part that the grid misses."""
    random = np.random.default_rng(5)
    seen, missed = random.normal(size=(2, len(MONTHS), 1))
    cells = (9 + 2.4 * seen + 0.3 * random.normal(size=(len(MONTHS), 2 * len(EAST)))) ** 2
    rain = cells.reshape(-1, 2, len(EAST)).round(1)
    dims = ("time", "latitude", "longitude")
    grid = xr.Dataset(
        {
            "precipitation": (dims, rain, {"units": "mm"}),
            "temperature": (dims, 20 + random.normal(size=rain.shape), {"units": "degC"}),
        },
        {"time": MONTHS, "latitude": [0.0, 1.0], "longitude": EAST},
    )
    totals = (10 + 2.4 * seen + missed + 0.3 * random.normal(size=(len(MONTHS), len(SPOTS)))) ** 2
    gauges = pd.DataFrame(totals.round(), MONTHS, pd.MultiIndex.from_tuples(SPOTS))
    gauges.loc["2015":, ("monthly", "closed")] = np.nan
    gauges.loc[:"2017", ("daily", "A")] = np.nan
    return grid, gauges


GRID, GAUGES = weather()


def send_grid(folder, first, last):
    GRID.sel(time=slice(first, last)).to_netcdf(folder.path / f"grid/{first}.nc")


def send(folder, gauge, first, last=None, value=None, without=()):
    source, station = gauge
    rain = GAUGES.loc[first : last or first, gauge].dropna()
    if value is not None:
        rain[:] = value
    if source == "daily":
        days = pd.date_range(rain.index[0], rain.index[-1] + pd.offsets.MonthEnd())
        months = days.to_period("M").to_timestamp()
        share = days.day.isin([3, 9, 17, 26]) / 4
        rain = pd.Series(rain[months].to_numpy() * share, days)[~days.day.isin(without)]
    north, east = SPOTS[gauge]
    table = {"station": station, "latitude": north, "longitude": east, "date": rain.index}
    path = folder.path / source / f"{station}-{first}-{value}-{len(without)}.csv"
    pd.DataFrame(table | {"precipitation_mm": rain.to_numpy()}).to_csv(path, index=False)
    return path


def write(path, database=None, config=CONFIG):
    folder = Folder(path, config, database)
    for name in ("grid", "monthly", "daily"):
        (path / name).mkdir()
    send_grid(folder, "2000-01", "2020-12")
    for gauge in SPOTS:
        send(folder, gauge, "2000-01", "2020-12")
    return folder


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("merged") / "monitor")
    folder.calibrate()
    folder.update()
    return folder


@pytest.fixture
def folder(made, tmp_path):
    return made.copy(tmp_path / "monitor")


def holds(folder):
    with folder.open() as monitor, monitor.database.transaction() as connection:
        return open_holds(connection, latest_batch(connection))


def notes(folder, month):
    return {note["kind"]: note["text"] for note in folder.bulletin(month)["notes"]}


def verified(folder, month, revision=None):
    with folder.open() as monitor:
        checks = verify(monitor, parse_month(month), revision).checks
    return len(checks) > 1 and all(check.passed for check in checks)


def test_the_products_see_what_the_library_makes_of_the_files(made):
    grid = read(made.path / "grid/2000-01.nc")
    north, east = np.array(list(SPOTS.values())).T
    coords = {"site": list("abcd"), "latitude": ("site", north), "longitude": ("site", east)}
    gauges = xr.DataArray(GAUGES.to_numpy(), {"time": MONTHS, **coords}, ("time", "site"))
    gauges = gauges.sel(time=slice("2020")).assign_attrs(units="mm")
    rain = grid["precipitation"].assign_attrs(cell_size=(1, 1))
    expected = merge.fit_merge(rain, gauges, reference=(2001, 2020)).apply(rain, gauges)

    with made.open() as monitor, monitor.database.transaction() as connection:
        calibration = active_calibration(made.path)
        stored = Observations(made.config, connection, latest_batch(connection), calibration)
        variables, months = ["precipitation", "temperature"], stored.record("grid")
        seen, _ = stored.dataset(Stream("grid", "monthly"), grid["site"].data, variables, *months)
    np.testing.assert_allclose(seen["precipitation"], expected["precipitation"], rtol=1e-4)
    np.testing.assert_allclose(seen["temperature"], grid["temperature"], rtol=1e-6)
    assert abs(seen["precipitation"] - rain).max() > 20
    assert 0 < made.bulletin()["area"]["means"]["drought"]["gauge_weight"] < 100
    assert "corrected by 3 rain gauges" in notes(made, "2020-12")["merged"]


def test_dead_gauges_are_said_and_a_late_one_revises_only_the_cells_in_its_reach(folder):
    send_grid(folder, "2021-01", "2021-01")
    folder.update()
    said = notes(folder, "2021-01")
    assert "grid alone" in said["merged"] and "has not delivered" in said["late"]
    before = published_results(folder)["site drought grid"]

    file = send(folder, ("monthly", "B"), "2021-01", value=40)
    folder.update()
    after = published_results(folder)["site drought grid"]
    changed = ~np.isclose(before, after, rtol=0, atol=0, equal_nan=True).all(axis=2)
    bulletin = folder.bulletin("2021-01")
    assert not changed[:-1].any()
    assert 0 < changed[-1].sum() == bulletin["changes"]["sites_changed"] <= 10
    assert "monthly" in bulletin["changes"]["reasons"][0]
    assert "corrected by 1 rain gauge." in notes(folder, "2021-01")["merged"]

    with folder.open() as monitor:
        jobs.retract(monitor, file)
    file.unlink()
    folder.update()
    np.testing.assert_array_equal(published_results(folder)["site drought grid"], before)
    newest = folder.bulletin("2021-01")["revision"]
    assert all(verified(folder, "2021-01", newest - back) for back in range(3))


def test_a_gauge_is_held_once_its_witnesses_arrive_and_stays_released(folder):
    send(folder, ("monthly", "A"), "2021-01", value=1)
    folder.update()
    assert not holds(folder)

    send(folder, ("monthly", "B"), "2021-01", value=88)
    send(folder, ("daily", "A"), "2021-01", value=90)
    folder.update()
    (hold,) = holds(folder)
    assert "at A, 2021-01: 1 mm, beside 88 mm at B and 90 mm at A." in hold.message

    send_grid(folder, "2021-01", "2021-01")
    folder.update()
    assert holds(folder) == [hold]
    assert notes(folder, "2021-01")["held"].endswith("rain nearby: A (January 2021).")
    assert "2 rain gauges" in notes(folder, "2021-01")["merged"]

    with folder.open() as monitor:
        jobs.release(monitor, [hold.id])
    folder.update()
    assert not holds(folder)
    assert "3 rain gauges" in notes(folder, "2021-01")["merged"]


def test_a_month_that_lacks_a_few_days_counts_and_is_checked_too(folder):
    a, b, _, daily = SPOTS
    send_grid(folder, "2021-01", "2021-03")
    for gauge in a, b:
        send(folder, gauge, "2021-01", "2021-03", value=150)
    send(folder, daily, "2021-01", without=[5, 6, 7])
    send(folder, daily, "2021-02", without=range(1, 9))
    send(folder, daily, "2021-03", value=0, without=[5])
    folder.update()
    for month, gauges in ("2021-01", 3), ("2021-02", 2), ("2021-03", 2):
        assert f"{gauges} rain gauges" in notes(folder, month)["merged"]
    assert "2021-03: 0 mm" in holds(folder)[0].message

    send(folder, daily, "2021-03", value=140)
    folder.update()
    assert not holds(folder)
    assert "3 rain gauges" in notes(folder, "2021-03")["merged"]


def test_a_lone_gauge_is_held_by_the_grid_that_it_has_always_followed(folder):
    send(folder, ("monthly", "A"), "2021-01", value=0)
    wet = GRID.sel(time=["2021-01-01"]).copy(deep=True)
    wet["precipitation"] += 200
    wet.to_netcdf(folder.path / "grid/wet.nc")
    folder.update()
    assert "mm in the grid" in holds(folder)[0].message


def test_a_hold_is_lifted_when_its_witnesses_are_corrected(folder):
    for gauge, value in (("monthly", "A"), 1), (("monthly", "B"), 88), (("daily", "A"), 90):
        send(folder, gauge, "2021-01", value=value)
    folder.update()
    assert holds(folder)
    send(folder, ("monthly", "B"), "2021-01", value=8.8)
    folder.update()
    assert not holds(folder)


@pytest.mark.long
def test_month_by_month_with_late_gauges_equals_a_backfill(tmp_path, database_url):
    live, backfill = write(tmp_path / "live", database_url), write(tmp_path / "backfill")
    assert live.calibrate().calibration.id == backfill.calibrate().calibration.id
    live.update()
    a, b, _, daily = SPOTS
    arrivals = [
        lambda to: send_grid(to, "2021-01", "2021-01"),
        lambda to: send(to, a, "2021-01", "2021-02", value=0),
        lambda to: send_grid(to, "2021-02", "2021-02"),
        lambda to: send(to, b, "2021-02", "2021-03"),
        lambda to: send_grid(to, "2021-03", "2021-04"),
        lambda to: send(to, daily, "2021-01", "2021-04"),
        lambda to: send(to, b, "2021-01"),
    ]
    for arrive in arrivals:
        arrive(live)
        live.update()
        arrive(backfill)
    backfill.update()

    np.testing.assert_equal(published_results(live), published_results(backfill))
    messages = [sorted(hold.message for hold in holds(one)) for one in (live, backfill)]
    assert messages[0] == messages[1] and len(messages[0]) == 2
    for month in ("2021-01", "2021-02", "2021-03", "2021-04"):
        # An alert that was issued and then taken back leaves its trace.
        one, other = (content(f.bulletin(month)) | {"alerts": None} for f in (live, backfill))
        assert one == other
        assert verified(live, month) and verified(live, month, 1)


def test_an_edited_merge_is_not_in_force_until_the_next_calibration(folder):
    folder.edit('merge.gauges = ["monthly", "daily"]', "")
    send_grid(folder, "2021-01", "2021-01")
    send(folder, ("monthly", "B"), "2021-01")
    assert "[sources.grid.merge] changed" in folder.update().problems[0]
    assert "1 rain gauge" in notes(folder, "2021-01")["merged"]


def test_a_gauge_that_opens_later_is_told_of(folder):
    row = (
        "station,latitude,longitude,date,precipitation_mm\nnew,0,2,2021-01,99\nnew,0,2,2021-02,80\n"
    )
    (folder.path / "monthly/new.csv").write_text(row)
    assert any("does not know 'new'" in notice for notice in folder.update().notices)


@pytest.mark.long
def test_the_calibration_report_leaves_each_gauge_out(made):
    with made.open() as monitor:
        page = calibration_report(monitor).html()
    assert "The gauges in the map" in page and "left out" in page


@pytest.mark.parametrize(
    ("gauges", "error"),
    [
        ('["monthy"]', "names the source 'monthy'"),
        ('["grid"]', "which is a merged grid"),
        ('["daily", "daily"]', "each source once"),
    ],
)
def test_a_wrong_merge_is_refused(tmp_path, gauges, error):
    folder = Folder(tmp_path, CONFIG.replace('["monthly", "daily"]', gauges))
    with pytest.raises(ConfigError, match=error):
        _ = folder.config


def test_gauges_off_the_grid_are_refused(tmp_path):
    moved = "[sources.daily.sites]\nA = { latitude = 50, longitude = 50 }\n"
    folder = write(tmp_path, config=CONFIG.replace('"monthly", "daily"', '"daily"') + moved)
    with pytest.raises(InputError, match=r"\[sources.grid.merge\]: No gauge stands on the grid"):
        folder.calibrate()
