"""Flood and spell sites in a real monitor."""

import numpy as np
import pytest

from tests.support.extremes import florida, known_spells, stormy_coast
from tests.support.monitors import write_tiny

pytestmark = pytest.mark.filterwarnings("ignore:.*30 are advised")
FLOOD = """
[sources.coast]
kind = "files"
paths = ["coast.csv"]
[[flood]]
id = "sluice"
name = "Sluice"
latitude = 39.2
longitude = -19
reference = "{reference}"
sea = {{ source = "coast", variable = "sea_level" }}
rain = {{ source = "coast", variable = "precipitation" }}
"""
SPELLS = """
[sources.inland]
kind = "files"
paths = ["inland.csv"]
[[spells]]
id = "farm"
name = "Farm"
latitude = 39.2
longitude = -19
reference = "2001-2020"
season = [6, 7, 8]
precipitation = { source = "inland", variable = "precipitation" }
temperature_max = { source = "inland", variable = "temperature_max" }
"""


def write(table, path, *headers):
    table.iloc[:, : len(headers)].set_axis(headers, axis=1).round(3).to_csv(
        path, index_label="date"
    )


def alerts(folder, month, hazard):
    return [alert for alert in folder.bulletin(month)["alerts"] if alert["hazard"] == hazard]


@pytest.mark.long
def test_the_storms_of_2017_at_s22(reference_data, tmp_path):
    folder = write_tiny(tmp_path, extra=FLOOD.format(reference="1985-2016"))
    write(florida(reference_data)["1985":], tmp_path / "coast.csv", "sea_level_ft", "rain_in")
    folder.calibrate()
    folder.update("2017-08")
    folder.update("2018-10")
    found = {
        month: [
            (a["start"], a["level_name"], a["basis"])
            for a in alerts(folder, month, "compound_flood")
        ]
        for month in ("2017-09", "2017-10", "2018-09")
    }
    assert found == {
        "2017-09": [("2017-09-09", "25-year", "observed")],
        "2017-10": [("2017-10-03", "5-year", "observed")],
        "2018-09": [],
    }


@pytest.mark.long
def test_updates_in_steps_equal_a_backfill(tmp_path):
    """A flood and a spell both run over the end of July, while the files grow month by month."""
    coast, inland = stormy_coast(22, seed=1, first=2001), known_spells(22, seed=1, first=2001)
    coast.loc["2022-07-30":"2022-08-02", "sea_level"] = [1.7, 1.55, 1.75, 1.6]
    coast.loc["2022-07-30":"2022-08-02", "precipitation"] = [30, 24, 25, 18]
    inland.loc["2022-07-04":"2022-08-15"] = [5, 22]
    inland.loc["2022-07-08":"2022-08-11", "precipitation"] = 0
    inland.loc["2022-07-08":"2022-08-11", "temperature_max"] = np.linspace(28, 35, 35)

    def deliver(folder, month):
        write(coast[:month], folder.path / "coast.csv", "sea_level_m", "precipitation_mm")
        write(inland[:month], folder.path / "inland.csv", "precipitation_mm", "tmax_c")

    steps = write_tiny(tmp_path / "steps", extra=FLOOD.format(reference="2001-2020") + SPELLS)
    deliver(steps, "2022-06")
    steps.calibrate()
    steps.update("2022-06")
    backfill = steps.copy(tmp_path / "backfill")
    months = "2022-07", "2022-08", "2022-09"
    for month in months:
        deliver(steps, month)
        assert [revision for _, revision in steps.update(month).editions] == [1]
    deliver(backfill, months[-1])
    backfill.update(months[-1])

    for month in months:
        assert len(steps.bulletin(month)["stations"]) == 2
        assert steps.bulletin(month)["stations"] == backfill.bulletin(month)["stations"]
    # A backfill tells an alert once, as it ended. So only the final states can be the same.
    final = [
        {a["id"]: (a["level"], a["end"], a["values"]) for a in folder.bulletin("2022-08")["alerts"]}
        for folder in (steps, backfill)
    ]
    assert final[0] == final[1]
    for hazard, start in (("compound_flood", "2022-07-30"), ("dry_hot_spell", "2022-07-08")):
        (july,), (august,) = (alerts(steps, month, hazard) for month in months[:2])
        assert (july["start"], july["active"], august["active"]) == (start, True, False)
        assert july["id"] == august["id"]


@pytest.mark.long
def test_a_flood_on_a_months_last_day_is_alerted_at_once_and_ends_in_the_next_bulletin(tmp_path):
    coast = stormy_coast(22, seed=1, first=2001)
    calm = coast.assign(sea_level=coast["tide"], precipitation=0.0)
    coast["2022-07-25":"2022-08-31"] = calm["2022-07-25":"2022-08-31"]
    coast.loc["2022-07-31", ["sea_level", "precipitation"]] = [1.8, 70]
    folder = write_tiny(tmp_path, extra=FLOOD.format(reference="2001-2020"))
    write(coast[:"2022-07"], tmp_path / "coast.csv", "sea_level_m", "precipitation_mm")
    folder.calibrate()
    folder.update("2022-07")
    [reached] = alerts(folder, "2022-07", "compound_flood")
    assert (reached["start"], reached["active"]) == ("2022-07-31", True)
    write(coast[:"2022-08"], tmp_path / "coast.csv", "sea_level_m", "precipitation_mm")
    assert [
        alert.start.day for alert in folder.update("2022-08").alerts if alert.hazard != "drought"
    ] == [31]
    assert [a["start"] for a in alerts(folder, "2022-08", "compound_flood")] == ["2022-07-31"]
