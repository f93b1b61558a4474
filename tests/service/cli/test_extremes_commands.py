import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.errors import ConfigError, DrylineError, DrylineWarning, InputError
from dryline.flood import fit_flood
from tests.support.extremes import known_spells, model_file, run_command, stormy_coast


@pytest.fixture(scope="module")
def coast_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("coast") / "quay <b> $x$.csv"
    table = stormy_coast(24, seed=1, first=1991).round(3)
    table.set_axis(["Pegel", "Regen", "tide", "surge"], axis=1).to_csv(path, index_label="date")
    return path


def test_flood_gives_json_events_and_a_report(coast_file, tmp_path):
    outputs = "--output", tmp_path / "events.csv", "--report", tmp_path / "site.html"
    found = json.loads(
        run_command("flood", coast_file, "--sea", "Pegel", "--rain", "Regen", "--json", *outputs)
    )
    table = pd.read_csv(coast_file, index_col=0, parse_dates=True)
    model = fit_flood(table["Pegel"], table["Regen"], resamples=0)
    assert (round(found["years"]), found["events"]) == (24, model.event_count)
    assert found["return_period_years"] == pytest.approx(model.return_period)
    assert len(pd.read_csv(tmp_path / "events.csv")) == len(found["catalogue"]) == found["events"]
    page = (tmp_path / "site.html").read_text()
    assert page.count("<img") == 5
    assert "quay &lt;b&gt;" in page
    assert "How the alert rule did" in page


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--rain", "Rain"), "no column 'Rain'"),
        (("--rain", "pegel"), "both name 'Pegel'"),
        (
            ("--rain", "Regen", "--reference", "2014-2030"),
            r"\.csv: .* 1\.0 years of days in 2014-2030",
        ),
    ],
)
def test_flood_names_what_is_wrong(coast_file, flags, message):
    with pytest.raises(DrylineError, match=message):
        run_command("flood", coast_file, "--sea", "Pegel", *flags)


def test_the_input_is_never_overwritten(coast_file):
    with pytest.raises(ConfigError, match="is an input"):
        run_command(
            "flood", coast_file, "--sea", "Pegel", "--rain", "Regen", "--output", coast_file
        )


def test_spells_go_on_past_a_station_without_a_model(tmp_path):
    table = known_spells(20, seed=1, first=1991).set_axis(["precipitation_mm", "tmax_c"], axis=1)
    both = pd.concat({"=long": table, "short": table[:"1992"]}, names=["station", "date"])
    both.round(1).to_csv(tmp_path / "stations.csv")
    arguments = tmp_path / "stations.csv", "--season", "6-8", "--output", tmp_path / "all.csv"
    found = json.loads(run_command("spells", *arguments, "--json"))
    assert "are needed" in found["sites"][1]["reason"]
    periods = [spell["return_period_years"] for spell in found["spells"]]
    assert periods == sorted(periods, reverse=True)
    assert set(pd.read_csv(tmp_path / "all.csv")["site"]) == {"'=long"}


@pytest.mark.long
def test_the_real_records(reference_data, cli, tmp_path):
    flags = "--sea", "OsWL", "--rain", "Rainfall", "--json"
    flood = json.loads(cli("flood", reference_data / "coast/S22_raw_daily.csv", *flags).stdout)
    assert (flood["events"], round(flood["return_period_years"], 1)) == (36, 9.6)
    text = run_command(
        "spells", reference_data / "stations/etmgeg_260.txt", "--report", tmp_path / "a.html"
    )
    assert text.split("Return period (95% interval)\n")[1].startswith("2018-06-09")
    assert (tmp_path / "a.html").read_text().count("<img") == 3


def test_scenario_on_cmip6_runs_from_the_cds(cds, tmp_path):
    months = pd.date_range("1981", "2100-12", freq="MS")
    rain = np.random.default_rng(1).gamma(4, 0.7, (len(months), 3, 4))
    rain[months.year > 2050] *= 0.8
    file = model_file(
        tmp_path / "run.nc", rain=rain, days=months, latitudes=[50, 51, 52], longitudes=[3, 4, 5, 6]
    )
    cds.serve("cmip6", xr.load_dataset(file))
    models = "--cmip6", "model_a", "--cmip6", "model_b", "--area", 52, 3, 50, 5
    periods = "--reference", "1981-2010", "--future", "2071-2100"
    output = "--resamples", 40, "--output", tmp_path / "out"
    run_command("report", "scenario", *models, *periods, *output)
    for name in ("scenario", "scenario_area"):
        table = pd.read_csv(tmp_path / f"out/{name}_by_category.csv")
        assert table[["p_value", "no_change_low"]].notna().any().all()
    result = xr.load_dataset(tmp_path / "out/scenario.nc")
    assert result["run"].to_numpy().tolist() == ["model_a ssp5_8_5", "model_b ssp5_8_5"]
    assert dict(result["jdi_shift"].sizes) == {"run": 2, "latitude": 3, "longitude": 3}
    assert (result["jdi_shift"] < -0.4).all()
    ensemble = pd.read_csv(tmp_path / "out/scenario_ensemble.csv").query("category == 'D4'")
    assert (ensemble[["models", "agreement"]] == [2, 1]).all(axis=None)
    assert (tmp_path / "out/scenario.html").read_text().count("<img") == 4


def test_a_change_report_states_why_it_has_no_number(coast_file, tmp_path):
    flags = "--sea", "Pegel", "--rain", "Regen", "--output", tmp_path, "--reference", "1991-2010"
    with pytest.warns(DrylineWarning, match="Only 1 of the 2 years"):
        run_command("report", "change", coast_file, *flags, "--future", "2014-2015")
    page = (tmp_path / "change.html").read_text()
    assert "known on only 1.0 years of 2014-2015" in page
    assert "Only 1 of the 2 years" in page
    assert pd.read_csv(tmp_path / "change.csv")["change"].isna().all()
    with pytest.raises(InputError, match=r"quay .*no data in 2071-2100"):
        run_command("report", "change", coast_file, *flags, "--future", "2071-2100")


def test_sea_level_and_tide_reports(coast_file, tmp_path):
    table = pd.read_csv(coast_file)
    run_command(
        "report", "sea-level", coast_file, "--sea", "Pegel", "--rise", 0.2, "--output", tmp_path
    )
    share = (table["Pegel"] + 0.2 > table["Pegel"].quantile(1 - 1 / 365.25)).mean()
    assert pd.read_csv(tmp_path / "sea_level_by_rise.csv")["share_of_days"][1] == pytest.approx(
        share, rel=1e-4
    )
    flags = "--tide", "tide", "--surge", "surge", "--rain", "Regen", "--shifts", 5
    run_command("report", "tides", coast_file, *flags, "--output", tmp_path)
    shifts = pd.read_csv(tmp_path / "tides_by_shift.csv")["period"]
    assert pd.read_csv(tmp_path / "tides.csv")["median_period"].item() == shifts.median()


@pytest.mark.parametrize(
    "report",
    [
        "projection",
        *(
            pytest.param(name, marks=pytest.mark.long)
            for name in ("scenario", "change", "evaluation")
        ),
    ],
)
def test_canesm2_gives_every_report(reference_data, tmp_path, report):
    flags = ["--reference", "1951-2005", "--site", "Vancouver", "--output", tmp_path]
    flags += ["--future", "2071-2100"] * (report != "evaluation")
    flags += ["--resamples", 40] * (report != "scenario")
    if report in ("projection", "evaluation"):
        flags += ["--observed", reference_data / "models/ahccd_1950-2013.nc"]
    run_command("report", report, reference_data / "models/CanESM2_1950-2100.nc", *flags)
    row = pd.read_csv(tmp_path / f"{report}.csv").iloc[0]
    assert row.drop("reason").notna().all()
    assert (row["run"], row["site"]) == ("CanESM2 r1i1p1 rcp85", "Vancouver")
    if report == "change":
        assert row["change_from_heat_high"] < -50
    if report == "projection":
        assert row["projected_period_low"] < row["projected_period"] < row["projected_period_high"]
        assert row["projected_period"] == pytest.approx(
            row["observed_period"] * (1 + row["change"] / 100), rel=1e-4
        )
    assert "<img" in (tmp_path / f"{report}.html").read_text()


def test_a_gauges_columns_and_units_are_not_pressed_on_the_model(tmp_path):
    table = known_spells(30, seed=2, first=1991)
    (table / [25.4, 1]).set_axis(["X", "tmax_c"], axis=1).to_csv(
        tmp_path / "gauge.csv", index_label="date"
    )
    rain, heat = (np.tile(table[name].to_numpy()[:, None, None], (1, 2, 2)) for name in table)
    run = model_file(
        tmp_path / "run.nc",
        rain=rain,
        heat=heat,
        days=table.index,
        latitudes=[0, 1],
        longitudes=[0, 1],
    )
    flags = (
        "--column",
        "precipitation=X",
        "--unit",
        "precipitation=in",
        "--latitude",
        0.2,
        "--longitude",
        0.9,
    )
    rest = "--reference", "1991-2020", "--resamples", 0, "--output", tmp_path
    run_command("report", "evaluation", run, "--observed", tmp_path / "gauge.csv", *flags, *rest)
    assert (pd.read_csv(tmp_path / "evaluation_by_years.csv")["level_bias"] == 0).all()


def test_spells_make_do_with_mean_temperature_and_evident_millimetres(tmp_path, monkeypatch):
    monkeypatch.setattr("service.cli.commands.spells._MOST_SITES_WITH_INTERVALS", 0)
    random, days = np.random.default_rng(0), pd.date_range("2000", "2015-12-31", name="date")
    rain = random.gamma(1, 6, len(days)) * (random.random(len(days)) < 0.4)
    table = pd.DataFrame({"rain": rain, "temperature_c": random.normal(15, 5, len(days))}, days)
    table.to_csv(tmp_path / "mm.csv")
    table.assign(rain=rain / 25.4).to_csv(tmp_path / "inches.csv")
    with pytest.warns(DrylineWarning, match="daily mean|read as mm|Intervals are left out"):
        spell = json.loads(run_command("spells", tmp_path / "mm.csv", "--json"))["spells"][0]
        with pytest.raises(InputError, match=r"may be mm .* or in .* --unit precipitation="):
            run_command("spells", tmp_path / "inches.csv")
    hottest = table["temperature_c"][spell["start"] : spell["end"]].max()
    assert spell["temperature_max"] == pytest.approx(hottest)
    assert spell["return_period_low"] is None
