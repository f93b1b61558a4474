"""Where the live stores are known to differ from what one would assume."""

import json
from datetime import date

import numpy as np
import pytest
import xarray as xr

from dryline.errors import DrylineWarning, SourceError
from dryline.readers import read
from dryline.sources import cmip6_request, fetch
from dryline.sources.cds import datasets, order
from dryline.sources.cds.probe import probe_cds
from dryline.sources.cds.seasonal import fetch_seasonal
from dryline.sources.notes import provider_notices
from dryline.sources.options import CdsSource
from tests.support.cds import TERMS, simulated_grid

AREA = (50, 5, 49.5, 5.75)
RIVER = {"step": "daily", "variables": {"discharge"}, "area": (50, 5, 49.9, 5.15)}
HEAT = {"step": "daily", "variables": {"temperature", "temperature_max", "temperature_min"}}


def source(dataset, **more):
    return {"kind": "cds", "dataset": dataset, "deadline_minutes": 3} | more


def days(collected):
    return read([file.path for file in collected.files], step="daily")


def notices(tmp_path):
    return " ".join(provider_notices(tmp_path / "archive/source").values())


def river(first="2018-11-01", last="2020-01-31"):
    return xr.Dataset(
        {"discharge": simulated_grid(first, last, step="D", grid=0.05)["precipitation"]}
    )


def test_a_day_that_glofas_itself_lacks_is_accepted(run, cds):
    cds.serve("glofas", river().drop_sel(time=["2019-12-31"]))
    collected = run(source("glofas"), **RIVER)
    assert collected.problem is None
    assert [request["year"] for request in cds.requests] == [["2018"], ["2019"], ["2020"]]
    gaps = days(collected)["discharge"].isnull().all("site").to_series()
    assert [day.date() for day in gaps.index[gaps]] == [date(2019, 12, 31)]
    run(source("glofas"), **RIVER)
    assert len(cds.jobs) == 3


def test_years_wait_side_by_side_and_a_bad_one_blocks_no_other(run, cds):
    cds.serve("glofas", river())
    cds.play("stuck")
    assert "not finished" in run(source("glofas"), **RIVER).problem
    assert len(cds.jobs) == 3
    cds.calm()
    first = next(iter(cds.jobs.values()))
    first.status, first.cause = "failed", "None of the data you have requested is available yet."
    collected = run(source("glofas"), **RIVER)
    assert "not available yet" in collected.problem and len(cds.jobs) == 3
    assert days(collected).indexes["time"][0].year == 2019
    assert days(run(source("glofas"), **RIVER)).indexes["time"][0].year == 2018


def test_glofas_is_the_operational_version_unless_set_and_never_two(run, cds, tmp_path):
    cds.serve("glofas", river(last="2018-11-30"))
    assert "Set version to 4.0 or 5.0" in run(source("glofas", version="3.1"), **RIVER).problem
    run(source("glofas"), **RIVER)
    assert "another model" in run(source("glofas", version=5), **RIVER).problem
    run(source("glofas", version="5.0"), **RIVER | {"archive": tmp_path / "other"})
    assert [r["system_version"] for r in cds.requests] == [["version_4_0"], ["version_5_0"]]


@pytest.mark.parametrize("began_with_old_variables", [False, True])
def test_daily_extremes(run, cds, monkeypatch, tmp_path, began_with_old_variables):
    data = simulated_grid("2019-02-01", "2019-03-05", step="D")
    data = data.assign(temperature_max=data.temperature + 5, temperature_min=data.temperature - 4)
    cds.serve("era5-daily", data, through="2019-02-28")
    with monkeypatch.context() as then:
        if began_with_old_variables:
            for name, fields in datasets.FORECAST_EXTREMES.items():
                then.setitem(order.DATASETS["era5-daily"].fields, name, fields)
        run(source("era5-daily"), **HEAT)
    cds.release("2019-03-05")
    got = days(run(source("era5-daily"), **HEAT)).mean("site")
    for name in HEAT["variables"]:
        np.testing.assert_allclose(got[name], data[name].mean(["latitude", "longitude"]), atol=1e-3)
    asked = {name for request in cds.requests[3:] for name in request["variable"]}
    assert (asked == {"2m_temperature"}) != began_with_old_variables
    assert ("says not to use" in notices(tmp_path)) == began_with_old_variables


def test_a_warning_that_comes_with_a_job_reaches_the_operator(run, cds, tmp_path):
    cds.serve("era5", simulated_grid("2018-01", "2018-03"), through="2018-02")
    cds.messages = [{"severity": kind, "content": f"A {kind}"} for kind in ("info", "warning")]
    for _ in range(2):
        run(source("era5"))
        assert notices(tmp_path).endswith("means: A warning") and "info" not in notices(tmp_path)
    cds.messages = []
    cds.release("2018-03")
    run(source("era5"))
    assert not notices(tmp_path)


def test_daily_projections_name_no_day(cds, tmp_path):
    rain = simulated_grid("2071-01-01", "2071-01-31", step="D")["precipitation"] / 86400
    cds.serve("cmip6", rain.assign_attrs(units="kg m-2 s-1").to_dataset(name="pr"))
    cds.messages = [{"severity": "warning", "content": "Withdrawn"}]
    run = {"model": "a", "experiment": "ssp2_4_5", "area": AREA, "step": "daily"}
    with pytest.warns(DrylineWarning, match="Withdrawn"):
        paths = fetch(cmip6_request("precipitation", [2071], **run), tmp_path)
    assert read(paths).sizes["time"] == 31


def test_unaccepted_terms_are_told_with_every_link(run, cds):
    cds.serve("era5", simulated_grid("2018-01", "2018-03"))
    cds.play("terms")
    problem = run(source("era5")).problem
    assert all(f"/licences/{name}" in problem for name in TERMS) and "closed" not in problem


@pytest.mark.parametrize("east", [-178, 182])
def test_stations_on_both_sides_of_the_date_line(run, cds, east):
    rain = simulated_grid("2018-01-01", "2018-01-31", step="D")["precipitation"][:, 0, :2]
    data = xr.Dataset(
        {"precipitation": (("time", "site"), rain.values)},
        {"time": rain.time.values, "site": ["NADI", "ONO"]}
        | {"latitude": ("site", [-17.8, -19.0]), "longitude": ("site", [177.4, -178.7])},
    )
    cds.serve("stations", data)
    options = {"step": "daily", "area": (-15, 177, -20, east), "variables": {"precipitation"}}
    assert days(run(source("stations"), **options))["site"].values.tolist() == ["NADI", "ONO"]


def test_a_folder_keeps_to_one_seasonal_system_and_a_successor_is_named(cds, tmp_path):
    rain = simulated_grid("2000-01", "2002-12", grid=1.0)["precipitation"] * 1e-9
    rain = rain.expand_dims(number=range(2), forecastMonth=range(1, 7))
    cds.serve("seasonal", rain.to_dataset(name="tprate"))
    cds.systems = lambda *start: (
        ["51", "6"] if start < ("2001",) else ["6" if start[1] > "04" else "51"]
    )

    def fetch_into(name, *months):
        starts = [date(2002, month, 1) for month in months]
        fetch_seasonal(tmp_path / name, AREA, [2000], starts, url=None, deadline_minutes=1)
        return json.loads((tmp_path / name / ".system.json").read_text())["system"]

    assert fetch_into("old", 4) == "51"
    with pytest.raises(SourceError, match="system 6 has taken its place"):
        fetch_into("old", 4, 5)
    assert fetch_into("new", 4, 5) == "6"


def test_the_probe_tells_key_terms_licence_and_size_with_no_job(run, cds, monkeypatch, tmp_path):
    cds.serve("era5", simulated_grid("2018-01", "2021-12"), limit=30)

    def probe(**more):
        wanted = {"variables": {"precipitation", "temperature"}, "step": "monthly", "area": AREA}
        span = {"first": date(2018, 1, 1), "through": date(2025, 1, 1)}
        return probe_cds(CdsSource(kind="cds"), **wanted | span | more)

    assert probe().notes == [
        "The first fetch is of 2018-01 to 2021-12, in about 4 requests, of up to 1 MB in all."
    ]
    assert not probe().faults and "needs an area" in probe(area=None).faults[0]
    cds.play("terms")
    cds.play("licence")
    terms, licence = probe().faults
    assert TERMS[1] in terms and "tab=download" in licence
    cds.play("outage")
    assert "Try again later" in probe().faults[0]
    cds.calm()
    assert not cds.jobs
    run(source("era5"))
    assert len(cds.jobs) == 4
    assert "has all" in probe(archive=tmp_path / "archive/source").notes[0]
    monkeypatch.setenv("CDSAPI_KEY", "wrong")
    (fault,) = probe().faults
    assert "did not accept the key" in fault
