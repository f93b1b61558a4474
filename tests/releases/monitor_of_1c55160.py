"""Make a monitor with supply, a plan and sign-off, under the release 1c55160 or a later one.

Usage: python monitor_of_1c55160.py small TARGET [DATABASE_URL]

TARGET/monitor/    June 2022 is approved. July waits, with comments and a held alert
TARGET/shelf/      its backup
TARGET/next/       the files that bring August
TARGET/told.json   its keys, what it served, what it sent, and what the draft holds
"""

import json
import os
import sys
from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd

MONTHS = ["2022-04", "2022-05", "2022-06"]
NOW = datetime(2022, 8, 6, 9, tzinfo=UTC)
COMMENTS = [
    {"region": "all", "language": "en", "text": "**Save** water & <power>."},
    {"region": "west", "language": "pt", "text": "Não regue o jardim."},
]
SECTIONS = """
[api]
require_key = true
[review]
required = true
"""


def deliver(folder, first, last):
    from tests.support.monitors import tiny_grid
    from tests.support.supply import water_tables

    grid, water = tiny_grid().copy(deep=True), water_tables()
    grid["precipitation"].loc[{"time": slice("2022-03", None)}] *= 0.25
    for name in "grid", "water":
        (folder / name).mkdir(parents=True, exist_ok=True)
    grid.sel(time=slice(first, last)).to_netcdf(folder / f"grid/{last}.nc")
    chosen = water.index.isin(pd.date_range(first, last, freq="MS"))
    water[chosen].to_csv(folder / f"water/{last}.csv")


def write_monitor(path, database, sections):
    from tests.support.monitors import write_tiny
    from tests.support.supply import SUPPLY_CONFIG

    supply = SUPPLY_CONFIG.replace('reference = "2006-2020"\n', "")
    folder = write_tiny(path, database, supply + SECTIONS + sections)
    folder.edit("reference =", 'languages = ["en", "pt"]\nreference =')
    (path / "grid/grid.nc").unlink()
    deliver(path, "2000-01", "2022-05")
    return folder


def remark_on_july(folder):
    """Returns the draft's alerts, and the id of the one that is held."""
    from flows.review.actions import Reviewer
    from flows.review.reading import read_draft

    with folder.open(NOW) as monitor:
        with monitor.database.transaction() as connection:
            alerts = read_draft(connection, monitor.config).preview.alerts
        held = next(alert.id for alert in alerts if alert.place_id == "water:Lower")
        reviewer = Reviewer(monitor, "Rui")
        reviewer.hold(held, "The gauge is being checked.")
        for comment in COMMENTS:
            reviewer.comment(date(2022, 7, 1), **comment)
    return [alert.model_dump(mode="json") for alert in alerts], held


def served(folder, key):
    from tests.support.serving import client_of

    paths = ["/v1/bulletins", "/v1/alerts", "/v1/supply", "/v1/plans"]
    paths += [f"/v1/bulletins/{month}" for month in MONTHS]
    paths += [f"/v1/sites/water:City/{part}" for part in ("history", "events")]
    with client_of(folder.config) as client:
        client.headers["Authorization"] = f"Bearer {key}"
        return {path: client.get(path).raise_for_status().json() for path in paths}


def make(size, target, database=None):
    import dryline
    from flows.backups import back_up
    from flows.review.actions import Reviewer
    from service.api.keys import REVIEWER_FILE, add_key
    from tests.support.receivers import SECRET, WebServer, recipient

    assert Path(dryline.__file__).is_relative_to(Path.cwd()), "this is not the released code"
    target, os.environ["HOOK_SECRET"] = Path(target), SECRET
    with WebServer() as web:
        system = recipient("system", "updates = true", hook=f"{web.url}/hook")
        folder = write_monitor(target / "monitor", database, system)
        folder.calibrate(NOW.replace(month=6))
        folder.update(now=NOW.replace(month=6))
        deliver(folder.path, "2022-06", "2022-06")
        folder.update(now=NOW.replace(month=7))
        with folder.open(NOW.replace(month=7)) as monitor:
            Reviewer(monitor, "Ana").approve(date(2022, 6, 1), "A dry June.")
        deliver(folder.path, "2022-07", "2022-07")
        assert folder.update(now=NOW).waiting
        alerts, held = remark_on_july(folder)
    deliver(target / "next", "2022-08", "2022-08")
    key = add_key(folder.path, "dashboard")
    reviewer_key = add_key(folder.path, "Ana", REVIEWER_FILE)
    with folder.open(NOW) as monitor:
        back_up(monitor, target / "shelf")
    told = {
        "now": NOW.isoformat(),
        "months": MONTHS,
        "key": key,
        "reviewer_key": reviewer_key,
        "web_url": web.url,
        "served": served(folder, key),
        "webhooks": web.events(),
        "comments": COMMENTS,
        "drafted_alerts": alerts,
        "held": held,
    }
    (target / "told.json").write_text(json.dumps(told, indent=1))


if __name__ == "__main__":
    make(*sys.argv[1:])
