"""From files to a monitor that runs, with no line edited."""

import json
import tarfile
import warnings

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

from dryline.errors import ConfigError
from dryline.monitor.config.monitor import load_config
from dryline.monitor.setup.proposal import area_of
from dryline.monitor.setup.reference import choose_reference
from flows import jobs
from flows.monitor import open_monitor
from tests.support.extremes import run_command, stormy_coast
from tests.support.files import grid, rain_rows, stored


def gauges(folder, first="1985", last="2022-12", name="gauges.csv", placed=True):
    tables = [
        rain_rows(first, last, "MS", seed=n).assign(station=f"g{n}", lat=10.2 + n / 2, lon=20.5)
        for n in range(2)
    ]
    table = pd.concat(tables).drop(columns=[] if placed else ["lat", "lon"])
    table.to_csv(folder / name, index=False)
    return folder / name


def outline(folder, name, *bounds):
    feature = {
        "type": "Feature",
        "properties": {},
        "geometry": shapely.box(*bounds).__geo_interface__,
    }
    (folder / f"{name}.json").write_text(json.dumps(feature))
    return folder / f"{name}.json"


def to_bulletin(folder):
    with warnings.catch_warnings(action="ignore"), open_monitor(folder) as monitor:
        assert not jobs.calibrate(monitor).problems
        assert all("LATE" in problem for problem in jobs.update(monitor).problems)
    run_command("--monitor", folder, "bulletin", "--output", folder / "bulletin.json")
    return json.loads((folder / "bulletin.json").read_text())


def test_gauges_and_two_files_of_regions_become_a_bulletin(tmp_path):
    regions = (
        outline(tmp_path, "south", 20, 10, 21, 10.5),
        outline(tmp_path, "north", 20, 10.5, 21, 11),
    )
    run_command("init", tmp_path / "m", "--files", gauges(tmp_path), "--regions", *regions)
    config = load_config(tmp_path / "m")
    assert (config.area, config.reference) == ((11, 20, 10, 21), (1991, 2020))
    assert "No fault" in run_command("--monitor", tmp_path / "m", "check")
    bulletin = to_bulletin(tmp_path / "m")
    assert bulletin["month"] == "2022-12"
    assert {region["id"] for region in bulletin["regions"]} == {"south", "north"}


def test_a_mixed_folder_is_sorted_into_sources_with_the_grid_first(tmp_path):
    data = tmp_path / "data"
    data.mkdir()
    months = pd.date_range("1975", "2012-12", freq="MS")
    wide = grid(months, north=range(5, 16), east=range(15, 26))
    stored(data, wide.assign(tas=(wide["pr"] / 5).assign_attrs(units="degC")))
    gauges(data)
    (data / "letter.txt").write_text("Dear colleague")
    said = run_command(
        "init", "--files", data, "--regions", outline(tmp_path, "a", 20, 10, 22, 12), tmp_path / "m"
    )
    config = load_config(tmp_path / "m")
    first, second = (config.sources[name] for name in config.drought.sources)
    assert [source.paths[0].name for source in (first, second)] == ["*.nc", "*.csv"]
    assert first.read.area == (12.3, 19.7, 9.7, 22.3) and second.read.area is None
    assert config.water_balance and config.reference == (1983, 2012)
    assert "Left out" in said and "letter.txt" in said


@pytest.mark.parametrize(
    ("first", "placed", "is_merged"),
    [("2011-01", True, True), ("2011-02", True, False), ("2001-01", False, False)],
)
def test_placed_gauges_with_two_years_are_merged_into_a_grid(tmp_path, first, placed, is_merged):
    months = pd.date_range("1975", "2012-12", freq="MS")
    stored(tmp_path, grid(months, north=range(9, 13), east=range(19, 23)))
    files = *tmp_path.glob("*.nc"), gauges(tmp_path, first, placed=placed)
    said = run_command("init", tmp_path / "m", "--files", *files)
    config = load_config(tmp_path / "m")
    assert config.merged_gauges() == config.drought.sources[1:] == ["gauges"] * is_merged
    assert ("is corrected by" in said) == is_merged
    assert config.reference == (1981, 2010) or not is_merged


def test_daily_gauges_that_lack_a_day_in_every_month_are_rated(tmp_path):
    days = pd.concat(
        rain_rows("1998", "2020-12-31", seed=n).assign(station=f"g{n}", lat=10 + n / 9, lon=20)
        for n in range(2)
    )
    days[days["date"].dt.day != 9].to_csv(tmp_path / "gaps.csv", index=False)
    run_command("init", tmp_path / "m", "--files", tmp_path / "gaps.csv")
    assert load_config(tmp_path / "m").drought.sources == ["files"]


def test_a_coast_alone_names_the_flags_that_it_needs_and_they_go_to_that_file_only(tmp_path):
    coast = stormy_coast(12, seed=1, first=2005).iloc[:, :2].set_axis(["sea level", "rain"], axis=1)
    coast.assign(rain=coast["rain"] / 25.4).round(3).to_csv(
        tmp_path / "quay.csv", index_label="date"
    )
    with pytest.raises(ConfigError, match=r"(?s)sea_level=.*precipitation=.*--latitude"):
        run_command("init", tmp_path / "m", "--files", tmp_path / "quay.csv")
    assert not (tmp_path / "m").exists()
    flags = (
        "--unit",
        "precipitation=in",
        "--unit",
        "sea_level=m",
        "--latitude",
        -33.9,
        "--longitude",
        18.4,
    )
    said = run_command("init", tmp_path / "m", "--files", tmp_path / "quay.csv", *flags)
    config = load_config(tmp_path / "m")
    assert config.drought is None and "need 20 years" in said
    assert (config.flood[0].latitude, config.flood[0].longitude) == (-33.9, 18.4)
    run_command("init", tmp_path / "n", "--files", tmp_path / "quay.csv", gauges(tmp_path), *flags)
    units = [source.read.units for source in load_config(tmp_path / "n").sources.values()]
    assert units == [{}, {"precipitation": "in", "sea_level": "m"}]


def test_river_flow_alone_is_a_supply_monitor(tmp_path):
    flow = rain_rows("2008", "2022-12", "MS").rename(columns={"precipitation_mm": "flow_m3s"})
    flow.to_csv(tmp_path / "river.csv", index=False)
    run_command("init", tmp_path / "m", "--files", tmp_path / "river.csv")
    config = load_config(tmp_path / "m")
    assert (config.drought, config.supply.sources, config.reference) == (
        None,
        ["files"],
        (2008, 2022),
    )
    assert to_bulletin(tmp_path / "m")["month"] == "2022-12"


def test_refusals(tmp_path):
    def refused(message, *arguments):
        with pytest.raises(ConfigError, match=message):
            run_command("init", tmp_path / "m", *arguments)

    far = outline(tmp_path, "far", 100, 40, 101, 41)
    refused("--files, --regions or --area")
    refused("need 20 years of each month, and it has 8", "--files", gauges(tmp_path, "2015"))
    refused("Add columns latitude", "--files", gauges(tmp_path, placed=False), "--regions", far)
    months = pd.date_range("1991", "2020-12", freq="MS")
    refused("No region lies on", "--files", stored(tmp_path, grid(months)), "--regions", far)
    for n in range(2):
        rain_rows("1991", "2020-12", "MS", seed=n).to_csv(tmp_path / f"{n}.csv", index=False)
    refused("'station' column", "--files", tmp_path / "0.csv", tmp_path / "1.csv")
    days = rain_rows("1991", "2020-12-31")
    days[days["date"].dt.day != 9].to_csv(tmp_path / "gaps.csv", index=False)
    refused("With --max-missing-days 3 it has enough", "--files", tmp_path / "gaps.csv")


def test_with_an_area_the_folder_may_still_be_empty(tmp_path):
    (tmp_path / "in").mkdir()
    run_command("init", "--files", tmp_path / "in", tmp_path / "m", "--area", 5, -3, -2, 4)
    assert load_config(tmp_path / "m").sources["files"].paths == [tmp_path / "in"]


def test_regions_alone_give_the_area_for_the_cds(tmp_path):
    run_command("init", tmp_path / "m", "--regions", outline(tmp_path, "a", -3.456, 1, 2, 4.001))
    config = load_config(tmp_path / "m")
    assert config.area == (4.01, -3.46, 1, 2) and config.sources["era5"].kind == "cds"


def test_an_area_across_the_date_line_is_the_narrow_one():
    islands = np.array([shapely.box(177, -19, 180, -16), shapely.box(-180, -17, -179, -16)])
    assert area_of(islands) == (-16, 177, -19, 181)


@pytest.mark.parametrize(
    ("first", "last", "gap", "expected"),
    [
        ("1950-01", "2024-06", None, (1991, 2020)),
        ("1950-01", "2016-12", None, (1981, 2010)),
        ("1995-03", "2024-06", None, (1996, 2023)),
        ("1940-01", "2024-12", slice("1993", "2008"), (1961, 1990)),
        ("2010-01", "2024-12", None, None),
    ],
)
def test_the_reference_is_a_period_that_the_data_cover(first, last, gap, expected):
    months = pd.date_range(first, last, freq="MS")
    present = xr.DataArray(np.ones((len(months), 1), bool), {"time": months}, ("time", "site"))
    if gap:
        present.loc[gap] = False
    assert choose_reference([present], 20) == expected


@pytest.mark.long
@pytest.mark.parametrize(
    ("arguments", "month"),
    [
        ("--files {chirps} --area -6.9 107.4 -7.1 107.6", "2020-12"),
        (
            "--files era5/south-brazil "
            "--regions regions/br_pr.json regions/br_rs.json regions/br_sc.json",
            "2025-03",
        ),
        (
            "--files stations/etmgeg_260.txt stations/oxforddata.txt "
            "stations/monatswerte_KL_03987_18930101_20161231_hist.zip",
            "2019-12",
        ),
        (
            "--files coast/S22_raw_daily.csv --unit precipitation=in --unit sea_level=ft "
            "--latitude 25.67 --longitude -80.28",
            "2018-12",
        ),
    ],
    ids=["java", "brazil", "europe", "coast"],
)
def test_real_files_become_a_bulletin(reference_data, tmp_path, monkeypatch, cli, arguments, month):
    monkeypatch.chdir(reference_data)
    if "{chirps}" in arguments:
        with tarfile.open("java_chirps_monthly_1981_2020.tar.xz") as tape:
            tape.extractall(tmp_path / "chirps", filter="data")
    run_command("init", tmp_path / "m", *arguments.format(chirps=tmp_path / "chirps").split())
    if "stations/" in arguments:  # two of these three gauges end years before the third
        assert (
            "Only 33% of the gauges" in cli("--monitor", tmp_path / "m", "check", ok=False).stdout
        )
    else:
        run_command("--monitor", tmp_path / "m", "check")
    assert to_bulletin(tmp_path / "m")["month"] == month
