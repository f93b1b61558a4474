"""Every model is fitted, applied, shown and reported on in the same way."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

import dryline
from dryline import drought, flood, impact, planning, soil, spells
from dryline.errors import InputError
from tests.support.drought import rain_series, weather
from tests.support.extremes import known_spells, stormy_coast
from tests.support.impact import estuary
from tests.support.water import daily_soil

COAST = stormy_coast(25, seed=1)
DRIVERS = COAST["sea_level"], COAST["precipitation"]


def test_flood_and_spell_models_are_applied_like_the_others():
    days = known_spells(30, seed=1)
    summer = days["precipitation"], days["temperature_max"]
    for fit, series in ((flood.fit_flood, DRIVERS), (spells.fit_spells, summer)):
        model = fit(*series, resamples=0)
        assert model.apply(*series)["return_period_years"].count() >= model.event_count


def test_a_model_shows_itself_on_one_screen():
    models = drought.fit_drought(weather(40)), flood.fit_flood(*DRIVERS, resamples=0)
    for model in models:
        lines = repr(model).splitlines()
        assert lines[0].startswith(type(model).__name__)
        assert len(lines) <= 24
        assert max(map(len, lines)) <= 88
    assert "reference=(1901, 1925)" in repr(models[1])


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:Only 5 seasons")
def test_an_impact_model_takes_the_arguments_that_the_others_take():
    data, winter = estuary(), (10, 11, 12, 1, 2, 3)
    model = impact.fit_impact(data, reference=(2016, 2019), season=winter, resamples=0)
    cut = impact.fit_impact(data.loc["2016":"2019"], season=winter, resamples=0)
    assert model.digest == cut.digest
    other = impact.fit_impact(data, reference=(2016, 2019), season=winter, resamples=0, seed=1)
    assert other.extremes.digest != model.extremes.digest
    with pytest.raises(InputError, match=r"no day in the reference period 1990-1999.*2015 to 2020"):
        impact.fit_impact(data, reference=(1990, 1999))


def test_the_tide_and_the_sea_predictor_take_a_reference():
    for fit, data in ((impact.fit_tide, estuary()["sea"]), (impact.fit_sea_predictor, estuary())):
        assert fit(data, reference=(2016, 2018)).digest == fit(data.loc["2016":"2018"]).digest


@pytest.mark.filterwarnings("ignore:The soil model rests on few years")
def test_a_soil_model_takes_one_season():
    days = daily_soil(last=2013)
    model = soil.fit_soil(days.soil_moisture, days.precipitation, days.pet, season=(6, 7, 8))
    assert [season.months for season in model.seasons] == [(6, 7, 8)]


def test_droughts_come_as_a_table_too():
    index = drought.fit_spi(rain_series()).apply(rain_series())["spi_6"].to_series()
    events, table = drought.find_droughts(index), drought.drought_table(index)
    assert table["start"].dt.date.tolist() == [event.start for event in events]
    assert table["lowest"].tolist() == [event.values["peak"] for event in events]
    none = drought.drought_table(index.abs())
    assert none.empty
    assert none.dtypes.equals(table.dtypes)


def test_the_drought_report_takes_what_the_model_took():
    rain = weather(4)["precipitation"]
    grid = xr.DataArray(
        rain.to_numpy().reshape(-1, 2, 2),
        {"time": rain["time"], "lat": [1.0, 2.0], "lon": [3.0, 4.0]},
    )
    report = drought.drought_report(drought.fit_drought(grid), grid, name="Basin")
    assert "Record coverage" in report.html()
    assert repr(report).startswith("Report(title='Calibration report: Basin'")
    assert len(repr(report)) < 200


def test_a_flood_report_needs_only_the_model_and_its_series():
    report = flood.flood_report(flood.fit_flood(*DRIVERS, resamples=0), *DRIVERS, units=("m", "mm"))
    assert report.title == "Compound floods"
    assert "Three-day rain (mm)" in report.html()


def test_a_planning_result_for_one_place_has_a_report():
    change = planning.compound_change(
        COAST.rename(columns={"precipitation": "discharge"}),
        hazard=planning.Floods(river=True),
        reference=(1901, 1912),
        future=(1913, 1925),
        resamples=0,
    )
    assert "Trend of flow" in planning.planning_report(change, name="Quay").html()
    rise = planning.sea_level_exposure(COAST["sea_level"], rises=[0.2])
    assert planning.planning_report(rise).title == "Exposure under sea-level rise"
    with pytest.raises(InputError, match="needs a result of"):
        planning.planning_report(weather())


def test_the_code_version_changes_with_the_flows(tmp_path):
    for package in ("dryline", "flows", "db"):
        source = Path(dryline.__file__).parent.with_name(package)
        shutil.copytree(source, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))

    def version():
        command = [sys.executable, "-c", "import dryline; print(dryline.code_version())"]
        return subprocess.check_output(command, cwd=tmp_path, text=True).strip()

    assert version() == dryline.code_version()
    with (tmp_path / "flows/compute/blocks.py").open("a") as file:
        file.write("# changed\n")
    assert version() != dryline.code_version()
