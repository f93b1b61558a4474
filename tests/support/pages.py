"""Made-up bulletins and alerts, and a monitor with every product switched on."""

import base64
import re
import shutil
import subprocess
from datetime import UTC, date, datetime
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from dryline.core.categories import LABELS
from dryline.core.records import Alert
from dryline.monitor.bulletin.model import Bulletin, Provenance, RegionMonth, Shares, StationEntry
from tests.support.needs import skip_or_fail

NOW = datetime(2023, 1, 6, 9, 30, tzinfo=UTC)
EVERYTHING = """
[agency]
name = "Rivers & <Lakes> Agency"
[uncertainty]
[outlook]
history_months = 2
[water_balance]
[sources.estuary]
kind = "files"
paths = ["estuary.csv"]
[sources.farm]
kind = "files"
paths = ["farm.csv"]
[[impact]]
id = "quay"
name = "Town Quay"
latitude = 38.6
longitude = -18.9
level = { source = "estuary", variable = "water_level" }
sea = { source = "estuary", variable = "sea_level" }
rivers.ouse = { source = "estuary", variable = "discharge" }
thresholds = { "Towpath" = 3.5, "Wall #2" = 3.9 }
forecasts = "forecasts"
bootstrap = 0
[[soil]]
id = "farm"
name = "Home Farm"
latitude = 39.2
longitude = -19.2
source = "farm"
pet_from = ["pet"]
seasons = [[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]]
[[spells]]
id = "farm"
name = "Home Farm"
latitude = 39.2
longitude = -19.2
precipitation = { source = "farm", variable = "precipitation" }
temperature_max = { source = "farm", variable = "temperature_max" }
"""


def publish_everything(path, extra=""):
    """The small monitor with all products, and a forecast of high water issued just before NOW."""
    from tests.support import impact, monitors, water  # slow to import

    folder = monitors.write_small(path, extra=EVERYTHING + extra)
    names = {"level": "water_level_m", "sea": "sea_level_m", "river_ouse": "discharge_m3s"}
    impact.estuary("2015-01-01", "2023-01-05")[list(names)].rename(columns=names).to_csv(
        path / "estuary.csv"
    )
    farm = water.daily_soil(first=1983, last=2022).rename_axis("date")
    summer = -10 * np.cos(2 * np.pi * farm.index.day_of_year / 365.25)
    farm = farm.assign(temperature_max_c=8 + 3 * farm["pet"] + summer)
    farm.rename(columns={"precipitation": "precipitation_mm", "pet": "pet_mm"}).to_csv(
        path / "farm.csv"
    )
    (path / "forecasts").mkdir()
    days = pd.date_range("2023-01-06", periods=5, name="date")
    forecast = {
        "issued": "2023-01-06T00:00Z",
        "sea_level_m": [2, 2.3, 2.8, 2.5, 2.1],
        "discharge_m3s": 120,
    }
    pd.DataFrame(forecast, days).to_csv(path / "forecasts/storm.csv")
    folder.calibrate(now=NOW)
    folder.update(now=NOW)
    return folder


def region(id="all", shares=(0, 0, 0, 0, 0), *, name=None, not_covered=0, **more):
    """`shares` are the percents in D0 to D4 or worse, or None where nothing is covered."""
    figures = dict.fromkeys(["cumulative", "categorical", "no_drought", "dsci", "rank"])
    figures |= dict.fromkeys(["dsci_change_1", "dsci_change_3", "dsci_change_12"])
    figures |= {"months_in_drought": None, "months_on_record": 400, "means": {}}
    if shares:
        figures |= {
            "cumulative": Shares(**dict(zip(LABELS, shares, strict=True))),
            "categorical": Shares(**dict(zip(LABELS, -np.diff(shares, append=0), strict=True))),
            "no_drought": 100 - not_covered - shares[0],
            "dsci": sum(shares),
            "rank": 200,
        }
    not_covered = not_covered if shares else 100
    return RegionMonth(id=id, name=name or id.title(), not_covered=not_covered, **figures | more)


def station(id="pier", **more):
    entry = {"product": "flood", "name": id.title(), "headline": "No compound event."}
    return StationEntry(id=id, **entry | {"latitude": 1, "longitude": 1, "regions": []} | more)


def alert(number=1, **more):
    fields = {
        "id": "drought.observed.north.2022-10",
        "key": "2022-10",
        "hazard": "drought",
        "basis": "observed",
        "level": 2,
        "level_name": "D2",
        "severity": "moderate",
        "start": date(2022, 10, 1),
        "headline": "Severe drought (D2) in North",
        "description": "It is dry.",
        "place_id": "north",
        "place_kind": "region",
        "place_name": "North",
        "active": True,
        "simulated": False,
        "action": "updated" if number > 1 else "raised",
        "sent": NOW,
        "month": "2022-12",
    } | more
    return Alert(message_id=f"{fields['id']}.{number}", **fields)


def forecast_alert(**more):
    fields = {"id": "water_level.forecast.pier.1", "hazard": "water_level", "basis": "forecast"}
    fields |= {"place_id": "pier", "place_kind": "station", "place_name": "Pier"}
    fields |= {"level_name": "Wall", "start": date(2023, 1, 8), "headline": "High water at Pier"}
    return alert(
        **fields | {"probability": 0.6, "expires": datetime(2023, 1, 8, tzinfo=UTC)} | more
    )


def bulletin(area, regions=(), **more):
    origin = Provenance(
        calibration="abc", reference="1991-2020", code_version="1", inputs=[], notices=[]
    )
    fields = {"monitor": "Basin", "simulated": False, "month": "2022-12", "revision": 1}
    fields |= {"issued": NOW, "preliminary": False, "changes": None, "provenance": origin}
    fields |= {"gauges": [], "stations": [], "alerts": [], "notes": [], "fields": {}}
    return Bulletin(area=area, regions=list(regions), **fields | more)


def visible_text(html):
    """A page's text as a browser would show it, and the tags it has."""
    texts, tags = [], set()

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.add(tag)

        def handle_data(self, data):
            texts.append("" if self.lasttag == "style" else data)

    Reader().feed(html)
    return " ".join(" ".join(texts).split()), tags


def pictured_text(html):
    """The words in a page's embedded drawings."""
    drawings = map(base64.b64decode, re.findall(r"data:image/svg\+xml;base64,([^\"]+)", html))
    return " ".join(text for svg in drawings for text in ElementTree.fromstring(svg).itertext())


def pdf_pages(pdf):
    """Each page's text, as poppler reads it."""
    if not shutil.which("pdftotext"):
        skip_or_fail("pdftotext (poppler-utils) is not installed")
    done = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True)
    pages = done.stdout.decode().replace("\u200b", "").split("\f")[:-1]
    return [" ".join(page.split()) for page in pages]
