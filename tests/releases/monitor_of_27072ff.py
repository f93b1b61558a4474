"""Make a monitor with the release 27072ff or a later one. Its imports must work under each.

Usage: python monitor_of_27072ff.py small|full TARGET [DATABASE_URL]

TARGET/monitor/    published through 2022-08, with one revision, alerts in force and a sent outbox
TARGET/shelf/      its backup
TARGET/next/       the files that bring September
TARGET/told.json   its API key, what it served and what it sent
"""

import json
import os
import sys
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

MONTHS = ["2021-02", "2022-07", "2022-08"]
NOW = datetime(2022, 9, 6, 9, tzinfo=UTC)
LAST_DAY = "2022-09-05"

SMALL = """
[api]
require_key = true
[sources.coast]
kind = "files"
paths = ["coast"]
[[flood]]
id = "sluice"
name = "Sluice & <weir>"
latitude = 39.2
longitude = -19.1
reference = "2001-2020"
sea = { source = "coast", variable = "sea_level" }
rain = { source = "coast", variable = "precipitation" }
"""
FULL = """
[uncertainty]
[outlook]
history_months = 2
[water_balance]
indices = ["spei_3", "spei_s_6", "spi_e90", "pmdi"]
[sources.gauges]
kind = "files"
paths = ["gauges"]
[sources.probe]
kind = "files"
paths = ["probe"]
[sources.inland]
kind = "files"
paths = ["inland"]
[sources.quay]
kind = "files"
paths = ["quay"]
[[soil]]
id = "meadow"
name = "Meadow"
latitude = 39.3
longitude = -19.0
source = "probe"
pet_from = ["pet"]
reference = "2016-2020"
seasons = [[6, 7, 8, 9]]
[[spells]]
id = "farm"
name = "Farm"
latitude = 39.2
longitude = -19
reference = "2001-2020"
season = [6, 7, 8, 9]
precipitation = { source = "inland", variable = "precipitation" }
temperature_max = { source = "inland", variable = "temperature_max" }
"""


def daily_tables(full):
    from tests.support.impact import estuary
    from tests.support.monitors import basin
    from tests.support.water import daily_soil

    coast = basin.simulate_coast(pd.date_range("2001-01", "2022-12", freq="MS"))
    coast.loc["2022-09-04":"2022-09-05"] = [1.75, 45.0]
    if not full:
        return {"coast": coast}
    soil = daily_soil(first=2001, last=2022)
    soil.loc["2022-05":"2022-08", ["precipitation", "soil_moisture"]] *= 0.3
    inland = pd.DataFrame({"precipitation_mm": soil["precipitation"], "tmax_c": 18 + 3 * soil.pet})
    inland.loc["2022-07-20":"2022-09-12"] = [0.0, 36.0]
    headers = {"level": "water_level_m", "sea": "sea_level_m", "river_ouse": "discharge_m3s"}
    quay = estuary("2017-01-01", "2022-12-31")[list(headers)]
    quay.loc["2022-08-10", "level"] = 3.95
    probe = soil["2016":].rename(columns={"precipitation": "precipitation_mm", "pet": "pet_mm"})
    return {"coast": coast, "probe": probe, "inland": inland, "quay": quay.rename(columns=headers)}


def write_inputs(target, full, database, sections):
    from tests.support import impact, monitors
    from tests.support.monitors import basin

    def place(side, name):
        (target / side / name).parent.mkdir(parents=True, exist_ok=True)
        return target / side / name

    grid = monitors.tiny_grid().copy(deep=True)
    grid["precipitation"].loc[{"time": slice("2022-01", None)}] *= 0.25
    extra = SMALL + (FULL + impact.SITE if full else "") + sections
    folder = monitors.write_tiny(
        target / "monitor", database, extra, grid.sel(time=slice("2022-08"))
    )
    grid.sel(time=["2022-09-01"]).to_netcdf(place("next", "grid/september.nc"))
    for name, table in daily_tables(full).items():
        table[:LAST_DAY].to_csv(place("monitor", f"{name}/record.csv"))
        table["2022-09-06":"2022-10-05"].to_csv(place("next", f"{name}/september.csv"))
    if full:
        folder.edit('sources = ["grid"]', 'sources = ["grid", "gauges"]')
        gauges = basin.simulate_gauges(basin.simulate_grid(monitors.SMALL_MONTHS))
        gauges[gauges["date"] < "2022-09"].to_csv(place("monitor", "gauges/old.csv"), index=False)
        gauges[gauges["date"] == "2022-09"].to_csv(place("next", "gauges/new.csv"), index=False)
        impact.drop_forecast(place("monitor", "forecasts/a.csv"), "2022-09-06T00:00", [2, 2, 3.5])
    return folder


def served(folder, key):
    from tests.support.serving import client_of

    with client_of(folder.config) as client:

        def get(path):
            return client.get(path, headers={"Authorization": f"Bearer {key}"}).raise_for_status()

        paths = ["/v1/bulletins", "/v1/alerts", "/v1/regions", "/v1/regions/west/history"]
        paths += [f"/v1/bulletins/{month}{end}" for month in MONTHS for end in ("", "/revisions/1")]
        paths += ["/v1/bulletins/2022-07/revisions", "/v1/stations/sluice/flood/events"]
        return {path: get(path).json() for path in paths}


def make(size, target, database=None):
    import dryline
    from flows.backups import back_up
    from service.api.keys import add_key
    from tests.support.monitors import tiny_grid
    from tests.support.receivers import SECRET, MailServer, WebServer, recipient

    assert Path(dryline.__file__).is_relative_to(Path.cwd()), "this is not the released code"
    target, os.environ["HOOK_SECRET"] = Path(target), SECRET
    with MailServer() as mail, WebServer() as web:
        sections = mail.section() + recipient("duty")
        sections += recipient("system", "updates = true", hook=f"{web.url}/hook")
        folder = write_inputs(target, size == "full", database, sections)
        folder.calibrate(NOW.replace(month=7))
        folder.update("2022-06", NOW.replace(month=7))
        folder.update("2022-07", NOW.replace(month=8))
        correction = tiny_grid()[["precipitation"]].sel(time=["2022-07-01"])
        correction["precipitation"].values = correction["precipitation"].values / 2
        correction.to_netcdf(folder.path / "grid/july.nc")
        assert not folder.update(now=NOW).problems
    key = add_key(folder.path, "dashboard")
    with folder.open(NOW) as monitor:
        back_up(monitor, target / "shelf")
    told = {
        "now": NOW.isoformat(),
        "months": MONTHS,
        "next_month": "2022-09",
        "key": key,
        "mail_port": mail.port,
        "web_url": web.url,
        "served": served(folder, key),
        "mail_ids": [str(letter["Message-ID"]) for letter in mail.mails()],
        "webhooks": web.events(),
    }
    hazards = {event["data"].get("hazard") for event in told["webhooks"]}
    assert {"drought", "compound_flood"} <= hazards, hazards
    (target / "told.json").write_text(json.dumps(told, indent=1))


if __name__ == "__main__":
    make(*sys.argv[1:])
