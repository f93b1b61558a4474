"""Sources, screening and joins inside a real monitor."""

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

from dryline.monitor.demo import basin
from tests.support.cds import south_brazil
from tests.support.monitors import Folder, write_brazil, write_regions

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
GRID = """
[sources.land]
kind = "files"
paths = ["land.nc"]
[regions]
file = "regions.geojson"
[drought]
sources = ["land"]
"""
GAUGE = """
reference = "2001-2020"
area = [50, 5, 49, 6]
[sources.stations]
kind = "cds"
dataset = "stations"
deadline_minutes = 1
[sources.gauges]
kind = "files"
paths = ["incoming"]
history = { source = "stations" }
[drought]
sources = ["gauges"]
"""
TIDE = """
[sources.coast]
kind = "files"
paths = ["history.csv", "feed"]
[[flood]]
id = "sluice"
name = "Sluice"
latitude = 38.55
longitude = -19.5
reference = "2001-2020"
sea = { source = "coast", variable = "sea_level" }
rain = { source = "coast", variable = "precipitation" }
"""


def held_notes(bulletin):
    return [note["text"] for note in bulletin["notes"] if note["kind"] == "held"]


@pytest.mark.long
def test_sierra_leones_faulty_months_raise_no_alert_until_they_are_mended(tmp_path, reference_data):
    land = xr.load_dataset(reference_data / "era5/sierra-leone-land-1990-2025.nc")
    folder = Folder(tmp_path, GRID)
    land.to_netcdf(tmp_path / "land.nc")
    corners = land.longitude.min(), land.latitude.min(), land.longitude.max(), land.latitude.max()
    write_regions(tmp_path / "regions.geojson", {"country": shapely.box(*map(float, corners))})
    folder.calibrate()
    folder.update("2024-06")
    for month in pd.period_range("2022-09", "2024-02", freq="M"):
        bulletin = folder.bulletin(str(month))
        assert not [
            alert for alert in bulletin["alerts"] if alert["action"] in ("raised", "escalated")
        ]
        assert "known fault in ERA5-Land" in held_notes(bulletin)[0]

    land["tp"].loc["2022-09":"2024-02"] *= 2
    land.to_netcdf(tmp_path / "land.nc")
    folder.update("2024-06")
    mended = folder.bulletin("2023-08")
    assert not held_notes(mended)
    assert mended["revision"] == 2
    assert mended["regions"][0]["not_covered"] < 50
    rain = 31_000 * land["tp"].sel(valid_time="2023-08").mean().item()
    # The region holds only half of each cell on its edge.
    assert mended["regions"][0]["means"]["drought"]["precipitation"] == pytest.approx(
        rain, rel=0.02
    )


@pytest.mark.long
def test_brazils_real_droughts_come_through_the_cds_and_are_published(
    tmp_path, reference_data, cds
):
    cds.serve("era5", south_brazil(reference_data), preliminary=["2025-03"])
    folder = write_brazil(tmp_path, reference_data, 'kind = "cds"\nstart = 1940')
    folder.calibrate()
    folder.update()
    for month in ("1943-02", "2020-04", "2022-01", "2023-02"):
        bulletin = folder.bulletin(month)
        assert not held_notes(bulletin)
        assert "RS" in [alert["place_id"] for alert in bulletin["alerts"] if alert["active"]]


def test_a_gauge_calibrated_on_land_stations_goes_on_from_the_watched_folder(tmp_path, cds):
    months = pd.date_range("2000-01", "2022-06", freq="MS", name="time")
    rain = pd.Series(np.random.default_rng(5).gamma(4, 18, len(months)).round(1), months)
    rain["2022"] /= 4
    place = {"site": ["XX001"], "latitude": ("site", [49.5]), "longitude": ("site", [5.5])}
    past = xr.Dataset({"precipitation": xr.DataArray(rain[:"2020"]).expand_dims(site=1, axis=1)})
    cds.serve("stations", past.assign_coords(place))
    folder = Folder(tmp_path, GAUGE)
    (tmp_path / "incoming").mkdir()
    own = pd.DataFrame({"station": "Mill", "latitude": 49.51, "longitude": 5.5}, months)
    own = own.assign(precipitation_mm=rain * 1.1).rename_axis("date")
    own["2019":"2021"].to_csv(tmp_path / "incoming/old.csv")
    folder.calibrate()
    folder.update("2021-12")
    own["2022":].to_csv(tmp_path / "incoming/new.csv")
    folder.update("2022-06")
    [gauge] = folder.bulletin("2022-06")["gauges"]
    assert (gauge["name"], gauge["category"]) == ("Mill", "D4")
    # The past was brought to the gauge's scale, and the reading stands as it was measured.
    assert gauge["values"]["precipitation"] == pytest.approx(1.1 * rain.iloc[-1], abs=1e-3)
    [early] = folder.bulletin("2010-06")["gauges"]
    assert early["values"]["precipitation"] == pytest.approx(1.1 * rain["2010-06-01"], abs=1e-3)


@pytest.mark.long
def test_a_tide_feed_half_a_metre_off_is_held(tmp_path):
    coast = basin.simulate_coast(pd.date_range("2001-01", "2022-12", freq="MS"))
    [sea] = [column for column in coast if column.startswith("sea")]
    folder = Folder(tmp_path, TIDE)
    (tmp_path / "feed").mkdir()
    coast[:"2021-05"].to_csv(tmp_path / "history.csv")
    folder.calibrate()
    coast.loc["2021-06"].to_csv(tmp_path / "feed/june.csv")
    folder.update("2021-06")
    assert not held_notes(folder.bulletin("2021-06"))

    coast[sea] += 0.5
    coast.loc["2021-07"].to_csv(tmp_path / "feed/july.csv")
    folder.update("2021-07")
    bulletin = folder.bulletin("2021-07")
    assert "above its history" in held_notes(bulletin)[0]
    assert not bulletin["alerts"]
